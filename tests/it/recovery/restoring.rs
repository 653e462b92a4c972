//! A rollback restores, or says that it did not.

use serde_json::json;

use super::tenant::{Tenant, files};
use super::{LastCall, apply_elsewhere, kill_apply_at, world};
use crate::order::{changing, with_groups};
use crate::support::world::guid;
use crate::support::{Fault, Project, Proxy, Run, Server};

fn applied(before: &str, after: &str) -> (Proxy, Project) {
    let (proxy, project) = changing(before, after);
    project.run(&["apply", "--yes", "--allow-gap"]).exits(0);
    proxy.heal();
    (proxy, project)
}

fn roll_back_newest(project: &Project) -> Run {
    project.run(&["rollback", &project.receipts().pop().unwrap(), "--yes"])
}

/// A new description for this permission takes three calls: the role lets go of it, it is edited,
/// and the role takes it back.
fn held_permission(description: &str, held: &str) -> String {
    format!(
        "version: 1\napplications: {{a: {{permissions: {{read: {description}}}, \
         roles: {{R: {{permissions: [{held}], users: [x|a]}}}}}}}}"
    )
}

#[test]
fn a_gap_that_a_kill_left_open_is_closed() {
    for call in [LastCall::Lost, LastCall::Landed] {
        let (proxy, project) =
            changing(&held_permission("old", "read"), &held_permission("new", "read"));
        let start = world(&proxy);
        let receipt = kill_apply_at(&proxy, &project, 2, call);
        project.run(&["rollback", &receipt, "--yes", "--allow-gap"]).exits(0).says("and verified.");
        assert_eq!(world(&proxy), start);
    }
}

#[test]
fn a_link_that_the_apply_gave_back_and_somebody_took_later_stays_away_and_is_listed() {
    let (proxy, project) =
        applied(&held_permission("old", "read"), &held_permission("new", "read"));
    apply_elsewhere(&proxy, &held_permission("new", ""));
    roll_back_newest(&project)
        .exits(0)
        .says("verified all but this:\n  read was taken out of the permissions of role a/R");
    assert!(world(&proxy).roles["a/R"].holds.is_empty());
}

#[test]
fn what_is_held_back_is_not_verified() {
    let (proxy, project) =
        applied(&held_permission("old", "read"), &held_permission("new", "read"));
    roll_back_newest(&project)
        .exits(1)
        .says("--allow-gap")
        .says("Not restored:\n  permission a/read does not have its former description");
    assert_eq!(proxy.writes().len(), 0);
}

#[test]
fn a_write_that_the_server_loses_is_not_verified() {
    let (proxy, project) =
        applied(&with_groups("G: {members: [x|a]}"), &with_groups("G: {members: [x|b]}"));
    proxy.on_call(|call| call.write.map(|_| Fault::Answer(204)));
    roll_back_newest(&project)
        .exits(1)
        .says("x|a is missing from the members of group G")
        .says("x|b is still among the members of group G")
        .never_says("verified");
}

#[test]
fn a_group_that_somebody_else_made_after_a_lost_create_is_not_deleted() {
    for theirs in ["G: {members: [x|b]}", "G: {description: Theirs}"] {
        let (proxy, project) = changing(&with_groups(""), &with_groups("G: "));
        kill_apply_at(&proxy, &project, 0, LastCall::Lost);
        apply_elsewhere(&proxy, &with_groups(theirs));
        roll_back_newest(&project).exits(0).says("group G may be somebody else's");
        assert_eq!(proxy.writes().len(), 0);
    }
}

#[test]
fn a_member_who_was_removed_after_a_lost_delete_does_not_come_back() {
    let (proxy, project) = changing(&with_groups("G: {members: [x|a, x|b]}"), &with_groups(""));
    kill_apply_at(&proxy, &project, 0, LastCall::Lost);
    apply_elsewhere(&proxy, &with_groups("G: {members: [x|a]}"));
    roll_back_newest(&project).exits(0);
    assert_eq!(proxy.writes().len(), 0);
}

#[test]
fn a_nesting_that_would_close_a_cycle_is_held_back_and_the_rest_is_restored() {
    let (proxy, project) = applied(
        &with_groups("A: {nested: [B], members: [x|a]}, B: {}, C: {}"),
        &with_groups("A: {members: []}, B: {}, C: {}"),
    );
    apply_elsewhere(&proxy, &with_groups("A: {}, B: {nested: [C]}, C: {nested: [A]}"));
    roll_back_newest(&project)
        .exits(1)
        .says("nested in a cycle")
        .says("Not restored:\n  B is missing from the nested groups of group A")
        .never_says("verified");
    let group = &world(&proxy).groups["A"];
    assert_eq!((group.nested.len(), group.people.len()), (0, 1));
}

#[test]
fn a_record_that_was_deleted_or_displaced_later_is_listed() {
    for (later, listed) in [
        ("", "group G was deleted after the apply"),
        ("G: {}, old: {}", "the return of group Old is held back: another record has taken"),
    ] {
        let (proxy, project) = applied(
            &with_groups("G: {members: [x|a]}, Old: {members: [x|a]}"),
            &with_groups("G: {members: []}"),
        );
        apply_elsewhere(&proxy, &with_groups(later));
        roll_back_newest(&project).exits(0).says(&format!("verified all but this:\n  {listed}"));
    }
}

#[test]
fn another_applications_permission_cannot_return_and_that_is_a_failure() {
    let proxy = Proxy::new(Server::with(&json!({
        "permissions": [{"_id": guid(1), "name": "p", "description": "p", "applicationId": "b"}],
        "roles": [{"_id": guid(2), "name": "R", "description": "R", "applicationId": "a",
            "permissions": [guid(1)]}],
    })));
    let project = proxy.project("version: 1\napplications: {a: {roles: {R: {}}}}");
    project.run(&["apply", "--yes"]).exits(0);
    roll_back_newest(&project).exits(1).says("p is missing from the permissions of role a/R");
}

#[test]
fn checks_that_name_groups_are_judged_by_the_files_groups_on_both_back_ends() {
    let checked = |members: &str| {
        files(&format!(
            "groups: {{G: {{roles: [a/A], members: [{members}]}}}}\n\
             checks: [{{name: Inside, permission: a/pa, only_through: [G]}}, \
             {{name: Can, group: G, can: [a/pa]}}]"
        ))
    };
    for tenant in Tenant::both(&checked("x|ada, x|ben")) {
        tenant.apply(&checked("x|ada"), &[]).exits(0);
        tenant.write(&checked("x|ada, x|ben").replace("can:", "cannot:"));
        tenant.roll_back_newest().exits(3).says("the check \"Can\"").never_says("Inside");
        tenant.write(&checked("x|ada, x|ben"));
        tenant.roll_back_newest().exits(0).says("and verified.");
        assert_eq!(tenant.roles_of("x|ben"), ["A"]);

        std::fs::remove_file(tenant.project.path("rolecall.yaml")).unwrap();
        let run = tenant.roll_back_newest().exits(0);
        assert_eq!(run.stderr.contains("\"Inside\" is not judged"), tenant.is_core);
    }
}
