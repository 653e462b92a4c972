//! Importing from Core RBAC, and moving an import from the extension to it.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::{Value, json};

use super::round_trip::{distinct, text};
use super::{company, exported, import};
use crate::support::world::seeds;
use crate::support::{Project, Run, Server};

const BILLING: &str = "https://billing.example";
const EXTENSION: &str = "urn:auth0-authz-api";
const PLAN: [&str; 2] = ["plan", "--detailed-exitcode"];

pub fn api(identifier: &str, name: &str, scopes: &[&str]) -> Value {
    let scopes: Vec<_> = scopes.iter().map(|scope| json!({"value": scope})).collect();
    json!({"identifier": identifier, "name": name, "enforce_policies": true, "scopes": scopes})
}

pub fn grant(api: &str, name: &str) -> Value {
    json!({"resource_server_identifier": api, "permission_name": name})
}

pub fn core_company() -> Value {
    let [okta, entra] = ["okta", "entra"].map(|it| json!({"connection": it, "name": "Treasury"}));
    json!({
        "resource_servers": [
            api(BILLING, "Billing API", &["read", "pay"]),
            api("urn:hr", "HR", &["read"]),
            api("urn:unused", "Unused", &[]),
        ],
        "roles": [
            {
                "name": "Payer", "description": "Pays invoices",
                "permissions": [grant(BILLING, "read"), grant(BILLING, "pay")],
                "users": ["auth0|ada"], "groups": [okta, entra],
            },
            {
                "name": "Auditor", "description": "",
                "permissions": [grant(BILLING, "read"), grant("urn:hr", "read")],
                "users": ["auth0|bob", "auth0|ada"], "groups": [okta],
            },
        ],
        "groups": [okta, entra, {"connection": "okta", "name": "Idle"}],
    })
}

fn adopt(server: &Server, flags: &[&str]) -> (Project, Run) {
    let project = Project::empty().against(&server.address());
    let run = project.run(&[&["import", "--backend", "core"], flags].concat()).exits(0);
    (project, run)
}

/// The identifier and a scope of the Management API, as the server lists it.
fn system_scope() -> (String, String) {
    let (_, apis) = Server::empty().core_call("GET", "/resource-servers", None);
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    (text(&apis[0]["identifier"]), text(&apis[0]["scopes"][0]["value"]))
}

#[test]
fn apis_roles_and_provisioned_groups_become_files_that_plan_as_no_change() {
    let server = Server::with_core(&core_company());
    let (project, run) = adopt(&server, &["--out", "rolecall.yaml"]);
    run.says("wrote 3 permissions, 2 roles and 2 groups").never_says("warning");
    assert_eq!(project.read("rolecall.yaml"), include_str!("core.yaml"));
    project.run(&PLAN).exits(0);
    assert_eq!(server.take_core_calls().writes, 0);
}

#[test]
fn grants_that_files_cannot_name_are_noted_and_stay() {
    let (system, scope) = system_scope();
    let permissions =
        [grant(BILLING, "gone"), grant(&system, &scope), grant(EXTENSION, "read:roles")];
    let server = Server::with_core(&json!({
        "resource_servers": [api(BILLING, "Billing", &["read"]), api(EXTENSION, "Authz", &["read:roles"])],
        "roles": [{"name": "Admin", "permissions": permissions}],
    }));
    let (project, run) = adopt(&server, &["--out", "rolecall.yaml"]);
    run.says("role \"Admin\" still holds \"billing/gone\", a scope that no longer exists")
        .says(&format!("holds 1 scope of Auth0's own API {system}: {scope}"))
        .says(&format!("holds 1 scope of Auth0's own API {EXTENSION}"));
    assert!(!project.read("rolecall.yaml").contains("ignore"));
    project.run(&PLAN).exits(0);
}

#[test]
fn holders_past_a_limit_are_left_as_they_are() {
    let role = |number| json!({"name": format!("r{number}"), "users": ["auth0|ada", "auth0|bob"]});
    let mut roles: Vec<Value> = (0..51).map(role).collect();
    roles.push(json!({"name": "Other", "users": ["auth0|cy"]}));
    let server = Server::with_core(&json!({"roles": roles}));
    let (project, run) = adopt(&server, &["--out", "rolecall.yaml"]);
    run.says(
        "role \"r0\" has a holder past a limit: user auth0|ada holds 51 roles, and Core allows 50",
    );
    assert_eq!(project.read("rolecall.yaml").matches("users:").count(), 1);
    project.run(&PLAN).exits(0);
}

