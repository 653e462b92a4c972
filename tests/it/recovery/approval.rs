//! What is applied is what was approved.

use serde_json::Value;

use super::apply_elsewhere;
use crate::order::{changing, with_groups};
use crate::support::world::World;
use crate::support::{Project, Proxy, Run, repository};

/// Files that leave undeclared groups alone.
fn sharing(groups: &str) -> String {
    with_groups(groups).replace("prune: true", "prune: false")
}

/// Saves the plan from `before` to `after`, lets somebody else apply `meanwhile`, and applies it.
fn apply_after(before: &str, after: &str, meanwhile: &str) -> (Proxy, Run) {
    let (proxy, project) = changing(&sharing(before), &sharing(after));
    project.run(&["plan", "--out", "plan.json"]).exits(0);
    apply_elsewhere(&proxy, &sharing(meanwhile));
    let run = project.run(&["apply", "plan.json"]);
    (proxy, run)
}

#[test]
fn the_same_steps_are_stale_once_they_give_someone_more() {
    for (before, after, meanwhile) in [
        // The review showed no role at all.
        ("B: {members: []}", "B: {members: [x|c]}", "B: {}, Root: {roles: [a/A], nested: [B]}"),
        // It showed the role, but for someone else.
        (
            "B: {members: []}, D: {roles: [a/A], members: []}",
            "B: {members: [x|c]}, D: {roles: [a/A], members: [x|d]}",
            "B: {}, Root: {roles: [a/A], nested: [B]}",
        ),
        // It showed no gain, because the user had the role from elsewhere.
        (
            "B: {roles: [a/A], members: []}, Old: {roles: [a/A], members: [x|c]}",
            "B: {roles: [a/A], members: [x|c]}",
            "Old: {roles: [a/A], members: []}",
        ),
    ] {
        let (proxy, run) = apply_after(before, after, meanwhile);
        run.exits(3).says("stale").says("x|c would gain permission a/pa, role a/A");
        assert_eq!(proxy.writes().len(), 0);
    }
}

#[test]
fn a_newcomer_to_a_group_that_the_review_named_is_fine() {
    for meanwhile in ["G: {nested: [N], members: [x|new]}, N: {}", "N: {members: [x|new]}"] {
        let (before, after) = ("G: {nested: [N]}, N: {}", "G: {nested: [N], roles: [a/A]}, N: {}");
        apply_after(before, after, meanwhile).1.exits(0).says("x|new").says("verified");
    }
}

#[test]
fn a_plan_that_now_gives_less_is_fine() {
    let (_proxy, run) = apply_after("G: {members: [x|a]}", "G: {roles: [a/A]}", "G: {members: []}");
    run.exits(0).says("verified");
}

#[test]
fn a_saved_plan_with_gains_still_applies_and_is_still_held_to_them() {
    let fixture = |name: &str| {
        let text = std::fs::read(repository(&format!("tests/fixtures/{name}.json"))).unwrap();
        serde_json::from_slice::<Value>(&text).unwrap()
    };
    let project = Project::empty();
    let apply = |plan: &Value| {
        project.write("tenant.json", fixture("stored-v1/before").to_string());
        project.write("plan.json", plan.to_string());
        project.run(&["apply", "plan.json", "--sandbox=tenant.json"])
    };
    let mut plan = fixture("saved-plan-with-gains");
    apply(&plan).exits(0);
    assert_eq!(
        World::from_export(&serde_json::from_str(&project.read("tenant.json")).unwrap()),
        World::from_export(&fixture("stored-v1/after"))
    );
    plan["gains"]["entries"].as_array_mut().unwrap().clear();
    apply(&plan).exits(3).says("would gain");
}

const CHECKED: &str = "version: 1
applications: {a: {permissions: [p]}}
groups: {Tills: {description: '${D}', members: [x|eve]}}
checks: [{name: Tills never pay, group: Tills, cannot: [a/p]}]
";

fn planned(file: &str) -> Project {
    let project = Project::empty();
    project.write(file, CHECKED);
    project.run(&["plan", "--sandbox=s.json", "--var", "D=x", "--out", "plan.json"]).exits(0);
    project
}

fn apply(project: &Project, flags: &[&str]) -> Run {
    project.run(&[&["apply", "plan.json", "--sandbox=s.json"], flags].concat())
}

#[test]
fn changed_files_stop_an_apply_with_if_current_and_warn_without() {
    for file in ["Rolecall.yaml", "rolecall/deep/tills.yaml"] {
        let project = planned(file);
        project.write(file, CHECKED.replace("x|eve", ""));
        apply(&project, &["--if-current"]).exits(3).says("the files have changed");
        assert!(!project.path("s.json").exists());
        apply(&project, &[]).exits(0).says("warning: the files have changed");
    }
}

#[test]
fn files_that_are_broken_or_gone_are_not_current_until_they_are_named() {
    let project = planned("rolecall.yaml");
    project.write("rolecall.yaml", "version: [");
    apply(&project, &["--if-current"]).exits(3).says("gone, or do not load");
    std::fs::remove_file(project.path("rolecall.yaml")).unwrap();
    project.write("moved.yaml", CHECKED);
    apply(&project, &["--if-current"]).exits(3).says("gone, or do not load");
    apply(&project, &["--if-current", "-f", "moved.yaml"]).exits(0).never_says("warning");
}

#[test]
fn a_new_comment_changes_nothing() {
    let project = planned("rolecall.yaml");
    project.write("rolecall.yaml", format!("# This moves the check down a line.\n{CHECKED}"));
    apply(&project, &["--if-current"]).exits(0).never_says("warning");
}

#[test]
fn if_current_needs_a_saved_plan() {
    let project = Project::new(&with_groups(""));
    project.run(&["apply", "--sandbox", "--yes", "--if-current"]).exits(1).says("PLAN");
}

#[test]
fn a_saved_plan_and_a_receipt_are_bound_to_their_back_end() {
    let project = planned("rolecall.yaml");
    apply(&project, &["--backend", "core"]).exits(3).says("the extension, not Core");
    assert!(!project.path("s.json").exists());
    apply(&project, &["--backend", "extension"]).exits(0);
    let roll_back = |receipt: &str, backend: &str| {
        project.run(&["rollback", receipt, "--yes", "--sandbox=s.json", "--backend", backend])
    };
    let receipt = &project.receipts()[0];
    roll_back(receipt, "core").exits(3).says("the extension, not Core");

    let for_core = |text: String, key: &str| {
        let mut first = serde_json::Deserializer::from_str(&text).into_iter::<Value>();
        let mut first = first.next().unwrap().unwrap();
        first[key]["backend"] = "core".into();
        first.to_string()
    };
    project.write("core.jsonl", for_core(project.read(receipt), "rules"));
    roll_back("core.jsonl", "extension").exits(3).says("Core, not the extension");
    project.write("plan.json", for_core(project.read("plan.json"), "desired"));
    apply(&project, &["--backend", "extension"]).exits(3).says("Core, not the extension");
}
