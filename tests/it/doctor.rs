//! `rolecall doctor`

use serde_json::{Value, json};

use crate::api::mock::{Answer, Mock, SECRET, TOKEN_CALL, jwt};
use crate::import::{company, group, guid};
use crate::support::{Project, Server};

const READ: &str = "read:permissions read:roles read:groups";

/// The tests by name.
fn examine(project: &Project, code: i32) -> Value {
    let report = project.run(&["doctor", "--format", "json"]).exits(code).never_says(SECRET).json();
    assert_eq!(
        (&report["format_version"], &report["plan_can_work"]),
        (&json!(1), &json!(code == 0))
    );
    let tests = report["tests"].as_array().unwrap().iter();
    tests.map(|test| (test["name"].as_str().unwrap(), test.clone())).collect()
}

pub fn with_status<'a>(tests: &'a Value, status: &str) -> Vec<&'a str> {
    let tests = tests.as_object().unwrap().iter();
    tests.filter(|(_, test)| test["status"] == status).map(|(name, _)| name.as_str()).collect()
}

fn with_scopes(server: &Server, scopes: &str) -> Project {
    Project::empty().against(&server.address()).env("AUTHZ_ACCESS_TOKEN", &server.token(scopes))
}

#[test]
fn a_healthy_tenant_needs_no_files() {
    let server = Server::with(&company());
    let project = Project::empty().against(&server.address());
    let tests = examine(&project, 0);
    assert_eq!(
        (with_status(&tests, "ok").len(), with_status(&tests, "skipped")),
        (11, vec!["files"])
    );
    let run = project.run(&["doctor"]).exits(0).never_says("key-9f8e7d6c");
    run.says("3 permissions, 2 roles and 3 groups").says("Plan can work: 0 warnings");
}

#[test]
fn a_read_only_client_can_plan_and_skips_the_optional_tests() {
    let server = Server::with(&company());
    let tests = examine(&with_scopes(&server, READ), 0);
    assert_eq!(with_status(&tests, "warning"), ["apply_scopes"]);
    assert!(tests["apply_scopes"]["summary"].as_str().unwrap().contains("delete:groups"));
    let optional = [
        ("storage", "read:configuration"),
        ("applications", "read:applications"),
        ("connections", "read:connections"),
        ("members", "read:users"),
        ("rule", "read:configuration"),
    ];
    for (test, scope) in optional {
        assert_eq!(tests[test]["status"], "skipped");
        assert!(tests[test]["summary"].as_str().unwrap().ends_with(scope));
    }
}

#[test]
fn every_scope_that_plan_lacks_is_named() {
    let server = Server::empty();
    let tests = examine(&with_scopes(&server, "read:groups"), 1);
    assert_eq!(with_status(&tests, "failed"), ["plan_scopes"]);
    assert_eq!(tests["plan_scopes"]["summary"], "missing read:permissions, read:roles");
}

#[test]
fn a_failure_is_laid_at_the_right_test() {
    assert_eq!(with_status(&examine(&Project::empty(), 1), "failed"), ["target"]);
    let cases = [
        (TOKEN_CALL, Answer::json(401, json!({"error": SECRET})), "token"),
        ("GET /api/roles", Answer::text(401, ""), "token"),
        ("GET /api/roles", Answer::text(403, ""), "plan_scopes"),
        ("GET /api/roles", Answer::text(200, "<html>"), "address"),
    ];
    for (line, answer, test) in cases {
        let mock = Mock::answering(line, answer);
        let tests = examine(&Project::empty().against(&mock.address), 1);
        assert_eq!(with_status(&tests, "failed"), [test]);
    }
}

#[test]
fn a_fault_in_an_optional_route_is_only_a_warning() {
    let mock = Mock::answering("GET /api/connections", Answer::text(200, "<html>"));
    let tests = examine(&Project::empty().against(&mock.address), 0);
    assert_eq!(with_status(&tests, "warning"), ["connections"]);
    assert_eq!(tests["applications"]["status"], "skipped");
    assert!(
        mock.calls().iter().all(|call| call.line == TOKEN_CALL || call.line.starts_with("GET"))
    );
}

