//! No saved plan and no rollback brings back access that has expired, on either back end.

use std::time::Duration;

use jiff::Timestamp;

use super::tenant::{FUTURE, PAST, Tenant, files};
use crate::support::repository;

const NONE: [&str; 0] = [];

fn on_call(members: &str) -> String {
    files(&format!("groups: {{OnCall: {{roles: [a/A], members: [{members}]}}}}"))
}

fn ben_until(until: &str) -> String {
    on_call(&format!("{{user: x|ben, until: {until}}}"))
}

fn forget_all_but_the_newest_receipt(tenant: &Tenant) {
    let receipts = tenant.project.receipts();
    receipts.iter().rev().skip(1).for_each(|path| std::fs::remove_file(path).unwrap());
}

#[test]
fn a_saved_plan_is_stale_once_an_entry_that_it_adds_has_expired() {
    for tenant in Tenant::both(&on_call("")) {
        tenant.write(&ben_until(FUTURE));
        tenant.project.run(&["plan", "--out", "plan.json"]).exits(0);
        tenant.let_time_pass();
        tenant.project.run(&["apply", "plan.json"]).exits(3).says("an entry has expired");

        tenant.project.run(&["plan", "--at", "2000-01-01", "--out", "plan.json"]).exits(0);
        tenant.project.run(&["apply", "plan.json"]).exits(3).says("an entry has expired");
        assert_eq!(tenant.proxy.writes().len(), 0);
    }
}

#[test]
fn the_removal_of_an_expired_entry_is_not_undone_wherever_the_files_have_gone() {
    for flags in [&["--only-expired"][..], &[]] {
        for tenant in Tenant::both(&ben_until(FUTURE)) {
            tenant.apply(&ben_until(PAST), flags).exits(0);
            forget_all_but_the_newest_receipt(&tenant);
            let stays_out = || {
                let run = tenant.roll_back_newest().exits(0).says("x|ben does not return");
                run.says(&format!("lasted until {PAST}"));
                assert_eq!(tenant.roles_of("x|ben"), NONE);
            };
            stays_out();
            tenant.write(&on_call(""));
            stays_out();
            std::fs::remove_file(tenant.project.path("rolecall.yaml")).unwrap();
            stays_out();

            // The `until` was a mistake, and the files now say so.
            tenant.write(&ben_until(FUTURE));
            tenant.roll_back_newest().exits(0).says("and verified.");
            assert_eq!(tenant.roles_of("x|ben"), ["A"]);
        }
    }
}

#[test]
fn somebody_who_was_removed_early_returns_only_until_their_end() {
    let granted = on_call(&format!("x|ada, {{user: x|ben, until: {FUTURE}}}"));
    for files_are_reverted in [true, false] {
        for tenant in Tenant::both(&granted) {
            // On the extension, this deletes the group.
            tenant.apply(&files(""), &[]).exits(0);
            if files_are_reverted {
                tenant.write(&granted);
                forget_all_but_the_newest_receipt(&tenant);
            }
            tenant.let_time_pass();
            tenant.roll_back_newest().exits(0).says("verified all but").says("x|ben does not");
            assert_eq!(tenant.roles_of("x|ada"), ["A"]);
            assert_eq!(tenant.roles_of("x|ben"), NONE);
        }
    }
    for tenant in Tenant::both(&granted) {
        tenant.apply(&files(""), &[]).exits(0);
        tenant.roll_back_newest().exits(0).says("and verified.");
        assert_eq!(tenant.roles_of("x|ben"), ["A"]);
    }
}

#[test]
fn an_end_is_forgotten_once_the_user_was_added_again_without_one() {
    for tenant in Tenant::both(&ben_until(FUTURE)) {
        tenant.let_time_pass();
        for members in ["", "x|ben", ""] {
            tenant.apply(&on_call(members), &[]).exits(0);
        }
        tenant.project.write(".rolecall/receipts/9.jsonl", "damaged");
        let newest = &tenant.project.receipts()[3];
        tenant.project.run(&["rollback", newest, "--yes"]).exits(0).says("9.jsonl cannot be read");
        assert_eq!(tenant.roles_of("x|ben"), ["A"]);
    }
}

#[test]
fn rolling_back_a_rollback_does_not_grant_again() {
    for tenant in Tenant::both(&on_call("")) {
        tenant.apply(&ben_until(FUTURE), &[]).exits(0);
        tenant.write(&on_call(""));
        tenant.roll_back_newest().exits(0);
        forget_all_but_the_newest_receipt(&tenant);
        tenant.let_time_pass();
        tenant.roll_back_newest().exits(0).says("x|ben does not return");
        assert_eq!(tenant.roles_of("x|ben"), NONE);
    }
}

#[test]
fn an_expired_member_who_is_still_there_is_removed_only_if_they_would_gain() {
    let groups = format!(
        "groups: {{OnCall: {{roles: [a/A], members: [x|ada, {{user: x|ben, until: {FUTURE}}}]}}, \
         Other: {{roles: [a/B], members: [{{user: x|ben, until: {FUTURE}}}]}}}}"
    );
    for tenant in Tenant::both(&files(&groups)) {
        let without_permission = files(&groups).replace("permissions: [pa],", "permissions: [],");
        tenant.apply(&without_permission, &[]).exits(0);
        tenant.let_time_pass();
        tenant.roll_back_newest().exits(0).says("x|ben is taken out of");
        assert_eq!([tenant.roles_of("x|ada"), tenant.roles_of("x|ben")], [["A"], ["B"]]);
    }
}

#[test]
fn a_stored_receipt_still_knows_its_ends() {
    let fixture = |name: &str| {
        std::fs::read_to_string(repository(&format!("tests/fixtures/expired/{name}"))).unwrap()
    };
    let project = crate::support::Project::empty();
    ["tenant.json", "receipt.jsonl"].iter().for_each(|name| project.write(name, fixture(name)));
    let run =
        project.run(&["rollback", "receipt.jsonl", "--sandbox=tenant.json", "--yes"]).exits(0);
    run.says("auth0|ben does not return");
    let tenant = project.read("tenant.json");
    assert!(tenant.contains("auth0|ada") && !tenant.contains("auth0|ben"), "{tenant}");
}

#[test]
fn an_entry_that_expires_between_two_calls_is_left_for_the_next_run() {
    for tenant in Tenant::both(&on_call("")) {
        // On a busy machine the entry may expire before it is planned, so allow more time each try.
        for seconds in [1, 4, 16, 64] {
            let end = Timestamp::now() + Duration::from_secs(seconds);
            tenant.proxy.on_call(move |call| {
                if call.write.is_some() {
                    super::wait_until(|| Timestamp::now() > end);
                }
                None
            });
            tenant.apply(&ben_until(&format!("'{end}'")), &[]).exits(0);
            if !tenant.proxy.writes().is_empty() {
                break;
            }
        }
        assert_eq!(tenant.roles_of("x|ben"), ["A"]);
        tenant.project.run(&["apply", "--yes", "--only-expired"]).exits(0);
        assert_eq!(tenant.roles_of("x|ben"), NONE);
    }
}
