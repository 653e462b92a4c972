//! What is safe on Core's own terms: scopes, limits, unknown users, and what cannot be seen.

use std::sync::Arc;

use rolecall::sandbox::Options;
use serde_json::{Value, json};

use super::{API, apply_safely, files, list_of, role, tenant};
use crate::support::world::items;
use crate::support::{Project, Proxy, Server, repository};

const PAYER: &str = "permissions: [pay], roles: {Payer: {permissions: [pay], users: []}}";

fn against(server: &Server, text: &str) -> Project {
    Project::new(text).against(&server.address())
}

fn scopes(server: &Server) -> Vec<String> {
    let state = server.core_state();
    let api = items(&state["resource_servers"]).iter().find(|it| it["identifier"] == API).unwrap();
    items(&api["scopes"]).iter().map(|it| it["value"].as_str().unwrap().to_owned()).collect()
}

fn warnings(plan: &Value) -> Vec<&str> {
    items(&plan["warnings"]).iter().map(|it| it["code"].as_str().unwrap()).collect()
}

#[test]
fn the_example_applies_to_the_embedded_sandbox() {
    let project =
        Project::new(&std::fs::read_to_string(repository("examples/company.yaml")).unwrap());
    let core = ["--backend", "core", "--sandbox"];
    project.run(&[&["apply", "--yes"], &core[..]].concat()).exits(0).says("and verified");
    project.run(&[&["plan", "--detailed-exitcode"], &core[..]].concat()).exits(0);
}

#[test]
fn a_missing_api_is_created_with_rbac_and_the_permissions_claim_even_if_it_has_no_scopes() {
    for keys in [PAYER, "permissions: []"] {
        let server = Server::empty();
        let project = against(&server, &files(keys, ""));
        project.run(&["apply", "--yes"]).exits(0).says("create API billing");
        let state = server.core_state();
        let api = &state["resource_servers"][0];
        assert_eq!(
            [&api["name"], &api["enforce_policies"], &api["token_dialect"]],
            [&json!("billing"), &json!(true), &json!("access_token_authz")]
        );
        project.run(&["plan", "--detailed-exitcode"]).exits(0);
    }
}

