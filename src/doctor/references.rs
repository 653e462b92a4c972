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
    pub fn new(state: &'a State, desired: &'a Desired, labels: &'a Labels) -> Self {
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
        all.add_declared(desired);
        all
    }

    fn add_declared(&mut self, desired: &'a Desired) {
        let applications = desired.applications.iter();
        for app in applications.filter(|app| app.application_type == ApplicationType::Client) {
            let permissions = app.permissions.iter().map(|it| (Kind::Permission, &it.name));
            for (kind, name) in permissions.chain(app.roles.iter().map(|it| (Kind::Role, &it.name)))
            {
                add(&mut self.applications, [&app.id], (kind, Some(&app.id), name));
            }
        }
        let time = desired.time();
        for role in desired.all_roles() {
            let place = (Kind::Role, role.application, role.name);
            add(&mut self.users, role.users.at(time).listed().iter().copied(), place);
        }
        for group in &desired.groups {
            let place = (Kind::Group, None, group.name.as_str());
            add(&mut self.users, group.user_list().at(time).listed().iter().copied(), place);
            add(&mut self.connections, group.mappings.iter().map(|it| &it.connection), place);
        }
    }

    /// Every user whom the tenant or the files name.
    pub fn users(&self) -> BTreeSet<&'a UserId> {
        self.users.keys().copied().collect()
    }

    /// Judges the client ids by the applications that the server lists.
    pub fn applications(&self, listed: &[Application]) -> Finding {
        let known: BTreeSet<_> = listed.iter().map(|application| &application.id).collect();
        let unknown = self.applications.iter().filter(|(id, _)| !known.contains(*id));
        let details: Vec<_> =
            unknown.map(|(id, places)| self.detail(id.as_str(), places)).collect();
        let tested = count(self.applications.len(), "client id");
        if details.is_empty() {
            return Test::Applications.ok(format!("{tested} tested, none unknown"));
        }
        let help = "the extension lists only single-page, native and regular web applications, so \
                    these may be of another type; look them up in Auth0's dashboard";
        Test::Applications
            .warning(format!("the extension does not list {} of {tested}", details.len()))
            .details(details)
            .help([help])
    }

    /// Judges the mappings by the tenant's connections.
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

    /// Judges the users by the result of looking them up.
    pub fn members(&self, profiles: &Profiles) -> Finding {
        let unknown = profiles.unknown.iter();
        let details = unknown.filter_map(|id| Some(self.detail(id.as_str(), self.users.get(id)?)));
        let (details, tested): (Vec<_>, _) =
            (details.collect(), self.users.len() - profiles.untested);
        let help = "the user was deleted, or the id is mistyped; correct or remove it in the files";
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
