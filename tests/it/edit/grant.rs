use std::fs;

use serde_json::json;

use super::{ENVIRONMENTS, FILES, assert_files, core_files, drifted, files};
use crate::support::{Project, Server, repository};

#[test]
fn a_grant_adds_one_line_and_shows_who_gains_what() {
    let project = Project::new(FILES);
    project.run(&["grant", "eve", "Finance", "--dry-run"]).exits(0).says("\n+      - eve\n");
    assert_files(&project, FILES);
    project
        .run(&["grant", "auth0|3", "Finance"])
        .exits(0)
        .says("via eve → Finance → billing/Payer");
    let granted = files(&[("2019\n", "2019\n      - eve\n")]);
    assert_files(&project, &granted);
    project.run(&["grant", "eve", "Finance"]).exits(0).says("No changes");
    assert_files(&project, &granted);
}

#[test]
fn grant_then_revoke_gives_back_the_same_bytes() {
    let encodings: [fn(&str) -> Vec<u8>; 3] = [
        |text| text.into(),
        |text| format!("\u{feff}{}", text.trim_end().replace('\n', "\r\n")).into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    let targets: [&[&str]; 3] =
        [&["Staff"], &["Controllers", "--until", "8h", "--reason", "a: ${b}"], &["billing/Viewer"]];
    for name in ["company.yaml", "company.toml"] {
        let text = fs::read_to_string(repository("examples").join(name)).unwrap();
        for (encode, target) in encodings.into_iter().zip(targets) {
            let (project, bytes) = (Project::empty(), encode(&text));
            project.write(name, &bytes);
            project.run(&[&["grant", "-f", name, "auth0|new"], target].concat()).exits(0);
            assert_ne!(fs::read(project.path(name)).unwrap(), bytes);
            project.run(&["revoke", "-f", name, "auth0|new", target[0]]).exits(0);
            assert_eq!(fs::read(project.path(name)).unwrap(), bytes, "{name} {target:?}");
        }
    }
}

#[test]
fn until_is_written_as_a_time_and_a_second_grant_changes_it() {
    let project = Project::new(FILES);
    let grant = |more: &[&str]| {
        project.run(&[&["grant", "eve", "Treasury", "--at", "2090-01-01T10:00:00Z"], more].concat())
    };
    grant(&["--until", "8h", "--reason", "Incident 4711"]).exits(0);
    let entry = "[ben, {user: eve, until: 2090-01-01T18:00:00Z, reason: Incident 4711}]";
    assert_files(&project, &files(&[("[ben]", entry)]));
    grant(&["--until", "2090-02-01"]).exits(0);
    assert_files(&project, &files(&[("[ben]", &entry.replace("01-01T18:00:00Z", "02-01"))]));
    grant(&["--until", "2089-12-31"]).exits(1).says("has already passed");
    grant(&[]).exits(0).says("now there is no end");
    assert_files(&project, &files(&[("[ben]", "[ben, {user: eve, reason: Incident 4711}]")]));
}

#[test]
fn a_list_that_is_managed_elsewhere_gets_include_and_keeps_its_other_members() {
    let with_members =
        |members: &str| files(&[("Viewer]\n", &format!("Viewer]\n    members: {members}\n"))]);
    let project = drifted(FILES, &with_members("[ben]"));
    project.run(&["grant", "eve", "Customers"]).exits(0);
    assert_files(&project, &with_members("{include: [eve]}"));
    // The tenant shows that the grant was never applied, so there is nobody to exclude.
    project.run(&["revoke", "eve", "Customers", "--sandbox"]).exits(0);
    assert_files(&project, FILES);

    project.run(&["grant", "eve", "Customers"]).exits(0);
    project.run(&["apply", "--sandbox", "--yes"]).exits(0);
    project.run(&["access", "ben", "--sandbox"]).says("Customers");
    project.run(&["revoke", "eve", "Customers", "--sandbox"]).exits(0);
    assert_files(&project, &with_members("{exclude: [eve]}"));
    project.run(&["grant", "eve", "Customers"]).exits(0).says("was excluded");
    assert_files(&project, &with_members("{include: [eve]}"));
}

#[test]
fn on_core_a_group_with_only_mappings_gets_an_exact_list() {
    let mapped = "mappings: [{connection: okta, group: T}]";
    let project = Project::new(&core_files(&[("members: [ben]", mapped)]));
    project.run(&["grant", "eve", "Treasury"]).exits(0);
    assert_files(
        &project,
        &core_files(&[("members: [ben]", &format!("{mapped}\n    members: [eve]"))]),
    );
}

#[test]
fn a_grant_that_stops_core_from_revoking_a_role_says_so() {
    let mapped = ("members: [ben]", "mappings: [{connection: okta, group: T}]");
    let text = core_files(&[mapped]).replace(", backend: core", "");
    Project::new(&text)
        .run(&["grant", "eve", "Treasury", "--backend", "core"])
        .exits(0)
        .says("group Treasury gets `include`")
        .says("leaving group `Finance` does not revoke role `billing/Payer`");
}

#[test]
fn a_grant_that_fails_a_check_is_refused() {
    let check = "checks:\n  - {name: Apart, permission: billing/pay, only_through: [Finance]}\n";
    let project = Project::new(&format!("{FILES}{check}"));
    project.run(&["grant", "eve", "billing/Payer"]).exits(3).says("the check \"Apart\" would fail");
    assert_files(&project, &format!("{FILES}{check}"));
}

#[test]
fn with_an_environment_the_grant_is_for_that_one_alone() {
    let with = |members| files(&[("version: 1", ENVIRONMENTS), ("[ben]", members)]);
    let project = Project::new(&with("[ben]"));
    project
        .run(&["grant", "eve", "Treasury", "--env", "staging"])
        .exits(0)
        .never_says("production:\n");
    assert_files(&project, &with("[ben, {user: eve, environments: [staging]}]"));
    project.run(&["revoke", "eve", "Treasury"]).exits(0);
    project.run(&["grant", "eve", "Treasury"]).exits(0).says("In staging, production:");
    assert_files(&project, &with("[ben, eve]"));
    project.run(&["revoke", "eve", "Treasury", "--env", "staging"]).exits(0);
    assert_files(&project, &with("[ben, {user: eve, environments: [production]}]"));
}

#[test]
fn an_email_address_is_looked_up_and_recorded_in_the_file_that_has_people() {
    let user = |id, email| json!({"user_id": id, "email": email});
    let users = [
        user("auth0|7", "kemi@acme.example"),
        user("auth0|8", "twice@acme.example"),
        user("github|8", "twice@acme.example"),
    ];
    let server = Server::with_directory(&json!({}), &json!({"users": users}));
    let project = Project::empty().against(&server.address());
    project.write("rolecall/groups.yaml", "version: 1\ngroups:\n  Sales: {members: []}\n");
    project.write("rolecall/people.toml", "version = 1\n[people]\nada = 'auth0|1'\n");
    project.run(&["grant", "nobody@acme.example", "Sales"]).exits(1).says("no user");
    project.run(&["grant", "twice@acme.example", "Sales"]).exits(1).says("auth0|8, github|8");
    project.run(&["grant", "Kemi@acme.example", "Sales"]).exits(0);
    assert!(project.read("rolecall/groups.yaml").ends_with("  Sales: {members: [kemi]}\n"));
    assert!(project.read("rolecall/people.toml").ends_with("'auth0|1'\nkemi = \"auth0|7\"\n"));
}

#[test]
fn slips_and_shared_lists_change_nothing() {
    let text = files(&[("[ben]", "&team [ben]"), ("Viewer]\n", "Viewer]\n    members: *team\n")]);
    let project = Project::new(&text);
    project.run(&["grant", "evee", "Finance"]).exits(1).says("did you mean eve?");
    project.run(&["grant", "eve", "Payer"]).exits(1).says("did you mean billing/Payer?");
    project.run(&["grant", "eve", "Treasury"]).exits(1).says("YAML anchor, at rolecall.yaml:28:5");
    assert_files(&project, &text);
}
