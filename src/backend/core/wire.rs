//! What the Management API sends.
//!
//! Only the fields that rolecall uses are decoded, so an API's `signing_secret` and a connection's
//! credentials are never kept.

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::model::{ApplicationId, RecordId, UserId, without_half_characters};

/// One page of a list. Each route has its own name for the items.
#[derive(Deserialize)]
#[serde(expecting = "an object with a page of a list")]
pub struct Page<T> {
    #[serde(alias = "resource_servers", alias = "roles", alias = "permissions")]
    #[serde(alias = "users", alias = "groups", alias = "connections")]
    pub items: Vec<T>,
    /// The length of the whole list, when paging by number.
    pub total: Option<usize>,
    /// Where the next page starts, when paging by checkpoint. Absent on the last page.
    pub next: Option<String>,
}

/// An API, which Auth0's routes call a resource server.
#[derive(Clone, Debug, Deserialize)]
pub struct Api {
    /// Auth0's own id, which is not the identifier.
    pub id: String,
    pub identifier: ApplicationId,
    pub name: Option<String>,
    is_system: Option<bool>,
    scopes: Option<Vec<Scope>>,
    enforce_policies: Option<bool>,
}

impl Api {
    /// Every scope, in the stored order.
    pub fn scopes(&self) -> &[Scope] {
        self.scopes.as_deref().unwrap_or_default()
    }

    /// Whether a login gets only the scopes that the user holds.
    pub fn has_rbac(&self) -> bool {
        self.enforce_policies == Some(true)
    }

    /// False for Auth0's own APIs and the extension's.
    pub fn is_writable(&self) -> bool {
        self.is_system != Some(true) && self.identifier.as_str() != crate::api::AUDIENCE
    }
}

/// A permission as its API lists it. It is written back exactly as it was read.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct Scope {
    pub value: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
}

/// An API's scopes as the server spells them.
#[derive(Deserialize)]
pub struct StoredScopes {
    scopes: Option<Box<RawValue>>,
}

impl StoredScopes {
    /// Whether they hold half a character, which decoding replaces.
    pub fn is_damaged(&self) -> bool {
        let json = self.scopes.as_ref().map_or(&[][..], |scopes| scopes.get().as_bytes());
        *without_half_characters(json) != *json
    }
}

/// A role without its permissions and holders.
#[derive(Clone, Debug, Deserialize)]
pub struct Role {
    pub id: RecordId,
    pub name: String,
    pub description: Option<String>,
    #[serde(rename = "type")]
    level: Option<String>,
}

impl Role {
    /// False for a role of an organization.
    pub fn is_tenant_wide(&self) -> bool {
        self.level.as_deref().is_none_or(|level| level == "tenant")
    }
}

/// A permission as a role or a user holds it. Its API may no longer have that scope.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize, Serialize)]
pub struct Grant {
    #[serde(rename = "resource_server_identifier")]
    pub api: ApplicationId,
    #[serde(rename = "permission_name")]
    pub name: String,
}

impl Grant {
    /// The id of the permission's record in a state.
    pub fn permission_id(&self) -> RecordId {
        RecordId::of_scope(&self.api, &self.name)
    }
}

/// A permission of one user, with the ways in which they hold it.
#[derive(Deserialize)]
pub struct UserGrant {
    #[serde(flatten)]
    pub grant: Grant,
    sources: Vec<GrantSource>,
}

#[derive(Deserialize)]
struct GrantSource {
    source_type: String,
}

impl UserGrant {
    /// Whether it was given without a role.
    pub fn is_direct(&self) -> bool {
        self.sources.iter().any(|source| source.source_type == "DIRECT")
    }
}

/// A user of whom only the id matters.
#[derive(Deserialize)]
pub struct Holder {
    pub user_id: UserId,
}

/// A group that SCIM or a directory sync has provisioned.
#[derive(Clone, Debug, Deserialize)]
pub struct Group {
    pub id: String,
    pub name: String,
    pub connection_id: Option<String>,
}

/// A source of users. The files name it, and a group has only its id.
#[derive(Deserialize)]
pub struct Connection {
    pub id: String,
    pub name: String,
}

/// An item of a list, which no other item of that list shares a key with.
pub trait Listed {
    /// What tells the item from the others.
    fn key(&self) -> impl Ord;
}

macro_rules! listed_by {
    ($($item:ty => $field:ident),*) => {
        $(impl Listed for $item {
            fn key(&self) -> impl Ord {
                &self.$field
            }
        })*
    };
}

listed_by!(Api => id, Role => id, UserGrant => grant, Holder => user_id, Group => id, Connection => id);

impl Listed for Grant {
    fn key(&self) -> impl Ord {
        self
    }
}
