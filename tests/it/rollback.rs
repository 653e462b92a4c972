//! Undoing an apply from its receipt.

use crate::order::{changing, with_groups};
use crate::recovery::kills::assert_safe;
use crate::support::world::{World, seeds};
use crate::support::{Project, Proxy, Server, repository};

#[test]
fn random_applies_are_undone_exactly_and_without_excess() {
    let proxy = Proxy::watching(Server::empty());
    for seed in seeds(60) {
        println!("seed {seed}");
        let (before, after) = World::random_pair(seed);
        proxy.reset(&before.export());
        let project = proxy.project(&after.files());
        project.run(&["apply", "--yes", "--allow-gap"]).exits(0);
        let applied = proxy.server.export();
        proxy.heal();
        let rollback = ["rollback", &project.receipts()[0], "--yes", "--allow-gap"];
        let run = project.run(&rollback).exits(0);
        assert_eq!(World::from_export(&proxy.server.export()), before);
        assert_safe(&applied, &proxy.log().states, &before.export(), &run.stdout);
        project.run(&rollback).exits(0).says("No changes").never_says("deleted after");
    }
}

#[test]
fn later_unrelated_changes_are_left_alone() {
    let (proxy, project) = changing(
        &with_groups("G: {description: One, members: [x|a]}, Gone: {roles: [a/A], members: [x|b]}"),
        &with_groups("G: {description: Two, members: [x|a, x|c]}"),
    );
    project.run(&["apply", "--yes"]).exits(0);
    project.write(
        "rolecall.yaml",
        with_groups("G: {description: Three, members: [x|c, x|d]}, Later: "),
    );
    project.run(&["apply", "--yes"]).exits(0);
    project
        .run(&["rollback", &project.receipts()[1], "--yes"])
        .exits(0)
        .says("edited after the apply");
    let groups = World::from_export(&proxy.server.export()).groups;
    assert_eq!(Vec::from_iter(groups.keys()), ["G", "Gone", "Later"]);
    assert_eq!(
        (groups["G"].description.as_str(), Vec::from_iter(&groups["G"].people)),
        ("Three", vec![&"x|d".to_owned()])
    );
    assert_eq!((groups["Gone"].people.len(), groups["Gone"].holds.len()), (1, 1));
}

#[test]
fn applies_are_undone_in_turn_although_a_rollback_gives_new_ids() {
    let (proxy, project) =
        changing(&with_groups("G: {members: []}"), &with_groups("G: {members: [x|a]}"));
    let start = World::from_export(&proxy.server.export());
    project.run(&["apply", "--yes"]).exits(0);
    project.write("rolecall.yaml", with_groups(""));
    project.run(&["apply", "--yes"]).exits(0);
    for receipt in project.receipts()[1..].iter().rev() {
        project.run(&["rollback", receipt, "--yes"]).exits(0);
    }
    assert_eq!(World::from_export(&proxy.server.export()), start);
}

#[test]
fn a_rollback_has_the_guards_of_the_files_as_they_are_now() {
    let (proxy, project) = changing(&with_groups(""), &with_groups("Admins: "));
    project.run(&["apply", "--yes"]).exits(0);
    let receipt = &project.receipts()[1];
    project.run(&["rollback", receipt]).exits(1).says("--yes");
    project.write(
        "rolecall.yaml",
        with_groups("Admins: ").replace("prune: true", "protect: {groups: [Admins]}"),
    );
    project.run(&["rollback", receipt, "--yes"]).exits(3).says("protected: group Admins");
    Project::empty()
        .against(&proxy.server.address())
        .run(&["rollback", receipt, "--yes"])
        .exits(3)
        .says("another target");
    assert_eq!(proxy.writes().len(), 1);
}

#[test]
fn a_receipt_holds_no_secret_and_survives_a_torn_last_line_but_no_other_damage() {
    let (_proxy, project) = changing(&with_groups(""), &with_groups("G: "));
    project.run(&["apply", "--yes"]).exits(0);
    let receipt = project.read(&project.receipts()[1]);
    assert!(!receipt.contains("test-client") && !receipt.contains("eyJ"));
    let rollback = |content: &str| {
        project.write("r.jsonl", content);
        project.run(&["rollback", "r.jsonl", "--yes"])
    };
    rollback(&receipt.replace("\"started\",", "")).exits(1).says("line 2 cannot be understood");
    rollback(&receipt.replace("\"format_version\":1", "\"format_version\":2"))
        .exits(1)
        .says("upgrade");
    rollback("{}").exits(1).says("another kind of file");
    rollback(&receipt[..receipt.len() - 9]).exits(0).says("delete group G");
}