#[test]
fn a_tenant_with_raised_limits_plans_as_no_change() {
    let names: Vec<String> = (0..1002).map(|number| format!("s{number:04}")).collect();
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let all: Vec<Value> = names.iter().map(|name| grant(BILLING, name)).collect();
    let group = |name: String| json!([{"connection": "okta", "name": name}]);
    let mut roles = vec![
        json!({"name": "All", "permissions": all, "users": ["auth0|ada"]}),
        json!({"name": "Ends", "permissions": [all[0], all[1001]], "groups": group("x".repeat(129))}),
    ];
    // The first group has 11 roles, and all groups together have 102.
    let of_group = |number: usize| group(format!("g{}", number.max(10)));
    roles.extend((0..101).map(|it| json!({"name": format!("r{it}"), "groups": of_group(it)})));
    let apis = [api(BILLING, "Billing", &names)];
    let server = Server::with_core(&json!({"resource_servers": apis, "roles": roles}));
    let (project, run) = adopt(&server, &["--out", "rolecall.yaml"]);
    run.says("\"billing/s1001\" is past a limit: the API billing holds 1002 scopes")
        .says("role All holds 1002 permissions, and Core allows 1000")
        .says("which no mapping can name")
        .says("the provisioned group g10 (okta) holds 11 roles")
        .says("provisioned groups hold 102 different roles")
        .says("wrote 1000 permissions, 102 roles and 0 groups");
    project.run(&PLAN).exits(0);
}

#[test]
fn a_scope_that_blocks_writes_to_its_api_is_named() {
    let apis = [api(BILLING, "Billing", &["read", "party\u{fffd}"])];
    let server = Server::with_core(&json!({"resource_servers": apis}));
    adopt(&server, &[]).1.says("\"billing/party\u{fffd}\" seems to hold half a character");
}

#[test]
fn people_are_named_without_a_call_for_each() {
    let ids: Vec<String> = (0..250).map(|number| format!("auth0|{number}")).collect();
    let profile = |id: &String| json!({"user_id": id, "email": format!("u{}@a.example", &id[6..])});
    let server = Server::with_core(&json!({
        "roles": [{"name": "A", "users": ids}, {"name": "B", "users": ids}],
        "users": ids.iter().map(profile).collect::<Vec<_>>(),
    }));
    adopt(&server, &[]);
    let without = server.take_core_calls().total();
    adopt(&server, &["--people"]).1.says("  u249: auth0|249\n");
    assert_eq!(server.take_core_calls().total(), without + 3);
}

#[test]
fn a_token_that_cannot_read_provisioned_groups_draws_a_warning() {
    let server = Server::with_core(&core_company());
    let token = server.core_token("read:resource_servers read:roles read:users read:role_members");
    let project = Project::empty().against(&server.address()).env("AUTH0_ACCESS_TOKEN", &token);
    let run = project.run(&["import", "--backend", "core", "--out", "rolecall.yaml"]).exits(0);
    run.says("cannot read provisioned groups").says("2 roles and 0 groups");
    project.run(&PLAN).exits(0);
}

#[test]
fn beside_files_for_core_it_reads_core_unless_told_otherwise() {
    let server = Server::with_core(&core_company());
    let (project, _) = adopt(&server, &["--out", "rolecall.yaml"]);
    let again = project.run(&["import"]).exits(0).says("reading Core, as the files say");
    assert!(again.stdout.contains("backend: core"), "{}", again.stdout);
    project.run(&["import", "--backend", "extension"]).exits(0).never_says("backend: core");
}

#[test]
fn people_get_names_and_no_members_leaves_every_holder_alone() {
    let mut state = core_company();
    state["users"] = json!([{"user_id": "auth0|ada", "email": "ada@a.example"}]);
    let server = Server::with_core(&state);
    adopt(&server, &["--people"]).1.says("  ada: auth0|ada\n").says("users: [ada]");
    let (project, _) = adopt(&server, &["--no-members", "--out", "rolecall.yaml"]);
    let files = project.read("rolecall.yaml");
    assert!(!files.contains("users") && !files.contains("groups"), "{files}");
    project.run(&PLAN).exits(0);
}

