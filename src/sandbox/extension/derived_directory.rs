//! The directory of a sandbox that was given none.

use indexmap::{IndexMap, IndexSet};
use serde_json::{Value, json};

use super::record::Kind;
use super::state::State;
use crate::sandbox::directory::{Directory, invented_profile};

/// A directory that knows exactly the ids and names which the state mentions.
pub fn derive(state: &State) -> Directory {
    let records = |kind| state.of(kind).iter();
    let users: IndexSet<_> = records(Kind::Groups)
        .flat_map(|group| group.ids("members"))
        .chain(records(Kind::Roles).flat_map(|role| role.ids("users")))
        .collect();
    let applications: IndexSet<_> = records(Kind::Permissions)
        .chain(records(Kind::Roles))
        .filter(|record| record.text("applicationType") != Some("resource_server"))
        .filter_map(|record| record.text("applicationId"))
        .collect();
    let connections: IndexSet<_> = records(Kind::Groups)
        .flat_map(|group| group.list("mappings"))
        .filter_map(|mapping| mapping["connectionName"].as_str())
        .collect();
    Directory::invented(
        described(users, invented_profile),
        described(
            applications,
            |id| json!({"client_id": id, "name": id, "app_type": "regular_web"}),
        ),
        described(
            connections,
            |name| json!({"id": format!("con_{name}"), "name": name, "strategy": "ad"}),
        ),
    )
}

fn described(keys: IndexSet<&str>, describe: impl Fn(&str) -> Value) -> IndexMap<String, Value> {
    keys.into_iter().map(|key| (key.to_owned(), describe(key))).collect()
}
