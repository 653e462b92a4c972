//! Plans on Core: few calls, its limits on counts, and scopes that come and go.

use super::oracle::{faults, states};
use super::sketch::{Scenario, Sketch, change, tenant};
use crate::model::{BackendKind, End, Kind, List, State};

fn on_core(before: &Sketch, after: &Sketch) -> Scenario {
    change(BackendKind::Core, before, after)
}

/// Roles `R0`, `R1` and so on, which hold a permission each.
fn roles(count: usize) -> Sketch {
    (0..count).fold(tenant(), |sketch, n| sketch.role(&format!("R{n}"), &[&format!("p{n}")]))
}

fn assigned(sketch: &Sketch, user: &str, roles: impl Iterator<Item = usize>) -> Sketch {
    roles.fold(sketch.clone(), |sketch, n| sketch.link(List::Users, &format!("R{n}"), user))
}

#[test]
fn members_and_mappings_get_the_roles_of_every_group_that_nests_theirs() {
    let before = tenant().role("Payer", &["pay"]);
    let finance =
        before.clone().group("Finance", &["Payer"]).list(List::Nested, "Finance", &["Tax"]);
    let after = finance.members("Tax", &["ada", "ben"]).mapped("Tax", &["tax"]);
    assert_eq!(
        on_core(&before, &after).summaries(),
        ["role Payer: add users ada, ben", "role Payer: add groups tax (corp)"]
    );
}

#[test]
fn a_move_between_groups_with_the_same_roles_takes_no_call() {
    let both = tenant().role("Payer", &["pay"]).group("Old", &["Payer"]).group("New", &["Payer"]);
    let scenario = on_core(&both.clone().members("Old", &["ada"]), &both.members("New", &["ada"]));
    assert!(!scenario.plan().has_changes());
}

#[test]
fn one_changed_permission_leaves_the_rest_of_the_role_alone() {
    let before = tenant().role("Payer", &["read", "pay"]).record(Kind::Permission, "audit");
    let after = before.clone().role("Payer", &["read", "audit"]);
    assert_eq!(
        on_core(&before, &after).summaries(),
        ["role Payer: add permissions app/audit", "role Payer: remove permissions app/pay"]
    );
}

#[test]
fn a_role_goes_to_fifty_users_a_call() {
    let after = (0..120).fold(roles(1), |it, n| it.link(List::Users, "R0", &format!("user{n}")));
    let steps = on_core(&roles(1), &after).plan().steps;
    let sizes: Vec<usize> = steps.iter().map(|step| step.call.link_changes().0.len()).collect();
    assert_eq!(sizes, [50, 50, 20]);
}

#[test]
fn one_call_gives_or_takes_all_of_a_users_roles() {
    let with_ada = assigned(&roles(9), "ada", 0..9);
    assert_eq!(
        on_core(&roles(9), &with_ada).summaries(),
        ["user ada: add roles R0, R1, R2, R3 and 5 more"]
    );
    assert_eq!(
        on_core(&with_ada, &roles(9)).summaries(),
        ["user ada: remove roles R0, R1, R2, R3 and 5 more"]
    );
}

#[test]
fn deleting_a_role_takes_no_call_for_its_holders_and_comes_before_its_scope() {
    let before = roles(1).holders("R0", &["ada", "ben"]);
    assert_eq!(on_core(&before, &tenant()).summaries(), ["delete role R0", "API app: remove p0"]);
}

#[test]
fn a_renamed_scope_is_linked_under_its_new_name_before_the_old_one_goes() {
    let before = tenant().role("Payer", &["pay"]).holders("Payer", &["ada"]);
    let after = before.clone().renamed(Kind::Permission, "pay", "settle");
    assert_eq!(
        on_core(&before, &after).summaries(),
        [
            "API app: add settle",
            "role Payer: add permissions app/settle",
            "role Payer: remove permissions app/pay",
            "API app: remove pay",
        ]
    );
}

#[test]
fn more_roles_than_a_user_or_a_group_may_hold_are_refused() {
    let message = |after: &Sketch| on_core(&roles(51), after).plan().refusals.remove(0).message;
    assert_eq!(
        message(&assigned(&roles(51), "ada", 0..51)),
        "user ada would hold 51 roles; Core allows 50 roles"
    );
    let staff = (0..11).fold(roles(51), |it, n| it.link(List::Roles, "Staff", &format!("R{n}")));
    assert_eq!(
        message(&staff.mapped("Staff", &["staff"])),
        "the provisioned group staff (corp) would hold 11 roles; Core allows 10 roles"
    );
}

#[test]
fn a_user_at_the_limit_first_gives_up_the_role_that_causes_no_gap() {
    // R50 takes over the permission of R0, so R1 must make room for it.
    let all = roles(51).role("R50", &["p0"]);
    let scenario = on_core(&assigned(&all, "ada", 0..50), &assigned(&all, "ada", 2..51));
    let plan = scenario.plan();
    assert!(!plan.is_refused(), "{:?}", plan.refusals);
    let held =
        |state: &State| state.links.keys().filter(|it| matches!(it.to, End::User(_))).count();
    assert_eq!(
        states(&scenario.live, &plan).iter().map(held).collect::<Vec<_>>(),
        [50, 49, 50, 49]
    );
    assert_eq!(faults(&scenario.live, &plan), [""; 0]);
}

/// Payer still lists `pay`, which its API no longer has. The files declare `pay` again.
fn with_leftover_grant(after: &Sketch) -> Scenario {
    let mut scenario = on_core(&tenant().role("Payer", &["pay"]).holders("Payer", &["ada"]), after);
    scenario.live.records.retain(|key, _| key.kind != Kind::Permission);
    scenario
}

#[test]
fn a_leftover_grant_comes_off_before_its_scope_comes_back() {
    let unwanted = tenant().holders("Payer", &["ada"]).record(Kind::Permission, "pay");
    let scenario = with_leftover_grant(&unwanted);
    assert_eq!(
        scenario.summaries(),
        ["role Payer: remove permissions app/pay", "API app: add pay"]
    );
    assert_eq!(faults(&scenario.live, &scenario.plan()), [""; 0]);
}

#[test]
fn a_leftover_grant_of_an_undeclared_role_is_shown_as_a_gain() {
    let mut scenario =
        with_leftover_grant(&tenant().role("Payer", &["pay"]).holders("Payer", &["ada"]));
    scenario.undeclared = scenario.live.records.keys().cloned().collect();
    assert_eq!(scenario.summaries(), ["API app: add pay"]);
    assert_eq!(scenario.plan().summary.users_gaining, 1);
}
