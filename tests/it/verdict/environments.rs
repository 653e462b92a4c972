//! `diff` without `--env` reviews every environment.

use serde_json::json;

use super::{diff, reasons, warning_codes};
use crate::order::with_groups;
use crate::support::Project;

fn files(environments: &str, members: &str) -> String {
    with_groups(&format!("G: {{roles: [a/A], members: [{members}]}}"))
        + &format!("environments: {{{environments}}}\n")
}

const THREE: &str = "dev: {}, staging: {}, production: {}";
const IN_PRODUCTION: &str = "{user: x|u, environments: [production]}";

#[test]
fn a_change_for_production_alone_comes_first_and_nothing_is_green() {
    let (base, head) = (files(THREE, ""), files(THREE, IN_PRODUCTION));
    let comment = diff(&base, &head, "markdown").exits(0).never_says("✅");
    let comment = comment.says("## rolecall in `dev`, `staging`: No changes\n").stdout;
    let start = "<!-- rolecall -->\n## rolecall in `production`: ⚠️ Access changes\n";
    assert!(comment.starts_with(start), "{comment}");
    diff(&base, &head, "text")
        .says("In production: Access changes.\nIn dev, staging: No changes.\n");

    let plan = diff(&base, &head, "json").json();
    assert_eq!(
        (&plan["environment"], reasons(&plan)),
        (&json!("production"), vec!["rights-change", "group-claims-change"])
    );
    assert_eq!(plan["access"][0]["subjects"], json!([{"user": "x|u"}]));
    assert_eq!(plan["other_environments"][1]["environment"], "staging");

    diff(&base, &base, "markdown").says("in `dev`, `staging`, `production`: ✅ No changes");
}

#[test]
fn the_exit_code_is_that_of_the_worst_environment() {
    let project = Project::new(&files(THREE, IN_PRODUCTION));
    project.write("base.yaml", files(THREE, ""));
    let run = |flags: &[&str]| {
        project.run(&[&["diff", "base.yaml", "--detailed-exitcode"], flags].concat())
    };
    run(&[]).exits(2);
    run(&["--env", "staging", "--format", "json"]).exits(0).never_says("other_environments");
    let check = "checks: [{name: C, user: x|u, cannot: [a/pa]}]";
    project.write("rolecall.yaml", files(THREE, IN_PRODUCTION) + check);
    run(&[]).exits(3);
    project.write("rolecall.yaml", files("dev: {vars: {U: x|u}}, production: {}", "'${U}'"));
    run(&[]).exits(1).says("in environment `production`");
}

#[test]
fn an_environment_that_comes_or_goes_is_reviewed_too() {
    let plan = diff(&files(THREE, ""), &files("dev: {}, staging: {}", ""), "json").exits(0).json();
    assert_eq!(plan["environment"], "production");
    assert_eq!(warning_codes(&plan), ["settings-loosened"]);

    let everywhere = with_groups("G: {roles: [a/A], members: [x|u]}");
    diff(&files(THREE, IN_PRODUCTION), &everywhere, "text")
        .says("In dev, staging: Access changes.\nIn production: No changes.\n");
    diff(&everywhere, &files(THREE, IN_PRODUCTION), "text").says("lost by 1 user: x|u");
}

#[test]
fn many_large_reviews_fit_in_one_comment() {
    let environments = (0..15).map(|at| format!("e{at}: {{vars: {{E: e{at}}}}}"));
    let environments = environments.collect::<Vec<_>>().join(", ");
    let members = (0..400).map(|at| format!("'x|${{E}}{at:060}'")).collect::<Vec<_>>().join(", ");
    let run = diff(&files(&environments, ""), &files(&environments, &members), "markdown");
    let comment = run.exits(0).says("the reviews of `e10`, `e11`").stdout;
    assert!(comment.len() < 65_536);
    assert_eq!(comment.matches("**gained by** 400 users").count(), 10);
}

#[test]
fn silencing_a_warning_is_a_loosened_rule() {
    let base = with_groups("");
    let head = base.replace("prune: true", "prune: true, silence: [look-alike]");
    diff(&base, &head, "markdown").never_says("✅").says("`silence` now lists");
    diff(&head, &base, "markdown").says("✅ No changes");
}
