//! The desired state that a tenant is in already.

use std::collections::{BTreeMap, BTreeSet};

use super::cycles::break_cycles;
use super::exclusions::Exclusions;
use super::lists::Lists;
use super::notes::quoted_title;
use super::{Flaw, Note, naming, oddities};
use crate::api::User;
use crate::backend::extension::limits::can_name;
use crate::backend::{self, Backend, Limits};
use crate::model::{
    ApplicationId, ApplicationType, Desired, DesiredApplication, DesiredGroup, DesiredPermission,
    DesiredRole, End, Field, IdpGroup, Kind, Labels, Link, List, Oddity, Record, RoleName,
    Settings, State, UserId,
};

#[derive(Default)]
pub struct Options {
    /// The names that aliases are made from; an application without one goes by its id.
    pub application_names: BTreeMap<ApplicationId, String>,
    /// The profiles that `people` is filled from.
    pub profiles: Vec<User>,
    /// Leaves members and direct users to be managed elsewhere.
    pub without_members: bool,
    /// Leaves `prune` off, for a state that is only a part of a tenant.
    pub without_prune: bool,
}

pub struct Description {
    pub desired: Desired,
    /// Every way in which `desired` is not the whole tenant, the weightiest first.
    pub notes: Vec<Note>,
}

/// Fails only if some record could be neither declared nor kept from being pruned.
pub fn describe(state: &State, options: &Options) -> Result<Description, String> {
    let backend = backend::of(state.backend);
    let readable =
        state.records.values().filter(|it| !is_unreadable(state, it, Field::Application));
    let ids = readable.filter_map(|record| record.application.as_ref());
    let ids = ids.filter(|id| Limits::fits(id.as_str(), backend.limits().application_id)).collect();
    let aliases = naming::aliases(&ids, &options.application_names);
    let labels = Labels { applications: aliases, ..Labels::default() };
    let exclusions = Exclusions::find(state, &labels)?;
    let mut describer = Describer {
        state,
        backend,
        lists: Lists::new(state),
        labels: &labels,
        exclusions: &exclusions,
        without_members: options.without_members,
        notes: Vec::new(),
    };

    let mut declared = BTreeMap::<_, Vec<&Record>>::new();
    for record in state.records.values().filter(|record| !exclusions.covers(record)) {
        describer.note_ids_and_oddities(record);
        declared.entry(record.application.as_ref()).or_default().push(record);
    }
    declared.values_mut().for_each(|records| records.sort_by_key(|record| &record.name));
    let of = |application| declared.get(&application).map_or(&[][..], Vec::as_slice);

    let mut applications = Vec::new();
    for (id, alias) in &labels.applications {
        applications.push(describer.application(id, alias, of(Some(id))));
    }
    applications.sort_by(|a, b| a.alias.cmp(&b.alias));
    let mut groups: Vec<_> = of(None).iter().map(|group| describer.group(group)).collect();
    let mut notes = [describer.notes, break_cycles(&mut groups), exclusions.notes].concat();
    notes.sort();

    let users = applications.iter().flat_map(|app| &app.roles).map(|role| &role.users);
    let lists = groups.iter().map(|group| &group.members).chain(users);
    let people = naming::people(&lists.flatten().flatten().collect(), &options.profiles);
    let settings = Settings {
        prune: !options.without_prune,
        ignore: exclusions.patterns,
        ..Settings::default()
    };
    let desired = Desired { settings, people, applications, groups, ..Desired::default() };
    Ok(Description { desired, notes })
}

struct Describer<'a> {
    state: &'a State,
    backend: &'a dyn Backend,
    lists: Lists<'a>,
    labels: &'a Labels,
    exclusions: &'a Exclusions,
    without_members: bool,
    notes: Vec<Note>,
}

