//! What a tenant holds for Core RBAC, indexed so that a call touches only what it names.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::ids::IdKind;
use super::links::Links;

pub type Fields = Map<String, Value>;

#[derive(Clone, Default)]
pub struct Tenant {
    /// By identifier.
    pub apis: IndexMap<String, Api>,
    pub roles: Roles,
    pub user_roles: Links,
    pub group_roles: Links,
    /// By id.
    pub groups: BTreeMap<String, Group>,
    /// Users that were created here or listed in the state, by id. The directory has the others.
    pub profiles: BTreeMap<String, Fields>,
    pub deleted_users: BTreeSet<String>,
    /// Permissions that users hold without a role, by user id.
    pub direct_permissions: BTreeMap<String, BTreeSet<Permission>>,
}

impl Tenant {
    /// Adds a group unless the tenant has it, and returns its id.
    pub fn provision(&mut self, group: &Group) -> String {
        let derived = || IdKind::Group.derived_from(&[&group.connection, &group.name]);
        let id = group.id.clone().unwrap_or_else(derived);
        self.groups.entry(id.clone()).or_insert(Group { id: Some(id.clone()), ..group.clone() });
        id
    }
}

/// A resource server. Most of its settings mean nothing to RBAC, so they stay as they were given.
#[derive(Clone)]
pub struct Api {
    fields: Fields,
    /// Each scope's description, by the scope's value.
    scopes: HashMap<String, Value>,
}

impl Api {
    /// The id of the API that every tenant is born with.
    pub const SYSTEM_ID: &str = "000000000000000000000001";

    pub fn new(fields: Fields) -> Self {
        let scopes = fields.get("scopes").and_then(Value::as_array).into_iter().flatten();
        let scopes = scopes.filter_map(|scope| {
            Some((scope["value"].as_str()?.to_owned(), scope["description"].clone()))
        });
        Self { scopes: scopes.collect(), fields }
    }

    /// Its identifier holds no port, so that it is the same at every start.
    pub fn system() -> Self {
        let fields = [
            ("id", json!(Self::SYSTEM_ID)),
            ("name", json!("Auth0 Management API")),
            ("identifier", json!("https://sandbox.invalid/api/v2/")),
            ("scopes", json!([{"value": "read:users", "description": "Read Users"}])),
            ("is_system", json!(true)),
        ];
        Self::with_defaults(fields.into_iter().map(|(key, value)| (key.into(), value)).collect())
    }

    /// An API with the settings that Auth0 fills in when one is created.
    pub fn with_defaults(mut fields: Fields) -> Self {
        let policies =
            json!({"user": {"policy": "allow_all"}, "client": {"policy": "require_client_grant"}});
        for (key, default) in [
            ("allow_offline_access", json!(false)),
            ("skip_consent_for_verifiable_first_party_clients", json!(false)),
            ("subject_type_authorization", policies),
            ("token_lifetime", json!(86_400)),
            ("token_lifetime_for_web", json!(7_200)),
            ("signing_alg", json!("RS256")),
        ] {
            fields.entry(key).or_insert(default);
        }
        Self::new(fields)
    }

    pub fn fields(&self) -> &Fields {
        &self.fields
    }

    /// A setting that is text, or `""`.
    pub fn text(&self, key: &str) -> &str {
        self.fields.get(key).and_then(Value::as_str).unwrap_or_default()
    }

    pub fn is_system(&self) -> bool {
        self.fields.get("is_system").is_some_and(|flag| flag == true)
    }

    /// The description of a scope, if the API has that scope.
    pub fn scope(&self, value: &str) -> Option<&str> {
        self.scopes.get(value).map(|description| description.as_str().unwrap_or_default())
    }
}

/// A scope as a role or a user holds it. It outlives the scope, and counts again if that returns.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Permission {
    pub resource_server_identifier: String,
    pub permission_name: String,
}

#[derive(Clone)]
pub struct Role {
    pub id: String,
    pub name: String,
    pub description: String,
    /// The organization that the role belongs to, if it is not the tenant's.
    pub owner_id: Option<String>,
    pub permissions: BTreeSet<Permission>,
}

impl Role {
    pub fn kind(&self) -> &'static str {
        if self.owner_id.is_some() { "organization" } else { "tenant" }
    }

    /// The role as the API shows it.
    pub fn summary(&self) -> Value {
        let Self { id, name, description, .. } = self;
        let mut summary =
            json!({"id": id, "name": name, "description": description, "type": self.kind()});
        if let Some(owner) = &self.owner_id {
            summary["owner_id"] = owner.as_str().into();
        }
        summary
    }

    /// Auth0 lists roles by name, without regard to case or punctuation.
    pub fn sort_key(&self) -> (String, String) {
        (letters(&self.name), self.id.clone())
    }
}

fn letters(name: &str) -> String {
    name.to_lowercase().chars().filter(|character| character.is_alphanumeric()).collect()
}

#[derive(Clone, Default)]
pub struct Roles {
    by_id: HashMap<String, Role>,
    sort_keys: BTreeSet<(String, String)>,
}

impl Roles {
    pub fn len(&self) -> usize {
        self.by_id.len()
    }

    pub fn get(&self, id: &str) -> Option<&Role> {
        self.by_id.get(id)
    }

    pub fn permissions_mut(&mut self, id: &str) -> Option<&mut BTreeSet<Permission>> {
        self.by_id.get_mut(id).map(|role| &mut role.permissions)
    }

    /// In the order of their names.
    pub fn iter(&self) -> impl Iterator<Item = &Role> {
        self.sort_keys.iter().filter_map(|(_, id)| self.get(id))
    }

    /// The roles that have this name in any case.
    pub fn named(&self, name: &str) -> impl Iterator<Item = &Role> {
        let (letters, lowercase) = (letters(name), name.to_lowercase());
        let onward = self.sort_keys.range((letters.clone(), String::new())..);
        let similar = onward.take_while(move |(other, _)| *other == letters);
        let similar = similar.filter_map(|(_, id)| self.get(id));
        similar.filter(move |role| role.name.to_lowercase() == lowercase)
    }

    /// Adds a role, or replaces the one with its id.
    pub fn put(&mut self, role: Role) {
        self.remove(&role.id);
        self.sort_keys.insert(role.sort_key());
        self.by_id.insert(role.id.clone(), role);
    }

    pub fn remove(&mut self, id: &str) {
        if let Some(role) = self.by_id.remove(id) {
            self.sort_keys.remove(&role.sort_key());
        }
    }
}

/// A group that an identity provider has provisioned. The API cannot create or change one.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a group with a connection and a name")]
pub struct Group {
    /// Left out, it follows from the other two.
    #[serde(default)]
    pub id: Option<String>,
    /// The connection's name.
    pub connection: String,
    pub name: String,
}
