//! The order of steps on the extension, and the guards that stop a plan.

use super::oracle::faults;
use super::sketch::{Scenario, Sketch, change, tenant};
use crate::model::{BackendKind, Kind, List};
use crate::plan::order::WorkBound;

fn on_extension(before: &Sketch, after: &Sketch) -> Scenario {
    change(BackendKind::Extension, before, after)
}

#[test]
fn a_role_is_created_after_its_permissions_and_before_its_holders() {
    let after = tenant().role("Payer", &["pay"]).group("Finance", &["Payer"]);
    assert_eq!(
        on_extension(&tenant(), &after).summaries(),
        [
            "create permission app/pay",
            "create role app/Payer",
            "create group Finance",
            "group Finance: add roles app/Payer"
        ]
    );
}

#[test]
fn a_leaver_goes_before_the_group_gains_a_role() {
    let before = tenant().role("Payer", &["pay"]).members("Finance", &["ada"]);
    let after = before.clone().members("Finance", &[]).group("Finance", &["Payer"]);
    assert_eq!(
        on_extension(&before, &after).summaries(),
        ["group Finance: remove members ada", "group Finance: add roles app/Payer"]
    );
}

#[test]
fn a_user_joins_the_new_group_before_leaving_the_old_one() {
    let both = tenant().role("Payer", &["pay"]).group("Old", &["Payer"]).group("New", &["Payer"]);
    let scenario =
        on_extension(&both.clone().members("Old", &["ada"]), &both.members("New", &["ada"]));
    assert_eq!(
        scenario.summaries(),
        ["group New: add members ada", "group Old: remove members ada"]
    );
}

#[test]
fn a_held_permission_is_renamed_by_a_copy_that_each_role_swaps_for_it() {
    let before = tenant().role("Payer", &["pay"]).holders("Payer", &["ada"]);
    let after = before.clone().renamed(Kind::Permission, "pay", "settle");
    assert_eq!(
        on_extension(&before, &after).summaries(),
        [
            "create permission app/settle",
            "role app/Payer: add settle; remove pay",
            "delete permission app/pay"
        ]
    );
}

#[test]
fn deleting_a_group_takes_no_call_for_its_members() {
    let before = tenant().members("Old", &["ada", "ben"]).mapped("Old", &["staff"]);
    assert_eq!(on_extension(&before, &tenant()).summaries(), ["delete group Old"]);
}

/// Ada and Ben swap groups, and the groups swap roles. Each keeps their role, and any first step
/// either gives one of them the other's role or takes their own away.
fn crossing() -> Scenario {
    let roles = tenant().role("A", &["a"]).role("B", &["b"]);
    let world = |one: [&str; 2], two: [&str; 2]| {
        let one = roles.clone().group("One", &[one[0]]).members("One", &[one[1]]);
        one.group("Two", &[two[0]]).members("Two", &[two[1]])
    };
    on_extension(&world(["A", "ada"], ["B", "ben"]), &world(["B", "ben"], ["A", "ada"]))
}

#[test]
fn a_change_that_needs_a_gap_is_refused_until_that_is_allowed() {
    let mut scenario = crossing();
    assert_eq!(scenario.guards(), ["gap"]);
    scenario.allow.gap = true;
    assert_eq!(scenario.guards(), [""; 0]);
    assert_eq!(faults(&scenario.live, &scenario.plan()), [""; 0]);
}

#[test]
fn the_oracle_sees_an_excess_and_a_gap_that_is_not_announced() {
    let scenario = crossing();
    let mut plan = scenario.plan();
    plan.gaps = on_extension(&tenant(), &tenant()).plan().gaps;
    assert!(faults(&scenario.live, &plan).iter().any(|fault| fault.contains("lacks")));
    plan.steps.sort_by_key(|step| step.call.revokes());
    assert!(faults(&scenario.live, &plan).iter().any(|fault| fault.contains("has (Role")));
}

#[test]
fn with_no_time_to_search_removals_go_first_and_the_gap_is_announced() {
    // Ada may join New only after it has lost Admin, and may leave Old only after joining New.
    let roles = tenant().role("Payer", &["pay"]).role("Admin", &["all"]).group("Old", &["Payer"]);
    let before = roles.clone().group("New", &["Payer", "Admin"]).members("Old", &["ada"]);
    let mut scenario =
        on_extension(&before, &roles.group("New", &["Payer"]).members("New", &["ada"]));
    assert_eq!(scenario.guards(), [""; 0]);
    scenario.bound = WorkBound(0);
    assert_eq!(scenario.guards(), ["gap"]);
    assert_eq!(faults(&scenario.live, &scenario.plan()), [""; 0]);
}

#[test]
fn a_change_that_the_server_takes_in_no_order_is_refused() {
    let before = tenant().record(Kind::Group, "A").record(Kind::Group, "B");
    let swapped = before.clone().renamed(Kind::Group, "A", "B").renamed(Kind::Group, "B", "A");
    let plan = on_extension(&before, &swapped).plan();
    assert_eq!(plan.refusals[0].guard.name(), "order");
    assert!(plan.refusals[0].message.ends_with("at group A, group B"));
    assert!(plan.steps.is_empty());
}

#[test]
fn a_role_that_is_too_large_for_one_request_is_refused() {
    let names = (0..12_000).map(|number| format!("{number:090}"));
    let large = names.fold(tenant(), |sketch, name| sketch.link(List::Permissions, "All", &name));
    assert_eq!(on_extension(&tenant(), &large).guards(), ["body_size"]);
}
