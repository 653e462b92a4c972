//! Plans and applies on Core, against the sandbox.

mod calls;
mod faults;
mod random;
mod safety;
mod stored;

use serde_json::{Value, json};

use crate::support::core_world::as_export;
use crate::support::oracle::violation;
use crate::support::world::items;
use crate::support::{Project, Proxy, Server};

const API: &str = "https://billing.example";

/// Files with the application `billing`, whose keys are `application`, and then `rest`.
fn files(application: &str, rest: &str) -> String {
    format!(
        "version: 1\nsettings: {{backend: core, prune: true, max_removals: 100%}}\n\
         applications:\n  billing: {{api: '{API}', {application}}}\n{rest}\n"
    )
}

/// A tenant with that API, which has these scopes, and with these roles.
fn tenant(scopes: &[&str], roles: Value) -> Value {
    let scopes: Value = scopes.iter().map(|it| json!({"value": it, "description": it})).collect();
    let api =
        json!({"identifier": API, "name": "Billing", "enforce_policies": true, "scopes": scopes});
    json!({"resource_servers": [api], "roles": roles})
}

fn role(name: &str, scopes: &[&str], users: &[&str]) -> Value {
    let grant = |it: &&str| json!({"resource_server_identifier": API, "permission_name": it});
    json!({"name": name, "permissions": scopes.iter().map(grant).collect::<Value>(), "users": users})
}

/// One list of one role, sorted. Permissions are given by name.
fn list_of(server: &Server, role: &str, list: &str) -> Vec<String> {
    let state = server.core_state();
    let role = items(&state["roles"]).iter().find(|it| it["name"] == role).unwrap();
    let name = |it: &Value| it.as_str().or(it["permission_name"].as_str()).unwrap().to_owned();
    let mut names: Vec<String> = items(&role[list]).iter().map(name).collect();
    names.sort();
    names
}

/// Applies the project's files, asserts that every state on the way was safe, and gives the plan.
#[track_caller]
fn apply_safely(proxy: &Proxy, project: &Project, flags: &[&str], extra: &[&str]) -> Value {
    let before = as_export(&proxy.server.core_state());
    let plan = project.run(&[&["plan", "--format", "json"], flags].concat()).exits(0).json();
    proxy.heal();
    project.run(&[&["apply", "--yes"], flags, extra].concat()).exits(0);
    let after = as_export(&proxy.server.core_state());
    let fault = violation(&before, &proxy.log().states, &after, &plan["gaps"]);
    assert_eq!(fault, None, "{:#?}", crate::order::summaries(&plan));
    assert_eq!(proxy.writes().len(), items(&plan["steps"]).len());
    plan
}
