//! What the files declare, merged and with variables filled in, but not yet checked.

use rustc_hash::FxHashSet;

use super::Code;
use super::place::Span;
use super::syntax::Text;
use crate::model::{ApplicationType, BackendKind, Kind, MaxRemovals, Terms};

#[derive(Default)]
pub struct Declared<'a> {
    pub backend: BackendKind,
    pub tenant: Option<Text<'a>>,
    pub settings: Option<Settings<'a>>,
    pub people: Vec<Person<'a>>,
    pub applications: Vec<Application<'a>>,
    /// Tenant-wide roles.
    pub roles: Vec<Role<'a>>,
    pub groups: Vec<Group<'a>>,
    pub checks: Vec<Check<'a>>,
    /// Sections from which an error may have hidden names. A reference into one is not blamed too.
    pub unread: FxHashSet<Section>,
}

/// A set of names. The numbers are positions of applications.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Section {
    Applications,
    Groups,
    TenantRoles,
    Roles(usize),
    Permissions(usize),
}

impl<'a> Declared<'a> {
    /// Every record, with the position of its application.
    pub fn records(&self) -> impl Iterator<Item = (Kind, Option<usize>, &Record<'a>)> {
        let permissions = self.applications.iter().enumerate().flat_map(|(position, owner)| {
            owner.permissions.iter().map(move |record| (Kind::Permission, Some(position), record))
        });
        let roles = self.all_roles().map(|(position, role)| (Kind::Role, position, &role.record));
        let groups = self.groups.iter().map(|group| (Kind::Group, None, &group.record));
        permissions.chain(roles).chain(groups)
    }

    /// Every role, with the position of its application if it has one.
    pub fn all_roles(&self) -> impl Iterator<Item = (Option<usize>, &Role<'a>)> + Clone {
        let owned = self.applications.iter().enumerate().flat_map(|(position, application)| {
            application.roles.iter().map(move |role| (Some(position), role))
        });
        owned.chain(self.roles.iter().map(|role| (None, role)))
    }

    /// The roles that exist in the chosen environment.
    pub fn present_roles(&self) -> impl Iterator<Item = (Option<usize>, &Role<'a>)> + Clone {
        self.all_roles().filter(|(_, role)| role.record.is_present)
    }

    /// Every `members` and `users`.
    pub fn user_lists(&self) -> impl Iterator<Item = &Users<'a>> {
        let of_roles = self.all_roles().filter_map(|(_, role)| role.users.as_ref());
        of_roles.chain(self.groups.iter().filter_map(|group| group.members.as_ref()))
    }

    /// A record as a reference spells it: `alias/name`, or the bare name without an application.
    pub fn reference(&self, application: Option<usize>, name: &Text<'_>) -> String {
        match application {
            Some(position) => format!("{}/{}", self.applications[position].alias.value, name.value),
            None => name.to_string(),
        }
    }
}

pub struct Settings<'a> {
    pub span: Span<'a>,
    pub backend: Option<BackendKind>,
    pub prune: bool,
    pub max_removals: Option<MaxRemovals>,
    pub protect: Patterns<'a>,
    pub ignore: Patterns<'a>,
    pub silence: Vec<Code>,
}

#[derive(Default)]
pub struct Patterns<'a> {
    pub span: Option<Span<'a>>,
    pub groups: Vec<Text<'a>>,
    pub roles: Vec<Text<'a>>,
    pub permissions: Vec<Text<'a>>,
    pub applications: Vec<Text<'a>>,
}

pub struct Person<'a> {
    pub name: Text<'a>,
    /// Absent when it could not be read.
    pub id: Option<Text<'a>>,
}

pub struct Application<'a> {
    pub alias: Text<'a>,
    /// What the chosen back end knows it by: its `id`, or on Core its `api`. The alias stands in
    /// for one that is left out.
    pub id: Text<'a>,
    /// Its `id` as written, whatever the back end.
    pub extension_id: Option<Text<'a>>,
    pub api: Option<Text<'a>>,
    pub application_type: ApplicationType,
    pub permissions: Vec<Record<'a>>,
    pub roles: Vec<Role<'a>>,
}

/// A permission, and what roles and groups have in common with one.
pub struct Record<'a> {
    pub name: Text<'a>,
    /// Whether it exists in the chosen environment. If not, only its name has been read.
    pub is_present: bool,
    pub description: Option<Text<'a>>,
    pub previously: Vec<Text<'a>>,
}

pub struct Role<'a> {
    pub record: Record<'a>,
    pub core_name: Option<Text<'a>>,
    pub permissions: Vec<Text<'a>>,
    pub users: Option<Users<'a>>,
}

impl<'a> Role<'a> {
    /// The name that it has in Core.
    pub fn name_in_core(&self) -> &Text<'a> {
        self.core_name.as_ref().unwrap_or(&self.record.name)
    }
}

pub struct Group<'a> {
    pub record: Record<'a>,
    pub roles: Vec<Text<'a>>,
    pub nested: Vec<Text<'a>>,
    pub members: Option<Users<'a>>,
    pub mappings: Vec<Mapping<'a>>,
}

/// `members` or `users`, without the entries for other environments.
pub struct Users<'a> {
    /// False for the form with `include` and `exclude`.
    pub is_exact: bool,
    /// The plain list, or `include`.
    pub listed: Vec<Member<'a>>,
    pub excluded: Vec<Member<'a>>,
}

pub struct Member<'a> {
    pub user: Text<'a>,
    /// Boxed because lists are long and few entries have any.
    pub terms: Option<Box<Terms>>,
}

pub struct Mapping<'a> {
    pub connection: Text<'a>,
    pub group: Text<'a>,
}

pub struct Check<'a> {
    pub name: Text<'a>,
    pub rule: Rule<'a>,
}

pub enum Rule<'a> {
    Access { subject: Subject<'a>, can: Vec<Text<'a>>, cannot: Vec<Text<'a>> },
    OnlyThrough { held: Held<'a>, groups: Vec<Text<'a>> },
    Exclusive { permissions: Vec<Text<'a>> },
    AtLeast { held: Held<'a>, users: usize },
}

/// What a check counts or confines the holders of.
pub enum Held<'a> {
    Permission(Text<'a>),
    Role(Text<'a>),
}

pub enum Subject<'a> {
    Group(Text<'a>),
    User(Text<'a>),
}
