//! The safe order, judged on the sandbox's state after every write.

use std::time::Duration;

use rolecall::sandbox::Options;
use serde_json::{Value, json};

use crate::support::oracle::{self, violation};
use crate::support::world::{World, items, seeds};
use crate::support::{Project, Proxy, Server};

/// Applies the project's files, asserts that every state on the way was safe, and gives the plan.
#[track_caller]
pub fn apply_safely(proxy: &Proxy, project: &Project, flags: &[&str], extra: &[&str]) -> Value {
    let before = proxy.server.export();
    let plan = project.run(&[&["plan", "--format", "json"], flags].concat()).exits(0).json();
    proxy.heal();
    project.run(&[&["apply", "--yes"], flags, extra].concat()).exits(0);
    let fault = violation(&before, &proxy.log().states, &proxy.server.export(), &plan["gaps"]);
    assert_eq!(fault, None, "{:#?}", summaries(&plan));
    assert_eq!(proxy.writes().len(), items(&plan["steps"]).len());
    plan
}

pub fn summaries(plan: &Value) -> Vec<&str> {
    items(&plan["steps"]).iter().map(|step| step["summary"].as_str().unwrap()).collect()
}

/// A watched tenant that `before` was applied to, and a project that holds `after`.
pub fn changing(before: &str, after: &str) -> (Proxy, Project) {
    let proxy = Proxy::watching(Server::empty());
    let project = proxy.project(before);
    project.run(&["apply", "--yes"]).exits(0);
    project.write("rolecall.yaml", after);
    proxy.heal();
    (proxy, project)
}

/// A file with the roles `a/A` and `a/B`, which hold a permission each, and these groups.
pub fn with_groups(groups: &str) -> String {
    format!(
        "version: 1\nsettings: {{prune: true}}\n\
         applications: {{a: {{permissions: [pa, pb], roles: {{A: {{permissions: [pa]}}, B: {{permissions: [pb]}}}}}}}}\n\
         groups: {{{groups}}}\n"
    )
}

#[test]
fn random_changes_end_as_declared_with_no_excess_and_no_unannounced_gap() {
    let proxy = Proxy::watching(Server::empty());
    let mut with_gaps = 0;
    for seed in seeds(120) {
        println!("seed {seed}");
        let (before, after) = World::random_pair(seed);
        proxy.reset(&before.export());
        let project = proxy.project(&after.files());
        let plan = apply_safely(&proxy, &project, &["--allow-gap"], &[]);
        assert_eq!(World::from_export(&proxy.server.export()), after.stored());
        with_gaps += usize::from(plan["gaps"] != json!([]));

        proxy.heal();
        project.run(&["apply", "--yes"]).exits(0).says("No changes");
        assert_eq!(proxy.writes().len(), 0);
    }
    println!("{with_gaps} had gaps");
    assert!(with_gaps > 0 && with_gaps < seeds(120).count(), "both cases must be covered");
}

#[test]
fn parallel_calls_stay_safe_and_lose_no_update() {
    let mut options = Options::default();
    options.latency = Duration::from_millis(4);
    let proxy = Proxy::watching(Server::start(options));
    let mut most_in_flight = 0;
    for seed in seeds(25) {
        println!("seed {seed}");
        let (before, after) = World::random_pair(seed);
        proxy.reset(&before.export());
        apply_safely(
            &proxy,
            &proxy.project(&after.files()),
            &["--allow-gap"],
            &["--parallelism", "4"],
        );
        assert_eq!(World::from_export(&proxy.server.export()), after.stored());
        most_in_flight = most_in_flight.max(proxy.log().most_in_flight);
    }
    assert_eq!(most_in_flight, 4);
}

#[test]
fn calls_are_made_one_at_a_time_by_default() {
    let mut options = Options::default();
    options.latency = Duration::from_millis(4);
    let proxy = Proxy::new(Server::start(options));
    proxy.project(&with_groups("G: , H: ")).run(&["apply", "--yes"]).exits(0);
    assert_eq!(proxy.log().most_in_flight, 1);
}

