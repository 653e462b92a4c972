//! `export`. What needs Node or auth0-deploy-cli itself is tested in tests/node.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use crate::support::world::{APPLICATIONS, USERS, World, items, seeds};
use crate::support::{Project, Run, Server};

const FILES: &str = "
version: 1
people: {ada: auth0|1, ben: auth0|2}
applications:
  billing:
    id: https://billing.example
    type: resource_server
    permissions: {read:invoices: See invoices, pay:invoices: Send the money}
    roles:
      Manager: {description: Pays, permissions: [read:invoices, pay:invoices], users: []}
      Viewer: {permissions: [read:invoices], users: [ben]}
  timesheets:
    id: a1b2c3
    permissions: [approve:timesheets, close the month]
    roles:
      Manager: {permissions: [approve:timesheets, close the month], users: []}
  wiki: {}
groups:
  Finance:
    roles: [billing/Manager]
    nested: [Payroll]
    mappings: [{connection: corp-ad, group: Finance EMEA}]
  Payroll: {roles: [timesheets/Manager], members: [ada]}
";
const APIS: [&str; 2] = ["billing=https://billing.example", "timesheets=urn:timesheets"];

fn deploy_cli(project: &Project, apis: &[&str], more: &[&str]) -> Run {
    let mut args = vec!["export", "deploy-cli", "--assignments", "roles.csv"];
    args.extend(apis.iter().flat_map(|api| ["--api", api]));
    project.run(&[&args, more].concat())
}

fn live(state: &Value, apis: &[&str]) -> (Project, Run) {
    let project = Project::empty();
    project.write("state.json", state.to_string());
    let run = deploy_cli(&project, apis, &["--sandbox=state.json"]).exits(0);
    (project, run)
}

fn tenant(run: &Run) -> Value {
    serde_saphyr::from_str(&run.stdout).unwrap()
}

fn texts<'a>(list: &'a Value, key: &str) -> Vec<&'a str> {
    items(list).iter().map(|item| item[key].as_str().unwrap()).collect()
}

fn assignments(project: &Project) -> Vec<(String, String)> {
    let csv = project.read("roles.csv");
    csv::Reader::from_reader(csv.as_bytes()).deserialize().map(Result::unwrap).collect()
}

/// What Core would give a user on an API, from the two outputs alone.
fn core_permissions(project: &Project, run: &Run, user: &str, api: &str) -> BTreeSet<String> {
    let tenant = tenant(run);
    let server = items(&tenant["resourceServers"]).iter().find(|it| it["identifier"] == api);
    let mut permissions = BTreeSet::new();
    for (_, name) in assignments(project).iter().filter(|(holder, _)| holder == user) {
        let roles: Vec<_> =
            items(&tenant["roles"]).iter().filter(|it| it["name"] == *name).collect();
        assert_eq!(roles.len(), 1, "roles called {name}");
        for held in items(&roles[0]["permissions"]) {
            if held["resource_server_identifier"] == api {
                let scope = held["permission_name"].as_str().unwrap();
                assert!(texts(&server.unwrap()["scopes"], "value").contains(&scope));
                permissions.insert(scope.to_owned());
            }
        }
    }
    permissions
}

fn role(id: &str, application: &str, name: &str, permissions: &[&str], users: &[&str]) -> Value {
    json!({"_id": id, "applicationId": application, "name": name,
        "permissions": permissions, "users": users})
}

fn permission(id: &str, application: &str, name: &str) -> Value {
    json!({"_id": id, "applicationId": application, "name": name})
}

