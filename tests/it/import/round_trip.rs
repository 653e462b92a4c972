//! Import then plan is empty, and applying the files to an empty tenant gives an equal one.

use std::collections::{BTreeSet, HashMap};

use fastrand::Rng;
use rolecall::model::{RecordId, Tenant};
use serde_json::{Value, json};

use super::{exported, group, guid, import, mapping, owned};

#[rustfmt::skip]
const HOSTILE: &[&str] = &[
    "no", "007", "null", "~", "<<", "a/b", "${X}", "$${X}", "$", "${", "1.10", "2024-01-31", "true",
    " padded ", " ", "東京", "Équipe", "E\u{301}quipe", "مدير", "🙂", "a: b", "a #b", "- x", "-", "*a",
    "&a", "!t", "|", ">", "%", "@", "`", "'", "\"", "\\", "[a]", "{a}", "a, b", "?", ":", "#", "---",
    "...", "=", "a.b", "\n", "\r\n", "\t", "\0", "\u{1b}[2J", "\u{7f}", "\u{85}", "\u{a0}",
    "\u{2028}", "\u{202e}", "\u{feff}", "\u{ffff}", "\u{e0001}", "<<<<<<< HEAD", "description",
    "version", "people", "a",
];
const APPLICATIONS: &[&str] = &["https://api.example/v1", "https://api.example/v1/", "App", "app"];

pub fn text(rng: &mut Rng) -> String {
    (0..rng.usize(1..=2)).map(|_| HOSTILE[rng.usize(..HOSTILE.len())]).collect()
}

pub fn distinct(rng: &mut Rng, most: usize) -> Vec<String> {
    let texts: BTreeSet<String> = (0..rng.usize(..=most)).map(|_| text(rng)).collect();
    texts.into_iter().collect()
}

fn some(rng: &mut Rng, records: &[Value]) -> Vec<Value> {
    records.iter().filter(|_| rng.usize(..4) == 0).map(|record| record["_id"].clone()).collect()
}

fn users(rng: &mut Rng) -> Vec<String> {
    let prefix = ["", "auth0|"][rng.usize(..2)];
    distinct(rng, 3).iter().map(|id| format!("{prefix}{id}")).collect()
}

fn tenant(rng: &mut Rng) -> Value {
    let (mut permissions, mut roles, mut groups) = (Vec::new(), Vec::new(), Vec::new());
    let mut ids = distinct(rng, 3);
    ids.extend(rng.choose_multiple(APPLICATIONS.iter().map(|&id| id.to_owned()), 2));
    // Every application has these names.
    let (permission_names, role_names) = (distinct(rng, 5), distinct(rng, 3));
    for id in &ids {
        let (kind, first) = (["client", "resource_server"][rng.usize(..2)], permissions.len());
        for name in &permission_names {
            let description = if rng.bool() { text(rng) } else { name.clone() };
            let fields = json!({"description": description, "applicationType": kind});
            permissions.push(owned(permissions.len(), id, name, fields));
        }
        for name in &role_names {
            let fields = json!({
                "description": text(rng),
                "applicationType": kind,
                "permissions": some(rng, &permissions[first..]),
                "users": users(rng),
            });
            roles.push(owned(100 + roles.len(), id, name, fields));
        }
    }
    for name in distinct(rng, 10) {
        let sources = distinct(rng, 2).into_iter().enumerate();
        let mappings: Vec<_> = sources.map(|(at, name)| mapping(at, &text(rng), &name)).collect();
        let fields = json!({
            "description": text(rng),
            "roles": some(rng, &roles),
            "nested": some(rng, &groups),
            "members": users(rng),
            "mappings": mappings,
        });
        groups.push(group(200 + groups.len(), &name, fields));
    }
    json!({"permissions": permissions, "roles": roles, "groups": groups})
}

/// A line for each record and link, without ids.
fn facts(export: &str) -> Vec<String> {
    let Tenant { permissions, roles, groups, .. } = serde_json::from_str(export).unwrap();
    let mut names: HashMap<&RecordId, String> = HashMap::new();
    names.extend(
        permissions.iter().map(|p| (&p.id, format!("{:?}", ('p', &p.application, &p.name)))),
    );
    names.extend(roles.iter().map(|r| (&r.id, format!("{:?}", ('r', &r.application, &r.name)))));
    names.extend(groups.iter().map(|g| (&g.id, format!("{:?}", ('g', &g.name)))));
    let mut facts = Vec::new();
    let mut state = |id, fact: &dyn std::fmt::Debug| facts.push(format!("{} {fact:?}", names[id]));
    for permission in &permissions {
        state(&permission.id, &(&permission.description, permission.application_type));
    }
    for role in &roles {
        state(&role.id, &(&role.description, role.application_type));
        role.permissions.iter().for_each(|id| state(&role.id, &names[id]));
        role.users.iter().for_each(|user| state(&role.id, user));
    }
    for group in &groups {
        state(&group.id, &[&group.description]);
        group.roles.iter().chain(&group.nested).for_each(|id| state(&group.id, &names[id]));
        group.members.iter().for_each(|user| state(&group.id, user));
        group.mappings.iter().for_each(|mapping| state(&group.id, &mapping.source()));
    }
    facts.sort();
    facts
}

fn round_trip(state: &Value, format: &str, out: &str) {
    let project = exported(state);
    import(&project, &["--format", format, "--out", out]).exits(0).never_says("needs a decision");
    project.run(&["plan", "--sandbox=export.json", "--detailed-exitcode"]).exits(0);
    project.run(&["apply", "--sandbox=copy.json", "--yes"]).exits(0);
    assert_eq!(facts(&project.read("copy.json")), facts(&state.to_string()));
}

const LAYOUTS: [(&str, &str); 4] = [
    ("yaml", "rolecall.yaml"),
    ("toml", "rolecall.toml"),
    ("yaml", "rolecall/"),
    ("toml", "rolecall/"),
];

#[test]
fn random_tenants_with_hostile_names_survive_both_formats_and_layouts() {
    for seed in 1..=16 {
        println!("seed {seed}");
        let (format, out) = LAYOUTS[seed as usize % LAYOUTS.len()];
        round_trip(&tenant(&mut Rng::with_seed(seed)), format, out);
    }
}

#[test]
fn every_hostile_name_survives_in_every_place() {
    let (mut permissions, mut roles, mut groups) = (Vec::new(), Vec::new(), Vec::new());
    for (at, name) in HOSTILE.iter().enumerate() {
        let description = HOSTILE[(at + 1) % HOSTILE.len()];
        permissions.push(owned(at, name, name, json!({"description": description})));
        let fields = json!({"permissions": [guid(at)], "users": [name]});
        roles.push(owned(100 + at, name, name, fields));
        let fields = json!({
            "roles": [guid(100 + at)],
            "nested": Vec::from_iter(at.checked_sub(1).map(|before| guid(200 + before))),
            "members": [name],
            "mappings": [mapping(at, name, name)],
        });
        groups.push(group(200 + at, name, fields));
    }
    let state = json!({"permissions": permissions, "roles": roles, "groups": groups});
    for (format, out) in &LAYOUTS[..2] {
        round_trip(&state, format, out);
    }
}
