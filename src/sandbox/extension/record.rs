//! A stored group, role or permission. Imports are unchecked, so nothing about its shape is sure.

use std::sync::OnceLock;

use serde_json::Value;

use crate::sandbox::fields::{Fields, pick};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Permissions,
    Roles,
    Groups,
}

impl Kind {
    pub const ALL: [Kind; 3] = [Kind::Permissions, Kind::Roles, Kind::Groups];

    /// Its key in an export, and its word in paths and scopes.
    pub fn key(self) -> &'static str {
        match self {
            Kind::Permissions => "permissions",
            Kind::Roles => "roles",
            Kind::Groups => "groups",
        }
    }

    /// The kind of record that can hold one of this kind, and the list in which it does.
    pub fn holder(self) -> (Kind, &'static str) {
        match self {
            Kind::Permissions => (Kind::Roles, "permissions"),
            Kind::Roles => (Kind::Groups, "roles"),
            Kind::Groups => (Kind::Groups, "nested"),
        }
    }
}

#[derive(Debug)]
pub struct Record {
    value: Value,
    /// Kept so that saving the state serialises only the records that changed.
    json: OnceLock<String>,
}

impl Record {
    pub fn new(value: impl Into<Value>) -> Self {
        Self { value: value.into(), json: OnceLock::new() }
    }

    pub fn value(&self) -> &Value {
        &self.value
    }

    pub fn json(&self) -> &str {
        self.json.get_or_init(|| serde_json::to_string(&self.value).unwrap_or_default())
    }

    pub fn id(&self) -> Option<&str> {
        self.text("_id")
    }

    /// The id whatever it is, which is what inheritance compares.
    pub fn stored_id(&self) -> Option<&Value> {
        self.value.get("_id")
    }

    pub fn name(&self) -> Option<&str> {
        self.text("name")
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.value[key].as_str()
    }

    /// Empty when the key is absent or holds no list.
    pub fn list(&self, key: &str) -> &[Value] {
        self.value[key].as_array().map_or(&[], Vec::as_slice)
    }

    pub fn ids(&self, key: &str) -> impl Iterator<Item = &str> {
        self.list(key).iter().filter_map(Value::as_str)
    }

    pub fn holds(&self, key: &str, id: &str) -> bool {
        self.ids(key).any(|held| held == id)
    }

    /// What `GET` of a single record gives.
    pub fn summary(&self) -> Fields {
        pick(&self.value, &["_id", "name", "description"])
    }

    /// A copy to change and write back. The server moves the id to the front when it does.
    pub fn draft(&self) -> Fields {
        let mut fields = pick(&self.value, &["_id"]);
        let all = self.value.as_object().into_iter().flatten();
        fields.extend(all.map(|(key, value)| (key.clone(), value.clone())));
        fields
    }
}

pub fn new_id() -> Value {
    uuid::Uuid::new_v4().to_string().into()
}
