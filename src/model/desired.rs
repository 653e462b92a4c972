//! What the files ask for, once they are merged, resolved and found valid.
//!
//! Saved plans and receipts hold this value, so its serde form is a stored format.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use jiff::Timestamp;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    ApplicationId, ApplicationType, BackendKind, IdpGroup, Labels, Membership, QualifiedName,
    RoleName, Settings, Terms, UserId, UserList,
};

/// Every reference resolves, and every list but `previously` and `checks` is sorted and free of
/// repeats, so that neither the format nor the order of the files can change a plan. What exists
/// only in other environments is left out.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Desired {
    /// The back end that was chosen.
    #[serde(default, skip_serializing_if = "BackendKind::is_default")]
    pub backend: BackendKind,
    /// The environment that was chosen.
    pub environment: Option<String>,
    /// The domain that the environment insists on.
    pub tenant: Option<String>,
    pub settings: Settings,
    /// User ids by readable name.
    pub people: BTreeMap<String, UserId>,
    pub applications: Vec<DesiredApplication>,
    /// Tenant-wide roles, which only Core has.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub roles: Vec<TenantRole>,
    pub groups: Vec<DesiredGroup>,
    pub checks: Vec<Check>,
    /// The time that stands in for the clock. It is never stored, so that a saved plan is judged
    /// by the real one.
    #[serde(skip)]
    pub at: Option<Timestamp>,
}

impl Desired {
    /// The settings, the checks and the readable names alone.
    pub fn without_records(&self) -> Self {
        let mut rules = Self { groups: Vec::new(), roles: Vec::new(), ..self.clone() };
        for application in &mut rules.applications {
            (application.permissions, application.roles) = <_>::default();
        }
        rules
    }

    /// The time by which entries expire: the one that was set, or else the present. A run reads
    /// the clock once, so that no entry expires between two parts of one answer.
    pub fn time(&self) -> Timestamp {
        static PRESENT: LazyLock<Timestamp> = LazyLock::new(Timestamp::now);
        self.at.unwrap_or_else(|| *PRESENT)
    }

    /// The terms of every entry that has an `until` or a `reason`.
    pub fn terms(&self) -> impl Iterator<Item = &Terms> {
        let of_groups = self.groups.iter().map(DesiredGroup::user_list);
        let lists = of_groups.chain(self.all_roles().map(|role| role.users));
        lists.flat_map(|list| list.membership.terms.values())
    }

    /// Whether any entry has an `until`.
    pub fn has_ends(&self) -> bool {
        self.terms().any(|terms| terms.until.is_some())
    }

    /// Each later time at which an entry expires, in order.
    pub fn coming_expiries(&self) -> Vec<Timestamp> {
        let ends = self.terms().filter_map(|terms| Some(terms.until?.end()));
        Vec::from_iter(BTreeSet::from_iter(ends.filter(|&end| end > self.time())))
    }

    /// The roles of every application, then the tenant-wide ones.
    pub fn all_roles(&self) -> impl Iterator<Item = AnyRole<'_>> {
        let owned = self.applications.iter().flat_map(|application| {
            application.roles.iter().map(|role| AnyRole {
                application: Some(&application.id),
                name: &role.name,
                core_name: role.core_name.as_ref().unwrap_or(&role.name),
                description: role.description.as_deref(),
                previously: &role.previously,
                users: role.user_list(),
                own_permissions: &role.permissions,
                qualified_permissions: &[],
            })
        });
        owned.chain(self.roles.iter().map(|role| AnyRole {
            application: None,
            name: &role.name,
            core_name: &role.name,
            description: role.description.as_deref(),
            previously: &role.previously,
            users: role.user_list(),
            own_permissions: &[],
            qualified_permissions: &role.permissions,
        }))
    }

    /// The readable names of applications and users.
    pub fn labels(&self) -> Labels {
        let aliases = self.applications.iter().map(|app| (app.id.clone(), app.alias.clone()));
        let people = self.people.iter().rev().map(|(name, id)| (id.clone(), name.clone()));
        Labels { applications: aliases.collect(), people: people.collect() }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DesiredApplication {
    pub alias: String,
    /// What the chosen back end knows it by. On Core, that is the API's identifier.
    pub id: ApplicationId,
    /// The API's identifier, if the files give one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub api: Option<String>,
    #[serde(rename = "type")]
    pub application_type: ApplicationType,
    pub permissions: Vec<DesiredPermission>,
    pub roles: Vec<DesiredRole>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DesiredPermission {
    pub name: String,
    /// Absent: the name on create, untouched afterwards.
    pub description: Option<String>,
    pub previously: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DesiredRole {
    pub name: String,
    /// Its name in Core, if that is not `name`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub core_name: Option<String>,
    pub description: Option<String>,
    pub previously: Vec<String>,
    /// Names within the role's application.
    pub permissions: Vec<String>,
    /// The exact list, expired entries included. Absent: managed elsewhere.
    pub users: Option<Vec<UserId>>,
    #[serde(default, skip_serializing_if = "Membership::is_empty")]
    pub membership: Membership,
}

impl DesiredRole {
    /// Its direct holders.
    pub fn user_list(&self) -> UserList<'_> {
        UserList { exact: self.users.as_deref(), membership: &self.membership }
    }
}

/// A role that belongs to no application, and may hold the permissions of several.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TenantRole {
    pub name: String,
    pub description: Option<String>,
    pub previously: Vec<String>,
    pub permissions: Vec<QualifiedName>,
    /// The exact list, expired entries included. Absent: managed elsewhere.
    pub users: Option<Vec<UserId>>,
    #[serde(default, skip_serializing_if = "Membership::is_empty")]
    pub membership: Membership,
}

impl TenantRole {
    /// Its direct holders.
    pub fn user_list(&self) -> UserList<'_> {
        UserList { exact: self.users.as_deref(), membership: &self.membership }
    }
}

