//! How records are named, by the server and for people.

use std::collections::BTreeMap;
use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{ApplicationId, UserId};

/// The three kinds of record.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Permission,
    Role,
    Group,
}

impl Kind {
    /// The name of the kind in routes and scopes.
    pub fn plural(self) -> &'static str {
        match self {
            Self::Permission => "permissions",
            Self::Role => "roles",
            Self::Group => "groups",
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.plural().trim_end_matches('s'))
    }
}

/// A role or a permission, with the application that it belongs to.
#[derive(
    Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
pub struct QualifiedName {
    pub application: ApplicationId,
    pub name: String,
}

/// A role as the files refer to it.
#[derive(
    Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
pub struct RoleName {
    /// Absent for a tenant-wide role.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub application: Option<ApplicationId>,
    pub name: String,
}

impl From<QualifiedName> for RoleName {
    fn from(QualifiedName { application, name }: QualifiedName) -> Self {
        Self { application: Some(application), name }
    }
}

impl ApplicationId {
    /// Whether this identifies the Management API or the extension's own API, whose scopes must
    /// never be replaced.
    pub(crate) fn is_auth0s_own(&self) -> bool {
        self.as_str() == "urn:auth0-authz-api"
            || self.as_str().trim_end_matches('/').to_lowercase().ends_with(".auth0.com/api/v2")
    }
}

/// The form in which the server compares names for uniqueness.
pub fn fold_case(name: &str) -> String {
    name.to_lowercase()
}

/// The readable names that the files give to ids.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, JsonSchema)]
pub struct Labels {
    /// Aliases by application id.
    pub applications: BTreeMap<ApplicationId, String>,
    /// Names by user id.
    pub people: BTreeMap<UserId, String>,
}

impl Labels {
    /// The alias, or the id if it has none.
    pub fn application<'a>(&'a self, id: &'a ApplicationId) -> &'a str {
        self.applications.get(id).map_or(id.as_str(), String::as_str)
    }

    /// The name from `people`, or the id if it has none.
    pub fn user<'a>(&'a self, id: &'a UserId) -> &'a str {
        self.people.get(id).map_or(id.as_str(), String::as_str)
    }

    /// `alias/name` for a role or permission, and the bare name for a group.
    pub fn record(&self, application: Option<&ApplicationId>, name: &str) -> String {
        match application {
            Some(id) => format!("{}/{name}", self.application(id)),
            None => name.to_owned(),
        }
    }

    /// A role as the files write it: `alias/name`, or the bare name of a tenant-wide one.
    pub fn role(&self, role: &RoleName) -> String {
        self.record(role.application.as_ref(), &role.name)
    }

    /// `alias/name`.
    pub fn qualified(&self, name: &QualifiedName) -> String {
        self.record(Some(&name.application), &name.name)
    }
}
