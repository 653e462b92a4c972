//! The move to Core, and `compare` on what it leaves.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use crate::support::world::{APPLICATIONS, CONNECTIONS, USERS, World, items, seeds};
use crate::support::{Project, Run, Server, repository};

const FILES: &str = "\
version: 1
people: {ada: auth0|ada, ben: auth0|ben}
applications:
  billing:
    id: client-1
    api: https://billing.example
    permissions: [read, pay]
    roles:
      Payer: {permissions: [read, pay], users: [], core_name: Billing payer}
      Viewer: {permissions: [read], users: [ben]}
groups:
  Finance: {roles: [billing/Payer], nested: [Treasury], members: []}
  Treasury: {members: [ada]}
";
const APPLY: &[&str] = &["apply", "--yes"];
const APPLY_TO_CORE: &[&str] = &["apply", "--yes", "--backend", "core"];

/// A tenant that has `files` on both back ends.
fn moved(files: &str) -> (Server, Project) {
    let server = Server::empty();
    let project = Project::new(files).against(&server.address());
    project.run(APPLY).exits(0);
    project.run(APPLY_TO_CORE).exits(0);
    (server, project)
}

fn compare(project: &Project, format: &str) -> Run {
    project.run(&["compare", "--detailed-exitcode", "--format", format])
}

fn edit_core(server: &Server, edit: impl FnOnce(&mut Value)) {
    let mut state = server.core_state();
    edit(&mut state);
    server.load_core(&state);
}

fn named<'a>(list: &'a mut Value, name: &str) -> &'a mut Value {
    list.as_array_mut().unwrap().iter_mut().find(|it| it["name"] == name).unwrap()
}

/// Each difference as `SUBJECT +NAME` or `SUBJECT -NAME`.
fn differences(report: &Value) -> BTreeSet<String> {
    let mut lines = BTreeSet::new();
    for entry in items(&report["access"]) {
        for subject in items(&entry["subjects"]) {
            let words = subject.as_object().unwrap().values().map(|it| it.as_str().unwrap());
            let subject = Vec::from_iter(words).join(" ");
            for (sign, half) in [('+', "gains"), ('-', "loses")] {
                let names = items(&entry[half]).iter().map(|it| it["name"].as_str().unwrap());
                lines.extend(names.map(|name| format!("{subject} {sign}{name}")));
            }
        }
    }
    lines
}

#[track_caller]
fn assert_differences(project: &Project, expected: &[&str]) {
    let found = differences(&compare(project, "json").exits(2).json());
    assert_eq!(found, expected.iter().map(|&it| it.to_owned()).collect());
}

#[track_caller]
fn assert_doubt(project: &Project, code: &str) {
    let report = compare(project, "json").exits(2).json();
    assert_eq!(
        (&report["warnings"][0]["code"], &report["verdict"]["green"]),
        (&json!(code), &json!(false))
    );
    compare(project, "markdown").says("⚠️").never_says("✅");
    compare(project, "text").says("Warnings").never_says("Nobody's roles");
}

#[test]
fn a_moved_tenant_agrees_and_nothing_is_written() {
    let (server, project) = moved(FILES);
    let before = (server.export(), server.core_state());
    compare(&project, "text")
        .exits(0)
        .says("Nobody's roles or permissions differ")
        .says("groups claim");
    compare(&project, "markdown").exits(0).says("✅").never_says("<!--");
    assert_eq!(compare(&project, "json").exits(0).json()["verdict"]["green"], true);
    assert_eq!((server.export(), server.core_state()), before);
}

#[test]
fn differences_are_exact_and_losses_are_explained_by_the_groups() {
    let (server, project) = moved(FILES);
    edit_core(&server, |core| {
        named(&mut core["roles"], "Billing payer")["users"] = json!(["auth0|ben"])
    });
    let expected = [
        "auth0|ada -Billing payer",
        "auth0|ada -pay",
        "auth0|ada -read",
        "auth0|ben +Billing payer",
        "auth0|ben +pay",
    ];
    assert_differences(&project, &expected);
    compare(&project, "text")
        .says("ada → Treasury → Finance → Billing payer")
        .says("+ billing/pay");
    compare(&project, "markdown").says("1 user gains and 1 user loses access.");
    project.run(&["compare"]).exits(0);

    let schema = std::fs::read_to_string(repository("schema/plan.schema.json")).unwrap();
    let schema = jsonschema::validator_for(&serde_json::from_str(&schema).unwrap()).unwrap();
    schema.validate(&compare(&project, "json").json()).unwrap();
}