#[test]
fn naive_orders_fail_the_same_test() {
    let server = Server::empty();
    let mut failures = [0, 0];
    for seed in 0..20 {
        let (before, mut after) = World::random_pair(seed);
        after.groups.retain(|name, _| before.groups.contains_key(name));
        let mut edits = Vec::new();
        let start = before.export();
        for group in items(&start["groups"]) {
            let name = group["name"].as_str().unwrap();
            let (was, path) = (
                &before.groups[name].people,
                format!("/groups/{}/members", group["_id"].as_str().unwrap()),
            );
            let now = after.groups.get(name).map_or(was, |it| &it.people);
            edits
                .extend((now - was).into_iter().map(|user| ("PATCH", path.clone(), json!([user]))));
            edits.extend(
                (was - now).into_iter().map(|user| ("DELETE", path.clone(), json!([user]))),
            );
            let path = path.replace("members", "roles");
            edits
                .extend(items(&group["roles"]).first().map(|role| ("DELETE", path, json!([role]))));
        }
        for (first, failures) in ["PATCH", "DELETE"].into_iter().zip(&mut failures) {
            server.load(&start);
            edits.sort_by_key(|(method, ..)| *method != first);
            let states = edits.iter().map(|(method, path, body)| {
                assert_eq!(server.call(method, path, Some(body)).0, 204);
                server.export()
            });
            let states: Vec<Value> = states.collect();
            let end = server.export();
            let [excesses, gaps] =
                [oracle::excesses, oracle::gaps].map(|faults| faults(&start, &states, &end));
            // Adding first can only give too much, and removing first only too little.
            let (possible, impossible) =
                if first == "PATCH" { (excesses, gaps) } else { (gaps, excesses) };
            assert_eq!(impossible, []);
            let fault = violation(&start, &states, &end, &json!([]));
            assert_eq!(fault.is_some(), !possible.is_empty());
            *failures += usize::from(fault.is_some());
        }
    }
    assert!(failures[0] > 0 && failures[1] > 0, "{failures:?}");
}

#[test]
fn a_role_leaves_a_group_before_a_newcomer_joins_it() {
    let (proxy, project) = changing(
        &with_groups("G: {roles: [a/A], members: []}"),
        &with_groups("G: {members: [x|u]}"),
    );
    let plan = apply_safely(&proxy, &project, &[], &[]);
    assert_eq!(summaries(&plan), ["group G: remove roles a/A", "group G: add members x|u"]);
}

#[test]
fn a_move_from_members_to_a_mapping_grants_first() {
    let (proxy, project) = changing(
        &with_groups("G: {roles: [a/A], members: [x|u]}"),
        &with_groups("G: {roles: [a/A], members: [], mappings: [{connection: c, group: M}]}"),
    );
    let plan = apply_safely(&proxy, &project, &[], &[]);
    assert_eq!(summaries(&plan), ["group G: add mappings M (c)", "group G: remove members x|u"]);
}

#[test]
fn a_list_stays_one_call_where_waiting_makes_that_safe() {
    let (proxy, project) = changing(
        &with_groups("G: {roles: [a/A], members: []}, H: {roles: [a/A], members: [x|u]}"),
        &with_groups("G: {members: [x|u, x|v]}, H: {roles: [a/A], members: [x|u]}"),
    );
    let plan = apply_safely(&proxy, &project, &[], &[]);
    assert_eq!(summaries(&plan), ["group G: remove roles a/A", "group G: add members x|u, x|v"]);
}

#[test]
fn a_group_and_the_mapping_on_its_name_are_renamed_without_a_gap() {
    let (proxy, project) = changing(
        &with_groups(
            "Old: {members: [auth0|u0]}, G: {roles: [a/A], mappings: [{connection: corp-ad, group: Old}]}",
        ),
        &with_groups(
            "New: {previously: [Old]}, G: {roles: [a/A], mappings: [{connection: corp-ad, group: New}]}",
        ),
    );
    let plan = apply_safely(&proxy, &project, &[], &[]);
    assert_eq!(summaries(&plan)[1], "group Old: rename to New");
}

#[test]
fn renames_that_switch_on_mappings_to_each_other_give_no_excess() {
    let groups = |a: &str, b: &str| {
        with_groups(&format!(
            "{a} members: [auth0|u0], mappings: [{{connection: corp-ad, group: H2}}]}}, \
             {b} members: [auth0|u1], mappings: [{{connection: corp-ad, group: G2}}]}}"
        ))
    };
    let (proxy, project) = changing(
        &groups("G: {", "H: {"),
        &groups("G2: {previously: [G],", "H2: {previously: [H],"),
    );
    project.run(&["plan"]).exits(3).says("briefly lost by");
    apply_safely(&proxy, &project, &["--allow-gap"], &[]);
}