#[test]
fn prune_leaves_the_scopes_of_undeclared_apis_alone() {
    let mut state = tenant(&["pay", "old"], json!([]));
    let other = json!({"identifier": "other", "name": "Other", "scopes": [{"value": "read"}]});
    state["resource_servers"].as_array_mut().unwrap().push(other);
    let server = Server::with_core(&state);
    against(&server, &files(PAYER, "")).run(&["apply", "--yes"]).exits(0).never_says("other/read");
    assert_eq!(scopes(&server), ["pay"]);
    assert!(server.core_state().to_string().contains(r#"{"value":"read"}"#));
}

#[test]
fn a_scope_that_somebody_adds_during_the_apply_stays() {
    let proxy = Proxy::new(Server::with_core(&tenant(
        &["pay", "old"],
        json!([role("Payer", &["old"], &[])]),
    )));
    let server = Arc::clone(&proxy.server);
    proxy.on_call(move |call| {
        if call.write == Some(0) {
            let all = ["pay", "old", "theirs"].map(|it| json!({"value": it, "description": it}));
            let path = "/resource-servers/https%3A%2F%2Fbilling.example";
            assert_eq!(server.core_call("PATCH", path, Some(&json!({"scopes": all}))).0, 200);
        }
        None
    });
    // With `prune`, the new scope is a difference, so the apply does not verify.
    proxy.project(&files(PAYER, "")).run(&["apply", "--yes"]).exits(1).says("billing/theirs");
    assert_eq!(scopes(&proxy.server), ["pay", "theirs"]);
}

#[test]
fn reads_that_lag_behind_writes_lose_no_scope_and_still_verify() {
    let mut options = Options::default();
    options.stale_reads = 1;
    let server = Server::start(options);
    server.load_core(&tenant(&["old"], json!([])));
    against(&server, &files("permissions: [pay]", "")).run(&["apply", "--yes"]).exits(0);
    assert_eq!(scopes(&server), ["pay"]);
}

#[test]
fn an_unknown_user_is_named_and_every_other_change_is_made() {
    let mut state = tenant(&["pay"], json!([role("Payer", &["pay"], &["auth0|leaver"])]));
    state["deleted_users"] = json!(["auth0|u3"]);
    let server = Server::with_core(&state);
    let group = "people: {gone: auth0|u3}\n\
        groups: {All: {roles: [billing/Payer], members: [auth0|u1, auth0|u2, gone, auth0|u4]}}";
    let run = against(&server, &files(PAYER, group)).run(&["apply", "--yes"]);
    run.exits(1).says("the tenant has no user gone (auth0|u3)").never_says("and verified");
    assert_eq!(list_of(&server, "Payer", "users"), ["auth0|u1", "auth0|u2", "auth0|u4"]);
}

#[test]
fn roles_outside_the_files_count_against_a_users_limit_and_a_swap_fits() {
    let mut roles: Vec<Value> =
        (0..49).map(|n| role(&format!("Other{n}"), &[], &["auth0|u0"])).collect();
    roles.extend([role("A", &[], &["auth0|u0"]), role("B", &[], &[])]);
    let proxy = Proxy::watching(Server::with_core(&tenant(&[], json!(roles))));
    let project = |in_a: &str| {
        let keys = format!("roles: {{A: {{users: [{in_a}]}}, B: {{users: [auth0|u0]}}}}");
        proxy.project(&files(&keys, "").replace("prune: true", "ignore: {roles: ['Other*']}"))
    };
    let run = project("auth0|u0").run(&["apply", "--yes"]);
    run.exits(3).says("user auth0|u0 would hold 51 roles; Core allows 50 roles");
    assert_eq!(proxy.writes().len(), 0);

    apply_safely(&proxy, &project(""), &[], &[]);
    assert_eq!(list_of(&proxy.server, "B", "users"), ["auth0|u0"]);
}

#[test]
fn an_api_with_rbac_off_is_never_green() {
    let mut state = tenant(&["pay"], json!([role("Payer", &["pay"], &[])]));
    let plan = |state: &Value| {
        against(&Server::with_core(state), &files(PAYER, ""))
            .run(&["plan", "--format", "json"])
            .json()
    };
    assert_eq!(plan(&state)["verdict"]["green"], true);
    state["resource_servers"][0]["enforce_policies"] = json!(false);
    assert_eq!(
        (&plan(&state)["verdict"]["green"], warnings(&plan(&state))),
        (&json!(false), vec!["rbac-off"])
    );
}

#[test]
fn deleting_a_scope_that_no_role_holds_is_not_green_as_a_user_may_hold_it_directly() {
    let server = Server::with_core(&tenant(&["pay", "old"], json!([role("Payer", &["pay"], &[])])));
    let plan = against(&server, &files(PAYER, "")).run(&["plan", "--format", "json"]).json();
    assert_eq!((&plan["verdict"]["green"], warnings(&plan)), (&json!(false), vec!["unseen"]));
}

#[test]
fn every_review_says_what_it_cannot_see_and_only_on_core() {
    let server = Server::with_core(&tenant(&["pay"], json!([role("Payer", &["pay"], &[])])));
    let project = against(&server, &files(PAYER, ""));
    project.write("base.yaml", files(&PAYER.replace("users: []", "users: [auth0|ada]"), ""));
    for command in [&["plan"][..], &["diff", "base.yaml"]] {
        for format in ["text", "markdown"] {
            let on = |backend| {
                project.run(&[command, &["--format", format, "--backend", backend]].concat())
            };
            on("core").exits(0).says("without a role, and roles within organizations");
            on("extension").exits(0).never_says("Not seen");
        }
    }
}

#[test]
fn a_mapping_is_held_back_without_a_provisioned_group_or_the_scope_to_read_one() {
    let server = Server::with_core(&tenant(&["pay"], json!([role("Payer", &["pay"], &[])])));
    let group = "groups: {G: {roles: [billing/Payer], mappings: [{connection: okta, group: Tax}]}}";
    let project = against(&server, &files(PAYER, group));
    project.run(&["plan", "--detailed-exitcode"]).exits(0).says("names no provisioned group");

    let token = server.core_token("read:roles read:users read:role_members read:resource_servers");
    let project = project.env("AUTH0_ACCESS_TOKEN", &token);
    let plan = project.run(&["plan", "--format", "json"]).exits(0).json();
    assert_eq!(warnings(&plan), ["held-back", "unseen"]);
}

#[test]
fn protect_covers_a_role_through_the_application_whose_permissions_it_holds() {
    let server = Server::with_core(&tenant(&["pay"], json!([role("Payer", &["pay"], &[])])));
    for patterns in [
        "roles: [Payer]",
        "roles: ['billing/Pay*']",
        "applications: [billing]",
        "roles: ['renamed/*']",
    ] {
        let text = files("permissions: [pay]", "");
        let text = text.replace("prune: true", &format!("prune: true, protect: {{{patterns}}}"));
        against(&server, &text).run(&["apply", "--yes"]).exits(3).says("role Payer");
    }
}

#[test]
fn a_role_that_a_partial_list_feeds_is_only_added_to_and_excluded_from() {
    let holders = ["auth0|elsewhere", "auth0|expired", "auth0|mallory"];
    let server = Server::with_core(&tenant(&["pay"], json!([role("Payer", &["pay"], &holders)])));
    let groups = "groups:\n  \
        Open: {roles: [billing/Payer], members: {include: [auth0|ada], exclude: [auth0|mallory]}}\n  \
        Exact: {roles: [billing/Payer], members: [{user: auth0|expired, until: 2020-01-01}]}";
    against(&server, &files(PAYER, groups)).run(&["apply", "--yes"]).exits(0);
    assert_eq!(list_of(&server, "Payer", "users"), ["auth0|ada", "auth0|elsewhere"]);
}

#[test]
fn chains_and_checks_run_through_the_groups_of_the_files() {
    let server = Server::with_core(&tenant(&["pay"], json!([role("Treasurer", &["pay"], &[])])));
    let keys =
        "permissions: [pay], roles: {Payer: {core_name: Treasurer, permissions: [pay], users: []}}";
    let rest = "groups: {Finance: {roles: [billing/Payer], nested: [Tax], members: []}, Tax: {members: [auth0|ada]}}\n\
        checks: [{name: payers, role: billing/Payer, only_through: [Finance]}]";
    let plan =
        against(&server, &files(keys, rest)).run(&["plan", "--format", "json"]).exits(0).json();
    assert_eq!(plan["checks"][0]["status"], "passed");
    assert_eq!(
        plan["access"][0]["gain_chains"][0],
        json!(["auth0|ada", "Tax", "Finance", "Treasurer", "pay"])
    );
    let gains = json!([
        {"kind": "permission", "application": API, "name": "pay"},
        {"kind": "role", "application": null, "name": "Treasurer"},
    ]);
    assert_eq!(plan["access"][0]["gains"], gains);
}

#[test]
fn no_check_passes_for_keeping_people_from_a_scope_of_an_api_with_rbac_off() {
    let keys = PAYER.replacen("[pay]", "[pay, audit]", 1);
    let rest = "groups: {G: {roles: [billing/Payer], members: [auth0|ada]}}\nchecks:\n\
        - {name: a, permission: billing/pay, only_through: [G]}\n\
        - {name: b, user: auth0|ada, cannot: [billing/audit]}\n\
        - {name: c, exclusive: [billing/pay, billing/audit]}\n\
        - {name: d, user: auth0|ada, can: [billing/pay]}\n\
        - {name: e, role: billing/Payer, only_through: [G]}";
    for (has_rbac, restricting) in [(true, "passed"), (false, "unjudged")] {
        let mut state = tenant(&["pay"], json!([]));
        state["resource_servers"][0]["enforce_policies"] = json!(has_rbac);
        let server = Server::with_core(&state);
        let plan = against(&server, &files(&keys, rest)).run(&["plan", "--format", "json"]);
        let plan = plan.exits(0).json();
        let statuses = Vec::from_iter(items(&plan["checks"]).iter().map(|it| &it["status"]));
        assert_eq!(statuses, [restricting, restricting, restricting, "passed", "passed"]);
    }
}

#[test]
fn a_provisioned_group_is_refused_an_eleventh_role() {
    let tax = json!([{"connection": "okta", "name": "Tax"}]);
    let other = |number| json!({"name": format!("Other{number}"), "groups": tax});
    let mut state = tenant(&["pay"], (0..10).map(other).collect());
    state["groups"] = tax;
    let proxy = Proxy::new(Server::with_core(&state));
    let group = "groups: {G: {roles: [billing/Payer], mappings: [{connection: okta, group: Tax}]}}";
    let project = proxy.project(&files(PAYER, group).replace("prune: true", "prune: false"));
    project.run(&["apply", "--yes"]).exits(3).says("would hold 11 roles; Core allows 10 roles");
    assert_eq!(proxy.writes().len(), 0);
}