#[test]
fn the_tenant_is_compared_and_not_the_files() {
    let (server, project) = moved(FILES);
    let mut export = server.export();
    named(&mut export["groups"], "Treasury")["members"] = json!(["auth0|ada", "auth0|late"]);
    server.load(&export);
    assert_differences(
        &project,
        &["auth0|late -Billing payer", "auth0|late -pay", "auth0|late -read"],
    );
}

#[test]
fn an_undeclared_role_cannot_hide_behind_a_declared_one_of_the_same_name() {
    let (_server, project) = moved(FILES);
    let with_namesake =
        FILES.replace("      Viewer:", "      Billing payer: {users: [ada]}\n      Viewer:");
    project.write("other.yaml", with_namesake);
    project.run(&["apply", "--yes", "-f", "other.yaml"]).exits(0);
    assert_differences(&project, &["auth0|ada -Billing payer"]);
}

#[test]
fn cores_other_roles_are_gains_unless_they_are_ignored_and_grant_nothing_of_ours() {
    let (server, project) = moved(FILES);
    let other = json!({"name": "Other", "users": ["auth0|ben"]});
    edit_core(&server, |core| core["roles"].as_array_mut().unwrap().push(other));
    assert_differences(&project, &["auth0|ben +Other"]);
    project.write("rolecall.yaml", format!("{FILES}settings: {{ignore: {{roles: [Other*]}}}}\n"));
    compare(&project, "text").exits(0);

    let pay =
        json!({"resource_server_identifier": "https://billing.example", "permission_name": "pay"});
    edit_core(&server, |core| named(&mut core["roles"], "Other")["permissions"] = json!([pay]));
    assert_differences(&project, &["auth0|ben +Other", "auth0|ben +pay"]);
}

/// The recipe in docs/after-rules.md, on a random tenant. Only Core can load its files.
#[test]
fn a_role_for_each_group_reaches_exactly_those_whose_groups_claim_had_it() {
    let mut claims = 0;
    for seed in seeds(4) {
        let (mut world, _) = World::random_pair(seed);
        world.groups.values_mut().for_each(|group| group.mappings.clear());
        let mut files: Value = serde_json::from_str(&world.core_files()).unwrap();
        for group in world.groups.keys() {
            let role = format!("group:{group}");
            files["roles"][&role] = json!({"users": []});
            files["groups"][group]["roles"].as_array_mut().unwrap().push(json!(role));
        }
        let server = Server::with(&world.export());
        let project = Project::new(&files.to_string()).against(&server.address());
        project.run(APPLY).exits(0);

        let mut expected = BTreeSet::new();
        for user in USERS {
            let policy = server.policy(user, APPLICATIONS[0], CONNECTIONS[0], &[]);
            let groups = items(&policy["groups"]).iter().map(|it| it.as_str().unwrap());
            expected.extend(groups.map(|group| format!("{user} +group:{group}")));
        }
        claims += expected.len();
        assert_eq!(differences(&compare(&project, "json").json()), expected, "seed {seed}");
    }
    assert!(claims > 0);
}

#[test]
fn a_role_of_an_ignored_application_is_no_gain() {
    let (server, project) = moved(FILES);
    edit_core(&server, |core| {
        let api = json!({"identifier": "urn:hr", "name": "HR", "scopes": [{"value": "hire"}]});
        let hire = json!({"resource_server_identifier": "urn:hr", "permission_name": "hire"});
        let role = json!({"name": "Recruiter", "permissions": [hire], "users": ["auth0|ben"]});
        core["resource_servers"].as_array_mut().unwrap().push(api);
        core["roles"].as_array_mut().unwrap().push(role);
    });
    assert_differences(&project, &["auth0|ben +Recruiter", "auth0|ben +hire"]);
    let settings = "settings: {ignore: {applications: ['urn:hr']}}";
    project.write("rolecall.yaml", format!("{FILES}{settings}\n"));
    compare(&project, "text").exits(0);
}

#[test]
fn a_mapping_whose_group_is_not_provisioned_is_a_loss() {
    let mapped = "{members: [ada], mappings: [{connection: okta, group: Cash}]}";
    let (_server, project) = moved(&FILES.replace("{members: [ada]}", mapped));
    assert_differences(
        &project,
        &["okta Cash -Billing payer", "okta Cash -pay", "okta Cash -read"],
    );
}

#[test]
fn rbac_that_is_off_is_never_green() {
    let (server, project) = moved(FILES);
    edit_core(&server, |core| {
        named(&mut core["resource_servers"], "billing")["enforce_policies"] = json!(false)
    });
    assert_doubt(&project, "rbac-off");
}

