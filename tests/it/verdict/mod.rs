//! A green heading is a promise: what is unknown, loosened or held back is never called fine.

mod base;
mod comment;
mod core;
mod environments;
mod hidden_on_core;
mod hidden_tenant;
mod lists;
mod over_time;
mod patterns;
mod revisions;
mod unknown;

use serde_json::Value;

use crate::support::{Project, Run};

fn diff(base: &str, head: &str, format: &str) -> Run {
    let project = Project::new(head);
    project.write("base.yaml", base);
    project.run(&["diff", "base.yaml", "--format", format])
}

/// Asserts that both reviews of the change from `base.yaml` show it, and call it harmless.
#[track_caller]
fn assert_changes_are_green(project: &Project) {
    for command in [&["diff", "base.yaml"][..], &["plan", "--base", "base.yaml"]] {
        let run = project.run(&[command, &["--format", "markdown"]].concat());
        run.exits(0).says("## rolecall: ✅ Changes, but to nobody's rights");
    }
}

/// Why a plan is not green, or nothing if it is.
#[track_caller]
fn reasons(plan: &Value) -> Vec<&str> {
    let reasons = plan["verdict"]["reasons"].as_array().unwrap();
    assert_eq!(plan["verdict"]["green"], reasons.is_empty());
    reasons.iter().map(|reason| reason.as_str().unwrap()).collect()
}

fn warning_codes(plan: &Value) -> Vec<&str> {
    let warnings = plan["warnings"].as_array().unwrap();
    warnings.iter().map(|warning| warning["code"].as_str().unwrap()).collect()
}

/// What a reviewer sees of a comment without a click.
fn unfolded(comment: &str) -> String {
    comment.split("<details>").map(|part| part.rsplit("</details>").next().unwrap()).collect()
}
