//! A tenant by names alone: made at random, changed at random, and written as files or as an export.
//!
//! It shares nothing with the product, so tests can hold the product to it.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use serde_json::{Map, Value, json};

pub const APPLICATIONS: [&str; 2] = ["app1", "app2"];
pub const CONNECTIONS: [&str; 2] = ["corp-ad", "google"];
pub const IDP_GROUPS: [&str; 8] = ["idp0", "idp1", "g0", "g1", "g2", "g0x", "g1x", "g2x"];
pub const USERS: [&str; 5] = ["auth0|u0", "auth0|u1", "auth0|u2", "ad|a/b c#d", "auth0|u4"];

type Names = BTreeSet<String>;

/// Roles and permissions are called `application/name`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct World {
    pub permissions: BTreeMap<String, Record>,
    pub roles: BTreeMap<String, Record>,
    pub groups: BTreeMap<String, Record>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Record {
    pub description: String,
    pub previously: Option<String>,
    /// A role's permissions, or a group's roles.
    pub holds: Names,
    pub people: Names,
    pub nested: Names,
    /// As `connection/group`.
    pub mappings: Names,
}

/// The seeds of a property test. `ROLECALL_SEEDS=FROM..TO` runs others.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    let Ok(range) = std::env::var("ROLECALL_SEEDS") else { return 0..usual };
    let (from, to) = range.split_once("..").unwrap();
    from.parse().unwrap()..to.parse().unwrap()
}

pub fn split(name: &str) -> (&str, &str) {
    name.split_once('/').unwrap()
}

impl World {
    /// A tenant, and files that change it a little or a lot.
    pub fn random_pair(seed: u64) -> (Self, Self) {
        let rng = &mut Rng::with_seed(seed);
        let mut before = Self::default();
        before.add_records(rng, "", 6);
        before.relink(rng, 1.0);
        let mut after = before.clone();
        let churn = [0.1, 0.3, 0.6, 1.0][rng.usize(..4)];
        after.edit_records(rng, churn);
        after.add_records(rng, "new", 2);
        after.relink(rng, churn);
        (before, after)
    }

    fn add_records(&mut self, rng: &mut Rng, prefix: &str, most: usize) {
        for (letter, records) in
            [("p", &mut self.permissions), ("r", &mut self.roles), ("g", &mut self.groups)]
        {
            for number in 0..rng.usize(most / 2..=most) {
                let application = APPLICATIONS[usize::from(rng.u8(..4) == 0)];
                let owner = if letter == "g" { String::new() } else { format!("{application}/") };
                let record = Record { description: "first".into(), ..Record::default() };
                records.insert(format!("{owner}{prefix}{letter}{number}"), record);
            }
        }
    }

    fn edit_records(&mut self, rng: &mut Rng, churn: f64) {
        let mut renames = BTreeMap::new();
        for records in [&mut self.permissions, &mut self.roles, &mut self.groups] {
            for (name, mut record) in std::mem::take(records) {
                let at = name.find('/').map_or(0, |at| at + 1);
                let mut new_name = name.clone();
                match if rng.f64() < churn { rng.u8(..8) } else { u8::MAX } {
                    0 | 1 => continue,
                    2..=4 => {
                        (new_name, record.previously) =
                            (format!("{name}x"), Some(name[at..].into()))
                    }
                    5 => new_name = format!("{}{}", &name[..at], name[at..].to_uppercase()),
                    6 => record.description = "second".into(),
                    _ => {}
                }
                renames.insert(name, new_name.clone());
                records.insert(new_name, record);
            }
        }
        for record in self.roles.values_mut().chain(self.groups.values_mut()) {
            for list in [&mut record.holds, &mut record.nested] {
                *list = list.iter().filter_map(|name| renames.get(name).cloned()).collect();
            }
        }
    }

    /// Draws each possible link anew with the chance `churn`.
    fn relink(&mut self, rng: &mut Rng, churn: f64) {
        let mut order: Vec<String> = self.groups.keys().cloned().collect();
        rng.shuffle(&mut order);
        let mut draw = |list: &mut Names, name: &str, density: f64| {
            if rng.f64() < churn {
                list.remove(name);
                list.extend((rng.f64() < density).then(|| name.to_owned()));
            }
        };
        for (name, role) in &mut self.roles {
            for permission in self.permissions.keys().filter(|it| split(it).0 == split(name).0) {
                draw(&mut role.holds, permission, 0.4);
            }
            USERS.iter().for_each(|user| draw(&mut role.people, user, 0.12));
        }
        for group in self.groups.values_mut() {
            self.roles.keys().for_each(|role| draw(&mut group.holds, role, 0.25));
            USERS.iter().for_each(|user| draw(&mut group.people, user, 0.25));
            // A mapping also matches the name of a group, before or after its rename.
            for name in IDP_GROUPS {
                CONNECTIONS
                    .iter()
                    .for_each(|it| draw(&mut group.mappings, &format!("{it}/{name}"), 0.04));
            }
        }
        for parent in &order {
            for child in &order {
                let mut nested = self.groups[parent].nested.clone();
                draw(&mut nested, child, 0.2);
                if !nested.contains(child) || !self.nests(child, parent) {
                    self.groups.get_mut(parent).unwrap().nested = nested;
                }
            }
        }
    }