#[test]
fn provisioned_groups_that_cannot_be_read_are_never_green() {
    let (server, project) = moved(FILES);
    let token = server.core_token("read:resource_servers read:roles read:users read:role_members");
    assert_doubt(&project.env("AUTH0_ACCESS_TOKEN", &token), "unseen");
}

#[test]
fn an_application_without_an_api_is_never_green() {
    let (_server, project) = moved(FILES);
    project.write(
        "rolecall.yaml",
        FILES.replace("groups:", "  hr: {roles: {Clerk: {users: []}}}\ngroups:"),
    );
    project.run(APPLY).exits(0);
    assert_doubt(&project, "no-counterpart");
}

#[test]
fn roles_that_reached_no_login_are_never_green() {
    let (_server, project) = moved(&FILES.replace("    id:", "    type: resource_server\n    id:"));
    assert_doubt(&project, "newly-reached");
}

#[test]
fn two_tenants_are_not_compared_and_no_back_end_can_be_chosen() {
    let (ours, theirs) = (Server::empty(), Server::empty());
    let project = Project::new(FILES).against(&ours.address());
    project.run(&["compare", "--backend", "core"]).exits(1).says("reads both back ends");
    project.run(&["compare", "--url", &ours.address()]).exits(0);
    let project = project.env("AUTHZ_API_URL", &theirs.address());
    let project = project.env("AUTHZ_ACCESS_TOKEN", &theirs.token("read:roles"));
    project.run(&["compare"]).exits(3).says("one tenant");
}

/// Imports a tenant, gives each application an `api`, applies that to Core, and compares.
fn move_and_compare(world: &World) -> (Server, Value) {
    let server = Server::with(&world.export());
    let mappings = world.groups.values().flat_map(|group| &group.mappings);
    let provisioned = BTreeSet::from_iter(mappings).into_iter().map(|mapping| {
        let (connection, name) = mapping.split_once('/').unwrap();
        json!({"connection": connection, "name": name})
    });
    server.load_core(&json!({"groups": Vec::from_iter(provisioned)}));
    let project = Project::empty().against(&server.address());
    let mut files = project.run(&["import"]).exits(0).stdout;
    for id in APPLICATIONS {
        files = files.replace(
            &format!("\n  {id}:\n"),
            &format!("\n  {id}:\n    api: https://{id}.example\n"),
        );
    }
    project.write("rolecall.yaml", files);
    project.run(APPLY_TO_CORE).exits(0);
    let report = project.run(&["compare", "--format", "json"]).exits(0).json();
    (server, report)
}

fn is_name_of_a_group(mapping: &str, world: &World) -> bool {
    world.groups.contains_key(mapping.split_once('/').unwrap().1)
}

#[test]
fn a_random_tenant_that_is_moved_agrees() {
    for seed in seeds(8) {
        let (mut world, _) = World::random_pair(seed);
        let names = world.clone();
        for group in world.groups.values_mut() {
            group.mappings.retain(|mapping| !is_name_of_a_group(mapping, &names));
        }
        let (_, report) = move_and_compare(&world);
        assert_eq!(report["verdict"]["green"], true, "seed {seed}: {report:#}");
    }
}

/// Core cannot follow a mapping on a group's own name. The extension's policy route says what
/// each login has through one, and `compare` must show exactly that as lost.
#[test]
fn a_random_tenant_loses_exactly_what_mappings_on_a_groups_name_gave() {
    let mut losses = 0;
    for seed in seeds(8) {
        let (server, report) = move_and_compare(&World::random_pair(seed).0);
        let rights = |user, connection| -> BTreeSet<String> {
            let policies = APPLICATIONS.map(|id| server.policy(user, id, connection, &[]));
            let names =
                policies.iter().flat_map(|it| [&it["roles"], &it["permissions"]]).flat_map(items);
            names.map(|name| name.as_str().unwrap().to_owned()).collect()
        };
        let usual: BTreeMap<_, _> = USERS.map(|user| (user, rights(user, "unmapped"))).into();
        let mut expected = BTreeSet::new();
        for (user, connection) in
            USERS.into_iter().flat_map(|user| CONNECTIONS.map(|it| (user, it)))
        {
            let lost = &rights(user, connection) - &usual[user];
            expected.extend(lost.iter().map(|name| format!("{user} {connection} -{name}")));
        }
        losses += expected.len();
        assert_eq!(differences(&report), expected, "seed {seed}");
    }
    assert!(losses > 0, "no seed has such a mapping");
}
