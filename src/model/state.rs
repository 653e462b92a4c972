//! A tenant as plain records and links, so that one rule can serve every kind of either.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::untidy::{Oddity, Remarks, separate_shared_ids};
use super::{
    ApplicationId, ApplicationType, BackendKind, CoreFacts, IdpGroup, Kind, Labels, RecordId,
    Tenant, UserId, fold_case,
};

/// What is live, what the files ask for and what a rollback restores are all a `State`.
#[derive(Clone, Debug, Default)]
pub struct State {
    pub backend: BackendKind,
    pub records: IndexMap<Key, Record, FxBuildHasher>,
    /// How many times each link is stored. A link may lead to a record that does not exist.
    pub links: IndexMap<Link, usize, FxBuildHasher>,
    /// The id of each stored copy of a mapping.
    pub mapping_ids: FxHashMap<Link, Vec<RecordId>>,
    /// What could not be read as it is stored, for the records that have such parts.
    pub oddities: FxHashMap<Key, Vec<Oddity>>,
    pub core: CoreFacts,
}

/// Ids are unique within a kind only: imports can hold any.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key {
    pub kind: Kind,
    pub id: RecordId,
}

/// A record without its lists.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Record {
    pub kind: Kind,
    pub id: RecordId,
    /// Absent for groups, and for tenant-wide roles.
    pub application: Option<ApplicationId>,
    pub application_type: ApplicationType,
    pub name: String,
    pub description: String,
}

/// One entry of one record's list.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Link {
    pub list: List,
    pub owner: RecordId,
    pub to: End,
}

/// The lists that roles and groups have.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    schemars::JsonSchema,
)]
#[serde(rename_all = "snake_case")]
pub enum List {
    Permissions,
    Roles,
    Nested,
    Mappings,
    Members,
    Users,
    /// The provisioned groups that hold a role on Core.
    Groups,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum End {
    Record(RecordId),
    User(UserId),
    IdpGroup(IdpGroup),
}

impl List {
    pub fn name(self) -> &'static str {
        match self {
            Self::Permissions => "permissions",
            Self::Roles => "roles",
            Self::Nested => "nested",
            Self::Mappings => "mappings",
            Self::Members => "members",
            Self::Users => "users",
            Self::Groups => "groups",
        }
    }

    pub fn owner_kind(self) -> Kind {
        match self {
            Self::Permissions | Self::Users | Self::Groups => Kind::Role,
            Self::Roles | Self::Nested | Self::Mappings | Self::Members => Kind::Group,
        }
    }

    /// The kind of record that the list holds, if it holds records.
    pub fn held_kind(self) -> Option<Kind> {
        match self {
            Self::Permissions => Some(Kind::Permission),
            Self::Roles => Some(Kind::Role),
            Self::Nested => Some(Kind::Group),
            Self::Mappings | Self::Members | Self::Users | Self::Groups => None,
        }
    }
}

impl Link {
    pub fn new(list: List, owner: &RecordId, to: End) -> Self {
        Self { list, owner: owner.clone(), to }
    }

    pub fn owner_key(&self) -> Key {
        Key { kind: self.list.owner_kind(), id: self.owner.clone() }
    }

    /// The record that the link leads to, if it leads to one.
    pub fn held_key(&self) -> Option<Key> {
        match (&self.to, self.list.held_kind()) {
            (End::Record(id), Some(kind)) => Some(Key { kind, id: id.clone() }),
            _ => None,
        }
    }

    /// The user whom the link leads to, if it leads to one.
    pub fn user(&self) -> Option<&UserId> {
        match &self.to {
            End::User(user) => Some(user),
            _ => None,
        }
    }

    pub fn is_loop(&self) -> bool {
        self.held_key() == Some(self.owner_key())
    }

    /// The one or two records that the link joins.
    pub fn keys(&self) -> impl Iterator<Item = Key> + use<> {
        [Some(self.owner_key()), self.held_key()].into_iter().flatten()
    }

    /// The same link between the records that `id_of` gives.
    pub fn with_ids(&self, id_of: impl Fn(Key) -> RecordId) -> Self {
        let to = self.held_key().map_or_else(|| self.to.clone(), |held| End::Record(id_of(held)));
        Self { list: self.list, owner: id_of(self.owner_key()), to }
    }
}

impl Record {
    pub fn key(&self) -> Key {
        Key { kind: self.kind, id: self.id.clone() }
    }

