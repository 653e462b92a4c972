//! Core has no groups and hides some holders. The answers use the files' groups, and say so.

use serde_json::{Value, json};

use super::{ask, table, users};
use crate::support::core_world::as_export;
use crate::support::oracle::{self, Access};
use crate::support::world::{World, items, seeds};
use crate::support::{Project, Server};

const FILES: &str = "
version: 1
settings: {backend: core}
people: {ada: x|1, ben: x|2, eve: x|3}
applications:
  billing:
    api: https://billing.example
    permissions: [read, pay]
    roles:
      Manager: {permissions: [pay], users: [], core_name: Boss}
  hr: {api: https://hr.example, permissions: [read]}
roles:
  Auditor: {permissions: [billing/read, hr/read], users: []}
groups:
  Finance: {roles: [billing/Manager, Auditor], nested: [Treasury], members: [ben]}
  Treasury: {members: [ada], mappings: [{connection: okta, group: EMEA}]}
";

/// The tenant of [`FILES`], but with these holders of `Boss`. Only billing has RBAC for certain.
fn tenant(bosses: &[&str], hr_has_rbac: bool) -> Server {
    let api = |name: &str, scopes: &[&str], rbac: bool| {
        json!({"identifier": format!("https://{name}.example"), "name": name, "enforce_policies": rbac,
            "scopes": scopes.iter().map(|it| json!({"value": it})).collect::<Value>()})
    };
    let grant = |api: &str, scope: &str| json!({"resource_server_identifier": format!("https://{api}.example"), "permission_name": scope});
    let groups = json!([{"connection": "okta", "name": "EMEA"}]);
    Server::with_core(&json!({
        "resource_servers": [api("billing", &["read", "pay"], true), api("hr", &["read"], hr_has_rbac)],
        "roles": [
            {"name": "Boss", "permissions": [grant("billing", "pay")], "users": bosses, "groups": groups},
            {"name": "Auditor", "permissions": [grant("billing", "read"), grant("hr", "read")],
                "users": ["x|1", "x|2"], "groups": groups},
        ],
    }))
}

fn codes(answer: &Value) -> Vec<&str> {
    items(&answer["caveats"]).iter().filter_map(|it| it["code"].as_str()).collect()
}

#[test]
fn a_tenant_that_is_as_declared_gives_the_files_answers() {
    let server = tenant(&["x|1", "x|2"], true);
    let project = Project::new(FILES).against(&server.address());
    for command in [
        "access ada",
        "access x|9 --connection okta --idp-group EMEA",
        "who-can hr/read",
        "who-can --role billing/Manager",
        "who-can --role Boss",
        "who-can --group Finance",
        "report --format csv",
        "report --format csv --rows roles",
        "report --format csv --rows groups",
        "report --format mermaid",
    ] {
        let [files, live] =
            ["", " --live"].map(|it| ask(&project, &format!("{command}{it}")).stdout);
        assert_eq!(files, live, "{command}");
        assert!(files.contains("Treasury"), "{command}: {files}");
    }
    ask(&project, "report --format mermaid").says(r#"(["Auditor"])"#).says(r#"(["Boss"])"#);
    assert_eq!(users(&project, "hr/read")[0], "ada > Treasury > Finance > Auditor > read");
}

#[test]
fn a_token_has_every_role_and_no_group() {
    let project = Project::new(FILES);
    let answer = ask(&project, "access ada --app hr --format json").json();
    let claims = ["groups", "roles", "permissions"].map(|claim| answer[claim].clone());
    assert_eq!(claims, [json!([]), json!(["Auditor", "Boss"]), json!(["read"])]);
    ask(&project, "access ada").never_says("Groups (");
}

#[test]
fn the_tenant_decides_who_holds_a_role_and_the_files_only_explain() {
    let server = tenant(&["x|1", "x|3"], true);
    let project = Project::new(FILES).against(&server.address());
    assert_eq!(
        users(&project, "billing/pay --live"),
        ["ada > Treasury > Finance > Boss > pay", "eve > Boss > pay"]
    );
    // Ben lacks one of the group's roles, so the group does not explain the other.
    assert_eq!(users(&project, "--role Auditor --live")[1], "ben > Auditor");
    ask(&project, "who-can --group Finance --live")
        .never_says("ben")
        .says("less any member who lacks");

    let without_files = Project::empty().against(&server.address());
    let question = "https://billing.example/pay --live --backend core";
    assert_eq!(users(&without_files, question), ["x|1 > Boss > pay", "x|3 > Boss > pay"]);
}

#[test]
fn every_answer_says_what_cannot_be_seen() {
    let server = tenant(&["x|1", "x|2"], false);
    let token = server.core_token("read:roles read:users read:role_members read:resource_servers");
    let project = Project::new(FILES).against(&server.address()).env("AUTH0_ACCESS_TOKEN", &token);
    for command in [
        "access ada",
        "who-can hr/read",
        "report --format csv",
        "report --format mermaid",
        "report",
    ] {
        ask(&project, command).says("without a role").says("organization").says("has RBAC off");
        let live = ask(&project, &format!("{command} --live")).never_says("EMEA");
        for caveat in [
            "without a role",
            "organization",
            "warning: RBAC is off for 1 API (hr)",
            "warning: the token cannot read provisioned groups",
        ] {
            assert!(live.stderr.contains(caveat), "{command}: {}", live.stderr);
        }
    }
    let json = |question| ask(&project, &format!("{question} --live --format json")).json();
    assert_eq!(codes(&json("who-can hr/read")), ["rbac-off", "unseen-groups", "unseen-holders"]);
    for question in ["who-can billing/read", "who-can --role Auditor", "access ada --app billing"] {
        assert_eq!(codes(&json(question)), ["unseen-groups", "unseen-holders"], "{question}");
    }
}

/// What the tables of permissions and of roles give to a subject, in the oracle's form.
fn listed(tables: &[Vec<csv::StringRecord>; 2], subject: &Value) -> Access {
    let applies = |row: &&csv::StringRecord| match &row[0] {
        "user" => subject["user"] == row[2],
        "idp_group" => subject["idp_group"] == row[1] && subject["connection"] == row[3],
        _ => false,
    };
    let entries = ["permission", "role"].into_iter().zip(tables).flat_map(|(kind, rows)| {
        rows.iter().filter(applies).map(move |row| {
            let application = Some(&row[5]).filter(|id| !id.is_empty());
            oracle::entry(kind, &json!(application), &json!(row[6]))
        })
    });
    entries.collect()
}

#[test]
fn random_tenants_are_reported_as_they_are_whatever_the_files_say() {
    let server = Server::empty();
    let mut through_groups = 0;
    for seed in seeds(25) {
        let (live, declared) = World::random_core_pair(seed);
        server.load_core(&live.core_state());
        let project = Project::new(&declared.core_files()).against(&server.address());
        let exports = [&live, &declared].map(|world| as_export(&world.core_state()));
        for (flag, export) in [" --live", ""].into_iter().zip(&exports) {
            let tables = ["permissions", "roles"].map(|rows| {
                table(&ask(&project, &format!("report --format csv --rows {rows}{flag}")))
            });
            for subject in oracle::subjects([&exports[0], &exports[1]]) {
                let mut expected = oracle::access(export, &subject);
                expected.retain(|entry| !entry.starts_with("group "));
                assert_eq!(listed(&tables, &subject), expected, "seed {seed}{flag}, {subject}");
            }
            let is_explained = |row: &&csv::StringRecord| row[7].matches('→').count() > 1;
            let explained = tables[1].iter().filter(|row| &row[0] == "user").filter(is_explained);
            through_groups += explained.filter(|_| !flag.is_empty()).count();
        }
    }
    assert!(through_groups > 0);
}
