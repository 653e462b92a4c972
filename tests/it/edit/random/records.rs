//! Random tenants, and what the files should say after a pull.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use serde_json::{Value, json};

const USERS: [&str; 6] = ["ada", "ben", "auth0|3", "auth0|4", "ad|corp|CN=A, B", "auth0|6"];
const DESCRIPTIONS: [&str; 3] = ["Plain", "Needs: quotes # here", "it's 100%"];

/// The lists of each record, by its section and name. A description is a list of one.
pub type Records = BTreeMap<(&'static str, String), BTreeMap<&'static str, BTreeSet<String>>>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Backend {
    Extension,
    Core,
}

/// Draws each record, description and entry anew with the chance `churn`.
pub fn changed(old: &Records, churn: f64, backend: Backend, rng: &mut Rng) -> Records {
    let mut new = Records::new();
    for (section, stem) in [("permissions", "do:"), ("roles", "Role "), ("groups", "Group ")] {
        for number in 0..6 {
            let key = (section, format!("{stem}{number}"));
            // The first of each kind always exists, so that the tenant is recognisably the same.
            if !(number == 0
                || if rng.f64() < churn { rng.f64() < 0.7 } else { old.contains_key(&key) })
            {
                continue;
            }
            let names = |section, prefix: &str| -> Vec<String> {
                new.keys()
                    .filter(|it| it.0 == section)
                    .map(|it| format!("{prefix}{}", it.1))
                    .collect()
            };
            let users = USERS.map(String::from).to_vec();
            let mut candidates = match section {
                "permissions" => vec![],
                "roles" => vec![("permissions", names("permissions", "")), ("users", users)],
                _ => vec![
                    ("roles", names("roles", "app/")),
                    ("nested", names("groups", "")),
                    ("members", users),
                ],
            };
            if section == "groups" && backend == Backend::Extension {
                candidates.push(("mappings", vec!["idp 1".into(), "idp 2".into()]));
            }
            let mut record = BTreeMap::new();
            for (list, mut items) in candidates {
                let had = |item: &String| old.get(&key).is_some_and(|it| it[list].contains(item));
                items.retain(|item| if rng.f64() < churn { rng.f64() < 0.35 } else { had(item) });
                record.insert(list, items.into_iter().collect());
            }
            let drawn = BTreeSet::from([DESCRIPTIONS[rng.usize(..3)].to_owned()]);
            let kept =
                old.get(&key).filter(|_| rng.f64() >= churn).map(|it| it["description"].clone());
            record.insert("description", kept.unwrap_or(drawn));
            new.insert(key, record);
        }
    }
    new
}

/// The roles that a group's members get, as the roles' own names.
fn roles_of(group: &str, records: &Records) -> BTreeSet<String> {
    let own = records[&("groups", group.to_owned())]["roles"].iter().map(|it| it[4..].to_owned());
    let parents =
        records.iter().filter(|(_, it)| it.get("nested").is_some_and(|it| it.contains(group)));
    own.chain(parents.flat_map(|((_, parent), _)| roles_of(parent, records))).collect()
}

/// Who holds a role through groups.
fn members_with(role: &str, records: &Records) -> BTreeSet<String> {
    let groups = records.iter().filter(|((section, _), _)| *section == "groups");
    let groups = groups.filter(|((_, name), _)| roles_of(name, records).contains(role));
    groups.flat_map(|(_, group)| group["members"].clone()).collect()
}

/// Core has no groups, so the files keep theirs, less the members who lack one of the roles. Every
/// holder whom no group explains is listed in the role.
pub fn expected_on_core(before: &Records, tenant: &Records) -> Records {
    let holders =
        |role: &str| &tenant[&("roles", role.to_owned())]["users"] | &members_with(role, tenant);
    let mut expected = tenant.clone();
    expected.retain(|(section, _), _| *section != "groups");
    for (key, group) in before.iter().filter(|((section, _), _)| *section == "groups") {
        let (mut group, mut roles) = (group.clone(), roles_of(&key.1, before));
        roles.retain(|role| tenant.contains_key(&("roles", role.clone())));
        group.get_mut("roles").unwrap().retain(|role| roles.contains(&role[4..]));
        group
            .get_mut("members")
            .unwrap()
            .retain(|it| roles.iter().all(|role| holders(role).contains(it)));
        expected.insert(key.clone(), group);
    }
    for key in tenant.keys().filter(|(section, _)| *section == "roles") {
        let (explained, mut direct) = (members_with(&key.1, &expected), holders(&key.1));
        direct.retain(|it| {
            !explained.contains(it)
                || before.get(key).is_some_and(|role| role["users"].contains(it))
        });
        expected.get_mut(key).unwrap().insert("users", direct);
    }
    expected
}

pub fn backend_name(backend: Backend) -> String {
    format!("{backend:?}").to_lowercase()
}

pub fn as_json(records: &Records, backend: Backend) -> Value {
    let mut files = json!({
        "version": 1,
        "settings": {"prune": true, "backend": backend_name(backend)},
        "people": {"ada": "auth0|1", "ben": "auth0|2"},
        "applications": {"app": {"api": "https://app.example"}},
    });
    for ((section, name), record) in records {
        let owner =
            if *section == "groups" { &mut files } else { &mut files["applications"]["app"] };
        for (list, items) in record {
            owner[section][name][list] = match *list {
                "description" => json!(items.first()),
                "mappings" => {
                    items.iter().map(|it| json!({"connection": "okta", "group": it})).collect()
                }
                _ => json!(items),
            };
        }
    }
    files
}