    /// The server lets only one record have this value.
    pub fn unique_name(&self) -> (Kind, Option<ApplicationId>, String) {
        (self.kind, self.application.clone(), fold_case(&self.name))
    }

    /// The order in which records are shown and written, whatever order the server lists them in.
    pub fn rank(&self) -> impl Ord + '_ {
        (self.kind, &self.application, &self.name, &self.id)
    }

    pub fn label(&self, labels: &Labels) -> String {
        labels.record(self.application.as_ref(), &self.name)
    }

    /// Such as `role timesheets/Manager`.
    pub fn title(&self, labels: &Labels) -> String {
        format!("{} {}", self.kind, self.label(labels))
    }

    /// Every write needs a description, and old records may have none.
    pub fn description_or_name(&self) -> &str {
        if self.description.is_empty() { &self.name } else { &self.description }
    }
}

impl State {
    pub fn insert(&mut self, record: Record) {
        self.records.insert(record.key(), record);
    }

    /// Removes a record with every link to and from it.
    pub fn remove(&mut self, key: &Key) {
        self.records.swap_remove(key);
        self.links.retain(|link, _| link.keys().all(|end| end != *key));
    }

    /// The same records and links under the ids that `id_of` gives.
    pub fn with_ids(&self, id_of: impl Fn(Key) -> RecordId) -> Self {
        let mut state = Self { backend: self.backend, core: self.core.clone(), ..Self::default() };
        for record in self.records.values() {
            state.insert(Record { id: id_of(record.key()), ..record.clone() });
        }
        let links = self.links.iter().map(|(link, &copies)| (link.with_ids(&id_of), copies));
        state.links = links.collect();
        state
    }

    pub fn copies(&self, link: &Link) -> usize {
        self.links.get(link).copied().unwrap_or(0)
    }

    /// Whether the records at both ends exist.
    pub fn joins(&self, link: &Link) -> bool {
        link.keys().all(|key| self.records.contains_key(&key))
    }

    /// Whether a role holds another application's permission, which only an import can store.
    pub fn is_foreign_grant(&self, link: &Link) -> bool {
        let mut applications =
            link.keys().filter_map(|key| Some(&self.records.get(&key)?.application));
        link.list == List::Permissions
            && applications.next().zip(applications.next()).is_some_and(|(role, held)| role != held)
    }

    /// The record that has the same kind, application and name as `like`.
    pub fn namesake(&self, like: &Record) -> Option<&Record> {
        self.records.values().find(|record| {
            (record.kind, &record.name, &record.application)
                == (like.kind, &like.name, &like.application)
        })
    }

    /// Whether this is a Core tenant whose provisioned groups the token could not read.
    pub fn hides_provisioned_groups(&self) -> bool {
        self.backend == BackendKind::Core
            && !self.core.is_from_files
            && self.core.provisioned_groups.is_none()
    }

    /// The roles that may have holders who were not read.
    pub fn roles_with_unseen_holders(&self) -> Vec<Key> {
        let roles = self.records.keys().filter(|key| key.kind == Kind::Role);
        roles.filter(|_| self.hides_provisioned_groups()).cloned().collect()
    }