#[test]
fn unknown_ids_are_found_in_the_tenant_and_in_the_files() {
    let directory = json!({
        "users": [{"user_id": "auth0|ada"}],
        "applications": [{"client_id": "a1B2", "name": "Hours", "app_type": "spa"}],
        "connections": [{"id": "con_1", "name": "corp-ad2", "strategy": "ad"}],
    });
    let server = Server::with_directory(&company(), &directory);
    let files = "version: 1\napplications: {shop: {id: typo, permissions: [buy]}}\n\
                 groups: {New: {members: [auth0|eve]}}\n";
    let tests = examine(&Project::new(files).against(&server.address()), 0);
    assert_eq!(tests["applications"]["details"], json!([r#""typo", in permission "shop/buy""#]));
    assert!(!tests["applications"].to_string().contains("deleted"));
    let connection = r#""corp-ad", in group "Finance"; did you mean "corp-ad2"?"#;
    assert_eq!(tests["connections"]["details"], json!([connection]));
    let members = [r#""auth0|bob", in group "Finance""#, r#""auth0|eve", in group "New""#];
    assert_eq!(tests["members"]["details"], json!(members));
}

#[test]
fn untidy_data_and_full_storage_are_warnings() {
    let members: Vec<String> = (0..900).map(|n| format!("auth0|{n:0500}")).collect();
    let server = Server::with(&json!({"groups": [
        group(1, "Staff\u{1b}[2J", json!({"nested": [guid(9)], "members": members})),
        {"_id": guid(2), "name": "Old"},
    ]}));
    let project = with_scopes(&server, &format!("{READ} read:configuration"));
    let tests = examine(&project, 0);
    assert_eq!(with_status(&tests, "warning"), ["apply_scopes", "storage", "data"]);
    let run = project.run(&["doctor"]).says("warns at 409600").never_says("\u{1b}");
    run.says(r#"group "Staff\u{1b}[2J" lists the group id"#).says("\"Old\" has no description");
}

#[test]
fn a_storage_that_the_server_could_not_read_does_not_pass() {
    let status = json!({"database": {"size": 0, "type": "unknown"}});
    let mock = Mock::answering("GET /api/configuration/status", Answer::json(200, status));
    let storage = &examine(&Project::empty().against(&mock.address), 0)["storage"];
    assert_eq!(storage["status"], "warning");
    assert!(storage["summary"].as_str().unwrap().contains("could not read its storage"));
}

#[test]
fn the_rules_persistence_and_passthrough_are_pointed_out() {
    let options = json!({"_id": "v1", "persistGroups": true, "persistRoles": true, "groupsPassthrough": true});
    let server = Server::with(&json!({"configuration": [options]}));
    let rule = &examine(&Project::empty().against(&server.address()), 0)["rule"];
    assert_eq!(rule["status"], "warning");
    assert_eq!(
        rule["summary"],
        "persistence is on for groups, roles; passthrough is on for groups"
    );
}

#[test]
fn broken_files_fail_and_the_tenant_is_still_examined() {
    let server = Server::empty();
    let project =
        Project::new("version: 1\ngroups: {A: {nested: [B]}}\n").against(&server.address());
    let tests = examine(&project, 1);
    assert_eq!(with_status(&tests, "failed"), ["files"]);
    assert_eq!(tests["address"]["status"], "ok");
    project.run(&["doctor", "-f", "absent.yaml"]).exits(1).says("absent.yaml");
}

#[test]
fn the_issuer_of_a_token_from_a_custom_domain_is_named() {
    let mock = Mock::start(|_| Some(Answer::json(500, json!({"message": "error"}))));
    let token = jwt(json!({"iss": "https://login.acme.example/", "scope": READ}));
    let project = Project::empty().against(&mock.address).env("AUTHZ_ACCESS_TOKEN", &token);
    for command in ["doctor", "import"] {
        let run = project.run(&[command]).exits(1).never_says("try again");
        run.says("issued by login.acme.example").says("the tenant's own domain");
    }
}
