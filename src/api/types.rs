//! What the API sends and takes, besides the records of [`crate::model`].

use serde::{Deserialize, Serialize};

use crate::model::{ApplicationId, ApplicationType, RecordId, Role, UserId};

/// The fields that a permission or a role is created or replaced with.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Definition {
    pub name: String,
    pub description: String,
    pub application_type: ApplicationType,
    #[serde(rename = "applicationId")]
    pub application: ApplicationId,
}

impl Definition {
    /// A definition for an application of the type `client`.
    pub fn new(application: impl Into<ApplicationId>, name: &str, description: &str) -> Self {
        Self {
            name: name.to_owned(),
            description: description.to_owned(),
            application_type: ApplicationType::Client,
            application: application.into(),
        }
    }
}

/// A record without its links.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    #[serde(rename = "_id")]
    pub id: RecordId,
    pub name: String,
    pub description: Option<String>,
    /// Sent with a user's roles only.
    #[serde(rename = "applicationId")]
    pub application: Option<ApplicationId>,
}

/// One page of a longer list.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub struct Page<T> {
    #[serde(alias = "users", alias = "nested")]
    pub items: Vec<T>,
    /// The length of the whole list.
    pub total: usize,
}

/// A user of the tenant.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub struct User {
    #[serde(rename = "user_id")]
    pub id: UserId,
    pub name: Option<String>,
    pub nickname: Option<String>,
    pub email: Option<String>,
}

/// A member of a group, or of one nested in it.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub struct NestedMember {
    pub user: User,
    /// The group that lists the user.
    pub group: Summary,
}

/// A role of a group, or of one that nests it.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub struct InheritedRole {
    pub role: Role,
    /// The group that lists the role.
    pub group: Summary,
}

/// An application that people log in to.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub struct Application {
    #[serde(rename = "client_id")]
    pub id: ApplicationId,
    pub name: Option<String>,
}

/// A source of users, such as a database or a directory.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub struct Connection {
    pub name: String,
    pub strategy: Option<String>,
}

/// The names that one login gets.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub struct Policy {
    pub groups: Vec<String>,
    pub roles: Vec<String>,
    pub permissions: Vec<String>,
}

/// The state of the extension itself.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub struct Status {
    #[serde(rename = "database")]
    pub storage: Storage,
}

/// Where the extension keeps its records.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub struct Storage {
    /// `default` is capped at about 500 KB; `s3` has no cap.
    #[serde(rename = "type")]
    pub kind: String,
    #[serde(rename = "size")]
    pub bytes: Option<usize>,
}
