//! `rolecall doctor` on Core RBAC.

use serde_json::{Value, json};

use crate::doctor::with_status;
use crate::import::core::{api, core_company, grant};
use crate::support::{Project, Server};

const PLAN_SCOPES: &str = "read:resource_servers read:roles read:users read:role_members";

/// The tests by name.
fn examine(project: &Project, code: i32) -> Value {
    let report =
        project.run(&["doctor", "--backend", "core", "--format", "json"]).exits(code).json();
    let tests = report["tests"].as_array().unwrap().iter();
    tests.map(|test| (test["name"].as_str().unwrap(), test.clone())).collect()
}

fn against(server: &Server) -> Project {
    Project::empty().against(&server.address())
}

#[test]
fn a_healthy_tenant_passes_but_for_what_cannot_be_seen() {
    let server = Server::with_core(&core_company());
    let tests = examine(&against(&server), 0);
    assert_eq!(with_status(&tests, "skipped"), ["files", "organizations"]);
    assert_eq!(with_status(&tests, "ok").len(), 11, "{tests:#}");
    assert_eq!(tests["address"]["summary"], "the tenant has 3 APIs of its own and 2 roles");
    assert_eq!(server.take_core_calls().writes, 0);
}

#[test]
fn missing_scopes_are_named() {
    let server = Server::with_core(&core_company());
    let with = |scopes| against(&server).env("AUTH0_ACCESS_TOKEN", &server.core_token(scopes));
    let tests = examine(&with(PLAN_SCOPES), 0);
    assert_eq!(with_status(&tests, "warning"), ["apply_scopes", "provisioned_groups"]);
    assert!(tests["apply_scopes"]["summary"].as_str().unwrap().contains("delete:role_members"));
    let tests = examine(&with("read:resource_servers read:roles"), 1);
    assert_eq!(with_status(&tests, "failed"), ["plan_scopes"]);
    assert_eq!(tests["plan_scopes"]["summary"], "missing read:users, read:role_members");
}

#[test]
fn open_apis_near_limits_leftover_grants_and_direct_permissions_are_warnings() {
    let mut open = api("urn:open", "Open", &["read"]);
    open["enforce_policies"] = false.into();
    let role = |number| json!({"name": format!("r{number}"), "users": ["auth0|ada"]});
    let mut roles: Vec<Value> = (0..40).map(role).collect();
    roles[0]["permissions"] = json!([grant("urn:open", "gone")]);
    let server = Server::with_core(&json!({
        "resource_servers": [open, api("urn:shut", "Shut", &["read"])],
        "roles": roles,
        "user_permissions": [{"user_id": "auth0|ada", "permissions": [grant("urn:shut", "read")]}],
    }));
    let tests = examine(&against(&server), 0);
    assert_eq!(with_status(&tests, "warning"), ["rbac", "limits", "data", "direct_permissions"]);
    assert_eq!(tests["rbac"]["details"], json!(["\"Open\" (urn:open)"]));
    assert_eq!(
        tests["limits"]["details"],
        json!(["user auth0|ada holds 40 roles, and Core allows 50"])
    );
    let leftover = "role \"r0\" still holds \"urn:open/gone\", a scope that no longer exists";
    assert_eq!(tests["data"]["details"], json!([leftover]));
    assert_eq!(tests["direct_permissions"]["details"], json!(["auth0|ada has urn:shut/read"]));
}

#[test]
fn a_sample_of_the_users_is_bounded_and_never_passes_for_all() {
    let users: Vec<String> = (0..300).map(|number| format!("auth0|{number}")).collect();
    let server = Server::with_core(&json!({"roles": [{"name": "All", "users": users}]}));
    let test = &examine(&against(&server), 0)["direct_permissions"];
    assert_eq!(test["status"], "skipped");
    assert_eq!(test["summary"], "none among 25 users; the other users were not looked at");
    assert_eq!(server.take_core_calls().of("GET /users/{id}/permissions"), 25);
}

#[test]
fn the_files_choose_the_back_end_and_their_users_and_mappings_are_tested() {
    let mut state = core_company();
    state["deleted_users"] = json!(["auth0|eve"]);
    let server = Server::with_core(&state);
    let project = against(&server);
    let files = "version: 1\nsettings: {backend: core}\nroles: {Auditor: {users: [auth0|eve]}}\n\
                 groups: {IT: {mappings: [{connection: okta, group: Helpdesk}]}}\n";
    project.write("rolecall.yaml", files);
    let run = project.run(&["doctor"]).exits(0).says("\"auth0|eve\", in role \"Auditor\"");
    run.says("Helpdesk (okta), in group \"IT\"");

    project.write("rolecall.yaml", files.replace("users:", "usres:"));
    project.run(&["doctor"]).exits(1).says("usres").says("pass --backend");
}
