//! The desired state that a tenant is in already.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::cycles::break_cycles;
use super::exclusions::Exclusions;
use super::record::RecordRef;
use super::{Flaw, Note, naming};
use crate::api::User;
use crate::backend::Limits;
use crate::backend::extension::limits::{LIMITS, is_guid};
use crate::model::{
    ApplicationId, ApplicationType, Desired, DesiredApplication, DesiredGroup, DesiredPermission,
    DesiredRole, Group, IdpGroup, Kind, Labels, QualifiedName, RecordId, Role, Settings, Tenant,
    UserId,
};

#[derive(Default)]
pub struct Options {
    /// The names that aliases are made from; an application without one goes by its id.
    pub application_names: BTreeMap<ApplicationId, String>,
    /// The profiles that `people` is filled from.
    pub profiles: Vec<User>,
    /// Leaves members and direct users to be managed elsewhere.
    pub without_members: bool,
}

pub struct Description {
    pub desired: Desired,
    /// Every way in which `desired` is not the whole tenant, the weightiest first.
    pub notes: Vec<Note>,
}

/// Fails only if some record could be neither declared nor kept from being pruned.
pub fn describe(tenant: &Tenant, options: &Options) -> Result<Description, String> {
    let ids = RecordRef::all(tenant).filter_map(|record| record.application);
    let ids = ids.filter(|id| Limits::fits(id.as_str(), LIMITS.application_id)).collect();
    let aliases = naming::aliases(&ids, &options.application_names);
    let labels = Labels { applications: aliases, ..Labels::default() };
    let exclusions = Exclusions::find(tenant, &labels)?;
    let mut describer = Describer {
        records: RecordRef::all(tenant).map(|record| ((record.kind, record.id), record)).collect(),
        labels: &labels,
        exclusions: &exclusions,
        without_members: options.without_members,
        notes: Vec::new(),
    };

    let applications = describer.applications(tenant);
    let groups = tenant.groups.iter().filter(|&group| !exclusions.covers(&group.into()));
    let mut groups: Vec<_> = groups.map(|group| describer.group(group)).collect();
    groups.sort_by(|a, b| a.name.cmp(&b.name));
    let mut notes = [describer.notes, break_cycles(&mut groups), exclusions.notes].concat();
    notes.sort();

    let users = applications.iter().flat_map(|app| &app.roles).map(|role| &role.users);
    let lists = groups.iter().map(|group| &group.members).chain(users);
    let people = naming::people(&lists.flatten().flatten().collect(), &options.profiles);
    let settings = Settings { prune: true, ignore: exclusions.patterns, ..Settings::default() };
    let desired = Desired { settings, people, applications, groups, ..Desired::default() };
    Ok(Description { desired, notes })
}

struct Describer<'a> {
    records: FxHashMap<(Kind, &'a RecordId), RecordRef<'a>>,
    labels: &'a Labels,
    exclusions: &'a Exclusions<'a>,
    without_members: bool,
    notes: Vec<Note>,
}

impl<'a> Describer<'a> {
    fn applications(&mut self, tenant: &'a Tenant) -> Vec<DesiredApplication> {
        let mut types = FxHashMap::<_, Vec<_>>::default();
        let mut permissions = FxHashMap::<_, Vec<_>>::default();
        let mut roles = FxHashMap::<_, Vec<_>>::default();
        for permission in tenant.permissions.iter().filter(|&p| !self.exclusions.covers(&p.into()))
        {
            let (record, id) = (RecordRef::from(permission), &permission.application);
            types.entry(id).or_default().push((record, permission.application_type));
            permissions.entry(id).or_default().push(DesiredPermission {
                name: permission.name.clone(),
                description: self.description(record),
                previously: Vec::new(),
            });
        }
        for role in tenant.roles.iter().filter(|&role| !self.exclusions.covers(&role.into())) {
            types.entry(&role.application).or_default().push((role.into(), role.application_type));
            roles.entry(&role.application).or_default().push(self.role(role));
        }
        let mut applications = Vec::new();
        for (id, alias) in &self.labels.applications {
            let mut application = DesiredApplication {
                alias: alias.clone(),
                id: id.clone(),
                api: None,
                application_type: self.usual_type(&types.remove(id).unwrap_or_default()),
                permissions: permissions.remove(id).unwrap_or_default(),
                roles: roles.remove(id).unwrap_or_default(),
            };
            application.permissions.sort_by(|a, b| a.name.cmp(&b.name));
            application.roles.sort_by(|a, b| a.name.cmp(&b.name));
            applications.push(application);
        }
        applications.sort_by(|a, b| a.alias.cmp(&b.alias));
        applications
    }

    fn usual_type(&mut self, records: &[(RecordRef, ApplicationType)]) -> ApplicationType {
        let clients = records.iter().filter(|(_, found)| *found == ApplicationType::Client).count();
        let usual = if clients * 2 >= records.len() {
            ApplicationType::Client
        } else {
            ApplicationType::ResourceServer
        };
        for &(record, found) in records.iter().filter(|(_, found)| *found != usual) {
            let (found, usual) = (found.as_str(), usual.as_str());
            let problem =
                format!("has the type {found}, where others of its application have {usual}");
            self.note(Flaw::MixedTypes, record, &problem);
        }
        usual
    }

