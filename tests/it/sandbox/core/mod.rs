//! The sandbox's `/api/v2`.

mod files;
mod holders;
mod records;
mod traffic;

use serde_json::{Value, json};

use crate::support::Server;

const API: &str = "https://billing.example";
const API_PATH: &str = "/resource-servers/https%3A%2F%2Fbilling.example";

/// A tenant with the API `API`, whose scopes are `read` and `pay`, and roles `r0`, `r1` and so on.
/// Each role's id is its name.
fn tenant(roles: usize) -> Value {
    let roles: Vec<_> = names("r", roles).iter().map(|id| json!({"id": id, "name": id})).collect();
    json!({"resource_servers": [{"identifier": API, "scopes": scopes(&["read", "pay"])}], "roles": roles})
}

fn names(prefix: &str, count: usize) -> Vec<String> {
    (0..count).map(|number| format!("{prefix}{number}")).collect()
}

fn scopes(values: &[impl AsRef<str>]) -> Value {
    values.iter().map(|value| json!({"value": value.as_ref()})).collect()
}

fn permissions(names: &[impl AsRef<str>]) -> Value {
    let permission =
        |name: &str| json!({"resource_server_identifier": API, "permission_name": name});
    json!({"permissions": names.iter().map(|name| permission(name.as_ref())).collect::<Vec<_>>()})
}

fn status(server: &Server, method: &str, path: &str, body: Value) -> u16 {
    server.core_call(method, path, Some(&body).filter(|body| !body.is_null())).0
}

#[track_caller]
fn get(server: &Server, path: &str) -> Value {
    let (status, reply) = server.core_call("GET", path, None);
    assert_eq!(status, 200, "{path}: {reply}");
    reply
}

/// The text under `key` in each record of a list.
#[track_caller]
fn column<'a>(records: &'a Value, key: &str) -> Vec<&'a str> {
    records.as_array().unwrap().iter().map(|record| record[key].as_str().unwrap()).collect()
}
