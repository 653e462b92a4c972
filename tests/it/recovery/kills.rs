//! A kill at every step of a random apply, and then a rollback.

use serde_json::Value;

use super::{LastCall, kill_apply_at, kill_at, world};
use crate::order::changing;
use crate::support::oracle::{self, Fault};
use crate::support::world::{items, seeds};
use crate::support::{BackEnd, Proxy, Server};

#[test]
fn after_a_kill_at_any_step_of_a_random_apply_a_rollback_restores_everybodys_access() {
    kill_and_roll_back(BackEnd::Extension);
}

#[test]
fn a_rollback_after_a_kill_restores_everybodys_access_on_core_too() {
    kill_and_roll_back(BackEnd::Core);
}

fn kill_and_roll_back(back_end: BackEnd) {
    let proxy = Proxy::watching(Server::empty());
    let mut inside_gaps = 0;
    for seed in seeds(4) {
        let (saved, files) = back_end.random_change(seed);
        back_end.reset(&proxy, &saved);
        let start = back_end.export(&proxy.server);
        let project = proxy.project(&files);
        let plan = project.run(&["plan", "--format", "json", "--allow-gap"]).exits(0).json();
        project.run(&["apply", "--yes", "--allow-gap"]).exits(0);
        let end = back_end.export(&proxy.server);

        for step in 0..items(&plan["steps"]).len() {
            for call in [LastCall::Landed, LastCall::Lost] {
                println!("seed {seed}, step {step}, {call:?}");
                back_end.reset(&proxy, &saved);
                let receipt = kill_apply_at(&proxy, &project, step, call);
                let killed = [back_end.export(&proxy.server)];
                inside_gaps += usize::from(!oracle::gaps(&start, &killed, &end).is_empty());

                let run = project.run(&["rollback", &receipt, "--yes", "--allow-gap"]).exits(0);
                assert_safe(&killed[0], &proxy.log().states, &start, &run.stdout);
                back_end.assert_holds(&proxy.server, &start);
                run.never_says("verified all but").never_says("after the apply");
            }
        }
    }
    println!("{inside_gaps} kills came inside a gap");
    assert!(inside_gaps > 0, "no kill came inside a gap");
}

#[test]
fn a_rollback_that_was_killed_at_any_step_can_be_run_again() {
    let files = |permission: &str, name: &str, groups: &str| {
        format!(
            "version: 1\nsettings: {{prune: true}}\ngroups: {{{groups}}}\n\
             applications: {{a: {{permissions: {{{permission}}}, roles: {{R: {{permissions: [{name}]}}}}}}}}"
        )
    };
    let (proxy, project) = changing(
        &files("old: {}", "old", "Gone: {roles: [a/R], members: [x|a]}"),
        &files("new: {previously: [old]}", "new", "Made: {members: [x|b]}"),
    );
    let start = world(&proxy);
    project.run(&["apply", "--yes"]).exits(0);
    let (applied, rollback) =
        (proxy.server.export(), ["rollback", &project.receipts()[1], "--yes"]);
    proxy.heal();
    project.run(&rollback).exits(0);
    let steps = proxy.writes().len();
    for step in 0..steps {
        proxy.reset(&applied);
        kill_at(&proxy, &project, &rollback, step, LastCall::Landed);
        project.run(&rollback).exits(0).never_says("warning");
        assert_eq!(world(&proxy), start, "killed at step {step}");
    }
}

/// Asserts that a rollback gave no excess, and no gap but those that its `output` announced.
#[track_caller]
pub fn assert_safe(from: &Value, states: &[Value], to: &Value, output: &str) {
    assert_eq!(oracle::excesses(from, states, to), []);
    let section = output.split_once("Gaps: ").map_or("", |(_, rest)| rest);
    let section = section.split("\n\n").next().unwrap_or_default();
    let words: Vec<&str> = section.split([' ', ',', '\n', '/']).collect();
    // A long list of gaps ends in "and 3 more", and then stands for any.
    let is_announced = |gap: &Fault| {
        words.contains(&gap.item.rsplit(' ').next().unwrap()) || words.contains(&"more")
    };
    let gaps = oracle::gaps(from, states, to);
    assert_eq!(gaps.iter().find(|gap| !is_announced(gap)), None, "{output}");
}
