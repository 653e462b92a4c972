//! `until` and `reason` in the answers, on both back ends.

use serde_json::{Value, json};

use super::{ask, table, users};
use crate::support::Project;
use crate::support::world::items;

const BACKENDS: [&str; 2] = ["extension", "core"];
const GRACE: &str = "{user: grace, until: 2999-01-31, reason: Incident 4711}";
const LATER: &str = "--at 2999-02-01";

/// Files in which `On-call` gives two roles, and has these members.
fn files(backend: &str, members: &str, more_groups: &str) -> String {
    format!(
        "version: 1
settings: {{backend: {backend}}}
people: {{grace: x|1}}
applications:
  ops:
    api: https://ops.example
    permissions: [deploy, read]
    roles:
      Operator: {{permissions: [deploy], users: []}}
      Reader: {{permissions: [read], users: []}}
groups:
  On-call: {{roles: [ops/Operator, ops/Reader], members: {members}}}
  {more_groups}
"
    )
}

fn applied(files: &str) -> Project {
    let project = Project::new(files);
    ask(&project, "apply --sandbox --yes");
    project
}

/// The `until` and `expired` of grace's permission, on which all three commands must agree.
#[track_caller]
fn terms_of(project: &Project, permission: &str, flags: &str) -> (Value, Value) {
    let terms = |it: &Value| (it["until"].clone(), it["expired"].clone());
    let who_can = ask(project, &format!("who-can ops/{permission} --format json{flags}")).json();
    assert_eq!(who_can["holders"][0]["label"], "grace");
    let (until, expired) = terms(&who_can["holders"][0]);

    let access = ask(project, &format!("access grace --app ops --format json{flags}")).json();
    let held = items(&access["terms"]).iter().find(|it| it["name"] == permission);
    assert_eq!(held.map(terms).unwrap_or_default(), (until.clone(), expired.clone()));

    let rows = table(&ask(project, &format!("report --format csv{flags}")));
    let row = rows.iter().find(|row| &row[1] == "grace" && &row[6] == permission).unwrap();
    assert_eq!((&row[8], &row[9] == "yes"), (until.as_str().unwrap_or(""), expired == true));
    (until, expired)
}

#[test]
fn an_entry_shows_until_it_expires_and_then_only_while_the_tenant_has_it() {
    let lists = [format!("[{GRACE}]"), format!("{{include: [{GRACE}]}}")];
    for (backend, members) in
        BACKENDS.iter().flat_map(|it| lists.iter().map(move |list| (it, list)))
    {
        let project = applied(&files(backend, members, ""));
        for flags in ["", " --at 2999-01-31", " --sandbox"] {
            assert_eq!(terms_of(&project, "deploy", flags), (json!("2999-01-31"), Value::Null));
            for command in ["access grace", "who-can --group On-call", "report"] {
                ask(&project, &format!("{command}{flags}"))
                    .says("until 2999-01-31; reason: Incident 4711")
                    .never_says("has expired");
            }
        }
        assert_eq!(users(&project, &format!("ops/deploy {LATER}")), [""; 0]);

        let live = format!(" --sandbox {LATER}");
        assert_eq!(terms_of(&project, "deploy", &live), (json!("2999-01-31"), json!(true)));
        for command in ["access grace", "who-can --group On-call", "report"] {
            ask(&project, &format!("{command}{live}"))
                .says("expired 2999-01-31, but still in the tenant; reason: Incident 4711")
                .says("warning: access has expired but is still in the tenant: grace in group On-call");
        }

        project.write("rolecall.yaml", files(backend, &members.replace("2999", "2001"), ""));
        ask(&project, "apply --sandbox --yes");
        let gone = ask(&project, "who-can --group On-call --sandbox");
        assert!(gone.never_says("still in the tenant").stdout.starts_with("Nobody"));
    }
}

#[test]
fn the_chain_that_lasts_longest_decides_until_when() {
    // The chain through Team is the longer one, and gives only one of the two permissions.
    let outer = "Readers: {roles: [ops/Reader], nested: [Team], members: []}\n  ";
    for backend in BACKENDS {
        for (entry, until) in
            [("grace", Value::Null), ("{user: grace, until: 2999-06-30}", json!("2999-06-30"))]
        {
            let groups = format!("{outer}Team: {{members: [{entry}]}}");
            let project = applied(&files(backend, &format!("[{GRACE}]"), &groups));
            for flags in ["", " --sandbox", &format!(" --sandbox {LATER}")] {
                assert_eq!(terms_of(&project, "read", flags), (until.clone(), Value::Null));
                assert_eq!(terms_of(&project, "deploy", flags).0, "2999-01-31");
                let chains = users(&project, &format!("ops/read{flags}"));
                assert!(chains[0].starts_with("grace > Team > Readers"), "{chains:?}");
            }
        }
    }
}

#[test]
fn on_core_an_expired_member_whose_roles_are_all_explained_otherwise_has_left() {
    let team = "Team: {roles: [ops/Operator, ops/Reader], members: [grace]}";
    let project = applied(&files("core", &format!("[{GRACE}]"), team));
    ask(&project, &format!("who-can --group On-call --sandbox {LATER}"))
        .says("Nobody")
        .never_says("still in the tenant");
}

#[test]
fn on_core_one_role_that_is_left_of_a_membership_keeps_its_terms() {
    let both = files("core", &format!("[{GRACE}]"), "");
    let project = applied(&both.replace("[ops/Operator, ops/Reader]", "[ops/Operator]"));
    project.write("rolecall.yaml", both);
    assert_eq!(users(&project, "ops/deploy --sandbox"), ["grace > Operator > deploy"]);
    assert_eq!(terms_of(&project, "deploy", " --sandbox"), (json!("2999-01-31"), Value::Null));
    assert_eq!(terms_of(&project, "deploy", &format!(" --sandbox {LATER}")).1, true);
}

#[test]
fn a_roles_own_users_have_terms_too() {
    for backend in BACKENDS {
        let direct = format!("[deploy], core_name: Ops, users: [{GRACE}]");
        let project = applied(&files(backend, "[]", "").replace("[deploy], users: []", &direct));
        assert_eq!(terms_of(&project, "deploy", "").0, "2999-01-31");
        assert_eq!(terms_of(&project, "deploy", &format!(" --sandbox {LATER}")).1, true);
    }
}

#[test]
fn a_reason_stays_text() {
    let members = r#"[{user: grace, reason: "=1+1 \"| </script> \e[2J\n::error"}]"#;
    let project = Project::new(&files("extension", members, ""));
    let spelled = r#"=1+1 "| </script> \u{1b}[2J\n::error"#;
    for command in ["access grace", "who-can ops/deploy"] {
        ask(&project, command).says(&format!("      reason: {spelled}\n")).never_says("\u{1b}");
    }
    assert_eq!(table(&ask(&project, "report --format csv"))[0][10], format!("'{spelled}"));
    assert_eq!(ask(&project, "report").stdout.matches("</script").count(), 2);
    ask(&project, "report --format mermaid")
        .says("-->|\"reason#58;#32;#61;1#43;1 #34;#124;#32;#60;");
}

#[test]
fn files_that_do_not_fit_the_tenant_are_said_to_explain_nothing() {
    let project = applied(&files("extension", "[grace]", "team: {members: []}"));
    let ignoring = files("extension, ignore: {groups: [team]}", &format!("[{GRACE}]"), "Team:");
    project.write("rolecall.yaml", ignoring);
    ask(&project, "who-can ops/deploy --sandbox").says("grace").says("do not fit the tenant");
}
