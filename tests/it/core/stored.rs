//! Saved plans and receipts of Core, as a release stored them.

use std::fs;

use serde_json::Value;

use crate::support::core_world::as_export;
use crate::support::{Project, repository};

const SANDBOX: &str = "--sandbox=tenant.json";
const STATE: &str = "tenant.core.json";

fn fixture(name: &str) -> String {
    fs::read_to_string(repository(&format!("tests/fixtures/stored-core-v1/{name}"))).unwrap()
}

fn project_with(state: &str, stored: &str) -> Project {
    let project = Project::empty();
    project.write(STATE, fixture(state));
    project.write(stored, fixture(stored));
    project
}

#[track_caller]
fn assert_holds(project: &Project, state: &str) {
    let export = |text: String| as_export(&serde_json::from_str(&text).unwrap());
    assert_eq!(export(project.read(STATE)), export(fixture(state)));
}

#[test]
fn a_saved_plan_of_format_1_still_applies_and_follows_its_schema() {
    let project = project_with("before.json", "plan.json");
    project.run(&["apply", "plan.json", SANDBOX]).exits(0).says("and verified");
    assert_holds(&project, "after.json");

    let json = |text: String| serde_json::from_str::<Value>(&text).unwrap();
    let schema = json(fs::read_to_string(repository("schema/saved-plan.schema.json")).unwrap());
    jsonschema::validate(&schema, &json(fixture("plan.json"))).unwrap();
}

#[test]
fn a_receipt_of_format_1_still_rolls_back() {
    let project = project_with("after.json", "receipt.jsonl");
    project.run(&["rollback", "receipt.jsonl", SANDBOX, "--yes"]).exits(0).says("and verified.");
    assert_holds(&project, "before.json");
}

/// The embedded sandbox is one target with both back ends, so only the back end keeps these apart.
#[test]
fn a_saved_plan_and_a_receipt_are_bound_to_their_back_end() {
    for (folder, other) in [("stored-core-v1", "extension"), ("stored-v1", "core")] {
        for (command, file) in [("apply", "plan.json"), ("rollback", "receipt.jsonl")] {
            let (project, path) =
                (Project::empty(), repository(&format!("tests/fixtures/{folder}/{file}")));
            let args = [command, path.to_str().unwrap(), SANDBOX, "--yes", "--backend", other];
            project.run(&args).exits(3).says("is for another back end");
            assert!(!project.path(STATE).exists() && !project.path("tenant.json").exists());
        }
    }
}

#[test]
fn a_rollback_keeps_its_back_end_when_the_files_choose_the_other() {
    let project = project_with("after.json", "receipt.jsonl");
    project
        .write("rolecall.yaml", "version: 1\nsettings: {backend: extension, max_removals: 100%}");
    project.run(&["rollback", "receipt.jsonl", "-f", "rolecall.yaml", SANDBOX, "--yes"]).exits(0);
    assert_holds(&project, "before.json");
    assert!(!project.path("tenant.json").exists());
}
