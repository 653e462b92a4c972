//! A tenant's records as the server stores them, untidy data included.
//!
//! The serde form is the extension's own, in replies and in export files.

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};

use super::untidy::Remarks;
use super::{ApplicationId, RecordId, UserId};

/// Everything that decides what a login gets. Lists may hold repeated and dangling ids.
///
/// The server also stores what these types cannot hold, and [`crate::api::Reader`] reads that as
/// nearly as it can. An id that is absent or no text becomes one that starts with `{unreadable`,
/// which the server refuses in any write. In a name, U+FFFD stands for half a character. A
/// description, a member or a user that cannot be read is left out.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tenant {
    #[serde(default, deserialize_with = "or_default")]
    pub permissions: Vec<Permission>,
    #[serde(default, deserialize_with = "or_default")]
    pub roles: Vec<Role>,
    #[serde(default, deserialize_with = "or_default")]
    pub groups: Vec<Group>,
}

/// What an application id refers to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ApplicationType {
    /// An application, known by its client id.
    #[default]
    Client,
    /// An API, known by its identifier.
    ResourceServer,
}

impl ApplicationType {
    /// The type as the server spells it.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Client => "client",
            Self::ResourceServer => "resource_server",
        }
    }
}

/// Something that an application lets people do.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Permission {
    #[serde(rename = "_id")]
    pub id: RecordId,
    pub name: String,
    /// Empty where the record has none.
    #[serde(default, deserialize_with = "or_default")]
    pub description: String,
    #[serde(rename = "applicationId", default, deserialize_with = "or_default")]
    pub application: ApplicationId,
    #[serde(rename = "applicationType", default, deserialize_with = "or_default")]
    pub application_type: ApplicationType,
    #[serde(skip)]
    pub(crate) remarks: Remarks,
}

/// A set of one application's permissions.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Role {
    #[serde(rename = "_id")]
    pub id: RecordId,
    pub name: String,
    /// Empty where the record has none.
    #[serde(default, deserialize_with = "or_default")]
    pub description: String,
    #[serde(rename = "applicationId", default, deserialize_with = "or_default")]
    pub application: ApplicationId,
    #[serde(rename = "applicationType", default, deserialize_with = "or_default")]
    pub application_type: ApplicationType,
    #[serde(default, deserialize_with = "or_default")]
    pub permissions: Vec<RecordId>,
    /// Those who hold the role directly.
    #[serde(default, deserialize_with = "or_default", skip_serializing_if = "Vec::is_empty")]
    pub users: Vec<UserId>,
    #[serde(skip)]
    pub(crate) remarks: Remarks,
}

/// A set of people who hold roles together.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Group {
    #[serde(rename = "_id")]
    pub id: RecordId,
    pub name: String,
    /// Empty where the record has none.
    #[serde(default, deserialize_with = "or_default")]
    pub description: String,
    #[serde(default, deserialize_with = "or_default", skip_serializing_if = "Vec::is_empty")]
    pub members: Vec<UserId>,
    /// The groups whose members are members of this one too.
    #[serde(default, deserialize_with = "or_default", skip_serializing_if = "Vec::is_empty")]
    pub nested: Vec<RecordId>,
    #[serde(default, deserialize_with = "or_default", skip_serializing_if = "Vec::is_empty")]
    pub roles: Vec<RecordId>,
    #[serde(default, deserialize_with = "or_default", skip_serializing_if = "Vec::is_empty")]
    pub mappings: Vec<Mapping>,
    #[serde(skip)]
    pub(crate) remarks: Remarks,
}

/// Makes everyone in an identity provider's group a member.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Mapping {
    /// Empty where the mapping has none.
    #[serde(rename = "_id", default, deserialize_with = "or_default")]
    pub id: RecordId,
    #[serde(rename = "connectionName", default, deserialize_with = "or_default")]
    pub connection: String,
    #[serde(rename = "groupName", default, deserialize_with = "or_default")]
    pub group: String,
}

impl Mapping {
    /// The group that this mapping lets in.
    pub fn source(&self) -> IdpGroup {
        IdpGroup { connection: self.connection.clone(), group: self.group.clone() }
    }
}

/// A group of an identity provider, as one connection reports it.
#[derive(
    Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
pub struct IdpGroup {
    pub connection: String,
    pub group: String,
}

impl std::fmt::Display for IdpGroup {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{} ({})", self.group, self.connection)
    }
}

/// Old and imported records hold `null` where newer ones leave the key out.
fn or_default<'de, D: Deserializer<'de>, T: Deserialize<'de> + Default>(
    deserializer: D,
) -> Result<T, D::Error> {
    Ok(Option::deserialize(deserializer)?.unwrap_or_default())
}
