//! A kill at every step of a random apply, and then a rollback.

use serde_json::Value;

use super::{LastCall, kill_apply_at, kill_at, world};
use crate::order::{changing, with_groups};
use crate::support::oracle::{self, Fault};
use crate::support::world::{items, seeds};
use crate::support::{BackEnd, Project, Proxy, Server};

#[test]
fn after_a_kill_at_any_step_of_a_random_apply_a_rollback_restores_everybodys_access() {
    kill_random_applies(BackEnd::Extension);
}

#[test]
fn after_a_kill_at_any_step_of_a_random_apply_on_core_a_rollback_restores_access_too() {
    kill_random_applies(BackEnd::Core);
}

#[test]
fn a_kill_inside_a_gap_is_rolled_back() {
    let (proxy, project) = changing(
        &with_groups("G: {roles: [a/A], members: [x|0]}, H: {roles: [a/B], members: [x|1]}"),
        &with_groups("G: {roles: [a/B], members: [x|1]}, H: {roles: [a/A], members: [x|0]}"),
    );
    let inside_gaps = kill_and_roll_back(BackEnd::Extension, &proxy, &project);
    assert!(inside_gaps > 0, "no kill came inside a gap");
}

fn kill_random_applies(back_end: BackEnd) {
    let proxy = Proxy::watching(Server::empty());
    for seed in seeds(2) {
        println!("seed {seed}");
        let (tenant, files) = back_end.random_change(seed);
        back_end.reset(&proxy, &tenant);
        kill_and_roll_back(back_end, &proxy, &proxy.project(&files));
    }
}

/// Kills the project's apply at each step, and rolls it back. Counts the kills inside a gap.
fn kill_and_roll_back(back_end: BackEnd, proxy: &Proxy, project: &Project) -> usize {
    let (saved, start) = (back_end.save(&proxy.server), back_end.export(&proxy.server));
    let plan = project.run(&["plan", "--format", "json", "--allow-gap"]).exits(0).json();
    project.run(&["apply", "--yes", "--allow-gap"]).exits(0);
    let end = back_end.export(&proxy.server);

    let mut inside_gaps = 0;
    for step in 0..items(&plan["steps"]).len() {
        for call in [LastCall::Landed, LastCall::Lost] {
            println!("step {step}, {call:?}");
            back_end.reset(proxy, &saved);
            let receipt = kill_apply_at(proxy, project, step, call);
            let killed = [back_end.export(&proxy.server)];
            inside_gaps += usize::from(!oracle::gaps(&start, &killed, &end).is_empty());

            let run = project.run(&["rollback", &receipt, "--yes", "--allow-gap"]).exits(0);
            assert_safe(&killed[0], &proxy.log().states, &start, &run.stdout);
            back_end.assert_holds(&proxy.server, &start);
            run.never_says("verified all but").never_says("after the apply");
        }
    }
    inside_gaps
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
