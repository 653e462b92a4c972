//! `until`, `include`, `exclude`, `environments` and `silence`.

use super::faults::expect_each;
use super::findings;
use crate::support::Project;

#[test]
fn faults_in_a_list_of_users() {
    expect_each(&[
        ("ambiguous-members", "groups: {A: {‸members: {}}}"),
        ("wrong-type", "groups: {A: {‸members: {user: a|1, until: 2999-01-31}}}"),
        ("unknown-key", "groups: {A: {members: {‸includes: [a|1]}}}"),
        ("unknown-key", "groups: {A: {members: [{user: a|1, ‸untill: 2999-01-31}]}}"),
        ("unknown-key", "groups: {A: {members: {exclude: [{user: a|1, ‸until: 2999-01-31}]}}}"),
        ("missing-key", "groups: {A: {members: [{‸until: 2999-01-31}]}}"),
        ("invalid-value", "groups: {A: {members: [{user: a|1, until: ‸2999-01-31T18:00:00}]}}"),
        ("invalid-value", "groups: {A: {members: [{user: a|1, until: ‸31/01/2999}]}}"),
        ("invalid-value", "groups: {A: {members: [{user: a|1, ‸until: }]}}"),
        ("duplicate", "groups: {A: {members: [‸a|1, {user: ‸a|1, until: 2999-01-31}]}}"),
        (
            "duplicate",
            "people: {ada: a|1}\ngroups: {A: {members: {include: [‸ada], exclude: [‸a|1]}}}",
        ),
        ("expired", "groups: {A: {members: [{user: ‸a|1, until: 2001-01-31}]}}"),
    ]);
}

#[test]
fn faults_in_environments_and_silence() {
    expect_each(&[
        ("unknown-environment", "groups: {A: {environments: [‸staging]}}"),
        (
            "unknown-environment",
            "environments: {staging: }\ngroups: {A: {members: [{user: a|1, environments: [‸stagin]}]}}",
        ),
        ("invalid-value", "environments: {staging: }\ngroups: {A: {‸environments: []}}"),
        (
            "unknown-reference",
            "environments: {a: , b: }\ngroups: {A: {environments: [b], nested: [‸B]}}",
        ),
        ("invalid-value", "settings: {silence: [‸empty-roles]}"),
        ("invalid-value", "settings: {silence: [‸check-failed]}"),
        ("invalid-check", "checks: [{name: ‸A, role: a/R, permission: a/p, at_least: 1}]"),
        ("unknown-reference", "applications: {a: }\nchecks: [{name: A, role: ‸a/R, at_least: 1}]"),
    ]);
}

const ROLE: &str = "version: 1\napplications: {a: {permissions: [p], roles: {R: {permissions: [p], users: []}}}}\n";

#[test]
fn a_check_that_one_absent_name_switches_off_draws_a_warning() {
    let project = Project::new(&format!(
        "{ROLE}environments: {{staging: , production: }}\n\
         groups: {{G: {{roles: [a/R], members: []}}, QA: {{environments: [staging]}}}}\n\
         checks:\n- {{name: Skipped, permission: a/p, only_through: [G, QA]}}\n\
         - {{name: Fails, permission: a/p, at_least: 1}}"
    ));
    let fails = "check-failed rolecall.yaml:7:10";
    assert_eq!(findings(&project, &["--env", "staging"]), [fails]);
    assert_eq!(
        findings(&project, &["--env", "production"]),
        [fails, "check-skipped rolecall.yaml:6:54"]
    );
}

#[test]
fn a_check_that_an_expiry_will_break_warns_before_and_fails_after() {
    let project = Project::new(&format!(
        "{ROLE}groups: {{G: {{roles: [a/R], members: [{{user: u|1, until: 2027-01-10}}, {{user: u|2, until: 2027-01-31}}]}}}}\n\
         checks: [{{name: Someone, permission: a/p, at_least: 1}}]"
    ));
    let validate = |time| project.run(&["validate", "--at", time]);
    validate("2027-01-01")
        .exits(0)
        .says("check-will-fail")
        .says("by 2027-02-01T00:00:00Z")
        .never_says("[expired]");
    validate("2027-01-31").exits(0).says("`u|1` has expired").never_says("`u|2` has expired");
    validate("2027-02-01").exits(3).says("check-failed");
    validate("tomorrow").exits(1).says("2027-01-31");
}

#[test]
fn commands_that_write_to_a_tenant_refuse_another_clock() {
    for command in ["apply", "rollback"] {
        let project = Project::new(ROLE);
        project.run(&[command, "--sandbox", "--at", "2001-01-01"]).exits(1).says("real clock");
        project.run(&[command, "--help"]).exits(0).never_says("--at ");
    }
}

#[test]
fn silence_hides_the_listed_warnings_only() {
    let file = "version: 1\napplications: {a: {permissions: [p], roles: {R: {users: [u|1]}, S: {permissions: [p]}}}}\n\
                checks: [{name: A, permission: a/p, at_least: 1}]\n";
    let codes = |file: &str| {
        let found = findings(&Project::new(file), &[]);
        found.iter().map(|it| it.split(' ').next().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(codes(file), ["empty-role", "unheld-role", "check-unjudged"]);
    assert_eq!(
        codes(&format!("{file}settings: {{silence: [empty-role, check-unjudged]}}")),
        ["unheld-role"]
    );
}
