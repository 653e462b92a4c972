//! The extension's records as files, which say nearly all that it stores.

use std::collections::BTreeSet;

use super::{Describer, is_unreadable, sorted};
use crate::backend::Limits;
use crate::backend::extension::limits::{LIMITS, can_name};
use crate::import::cycles::break_cycles;
use crate::import::exclusions::misfit;
use crate::import::notes::quoted_title;
use crate::import::{Flaw, oddities};
use crate::model::{
    ApplicationId, ApplicationType, Desired, DesiredApplication, DesiredGroup, DesiredRole, End,
    Field, IdpGroup, Key, Kind, Labels, List, Record, RoleName, State,
};

/// The applications that records name, as far as files can name them too.
pub fn applications(state: &State) -> BTreeSet<&ApplicationId> {
    let readable =
        state.records.values().filter(|it| !is_unreadable(state, it, Field::Application));
    let ids = readable.filter_map(|record| record.application.as_ref());
    ids.filter(|id| Limits::fits(id.as_str(), LIMITS.application_id)).collect()
}

/// The records with a link that gives access and that files cannot declare. Declaring the record
/// without it would revoke that access.
pub fn obstacles(state: &State, labels: &Labels) -> Vec<(Key, String)> {
    let mut obstacles = Vec::new();
    for link in state.links.keys() {
        if let End::IdpGroup(source) = &link.to {
            for (part, name) in [("group", &source.group), ("connection", &source.connection)] {
                let obstacle =
                    misfit(&format!("{part} name in a mapping"), name, LIMITS.mapping_name);
                obstacles.extend(obstacle.map(|obstacle| (link.owner_key(), obstacle)));
            }
        } else if let Some(held) = link.held_key().filter(|_| state.is_foreign_grant(link)) {
            let foreign = quoted_title(&state.records[&held], labels);
            obstacles.push((link.owner_key(), format!("holds another application's {foreign}")));
        }
    }
    obstacles
}

impl<'a> Describer<'a> {
    /// The applications and groups.
    pub(super) fn extension_records(&mut self) -> Desired {
        let declared: Vec<&Record> = self.declared.values().flatten().copied().collect();
        declared.into_iter().for_each(|record| self.note_ids_and_oddities(record));
        let aliases = self.labels.applications.iter();
        let applications = aliases.map(|(id, alias)| self.application(id, alias)).collect();
        let mut groups: Vec<_> =
            self.declared(None).iter().map(|group| self.group(group)).collect();
        self.notes.extend(break_cycles(&mut groups));
        Desired { applications, groups, ..Desired::default() }
    }

    fn application(&mut self, id: &'a ApplicationId, alias: &str) -> DesiredApplication {
        let records = &self.declared(Some(id));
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
}