/// An application's role or a tenant-wide one, for code that treats both alike.
#[derive(Clone, Copy, Debug)]
pub struct AnyRole<'a> {
    /// Absent for a tenant-wide role.
    pub application: Option<&'a ApplicationId>,
    pub name: &'a str,
    /// Its name in Core.
    pub core_name: &'a str,
    pub description: Option<&'a str>,
    /// Earlier names on the chosen back end.
    pub previously: &'a [String],
    pub users: UserList<'a>,
    own_permissions: &'a [String],
    qualified_permissions: &'a [QualifiedName],
}

impl AnyRole<'_> {
    /// How groups and checks refer to it.
    pub fn reference(&self) -> RoleName {
        RoleName { application: self.application.cloned(), name: self.name.to_owned() }
    }

    /// The permissions that it holds.
    pub fn permissions(&self) -> impl Iterator<Item = QualifiedName> {
        let own = self.own_permissions.iter().filter_map(|name| {
            Some(QualifiedName { application: self.application?.clone(), name: name.clone() })
        });
        own.chain(self.qualified_permissions.iter().cloned())
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DesiredGroup {
    pub name: String,
    pub description: Option<String>,
    pub previously: Vec<String>,
    pub roles: Vec<RoleName>,
    pub nested: Vec<String>,
    /// The exact list, expired entries included. Absent: managed elsewhere.
    pub members: Option<Vec<UserId>>,
    #[serde(default, skip_serializing_if = "Membership::is_empty")]
    pub membership: Membership,
    pub mappings: Vec<IdpGroup>,
}

impl DesiredGroup {
    /// Its direct members.
    pub fn user_list(&self) -> UserList<'_> {
        UserList { exact: self.members.as_deref(), membership: &self.membership }
    }
}

/// A promise about access that every change must keep.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Check {
    pub name: String,
    /// Where it is declared, as `file:line:column`.
    pub place: String,
    pub rule: CheckRule,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum CheckRule {
    Access { subject: CheckSubject, can: Vec<QualifiedName>, cannot: Vec<QualifiedName> },
    OnlyThrough { permission: QualifiedName, groups: Vec<String> },
    Exclusive { permissions: Vec<QualifiedName> },
    AtLeast { permission: QualifiedName, users: usize },
    RoleOnlyThrough { role: RoleName, groups: Vec<String> },
    RoleAtLeast { role: RoleName, users: usize },
}

impl CheckRule {
    /// Whether every state that passes this rule passes `other` too.
    pub fn implies(&self, other: &Self) -> bool {
        fn within<T: PartialEq>(part: &[T], whole: &[T]) -> bool {
            part.iter().all(|item| whole.contains(item))
        }
        match (self, other) {
            (
                Self::Access { subject, can, cannot },
                Self::Access { subject: same, can: less, cannot: fewer },
            ) => subject == same && within(less, can) && within(fewer, cannot),
            (
                Self::OnlyThrough { permission, groups },
                Self::OnlyThrough { permission: same, groups: more },
            ) => permission == same && within(groups, more),
            (Self::Exclusive { permissions }, Self::Exclusive { permissions: fewer }) => {
                within(fewer, permissions)
            }
            (
                Self::AtLeast { permission, users },
                Self::AtLeast { permission: same, users: fewer },
            ) => permission == same && users >= fewer,
            (
                Self::RoleOnlyThrough { role, groups },
                Self::RoleOnlyThrough { role: same, groups: more },
            ) => role == same && within(groups, more),
            (Self::RoleAtLeast { role, users }, Self::RoleAtLeast { role: same, users: fewer }) => {
                role == same && users >= fewer
            }
            _ => false,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum CheckSubject {
    Group(String),
    User(UserId),
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_reads_the_clock_once() {
        let first = Desired::default().time();
        while Timestamp::now() == first {}
        assert_eq!(Desired::default().time(), first);
    }
}
