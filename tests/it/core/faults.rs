//! Faults that only Core has. `crate::faults` has those that both back ends share.

use std::sync::Arc;

use rolecall::sandbox::Options;
use serde_json::json;

use super::{files, list_of, role, tenant};
use crate::support::{BackEnd, Fault, Project, Proxy, Server};

const APPLY: &[&str] = &["apply", "--yes"];

fn payer(users: &str) -> String {
    format!("permissions: [pay], roles: {{Payer: {{permissions: [pay], users: [{users}]}}}}")
}

fn roll_back(project: &Project) {
    project.run(&["rollback", &project.receipts()[0], "--yes"]).exits(0);
}

#[test]
fn a_create_whose_reply_is_lost_and_which_a_read_does_not_show_yet_is_found_later() {
    for (keys, route) in
        [("permissions: [pay]", "/resource-servers"), ("roles: {Payer: {}}", "/roles")]
    {
        let mut options = Options::default();
        options.stale_reads = 1;
        let proxy = Proxy::new(Server::start(options));
        if route == "/roles" {
            proxy.server.load_core(&tenant(&[], json!([])));
        }
        proxy.fail_write(0, Fault::DropAfter);
        proxy.project(&files(keys, "")).run(APPLY).exits(0).says("and verified");
        assert_eq!(proxy.server.take_core_calls().of(&format!("POST {route}")), 2);
    }
}

#[test]
fn a_batch_that_landed_in_part_is_rolled_back() {
    let mut state = tenant(&["pay"], json!([role("Payer", &["pay"], &["auth0|u0"])]));
    state["deleted_users"] = json!(["auth0|u2"]);
    let proxy = Proxy::new(Server::with_core(&state));
    let project = proxy.project(&files(&payer("auth0|u1, auth0|u2, auth0|u3"), ""));
    // The first call stops at the unknown user, and the search for them is refused.
    proxy.fail_write(1, Fault::Answer(400));
    project.run(APPLY).exits(1);
    assert_eq!(list_of(&proxy.server, "Payer", "users"), ["auth0|u0", "auth0|u1"]);
    roll_back(&project);
    assert_eq!(list_of(&proxy.server, "Payer", "users"), ["auth0|u0"]);
}

#[test]
fn an_apply_that_met_an_unknown_user_is_rolled_back() {
    let mut state = tenant(&["pay"], json!([role("Payer", &["pay"], &["auth0|u0"])]));
    state["deleted_users"] = json!(["auth0|u2"]);
    let proxy = Proxy::new(Server::with_core(&state));
    let start = BackEnd::Core.export(&proxy.server);
    let project = proxy.project(&files(&payer("auth0|u1, auth0|u2"), ""));
    project.run(APPLY).exits(1).says("has no user auth0|u2");
    roll_back(&project);
    BackEnd::Core.assert_holds(&proxy.server, &start);
}

#[test]
fn a_user_who_is_deleted_during_the_apply_has_nothing_left_to_lose() {
    let holders = json!([role("Payer", &["pay"], &["auth0|u0", "auth0|u1"])]);
    let proxy = Proxy::new(Server::with_core(&tenant(&["pay"], holders)));
    let server = Arc::clone(&proxy.server);
    proxy.on_call(move |call| {
        if call.write == Some(0) {
            assert_eq!(server.core_call("DELETE", "/users/auth0%7Cu0", None).0, 204);
        }
        None
    });
    proxy.project(&files(&payer(""), "")).run(APPLY).exits(0).says("and verified");
    assert_eq!(list_of(&proxy.server, "Payer", "users"), [""; 0]);
}

#[test]
fn provisioned_groups_that_cannot_be_read_again_are_not_verified() {
    let mut state = tenant(&["pay"], json!([role("Payer", &["pay"], &[])]));
    state["groups"] = json!([{"connection": "okta", "name": "Tax"}]);
    let proxy = Proxy::new(Server::with_core(&state));
    let server = Arc::clone(&proxy.server);
    proxy.on_call(move |call| {
        let is_given = server.core_state()["roles"][0]["groups"][0].is_object();
        (is_given && call.path.contains("/groups")).then_some(Fault::Answer(404))
    });
    let group = "groups: {G: {roles: [billing/Payer], mappings: [{connection: okta, group: Tax}]}}";
    let run = proxy.project(&files(&payer(""), group)).run(APPLY);
    run.exits(1).says("could not be verified").says("provisioned groups");
}
