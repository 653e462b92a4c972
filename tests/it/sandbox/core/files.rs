//! Core's state file.

use std::fs;
use std::path::Path;

use rolecall::sandbox::{Options, Sandbox};
use serde_json::{Value, json};

use super::*;

const FIXTURE: &str = include_str!("../../../fixtures/sandbox-core-v1.json");

fn options(folder: &Path) -> Options {
    let mut options = Options::default();
    options.state_file = Some(folder.join("tenant.json"));
    options
}

fn files(folder: &Path) -> Vec<String> {
    let names = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name());
    names.map(|name| name.into_string().unwrap()).filter(|name| !name.starts_with('.')).collect()
}

#[test]
fn the_first_write_makes_a_file_beside_the_export_which_other_sandboxes_follow() {
    let folder = tempfile::tempdir().unwrap();
    let [first, second] = [1, 2].map(|_| Server::start(options(folder.path())));
    get(&first, "/roles");
    assert_eq!(files(folder.path()), [""; 0]);
    status(&first, "POST", "/roles", json!({"name": "a"}));
    status(&second, "POST", "/roles", json!({"name": "b"}));
    assert_eq!(files(folder.path()), ["tenant.core.json"]);
    assert_eq!(column(&get(&first, "/roles"), "name"), ["a", "b"]);
}

#[test]
fn a_file_of_version_1_opens_whole() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("tenant.core.json");
    fs::write(&file, FIXTURE).unwrap();
    let server = Server::start(options(folder.path()));
    assert_eq!(
        column(&get(&server, "/roles/rol_Payer11111111111/users"), "email"),
        ["ada@example.com"]
    );
    assert_eq!(
        column(&get(&server, "/users/auth0%7Cben/permissions"), "description"),
        ["Pay invoices"]
    );
    assert_eq!(status(&server, "GET", "/users/auth0%7Ceve", Value::Null), 404);
    assert_eq!(status(&server, "PATCH", API_PATH, json!({})), 200);
    assert_eq!(fs::read_to_string(file).unwrap(), FIXTURE);
}

#[test]
fn ids_that_a_state_leaves_out_are_the_same_at_every_start() {
    let role = json!({"name": "Payer", "groups": [{"connection": "okta", "name": "Sales"}]});
    let state = json!({"resource_servers": [{"identifier": API}], "roles": [role]});
    let [first, second] = [1, 2].map(|_| Server::with_core(&state).core_state());
    assert_eq!(first, second);
    assert!(column(&first["roles"], "id")[0].starts_with("rol_"));
    assert!(column(&first["groups"], "id")[0].starts_with("grp_"));
}

#[tokio::test]
async fn a_file_that_cannot_be_used_is_named_with_the_cause_and_kept() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("tenant.core.json");
    for (content, cause) in [
        (r#"{"version": 2, "later": []}"#, "version 2"),
        (r#"{"permissions": []}"#, "unknown field `permissions`"),
        (r#"{"resource_servers": [{}]}"#, "resource_servers[0] has no \"identifier\""),
        (r#"{"roles": [{"name": "a"}, {"name": "a"}]}"#, "roles[1] repeats"),
        (r#"{"roles": ["#, "not valid JSON"),
    ] {
        fs::write(&file, content).unwrap();
        let error = Sandbox::start(options(folder.path())).await.unwrap_err().to_string();
        assert!(error.contains("tenant.core.json") && error.contains(cause), "{error}");
        assert_eq!(fs::read_to_string(&file).unwrap(), content);
    }
}