    /// Each role and permission with its application. A role of Core has none, and counts as a role
    /// of each application whose permissions it holds. If it holds none, it may be of any.
    pub fn in_applications<'a>(
        &'a self,
        labels: &'a Labels,
    ) -> Vec<(&'a Record, &'a ApplicationId)> {
        let mut held = FxHashMap::<&RecordId, BTreeSet<&ApplicationId>>::default();
        let grants = self.links.keys().filter(|link| link.list == List::Permissions);
        for link in grants.take_while(|_| self.backend == BackendKind::Core) {
            let permission = link.held_key().and_then(|key| self.records.get(&key));
            if let Some(application) = permission.and_then(|it| it.application.as_ref()) {
                held.entry(&link.owner).or_default().insert(application);
            }
        }
        let any = labels.applications.keys().collect();
        let mut pairs = Vec::new();
        for record in self.records.values().filter(|record| record.kind != Kind::Group) {
            match &record.application {
                Some(application) => pairs.push((record, application)),
                None => pairs
                    .extend(held.get(&record.id).unwrap_or(&any).iter().map(|&id| (record, id))),
            }
        }
        pairs
    }

    /// Every member of a group and every direct holder of a role.
    pub fn users(&self) -> BTreeSet<&UserId> {
        let users = self.links.keys().filter_map(|link| match &link.to {
            End::User(user) => Some(user),
            _ => None,
        });
        users.collect()
    }

    /// The records that some list holds.
    pub fn held_records(&self) -> FxHashSet<Key> {
        self.links.keys().filter_map(Link::held_key).collect()
    }

    /// The records that share their unique name with another.
    pub fn name_collisions(&self) -> FxHashSet<Key> {
        let mut first = FxHashMap::default();
        let mut colliding = FxHashSet::default();
        for record in self.records.values() {
            if let Some(other) = first.insert(record.unique_name(), record) {
                colliding.extend([record.key(), other.key()]);
            }
        }
        colliding
    }

    /// What people call the far end of a link: its name if it has one, or else its id.
    pub fn end_label(&self, link: &Link, labels: &Labels) -> String {
        match (&link.to, link.held_key().and_then(|held| self.records.get(&held))) {
            // On the extension, a role's permissions are all of its own application.
            (_, Some(held))
                if held.kind == Kind::Permission && self.backend == BackendKind::Extension =>
            {
                held.name.clone()
            }
            (_, Some(held)) => held.label(labels),
            (End::Record(id), None) => id.to_string(),
            (End::User(user), None) => labels.user(user).to_owned(),
            (End::IdpGroup(source), None) => source.to_string(),
        }
    }

    /// What could not be read of a record as it is stored.
    pub fn oddities_of(&self, key: &Key) -> &[Oddity] {
        self.oddities.get(key).map_or(&[], Vec::as_slice)
    }

    fn insert_as_read(&mut self, remarks: Remarks, record: Record) {
        if !remarks.oddities.is_empty() {
            self.oddities.insert(record.key(), remarks.oddities);
        }
        self.insert(record);
    }

    fn store<T: Ord>(
        &mut self,
        list: List,
        owner: &RecordId,
        mut items: Vec<T>,
        end: fn(T) -> End,
    ) {
        items.sort_unstable();
        for to in items.into_iter().map(end) {
            *self.links.entry(Link::new(list, owner, to)).or_default() += 1;
        }
    }
}

/// Everything is sorted, so that the order in which the server lists it cannot change a plan.
impl From<Tenant> for State {
    fn from(mut tenant: Tenant) -> Self {
        separate_shared_ids(&mut tenant);
        tenant.permissions.sort_unstable_by(|a, b| a.id.cmp(&b.id));
        tenant.roles.sort_unstable_by(|a, b| (&a.name, &a.id).cmp(&(&b.name, &b.id)));
        tenant.groups.sort_unstable_by(|a, b| (&a.name, &a.id).cmp(&(&b.name, &b.id)));
        let mut state = Self::default();
        for permission in tenant.permissions {
            state.insert_as_read(
                permission.remarks,
                Record {
                    kind: Kind::Permission,
                    id: permission.id,
                    application: Some(permission.application),
                    application_type: permission.application_type,
                    name: permission.name,
                    description: permission.description,
                },
            );
        }
        for role in tenant.roles {
            state.store(List::Permissions, &role.id, role.permissions, End::Record);
            state.store(List::Users, &role.id, role.users, End::User);
            state.insert_as_read(
                role.remarks,
                Record {
                    kind: Kind::Role,
                    id: role.id,
                    application: Some(role.application),
                    application_type: role.application_type,
                    name: role.name,
                    description: role.description,
                },
            );
        }
        for mut group in tenant.groups {
            group.mappings.sort_unstable_by(|a, b| a.id.cmp(&b.id));
            state.store(List::Roles, &group.id, group.roles, End::Record);
            state.store(List::Nested, &group.id, group.nested, End::Record);
            state.store(List::Members, &group.id, group.members, End::User);
            for mapping in group.mappings {
                let link = Link::new(List::Mappings, &group.id, End::IdpGroup(mapping.source()));
                *state.links.entry(link.clone()).or_default() += 1;
                state.mapping_ids.entry(link).or_default().push(mapping.id);
            }
            state.insert_as_read(
                group.remarks,
                Record {
                    kind: Kind::Group,
                    id: group.id,
                    application: None,
                    application_type: ApplicationType::default(),
                    name: group.name,
                    description: group.description,
                },
            );
        }
        state
    }
}