impl<'a> Describer<'a> {
    fn application(
        &mut self,
        id: &ApplicationId,
        alias: &str,
        records: &[&'a Record],
    ) -> DesiredApplication {
        let of = |kind| records.iter().copied().filter(move |record| record.kind == kind);
        DesiredApplication {
            alias: alias.to_owned(),
            id: id.clone(),
            application_type: self.usual_type(records),
            permissions: of(Kind::Permission).map(|record| self.permission(record)).collect(),
            roles: of(Kind::Role).map(|record| self.role(record)).collect(),
            ..Default::default()
        }
    }

    fn usual_type(&mut self, records: &[&Record]) -> ApplicationType {
        let clients = records.iter().filter(|it| it.application_type == ApplicationType::Client);
        let usual = if clients.count() * 2 >= records.len() {
            ApplicationType::Client
        } else {
            ApplicationType::ResourceServer
        };
        for record in records.iter().filter(|record| record.application_type != usual) {
            let (found, usual) = (record.application_type.as_str(), usual.as_str());
            let problem =
                format!("has the type {found}, where others of its application have {usual}");
            self.note(Flaw::MixedTypes, record, &problem);
        }
        usual
    }

    fn permission(&mut self, permission: &Record) -> DesiredPermission {
        DesiredPermission {
            name: permission.name.clone(),
            description: self.description(permission),
            ..Default::default()
        }
    }

    fn role(&mut self, role: &'a Record) -> DesiredRole {
        let permissions = self.held_records(role, List::Permissions);
        DesiredRole {
            name: role.name.clone(),
            description: self.description(role),
            permissions: sorted(permissions.iter().map(|permission| permission.name.clone())),
            users: self.users(role, List::Users),
            ..Default::default()
        }
    }

    fn group(&mut self, group: &'a Record) -> DesiredGroup {
        let roles = self.held_records(group, List::Roles).into_iter().map(|role| RoleName {
            application: role.application.clone(),
            name: role.name.clone(),
        });
        let nested = self.held_records(group, List::Nested);
        DesiredGroup {
            name: group.name.clone(),
            description: self.description(group),
            roles: sorted(roles),
            nested: sorted(nested.iter().map(|nested| nested.name.clone())),
            members: self.users(group, List::Members),
            mappings: self.mappings(group),
            ..Default::default()
        }
    }

    fn note_ids_and_oddities(&mut self, record: &Record) {
        if !self.backend.can_address(&record.id) && !record.id.is_unreadable() {
            let problem = format!("has the id \"{}\", which is no GUID", record.id);
            self.note(Flaw::OddId, record, &problem);
        }
        for oddity in self.state.oddities_of(&record.key()) {
            self.note(oddities::flaw(oddity), record, &oddities::problem(oddity, record.kind));
        }
    }

    /// Absent where the files need not, or cannot, say it.
    fn description(&mut self, record: &Record) -> Option<String> {
        let limit = self.backend.limits().description;
        match Limits::length(&record.description) {
            0 if is_unreadable(self.state, record, Field::Description) => {}
            0 => self.note(Flaw::NoDescription, record, "has no description"),
            length if length > limit => {
                let problem =
                    format!("has a description of {length} characters; the limit is {limit}");
                self.note(Flaw::LongDescription, record, &problem);
            }
            _ if record.description == record.name => {}
            _ => return Some(record.description.clone()),
        }
        None
    }

    /// The declared records in a list. Links to ignored ones stay without being named.
    fn held_records(&mut self, owner: &'a Record, list: List) -> Vec<&'a Record> {
        let mut held = Vec::new();
        for link in self.lists.of(owner, list) {
            let Some(key) = link.held_key() else { continue };
            match self.state.records.get(&key) {
                None => {
                    let (kind, id) = (key.kind, key.id);
                    let problem = format!("lists the {kind} id {id}, which does not exist");
                    // A role's list is replaced whole, so its entries need not be named in a call.
                    let can_remove = list == List::Permissions || can_name(link, self.state);
                    self.note_needless_entry(owner, can_remove, &problem);
                }
                Some(record) if self.exclusions.covers(record) => {}
                Some(record) => {
                    let labels = self.labels;
                    self.note_repeats(owner, link, || {
                        format!("lists the {}", quoted_title(record, labels))
                    });
                    held.push(record);
                }
            }
        }
        held
    }

    /// A group's members or a role's direct users. Absent if the files leave them alone.
    fn users(&mut self, owner: &'a Record, list: List) -> Option<Vec<UserId>> {
        if self.without_members {
            return None;
        }
        let noun = if list == List::Members { "member" } else { "user" };
        let links = self.lists.of(owner, list);
        let users = links.iter().filter_map(|&link| match &link.to {
            End::User(user) => Some((link, user)),
            _ => None,
        });
        if let Some((_, id)) = users.clone().find(|(_, id)| !id.is_valid()) {
            let problem = format!("has the {noun} \"{id}\", which cannot be a user id");
            self.note(Flaw::UnnamedHolder, owner, &problem);
            return None;
        }
        for (link, id) in users.clone() {
            self.note_repeats(owner, link, || format!("lists the {noun} {id}"));
        }
        Some(users.map(|(_, id)| id.clone()).collect())
    }

    fn mappings(&mut self, group: &'a Record) -> Vec<IdpGroup> {
        let mut sources = Vec::new();
        for link in self.lists.of(group, List::Mappings) {
            let End::IdpGroup(source) = &link.to else { continue };
            let IdpGroup { connection, group: name } = source;
            self.note_repeats(group, link, || {
                format!("has the mapping of \"{name}\" on {connection}")
            });
            if !can_name(link, self.state) {
                let problem = format!(
                    "has a mapping of \"{name}\" on {connection} whose `_id` is absent or no GUID"
                );
                self.note(Flaw::OddMappingId, group, &problem);
            }
            sources.push(source.clone());
        }
        sources
    }

    fn note_repeats(&mut self, owner: &Record, link: &Link, entry: impl Fn() -> String) {
        let copies = self.state.copies(link);
        if copies > 1 {
            let problem = format!("{} {copies} times", entry());
            self.note_needless_entry(owner, can_name(link, self.state), &problem);
        }
    }

    /// Notes an entry that gives no access, because it is repeated or leads nowhere.
    fn note_needless_entry(&mut self, owner: &Record, can_remove: bool, problem: &str) {
        let is_repairable = can_remove && self.backend.can_address(&owner.id);
        self.note(
            if is_repairable { Flaw::Repairable } else { Flaw::Unrepairable },
            owner,
            problem,
        );
    }

    fn note(&mut self, flaw: Flaw, record: &Record, problem: &str) {
        self.notes.push(Note::about(record, self.labels, flaw, problem));
    }
}

fn is_unreadable(state: &State, record: &Record, wanted: Field) -> bool {
    let mut oddities = state.oddities_of(&record.key()).iter();
    oddities.any(|oddity| matches!(oddity, Oddity::Field { field, .. } if *field == wanted))
}

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    items.collect::<BTreeSet<T>>().into_iter().collect()
}