#[test]
fn the_action_holds_the_chosen_settings_and_no_secret() {
    let project = Project::empty().against("http://127.0.0.1:9").env("AUTHZ_API_KEY", "made-up");
    let args = ["export", "action", "--namespace", "https://acme.example"];
    let run = project.run(&args).exits(0).never_says("test-client").never_says("made-up");
    assert!(run.stdout.len() < 100_000, "Auth0 takes an Action of at most 100 kB");
    run.never_says("127.0.0.1:9")
        .says("const NAMESPACE = \"https://acme.example/\";")
        .says(r#"const CLAIMS = ["groups", "roles", "permissions"];"#)
        .says(r#"const TOKENS = ["idToken", "accessToken"];"#);
    let chosen = ["--claims", "permissions,roles,roles", "--tokens", "access"];
    project
        .run(&[args, chosen].concat())
        .says(r#"const CLAIMS = ["roles", "permissions"];"#)
        .says(r#"const TOKENS = ["accessToken"];"#);
}

#[test]
fn no_action_is_printed_for_a_namespace_that_auth0_would_drop() {
    for (namespace, cause) in [
        ("", "restricts the bare claims"),
        ("permissions", "restricts the bare claims"),
        ("https://acme.eu.auth0.com/", "auth0.com is Auth0's own domain"),
        ("https://ada:hunter2@acme.example/", "password"),
    ] {
        let run = Project::empty().run(&["export", "action", "--namespace", namespace]);
        assert_eq!(run.exits(1).says(cause).never_says("hunter2").stdout, "");
    }
}

#[test]
fn files_become_a_tenant_yaml_assignments_and_warnings() {
    let project = Project::new(FILES);
    let run = deploy_cli(&project, &APIS, &[]).exits(0);
    let csv = project.read("roles.csv");
    insta::assert_snapshot!(format!("{}\n{csv}\n{}", run.stdout, run.stderr));
}

#[test]
fn every_user_has_the_same_permissions_as_before() {
    let server = Server::empty();
    let project = Project::empty().against(&server.address());
    let mut compared = 0;
    for seed in seeds(25) {
        let state = World::random_pair(seed).0.export();
        let records = items(&state["roles"]).iter().chain(items(&state["permissions"]));
        let used: BTreeSet<_> = records.map(|it| it["applicationId"].as_str().unwrap()).collect();
        if used.is_empty() {
            continue;
        }
        server.load(&state);
        let apis: Vec<String> = used.iter().map(|id| format!("{id}=urn:{id}")).collect();
        let apis: Vec<&str> = apis.iter().map(String::as_str).collect();
        let run = deploy_cli(&project, &apis, &["--live"]).exits(0);
        for (user, application) in USERS.iter().flat_map(|user| APPLICATIONS.map(|it| (user, it))) {
            let policy = server.policy(user, application, "unmapped", &[]);
            let before: BTreeSet<String> =
                serde_json::from_value(policy["permissions"].clone()).unwrap();
            let after = core_permissions(&project, &run, user, &format!("urn:{application}"));
            assert_eq!(after, before, "seed {seed}, {user} in {application}");
            compared += before.len();
        }
    }
    assert!(compared > 50, "only {compared} permissions were compared");
}

#[test]
fn a_prefixed_name_never_takes_another_roles() {
    let roles = [
        role("1", "a", "Admin", &[], &["u|1"]),
        role("2", "b", "admin", &[], &["u|2"]),
        role("3", "c", "a/Admin", &[], &["u|3"]),
        role("4", "c", "A/admin (2)", &[], &["u|4"]),
        role("5", "c", "constructor", &[], &["u|5"]),
    ];
    let (project, run) = live(&json!({"roles": roles}), &["a=urn:a", "b=urn:b", "c=urn:c"]);
    let names: Vec<String> = assignments(&project).into_iter().map(|(_, role)| role).collect();
    assert_eq!(names, ["a/Admin (3)", "b/admin", "a/Admin", "A/admin (2)", "c/constructor"]);
    run.says("prefixed: a/Admin (3), b/admin, c/constructor");
}

#[test]
fn untidy_live_data_gives_everyone_what_the_extension_gives_them() {
    let state = json!({
        "permissions": [
            permission("p1", "a", "read"), permission("p2", "a", "read"),
            permission("p3", "a", "write"), permission("p4", "b", "foreign"),
            {"_id": "p5", "name": "stray"},
        ],
        "roles": [
            role("r1", "a", "Twin", &["p1", "p2", "p1", "gone"], &["u|1", "u|1"]),
            role("r2", "a", "Twin", &["p3", "p4"], &[]),
            {"_id": "r3", "name": "Stray", "users": ["u|1"], "permissions": ["p3"]},
        ],
        "groups": [
            {"_id": "g1", "name": "Loop", "nested": ["g2", "g1", "gone"], "roles": ["r2", "gone"]},
            {"_id": "g2", "name": "Loop", "nested": ["g1"], "members": ["u|2"], "roles": null},
        ],
    });
    let (project, run) = live(&state, &["a=urn:a", "b=urn:b"]);
    let held = |user, api| Vec::from_iter(core_permissions(&project, &run, user, api));
    assert_eq!(held("u|1", "urn:a"), ["read"]);
    assert_eq!(held("u|2", "urn:a"), ["foreign", "write"]);
    assert!(held("u|2", "urn:b").is_empty());
    run.says("belong to no application, and are left out: permission stray, role Stray");
}

#[test]
fn a_role_that_depends_on_the_connection_is_reported_and_not_assigned() {
    let mapping = json!({"_id": "m", "connectionName": "corp-ad", "groupName": "Staff"});
    let state = json!({
        "roles": [role("r", "a", "Admin", &[], &["u|2"])],
        "groups": [
            {"_id": "g1", "name": "Staff", "members": ["u|1", "u|2"]},
            {"_id": "g2", "name": "Admins", "roles": ["r"], "mappings": [mapping]},
        ],
    });
    let (project, run) = live(&state, &["a=urn:a"]);
    assert_eq!(assignments(&project), [("u|2".to_owned(), "Admin".to_owned())]);
    run.says("leave those roles out: u|1\n");
}

#[test]
fn ids_and_identifiers_may_hold_equals_signs() {
    let ids = ["https://a.example/?v", "https://a.example/?v=2"];
    let state =
        json!({"permissions": [permission("1", ids[0], "x"), permission("2", ids[1], "y")]});
    let apis = ["https://a.example/?v=2=https://b.example/?k=v", "https://a.example/?v=urn:c=d"];
    let servers = &tenant(&live(&state, &apis).1)["resourceServers"];
    assert_eq!(texts(servers, "identifier"), ["https://b.example/?k=v", "urn:c=d"]);
    assert_eq!(texts(servers, "name"), [ids[1], ids[0]]);
}

#[test]
fn applications_may_share_an_api_with_a_warning() {
    let run = deploy_cli(&Project::new(FILES), &["billing=urn:all", "a1b2c3=urn:all"], &[]);
    let servers = &tenant(&run)["resourceServers"];
    assert_eq!(texts(servers, "identifier"), ["urn:all"]);
    assert_eq!(items(&servers[0]["scopes"]).len(), 3);
    run.says("held in all: urn:all (timesheets and billing)");
}

#[test]
fn an_application_with_nothing_to_export_keeps_its_apis_scopes() {
    let run = deploy_cli(&Project::new(FILES), &APIS, &["--api", "wiki=urn:wiki"]).exits(0);
    run.says("wiki has no roles or permissions").never_says("urn:wiki");
}

#[test]
fn a_missing_or_bad_api_says_what_to_pass_and_writes_nothing() {
    let project = Project::new(FILES);
    let cases: [(&[&str], &str); 9] = [
        (&[], "pass --api billing=https://billing.example --api timesheets=IDENTIFIER"),
        (&[APIS[0]], "none is given for timesheets"),
        (&["billing"], "write --api ALIAS=IDENTIFIER"),
        (&["biling=urn:a=b"], "did you mean billing?"),
        (&["billing="], "the identifier is empty"),
        (&["billing=IDENTIFIER"], "in place of that word"),
        (&["billing=urn:a", "billing=urn:b"], "two APIs, urn:a and urn:b"),
        (&["billing=urn:auth0-authz-api"], "Auth0's own"),
        (&["billing=https://acme.eu.auth0.com/api/v2/"], "Auth0's own"),
    ];
    for (apis, advice) in cases {
        assert_eq!(deploy_cli(&project, apis, &[]).exits(1).says(advice).stdout, "");
        assert!(!project.path("roles.csv").exists());
    }
}

#[test]
fn a_suggested_flag_is_one_word_to_a_shell() {
    let project = Project::empty();
    project
        .write("state.json", json!({"roles": [role("1", "it's $(x)", "R", &[], &[])]}).to_string());
    deploy_cli(&project, &[], &["--sandbox=state.json"])
        .exits(1)
        .says(r"--api 'it'\''s $(x)=IDENTIFIER'");
}

#[test]
fn nothing_is_printed_for_an_empty_tenant_or_when_the_csv_cannot_be_written() {
    let run = deploy_cli(&Project::new("version: 1"), &[], &[]);
    assert_eq!(run.exits(1).says("no roles or permissions to export").stdout, "");
    let project = Project::new(FILES);
    project.write("roles.csv/in-the-way", "");
    assert_eq!(deploy_cli(&project, &APIS, &[]).exits(1).says("cannot write roles.csv").stdout, "");
}

#[test]
fn ignored_records_are_said_to_be_missing() {
    let project = Project::new(&format!("{FILES}settings: {{ignore: {{groups: [customer-*]}}}}"));
    deploy_cli(&project, &APIS, &[]).exits(0).says("files ignore are left out; --live");
}

#[test]
fn no_cell_of_the_assignments_is_a_formula() {
    let names = ["=1+1", "+a", "-b", "@c", "\t=d", " =e", "f;=g", "plain, \"quoted\""];
    let roles = names.map(|name| role(name, "a", name, &[], &["=cmd|x"]));
    let (project, run) = live(&json!({"roles": roles}), &["a=urn:a"]);
    let rows = assignments(&project);
    assert!(rows.iter().all(|(user, _)| user == "'=cmd|x"));
    let cells: Vec<&str> = rows.iter().map(|(_, role)| role.as_str()).collect();
    assert_eq!(
        cells,
        ["\t'=d", "' =e", "'+a", "'-b", "'=1+1", "'@c", "f;'=g", "plain, \"quoted\""]
    );
    run.says("the CSV adds a ' to each of");
}

#[test]
fn keywords_are_escaped_and_reported() {
    let names = ["###A###", "@@B@@", "C## only"];
    let roles = names.map(|name| role(name, "a", name, &[], &[]));
    let (_, run) = live(&json!({"roles": roles}), &["a=urn:a"]);
    assert_eq!(texts(&tenant(&run)["roles"], "name"), names);
    assert!(!run.stdout.contains("##") && !run.stdout.contains("@@"));
    run.says("keywords to auth0-deploy-cli").says("exports: ###A###, @@B@@\n");
}

#[test]
fn cores_limits_are_reported_only_once_passed() {
    let export = |extra: usize| {
        let names = || (0..1000 + extra).map(|number| format!("n{number}"));
        let holders = |at| if at < 50 + extra { json!(["u|1"]) } else { json!([]) };
        let roles = names().enumerate().map(|(at, name)| (name, json!({"users": holders(at)})));
        let application = json!({
            "permissions": Vec::from_iter(names()),
            "roles": BTreeMap::from_iter(roles),
        });
        let files = json!({"version": 1, "applications": {"a": application}});
        deploy_cli(&Project::new(&format!("{files:#}")), &["a=urn:a"], &[]).exits(0)
    };
    export(0).never_says("Core allows");
    export(1)
        .says("Core allows 1000 roles, and there are 1001")
        .says("Core allows 1000 scopes per API, and these have more: urn:a (1001)")
        .says("Core allows 50 roles per user, and these have more: u|1 (51)");
}
