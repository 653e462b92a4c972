//! `diff` against what an apply does on Core, where the tenant holds more than the files show.

use fastrand::Rng;
use serde_json::{Value, json};

use super::{assert_changes_are_green, reasons};
use crate::support::oracle::{Access, access};
use crate::support::world::{items, seeds};
use crate::support::{BackEnd, Project, Server};

/// The roles of the tenant and their permissions. The base declares the first two. Each has one
/// holder, whom [`holder_of`] names.
const ROLES: [(&str, &[&str]); 5] = [
    ("Own0", &["a/p0"]),
    ("Own1", &["a/p1"]),
    ("Outside", &["a/p0", "a/extra"]),
    ("Spanning", &["a/p1", "b/q"]),
    ("Foreign", &["b/q"]),
];

fn holder_of(role: &str) -> String {
    format!("hidden|{role}")
}

/// The tenant before the base is applied to it.
fn crowded_tenant() -> Value {
    let api = |id: &str, scopes: &[&str]| {
        let scopes: Value =
            scopes.iter().map(|it| json!({"value": it, "description": it})).collect();
        json!({"identifier": id, "name": id, "enforce_policies": true, "scopes": scopes})
    };
    let grant = |permission: &&str| {
        let (api, name) = permission.split_once('/').unwrap();
        json!({"resource_server_identifier": api, "permission_name": name})
    };
    let roles = ROLES.map(|(name, permissions)| {
        json!({"name": name, "description": name, "users": [holder_of(name)],
            "permissions": permissions.iter().map(grant).collect::<Value>()})
    });
    json!({"resource_servers": [api("a", &["p0", "p1", "extra"]), api("b", &["q"])], "roles": roles})
}

fn random_ignore(rng: &mut Rng) -> Value {
    match rng.u8(..5) {
        0 => json!({"roles": ["Outside"], "permissions": ["a/extra"]}),
        1 => json!({"applications": ["b"]}),
        _ => json!({}),
    }
}

fn random_role(permissions: &[&str], rng: &mut Rng) -> Value {
    match rng.u8(..3) {
        0 => json!({"permissions": permissions}),
        1 => json!({"permissions": permissions, "users": {"include": ["x|ada"]}}),
        _ => json!({"permissions": permissions, "users": []}),
    }
}

fn random_base(rng: &mut Rng) -> Value {
    json!({
        "version": 1,
        "settings": {"backend": "core", "prune": rng.bool(), "ignore": random_ignore(rng),
            "max_removals": "100%"},
        "applications": {"a": {"api": "a", "permissions": {"p0": {}, "p1": {}}}},
        "roles": {"Own0": random_role(&["a/p0"], rng), "Own1": random_role(&["a/p1"], rng)},
    })
}

/// The base with one small edit that may reach what it does not show.
fn edited(base: &Value, rng: &mut Rng) -> Value {
    let mut head = base.clone();
    let take = |records: &mut Value, name| records.as_object_mut().unwrap().remove(name).unwrap();
    let outside = ROLES[rng.usize(2..ROLES.len())].0;
    match rng.u8(..11) {
        0 => head["settings"]["prune"] = (base["settings"]["prune"] == false).into(),
        1 => head["settings"]["ignore"] = json!({}),
        2 => head["roles"][outside] = random_role(&["a/p0"], rng),
        3 => head["roles"]["New"] = json!({"previously": [outside], "permissions": []}),
        4 => head["applications"]["b"] = json!({"api": "b"}),
        5 => head["applications"]["a"]["permissions"]["new"] = json!({"previously": ["extra"]}),
        6 => head["roles"]["Own0"] = random_role(&["a/p0", "a/p1"][..rng.usize(..3)], rng),
        7 => drop(take(&mut head["roles"], "Own0")),
        8 => {
            head["roles"]["New"] = take(&mut head["roles"], "Own0");
            head["roles"]["New"]["previously"] = json!(["Own0"]);
        }
        9 => {
            take(&mut head["applications"]["a"]["permissions"], "p0");
            head["roles"]["Own0"]["permissions"] = json!([]);
        }
        _ => {
            take(&mut head["applications"]["a"]["permissions"], "p0");
            head["applications"]["a"]["permissions"]["new"] = json!({"previously": ["p0"]});
            head["roles"]["Own0"]["permissions"] = json!(["a/new"]);
        }
    }
    head
}

/// Loads a tenant that fits the base. Nothing if the base cannot be applied, as when it would prune
/// a permission of an ignored role.
fn fitting(server: &Server, base: &Value, head: &Value) -> Option<Project> {
    server.load_core(&crowded_tenant());
    let project = Project::new(&head.to_string()).against(&server.address());
    project.write("base.yaml", base.to_string());
    let run = project.run(&["apply", "-f", "base.yaml", "--yes"]);
    if run.code == Some(1) {
        run.says("which is ignored");
        return None;
    }
    run.exits(0);
    Some(project)
}

fn access_of_holders(server: &Server) -> [Access; ROLES.len()] {
    let state = BackEnd::Core.export(server);
    ROLES.map(|(role, _)| access(&state, &json!({"user": holder_of(role)})))
}

/// Whether a subject of the review stands for the holder of `role`, who has `held` before or after.
fn is_covered(review: &Value, role: &str, held: &Access) -> bool {
    let entries = items(&review["access"]).iter().chain(items(&review["unknown_access"]));
    entries.flat_map(|entry| items(&entry["subjects"])).any(|subject| {
        let holds = |name| held.contains(&format!("role - {name}"));
        subject["holder_of"].as_str().is_some_and(holds)
            || (subject["holder_of_any"].is_string() && !role.starts_with("Own"))
    })
}

#[test]
fn on_core_random_edits_that_reach_hidden_holders_are_covered_and_are_not_green() {
    let server = Server::empty();
    let (total, mut effective) = (seeds(100).count(), 0);
    for seed in seeds(100) {
        println!("seed {seed}");
        let rng = &mut Rng::with_seed(seed);
        let base = random_base(rng);
        let head = edited(&base, rng);
        let Some(project) = fitting(&server, &base, &head) else { continue };
        let review = project.run(&["diff", "base.yaml", "--format", "json", "--allow-gap"]);
        // The files may not declare what they ignore.
        if review.code == Some(1) {
            review.says("ignore");
            continue;
        }
        let (review, before) = (review.json(), access_of_holders(&server));
        project.run(&["apply", "--yes", "--allow-gap"]);
        let after = access_of_holders(&server);
        for (((role, _), had), has) in ROLES.iter().zip(&before).zip(&after) {
            assert!(
                had == has || is_covered(&review, role, &(had | has)),
                "{role}: {had:?}, {has:?}\n{base}\n{head}\n{review:#}"
            );
        }
        if before != after {
            assert!(reasons(&review).iter().any(|&reason| reason != "warnings"), "{review:#}");
            effective += 1;
        }
    }
    println!("{effective} of {total} edits changed the token of a hidden holder");
    assert!(total < 100 || effective * 5 > total);
}

#[test]
fn on_core_random_changes_of_descriptions_alone_are_green() {
    let server = Server::empty();
    for seed in seeds(20) {
        println!("seed {seed}");
        let rng = &mut Rng::with_seed(seed);
        let base = random_base(rng);
        let mut head = base.clone();
        match rng.bool() {
            true => head["roles"]["Own0"]["description"] = json!("Other"),
            false => head["applications"]["a"]["permissions"]["p0"]["description"] = json!("Other"),
        }
        let Some(project) = fitting(&server, &base, &head) else { continue };
        assert_changes_are_green(&project);
    }
}