#[test]
fn a_receipt_of_format_1_still_rolls_back() {
    let project = Project::empty();
    let fixture = |name: &str| repository(&format!("tests/fixtures/stored-v1/{name}"));
    project.write("tenant.json", std::fs::read(fixture("after.json")).unwrap());
    let receipt = fixture("receipt.jsonl");
    let rollback = ["rollback", receipt.to_str().unwrap(), "--sandbox=tenant.json", "--yes"];
    project.run(&rollback).exits(3).says("refused by the check \"Only Finance pays\";");
    project.write("unchecked.yaml", "version: 1");
    project.run(&[&rollback[..], &["-f", "unchecked.yaml"]].concat()).exits(0);
    let world = |text: String| World::from_export(&serde_json::from_str(&text).unwrap());
    assert_eq!(
        world(project.read("tenant.json")),
        world(std::fs::read_to_string(fixture("before.json")).unwrap())
    );
}

fn members(proxy: &Proxy, group: &str) -> Vec<String> {
    Vec::from_iter(World::from_export(&proxy.server.export()).groups[group].people.clone())
}

/// Applies other files, and gives the receipt of the apply before.
fn later(project: &Project, yaml: &str) -> String {
    let receipt = project.receipts().pop().unwrap();
    project.write("other.yaml", yaml);
    project.run(&["apply", "--yes", "-f", "other.yaml"]).exits(0);
    receipt
}

#[test]
fn a_rename_that_cannot_be_undone_does_not_stop_a_revocation() {
    let (proxy, project) = changing(
        &with_groups("Ops: {members: [x|a]}"),
        &with_groups("New: {previously: [Ops], members: [x|a, x|wrong]}"),
    );
    project.run(&["apply", "--yes"]).exits(0);
    let receipt = later(&project, &with_groups("Ops: {}, New: {}"));
    project.run(&["rollback", &receipt, "--yes"]).exits(0).says("held back");
    assert_eq!(members(&proxy, "New"), ["x|a"]);
}

#[test]
fn somebody_elses_namesake_is_neither_deleted_nor_joined() {
    let (proxy, project) = changing(&with_groups("Old: {members: [x|a]}"), &with_groups("New: "));
    project.run(&["apply", "--yes"]).exits(0);
    let receipt = later(&project, &with_groups(""));
    later(&project, &with_groups("Old: {roles: [a/A], members: [x|b]}, New: {members: [x|c]}"));
    project.run(&["rollback", &receipt, "--yes"]).exits(0).says("so it is left alone");
    assert_eq!([members(&proxy, "Old"), members(&proxy, "New")], [["x|b"], ["x|c"]]);
}

#[test]
fn the_files_guards_hold_after_a_saved_plan_and_never_lapse_through_an_error() {
    let (proxy, project) = changing(&with_groups(""), &with_groups("Admins: "));
    project.run(&["plan", "--out", "plan.json"]).exits(0);
    project.run(&["apply", "plan.json"]).exits(0);
    let rollback = ["rollback", &project.receipts()[1], "--yes"];
    project.write(
        "rolecall.yaml",
        with_groups("Admins: ").replace("prune: true", "protect: {groups: [Admins]}"),
    );
    project.run(&rollback).exits(3);
    project.run(&[&rollback[..], &["--env", "typo"]].concat()).exits(1).says("name others with -f");
    project.write("rolecall.yaml", "version: [");
    project.run(&rollback).exits(1);
    assert_eq!(proxy.writes().len(), 1);
}

#[test]
fn a_saved_plan_passes_its_files_and_variables_on_to_a_rollback() {
    let (proxy, project) = changing("version: 1", "version: 1");
    let files =
        "version: 1\nsettings: {protect: {groups: [B]}}\ngroups: {B: {description: '${D}'}}";
    project.write("conf/all.yaml", files);
    project.run(&["plan", "-f", "conf", "--var", "D=x", "--out", "plan.json"]).exits(0);
    project.run(&["apply", "plan.json"]).exits(0);
    project.run(&["rollback", &project.receipts()[0], "--yes"]).exits(3).says("those of conf");
    assert_eq!(proxy.writes().len(), 1);
}