    fn role(&mut self, role: &'a Role) -> DesiredRole {
        let record = RecordRef::from(role);
        let permissions = self.links(record, Kind::Permission, &role.permissions);
        DesiredRole {
            name: role.name.clone(),
            description: self.description(record),
            previously: Vec::new(),
            permissions: sorted(permissions.iter().map(|permission| permission.name.to_owned())),
            users: self.holders(record, "user", &role.users),
            ..DesiredRole::default()
        }
    }

    fn group(&mut self, group: &'a Group) -> DesiredGroup {
        let record = RecordRef::from(group);
        let roles = self.links(record, Kind::Role, &group.roles).into_iter().map(|role| {
            let application = role.application.cloned().unwrap_or_default();
            QualifiedName { application, name: role.name.to_owned() }.into()
        });
        let nested = self.links(record, Kind::Group, &group.nested);
        DesiredGroup {
            name: group.name.clone(),
            description: self.description(record),
            previously: Vec::new(),
            roles: sorted(roles),
            nested: sorted(nested.iter().map(|nested| nested.name.to_owned())),
            members: self.holders(record, "member", &group.members),
            mappings: self.mappings(group),
            ..DesiredGroup::default()
        }
    }

    /// Absent where the files need not, or cannot, say it.
    fn description(&mut self, record: RecordRef) -> Option<String> {
        if !is_guid(&record.id) {
            self.note(
                Flaw::OddId,
                record,
                &format!("has the id \"{}\", which is no GUID", record.id),
            );
        }
        match Limits::length(record.description) {
            0 => self.note(Flaw::NoDescription, record, "has no description"),
            length if length > LIMITS.description => {
                let limit = LIMITS.description;
                let problem =
                    format!("has a description of {length} characters; the limit is {limit}");
                self.note(Flaw::LongDescription, record, &problem);
            }
            _ if record.description == record.name => {}
            _ => return Some(record.description.to_owned()),
        }
        None
    }

    /// The declared records among `ids`. Links to ignored ones stay without being named.
    fn links(&mut self, holder: RecordRef, kind: Kind, ids: &'a [RecordId]) -> Vec<RecordRef<'a>> {
        let mut linked = Vec::new();
        for (id, copies) in tally(ids) {
            let Some(&record) = self.records.get(&(kind, id)) else {
                // A role's list is replaced whole, so its entries need not be named in a call.
                let flaw = repair(holder, kind == Kind::Permission || is_guid(id));
                self.note(flaw, holder, &format!("lists the {kind} id {id}, which does not exist"));
                continue;
            };
            if self.exclusions.covers(&record) {
                continue;
            }
            if copies > 1 {
                let problem = format!("lists the {} {copies} times", record.label(self.labels));
                self.note(repair(holder, is_guid(id)), holder, &problem);
            }
            linked.push(record);
        }
        linked
    }

    fn holders(&mut self, holder: RecordRef, noun: &str, ids: &[UserId]) -> Option<Vec<UserId>> {
        if self.without_members {
            return None;
        }
        if let Some(id) = ids.iter().find(|id| matches!(id.as_str(), "" | "." | "..")) {
            let problem = format!("has the {noun} \"{id}\", which cannot be a user id");
            self.note(Flaw::UnnamedHolder, holder, &problem);
            return None;
        }
        let tally = tally(ids);
        for (id, copies) in tally.iter().filter(|(_, copies)| **copies > 1) {
            let problem = format!("lists the {noun} {id} {copies} times");
            self.note(repair(holder, true), holder, &problem);
        }
        Some(tally.into_keys().cloned().collect())
    }

    fn mappings(&mut self, group: &Group) -> Vec<IdpGroup> {
        let mut sources = BTreeMap::<IdpGroup, Vec<&RecordId>>::new();
        for mapping in &group.mappings {
            sources.entry(mapping.source()).or_default().push(&mapping.id);
        }
        for (source, ids) in sources.iter().filter(|(_, ids)| ids.len() > 1) {
            let IdpGroup { connection, group: name } = source;
            let problem =
                format!("has the mapping of \"{name}\" on {connection} {} times", ids.len());
            let is_nameable = ids.iter().filter(|id| !is_guid(id)).count() <= 1;
            self.note(repair(group.into(), is_nameable), group.into(), &problem);
        }
        sources.into_keys().collect()
    }

    fn note(&mut self, flaw: Flaw, record: RecordRef, problem: &str) {
        self.notes.push(Note { flaw, problem: format!("{} {problem}", record.label(self.labels)) });
    }
}

fn repair(holder: RecordRef, is_nameable: bool) -> Flaw {
    if is_guid(&holder.id) && is_nameable { Flaw::Repairable } else { Flaw::Unrepairable }
}

fn tally<T: Ord>(items: &[T]) -> BTreeMap<&T, usize> {
    let mut copies = BTreeMap::new();
    for item in items {
        *copies.entry(item).or_default() += 1;
    }
    copies
}

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    items.collect::<BTreeSet<T>>().into_iter().collect()
}
