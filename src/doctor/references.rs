//! The applications, connections and users that records name. The extension checks none of them.

use std::collections::{BTreeMap, BTreeSet};

use super::{Finding, Test};
use crate::api::{Application, Connection, Profiles};
use crate::model::{
    ApplicationId, ApplicationType, Desired, End, Kind, Labels, Record, State, UserId,
};
use crate::text::{count, nearest, shortened};

/// A record that names something, whether it is live or only in the files.
type Place<'a> = (Kind, Option<&'a ApplicationId>, &'a str);
type Uses<'a, T> = BTreeMap<&'a T, BTreeSet<Place<'a>>>;

pub struct References<'a> {
    labels: &'a Labels,
    /// Clients only: no route lists APIs.
    applications: Uses<'a, ApplicationId>,
    connections: Uses<'a, String>,
    users: Uses<'a, UserId>,
}

impl<'a> References<'a> {
    pub fn new(state: &'a State, desired: Option<&'a Desired>, labels: &'a Labels) -> Self {
        let (applications, connections, users) = Default::default();
        let mut all = Self { labels, applications, connections, users };
        let place = |record: &'a Record| (record.kind, record.application.as_ref(), &*record.name);
        for record in state.records.values() {
            if record.application_type == ApplicationType::Client {
                add(&mut all.applications, &record.application, place(record));
            }
        }
        for link in state.links.keys() {
            let Some(owner) = state.records.get(&link.owner_key()).map(place) else { continue };
            match &link.to {
                End::User(user) => add(&mut all.users, [user], owner),
                End::IdpGroup(source) => add(&mut all.connections, [&source.connection], owner),
                End::Record(_) => {}
            }
        }
        for app in desired.iter().flat_map(|desired| &desired.applications) {
            let application = (&app.id, app.application_type);
            for permission in &app.permissions {
                all.add_record(Kind::Permission, application, &permission.name, &[]);
            }
            for role in &app.roles {
                let users = role.users.as_deref().unwrap_or_default();
                all.add_record(Kind::Role, application, &role.name, users);
            }
        }
        for group in desired.iter().flat_map(|desired| &desired.groups) {
            let members = group.members.as_deref().unwrap_or_default();
            all.add_group(&group.name, members, group.mappings.iter().map(|m| &m.connection));
        }
        all
    }

    fn add_record(
        &mut self,
        kind: Kind,
        (application, application_type): (&'a ApplicationId, ApplicationType),
        name: &'a str,
        users: &'a [UserId],
    ) {
        let place = (kind, Some(application), name);
        if application_type == ApplicationType::Client {
            add(&mut self.applications, [application], place);
        }
        add(&mut self.users, users, place);
    }

    fn add_group(
        &mut self,
        name: &'a str,
        members: &'a [UserId],
        connections: impl Iterator<Item = &'a String>,
    ) {
        add(&mut self.users, members, (Kind::Group, None, name));
        add(&mut self.connections, connections, (Kind::Group, None, name));
    }

    pub fn users(&self) -> BTreeSet<&'a UserId> {
        self.users.keys().copied().collect()
    }

    pub fn applications(&self, listed: &[Application]) -> Finding {
        let known: BTreeSet<_> = listed.iter().map(|application| &application.id).collect();
        let unknown = self.applications.iter().filter(|(id, _)| !known.contains(*id));
        let details = unknown.map(|(id, places)| self.detail(id.as_str(), places)).collect();
        let help = "the application was deleted or its id is mistyped, unless it is a \
                    machine-to-machine client: those are never listed";
        verdict(Test::Applications, "client id", self.applications.len(), details, help)
    }

    pub fn connections(&self, listed: &[Connection]) -> Finding {
        let known: BTreeSet<&str> = listed.iter().map(|found| found.name.as_str()).collect();
        let unknown = self.connections.iter().filter(|(name, _)| !known.contains(name.as_str()));
        let details = unknown.map(|(name, places)| {
            let near = nearest(name, known.iter().copied());
            let near = near.map(|near| format!("; did you mean \"{near}\"?")).unwrap_or_default();
            self.detail(name, places) + &near
        });
        let help = "a mapping on an unknown connection lets nobody in; correct or remove it";
        verdict(Test::Connections, "connection", self.connections.len(), details.collect(), help)
    }

    pub fn members(&self, profiles: &Profiles) -> Finding {
        let unknown = profiles.unknown.iter();
        let details = unknown.filter_map(|id| Some(self.detail(id.as_str(), self.users.get(id)?)));
        let (details, tested): (Vec<_>, _) =
            (details.collect(), self.users.len() - profiles.untested);
        let help = "ids of deleted users stay in groups and roles; remove them from the files";
        let finding = verdict(Test::Members, "user id", tested, details, help);
        match profiles.untested {
            0 => finding,
            untested => finding.and(format!("{untested} more were not looked up")),
        }
    }

    fn detail(&self, name: &str, places: &BTreeSet<Place<'_>>) -> String {
        let places = places.iter().map(|&(kind, application, name)| {
            format!("{kind} \"{}\"", self.labels.record(application, name))
        });
        format!("\"{name}\", in {}", shortened(places, 3))
    }
}

fn add<'a, T: Ord>(uses: &mut Uses<'a, T>, names: impl IntoIterator<Item = &'a T>, by: Place<'a>) {
    for name in names {
        uses.entry(name).or_default().insert(by);
    }
}

fn verdict(test: Test, noun: &str, tested: usize, unknown: Vec<String>, help: &str) -> Finding {
    let tested = count(tested, noun);
    match unknown.len() {
        0 => test.ok(format!("{tested} tested, none unknown")),
        number => test
            .warning(format!("the tenant does not know {number} of {tested}"))
            .details(unknown)
            .help([help]),
    }
}