#[test]
fn a_file_is_never_read_as_core() {
    import(&exported(&company()), &["--backend", "core"]).exits(1).says("apply --backend core");
}

fn some(rng: &mut Rng, items: &[Value], one_in: usize) -> Vec<Value> {
    items.iter().filter(|_| rng.usize(..one_in) == 0).cloned().collect()
}

fn random_tenant(rng: &mut Rng, system: &Value) -> Value {
    let description = |rng: &mut Rng| if rng.bool() { text(rng) } else { String::new() };
    let mut identifiers = BTreeSet::from([BILLING.to_owned(), "billing".into(), EXTENSION.into()]);
    identifiers.extend(distinct(rng, 2));
    let (mut apis, mut grants) = (Vec::new(), vec![system.clone(), grant("urn:gone", "read")]);
    for identifier in &identifiers {
        let mut names = distinct(rng, 3);
        names.extend(rng.choose_multiple(["read", "Read"].map(String::from), 1 + apis.len() % 2));
        let scope = |name: &String| json!({"value": name, "description": description(rng)});
        let scopes: Vec<_> = names.iter().map(scope).collect();
        grants.extend(names.iter().map(|name| grant(identifier, name)));
        grants.push(grant(identifier, "leftover"));
        let name = if rng.bool() { "Billing".to_owned() } else { text(rng) };
        apis.push(json!({"identifier": identifier, "name": name, "enforce_policies": rng.bool(), "scopes": scopes}));
    }
    let mut group_names = distinct(rng, 3);
    group_names.extend(["Staff", "staff"].map(String::from));
    let connections = ["okta".to_owned(), text(rng)];
    let of_connection = |connection| {
        group_names.iter().map(move |name| json!({"connection": connection, "name": name}))
    };
    let groups: Vec<Value> = connections.iter().flat_map(of_connection).collect();
    let users: Vec<Value> =
        distinct(rng, 5).iter().map(|id| json!(format!("auth0|{id}"))).collect();
    let mut names = distinct(rng, 5);
    let confusable = ["Payer", "payer", "billing/Payer", "billing/payer", "billing-2/Payer", "*"];
    names.extend(rng.choose_multiple(confusable.map(String::from), 3));
    let role = |name: &String| {
        let one_in = rng.usize(2..12);
        json!({
            "name": name, "description": description(rng), "permissions": some(rng, &grants, one_in),
            "users": some(rng, &users, 2), "groups": some(rng, &groups, 5),
        })
    };
    json!({"resource_servers": apis, "roles": names.iter().map(role).collect::<Vec<_>>(), "groups": groups})
}

#[test]
fn any_random_core_tenant_plans_as_no_change_after_its_import() {
    let (identifier, scope) = system_scope();
    let (server, system) = (Server::empty(), grant(&identifier, &scope));
    for seed in seeds(24) {
        println!("seed {seed}");
        server.load_core(&random_tenant(&mut Rng::with_seed(seed), &system));
        let out = ["rolecall.yaml", "rolecall.toml", "rolecall/"][seed as usize % 3];
        let (project, _) = adopt(&server, &["--out", out]);
        let plan = project.run(&[&PLAN[..], &["--format", "json"]].concat()).exits(0);
        assert_eq!(plan.never_says("held back").json()["changes"], json!([]));
    }
}

#[test]
fn an_import_from_the_extension_applies_to_core_once_each_api_is_added() {
    let project = exported(&company());
    import(&project, &["--out", "rolecall.yaml"]).exits(0);
    let files = project
        .read("rolecall.yaml")
        .replace("  a1B2:\n", "  a1B2:\n    api: urn:hours\n")
        .replace("  billing.example-v1:\n", "  billing.example-v1:\n    api: urn:billing\n");
    project.write("rolecall.yaml", files);
    project.run(&["plan", "--sandbox=export.json", "--detailed-exitcode"]).exits(0);
    project.run(&["apply", "--backend", "core", "--sandbox=export.json", "--yes"]).exits(0);
    let moved = project.run(&["import", "--backend", "core", "--sandbox=export.json"]).exits(0);
    moved
        .says("users: [auth0|ada, auth0|bob]")
        .says("{connection: corp-ad, group: \"Finance, EMEA\"}");
}