    pub fn nests(&self, outer: &str, inner: &str) -> bool {
        outer == inner || self.groups[outer].nested.iter().any(|child| self.nests(child, inner))
    }

    /// As desired-state text that owns everything. JSON is YAML too.
    pub fn files(&self) -> String {
        let common = |record: &Record| json!({"description": record.description, "previously": Vec::from_iter(&record.previously)});
        let mut applications = json!({});
        for (name, permission) in &self.permissions {
            applications[split(name).0]["permissions"][split(name).1] = common(permission);
        }
        for (name, role) in &self.roles {
            let mut value = common(role);
            value["permissions"] = role.holds.iter().map(|it| split(it).1).collect();
            value["users"] = json!(role.people);
            applications[split(name).0]["roles"][split(name).1] = value;
        }
        let mut groups = Map::new();
        for (name, group) in &self.groups {
            let mut value = common(group);
            (value["roles"], value["nested"], value["members"]) =
                (json!(group.holds), json!(group.nested), json!(group.people));
            value["mappings"] = group
                .mappings
                .iter()
                .map(|it| json!({"connection": split(it).0, "group": split(it).1}))
                .collect();
            groups.insert(name.clone(), value);
        }
        let settings = json!({"prune": true, "max_removals": "100%"});
        format!(
            "{:#}",
            json!({"version": 1, "settings": settings, "applications": applications, "groups": groups})
        )
    }

    pub fn export(&self) -> Value {
        let names = self.permissions.keys().chain(self.roles.keys()).chain(self.groups.keys());
        let ids: BTreeMap<&String, String> =
            names.enumerate().map(|(at, name)| (name, guid(at))).collect();
        let list = |names: &Names| names.iter().map(|name| ids[name].as_str()).collect::<Value>();
        let record = |name: &String, record: &Record| match name.split_once('/') {
            Some((application, short)) => {
                json!({"_id": ids[name], "name": short, "description": record.description,
                "applicationType": "client", "applicationId": application})
            }
            None => json!({"_id": ids[name], "name": name, "description": record.description}),
        };
        let roles = self.roles.iter().map(|(name, role)| {
            let mut value = record(name, role);
            (value["permissions"], value["users"]) = (list(&role.holds), json!(role.people));
            value
        });
        let mut mapping_ids = (1_000_000..).map(guid);
        let groups = self.groups.iter().map(|(name, group)| {
            let mut value = record(name, group);
            (value["roles"], value["nested"], value["members"]) = (list(&group.holds), list(&group.nested), json!(group.people));
            let mapping = |it: &String| json!({"_id": mapping_ids.next(), "connectionName": split(it).0, "groupName": split(it).1});
            value["mappings"] = group.mappings.iter().map(mapping).collect();
            value
        });
        let permissions: Value =
            self.permissions.iter().map(|(name, it)| record(name, it)).collect();
        json!({"permissions": permissions, "roles": roles.collect::<Value>(), "groups": groups.collect::<Value>()})
    }

    /// Panics at a repeated name or link, and at an id that leads nowhere.
    pub fn from_export(export: &Value) -> Self {
        let text = |value: &Value| value.as_str().unwrap().to_owned();
        let name = |it: &Value| match it["applicationId"].as_str() {
            Some(application) => format!("{application}/{}", text(&it["name"])),
            None => text(&it["name"]),
        };
        let all =
            ["permissions", "roles", "groups"].into_iter().flat_map(|kind| items(&export[kind]));
        let names: BTreeMap<String, String> = all.map(|it| (text(&it["_id"]), name(it))).collect();
        let set = |list: &Value, entry: &dyn Fn(&Value) -> String| {
            let set: Names = items(list).iter().map(entry).collect();
            assert_eq!(set.len(), items(list).len(), "repeats in {list}");
            set
        };
        let records = |kind: &str, holds: &str, people: &str| {
            set(&export[kind], &name);
            let record = |it: &Value| Record {
                description: text(&it["description"]),
                previously: None,
                holds: set(&it[holds], &|id| names[&text(id)].clone()),
                people: set(&it[people], &text),
                nested: set(&it["nested"], &|id| names[&text(id)].clone()),
                mappings: set(&it["mappings"], &|it| {
                    format!("{}/{}", text(&it["connectionName"]), text(&it["groupName"]))
                }),
            };
            items(&export[kind]).iter().map(|it| (name(it), record(it))).collect()
        };
        Self {
            permissions: records("permissions", "", ""),
            roles: records("roles", "permissions", "users"),
            groups: records("groups", "roles", "members"),
        }
    }

    /// As a tenant holds it, which is without previous names.
    pub fn stored(&self) -> Self {
        Self::from_export(&self.export())
    }
}

pub fn guid(number: usize) -> String {
    format!("00000000-0000-4000-8000-{number:012}")
}

/// The items of a list that may be absent.
pub fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}
