//! What a tenant holds beside its authorization: users, applications, connections and groups.

use std::collections::HashMap;
use std::fs::File;
use std::path::Path;

use indexmap::IndexMap;
use serde::Deserialize;
use serde_json::{Value, json};

use super::core::Group;
use super::{Error, json_file};

#[derive(Default)]
pub struct Directory {
    /// By `user_id`.
    pub users: IndexMap<String, Value>,
    /// By `client_id`, sorted by name.
    pub applications: IndexMap<String, Value>,
    /// By `name`, sorted by it.
    pub connections: IndexMap<String, Value>,
    /// Provisioned by identity providers. Only Core has them.
    pub groups: Vec<Group>,
    ids_by_email: HashMap<String, Vec<String>>,
}

#[derive(Default, Deserialize)]
#[serde(
    default,
    deny_unknown_fields,
    expecting = "an object of users, applications, connections and groups"
)]
struct Lists {
    version: Option<u64>,
    users: Vec<Value>,
    applications: Vec<Value>,
    connections: Vec<Value>,
    groups: Vec<Group>,
}

impl Directory {
    pub fn read(path: &Path) -> Result<Self, Error> {
        let bytes = File::open(path).and_then(|file| json_file::read(&file));
        let bytes = bytes.map_err(|cause| cause.to_string());
        let directory = bytes.and_then(|bytes| json_file::parse(&bytes)).and_then(Self::from_lists);
        directory.map_err(|cause| Error::file("read the sandbox's directory from", path, cause))
    }

    fn from_lists(lists: Lists) -> Result<Self, String> {
        if let Some(version) = lists.version.filter(|&version| version != 1) {
            return Err(format!("it has version {version}, and this rolecall reads version 1"));
        }
        let applications = keyed("applications", "client_id", lists.applications)?;
        let users = keyed("users", "user_id", lists.users)?;
        let mut ids_by_email: HashMap<_, Vec<_>> = HashMap::new();
        for (id, user) in &users {
            if let Some(email) = user["email"].as_str() {
                ids_by_email.entry(email.to_owned()).or_default().push(id.clone());
            }
        }
        Ok(Self {
            users,
            ids_by_email,
            groups: lists.groups,
            applications: by_name(applications),
            connections: by_name(keyed("connections", "name", lists.connections)?),
        })
    }

    /// A directory whose users have no email address, and which has no provisioned group.
    pub fn invented(
        users: IndexMap<String, Value>,
        applications: IndexMap<String, Value>,
        connections: IndexMap<String, Value>,
    ) -> Self {
        let (applications, connections) = (by_name(applications), by_name(connections));
        Self { users, applications, connections, ..Self::default() }
    }

    /// The ids of the users with exactly this address.
    pub fn users_with_email(&self, email: &str) -> &[String] {
        self.ids_by_email.get(email).map_or(&[], Vec::as_slice)
    }
}

/// The profile of a user of whom only the id is known.
pub fn invented_profile(id: &str) -> Value {
    let (provider, name) = id.rsplit_once('|').unwrap_or(("auth0", id));
    json!({"user_id": id, "name": name, "nickname": name, "identities": [{"connection": provider}]})
}

fn keyed(list: &str, key: &str, entries: Vec<Value>) -> Result<IndexMap<String, Value>, String> {
    let mut keyed = IndexMap::with_capacity(entries.len());
    for (index, entry) in entries.into_iter().enumerate() {
        let id = entry[key].as_str().ok_or_else(|| format!("{list}[{index}] has no \"{key}\""))?;
        if let (first, Some(_)) = keyed.insert_full(id.to_owned(), entry) {
            return Err(format!("{list}[{index}] repeats the \"{key}\" of {list}[{first}]"));
        }
    }
    Ok(keyed)
}

fn by_name(mut entries: IndexMap<String, Value>) -> IndexMap<String, Value> {
    entries.sort_by_cached_key(|_, entry| entry["name"].as_str().map(str::to_lowercase));
    entries
}
