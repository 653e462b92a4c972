//! The desired state that a tenant is in already.

mod core;
mod extension;

use std::collections::{BTreeMap, BTreeSet};

use super::exclusions::Exclusions;
use super::lists::Lists;
use super::{Flaw, Note, naming};
use crate::api::User;
use crate::backend::extension::limits::can_name;
use crate::backend::{self, Backend, Limits};
use crate::model::{
    ApplicationId, BackendKind, Desired, DesiredPermission, End, Field, Labels, Link, List, Oddity,
    Record, State, UserId,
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
    let ids = match state.backend {
        BackendKind::Extension => extension::applications(state),
        BackendKind::Core => core::applications(state),
    };
    let aliases = naming::aliases(&ids, &options.application_names);
    let labels = Labels { applications: aliases, ..Labels::default() };
    let obstacles = match state.backend {
        BackendKind::Extension => extension::obstacles(state, &labels),
        BackendKind::Core => core::obstacles(state, &labels),
    };
    let exclusions = Exclusions::find(state, obstacles, &labels)?;

    let mut declared = BTreeMap::<_, Vec<&Record>>::new();
    for record in state.records.values().filter(|record| !exclusions.covers(record)) {
        declared.entry(record.application.as_ref()).or_default().push(record);
    }
    declared.values_mut().for_each(|records| records.sort_by_key(|record| &record.name));
    let mut describer = Describer {
        state,
        backend: backend::of(state.backend),
        options,
        labels: &labels,
        exclusions: &exclusions,
        declared,
        lists: Lists::new(state),
        notes: Vec::new(),
    };
    let mut desired = match state.backend {
        BackendKind::Extension => describer.extension_records(),
        BackendKind::Core => describer.core_records(),
    };
    let mut notes = [describer.notes, exclusions.notes].concat();
    notes.sort();

    desired.backend = state.backend;
    desired.applications.sort_by(|a, b| a.alias.cmp(&b.alias));
    desired.settings.prune = !options.without_prune;
    desired.settings.ignore = exclusions.patterns;
    let members = desired.groups.iter().map(|group| group.members.as_deref());
    let lists = members.chain(desired.all_roles().map(|role| role.users.exact));
    desired.people = naming::people(&lists.flatten().flatten().collect(), &options.profiles);
    Ok(Description { desired, notes })
}

/// Turns records into declarations, and notes what is lost on the way.
struct Describer<'a> {
    state: &'a State,
    backend: &'a dyn Backend,
    options: &'a Options,
    labels: &'a Labels,
    exclusions: &'a Exclusions,
    declared: BTreeMap<Option<&'a ApplicationId>, Vec<&'a Record>>,
    lists: Lists<'a>,
    notes: Vec<Note>,
}

impl<'a> Describer<'a> {
    /// The records of an application, or those of none, that are not ignored. They are sorted by name.
    fn declared(&self, application: Option<&'a ApplicationId>) -> Vec<&'a Record> {
        self.declared.get(&application).cloned().unwrap_or_default()
    }

    fn permission(&mut self, permission: &Record) -> DesiredPermission {
        DesiredPermission {
            name: permission.name.clone(),
            description: self.description(permission),
            ..Default::default()
        }
    }

    /// Absent where the files need not, or cannot, say it.
    fn description(&mut self, record: &Record) -> Option<String> {
        let limit = self.backend.limits().description;
        match Limits::length(&record.description) {
            // Core needs no description.
            0 if self.state.backend == BackendKind::Core => {}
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

    /// A group's members or a role's direct users. Absent if the files leave them alone.
    fn users(&mut self, owner: &'a Record, list: List) -> Option<Vec<UserId>> {
        if self.options.without_members {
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