#[test]
fn a_double_swap_needs_a_gap_and_says_whose() {
    let (proxy, project) = changing(
        &with_groups(
            "G: {roles: [a/A], members: [auth0|u0]}, H: {roles: [a/B], members: [auth0|u1]}",
        ),
        &with_groups(
            "G: {roles: [a/B], members: [auth0|u1]}, H: {roles: [a/A], members: [auth0|u0]}",
        ),
    );
    project
        .run(&["apply", "--yes"])
        .exits(3)
        .says("briefly lost by 1 user: auth0|u")
        .says("--allow-gap");
    assert_eq!(proxy.writes().len(), 0);
    let plan = apply_safely(&proxy, &project, &["--allow-gap"], &[]);
    assert_eq!(items(&plan["gaps"]).len(), 1, "one user's gap is enough");
}

fn with_permission(permission: &str, name: &str) -> String {
    format!(
        "version: 1\napplications:\n  a:\n    permissions: {{{permission}}}\n    roles:\n      \
         A: {{permissions: [{name}], users: [auth0|u0]}}\n      B: {{permissions: [{name}], users: [auth0|u1]}}\n"
    )
}

#[test]
fn a_held_permission_is_renamed_with_no_moment_of_neither_name() {
    let (proxy, project) = changing(
        &with_permission("old: Words", "old"),
        &with_permission("new: {previously: [old]}", "new"),
    );
    let plan = apply_safely(&proxy, &project, &[], &[]);
    let swap = |role| format!("role a/{role}: add new; remove old");
    assert_eq!(
        summaries(&plan),
        ["create permission a/new", &swap("A"), &swap("B"), "delete permission a/old"]
    );
    assert_eq!((&plan["summary"]["update"], &plan["summary"]["delete"]), (&json!(1), &json!(0)));
    assert_eq!(proxy.server.export()["permissions"][0]["description"], "Words");
    for state in &proxy.log().states {
        let held = oracle::access(state, &json!({"user": "auth0|u1"}));
        assert_eq!(held.iter().filter(|it| it.starts_with("permission")).count(), 1);
    }
}

#[test]
fn a_held_permissions_description_or_case_waits_for_allow_gap_and_the_rest_proceeds() {
    for edited in [with_permission("p: New", "p"), with_permission("P: Old", "P")] {
        let (proxy, project) =
            changing(&with_permission("p: Old", "p"), &format!("{edited}groups: {{G: }}"));
        project.run(&["apply", "--yes"]).exits(0).says("held back").says("create group G");
        project.run(&["plan", "--detailed-exitcode"]).exits(0).says("held back");
        let plan = apply_safely(&proxy, &project, &["--allow-gap"], &[]);
        assert_eq!(items(&plan["gaps"][0]["subjects"]).len(), 2);
        project.run(&["plan", "--detailed-exitcode"]).exits(0).never_says("held back");
    }
}

#[test]
fn no_link_comes_off_that_the_files_could_not_put_back() {
    let (_proxy, project) = changing(
        "version: 1\napplications: {a: {permissions: {p: Old}, roles: {Kept: {permissions: [p]}}}}",
        "version: 1\napplications: {a: {permissions: {p: New}}}",
    );
    project.run(&["plan", "--allow-gap", "--detailed-exitcode"]).exits(0).says("Declare that role");

    let group = |rest: &str, mapped: &str| {
        format!("{{{rest}mappings: [{{connection: c, group: {mapped}}}]}}")
    };
    let before = [group("members: [x|u], ", "D"), group("members: [x|v], ", "B"), group("", "A")];
    let after = [group("previously: [A], ", "D"), group("previously: [C], ", "B")];
    let (proxy, project) = changing(
        &format!(
            "version: 1\ngroups: {{A: {}, C: {}, Kept: {}}}",
            before[0],
            before[1],
            before[2].replace(": c,", ": other,")
        ),
        &format!("version: 1\ngroups: {{B: {}, D: {}}}", after[0], after[1]),
    );
    let steps = summaries(&apply_safely(&proxy, &project, &["--allow-gap"], &[])).join("\n");
    assert!(steps.contains("remove mappings") && !steps.contains("Kept"), "{steps}");
}
