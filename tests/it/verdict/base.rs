//! `plan --base`: the warnings of `diff`, and drift told from the change under review.

use serde_json::json;

use super::reasons;
use crate::order::{changing, with_groups};

#[test]
fn deleting_a_check_or_a_protection_is_not_green() {
    let head = with_groups("Staff: {members: [x|u]}");
    let base = head.replace("prune: true", "prune: true, protect: {groups: [Staff]}")
        + "checks: [{name: Never, group: Staff, cannot: [a/pa]}]";
    let (_proxy, project) = changing(&base, &head);
    project.write("base.yaml", &base);
    project
        .run(&["plan", "--base", "base.yaml", "--format", "markdown"])
        .exits(0)
        .says("## rolecall: ⚠️ No changes; 2 warnings")
        .says("the check \"Never\" is deleted")
        .says("`protect` no longer lists")
        .never_says("No tenant was read");
    project.write("base.yaml", &head);
    project.run(&["plan", "--base", "base.yaml", "--format", "markdown"]).says("✅ No changes");
}

#[test]
fn what_the_base_would_undo_too_is_marked_as_drift() {
    let live = with_groups("G: {members: [x|u, x|stray]}, H: {members: []}, Stray: {}");
    let base = with_groups("G: {members: [x|u]}, H: {members: []}");
    let (_proxy, project) =
        changing(&live, &with_groups("G: {members: []}, H: {members: [x|new]}"));
    project.write("base.yaml", base);
    project
        .run(&["plan", "--base", "base.yaml"])
        .exits(0)
        .says("- members: x|u\n      - members (drift): x|stray\n")
        .says("+ members: x|new\n")
        .says("group Stray will be DELETED (drift)")
        .says("The base would change 2 records too.");
    let plan = project.run(&["plan", "--base", "base.yaml", "--format", "json"]).json();
    assert_eq!(plan["changes"][0]["lists"]["members"]["drift"], json!(["x|stray"]));
}

#[test]
fn a_plan_that_shows_ids_for_a_moved_label_can_be_saved_and_applied() {
    let base = format!("{}people: {{ada: x|1}}", with_groups("G: {roles: [a/A], members: [ada]}"));
    let head = base.replace("x|1", "x|2").replace("{a: {", "{a: {id: other, ");
    let (_proxy, project) = changing(&base, &head);
    project.write("base.yaml", base);
    project.run(&["plan", "--base", "base.yaml", "--out", "plan.json"]).exits(0).says("ada (x|2)");
    project.run(&["apply", "plan.json"]).exits(0).says("verified");
}

#[test]
fn a_base_that_does_not_load_is_a_warning_and_one_that_does_not_exist_is_an_error() {
    let (_proxy, project) = changing(&with_groups(""), &with_groups(""));
    project.write("base.yaml", "version: 1\nnonsense: 1");
    let plan = project.run(&["plan", "--base", "base.yaml", "--format", "json"]).exits(0).json();
    assert_eq!(
        (reasons(&plan), &plan["warnings"][0]["code"]),
        (vec!["warnings"], &json!("base-invalid"))
    );
    project.run(&["plan", "--base", "missing.yaml"]).exits(1);
}
