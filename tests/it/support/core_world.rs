//! A [`World`] on Core: as the sandbox's state, as files, and in the form that the oracle reads.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::{Value, json};

use super::world::{APPLICATIONS, CONNECTIONS, IDP_GROUPS, Record, World, items, split};

impl World {
    /// Like [`World::random_pair`], with some roles that hold another application's permission.
    pub fn random_core_pair(seed: u64) -> (Self, Self) {
        let (mut before, mut after) = Self::random_pair(seed);
        for world in [&mut before, &mut after] {
            let rng = &mut Rng::with_seed(seed);
            for role in world.roles.values_mut() {
                let permission = rng.choice(world.permissions.keys()).filter(|_| rng.bool());
                role.holds.extend(permission.cloned());
            }
        }
        (before, after)
    }

    /// As desired-state text for Core. A role that spans applications is tenant-wide.
    pub fn core_files(&self) -> String {
        let mut files: Value = serde_json::from_str(&self.files()).unwrap();
        files["settings"]["backend"] = json!("core");
        for application in APPLICATIONS {
            files["applications"][application]["api"] = json!(application);
        }
        for (name, role) in &self.roles {
            let (application, short) = split(name);
            if role.holds.iter().all(|it| split(it).0 == application) {
                continue;
            }
            let own = files["applications"][application]["roles"].as_object_mut().unwrap();
            let mut value = own.remove(short).unwrap();
            value["permissions"] = json!(role.holds);
            files["roles"][short] = value;
            for group in files["groups"].as_object_mut().unwrap().values_mut() {
                let references = group["roles"].as_array_mut().unwrap().iter_mut();
                references.filter(|it| *it == name).for_each(|it| *it = json!(short));
            }
        }
        format!("{files:#}")
    }

    /// What Core holds once these files are applied. Every group that a world maps is provisioned.
    pub fn core_state(&self) -> Value {
        let api = |application: &str| {
            let scopes = self.permissions.iter().filter(|(name, _)| split(name).0 == application);
            let scope = |(name, it): (&String, &Record)| json!({"value": split(name).1, "description": it.description});
            json!({"identifier": application, "name": application, "enforce_policies": true,
                "scopes": scopes.map(scope).collect::<Value>()})
        };
        let provisioned = |it: &String| json!({"connection": split(it).0, "name": split(it).1});
        let role = |(name, role): (&String, &Record)| {
            let giving = self.groups.iter().filter(|(_, group)| group.holds.contains(name));
            let giving: Vec<&String> = giving.map(|(name, _)| name).collect();
            let reached = || {
                let groups = self.groups.iter();
                groups.filter(|(name, _)| giving.iter().any(|outer| self.nests(outer, name)))
            };
            let users: BTreeSet<_> =
                reached().flat_map(|it| &it.1.people).chain(&role.people).collect();
            let groups: BTreeSet<_> = reached().flat_map(|it| &it.1.mappings).collect();
            let grant = |it: &String| json!({"resource_server_identifier": split(it).0, "permission_name": split(it).1});
            json!({"name": split(name).1, "description": role.description, "users": users,
                "permissions": role.holds.iter().map(grant).collect::<Value>(),
                "groups": groups.into_iter().map(provisioned).collect::<Value>()})
        };
        let groups =
            CONNECTIONS.iter().flat_map(|it| IDP_GROUPS.map(|name| format!("{it}/{name}")));
        json!({
            "resource_servers": APPLICATIONS.map(api),
            "roles": self.roles.iter().map(role).collect::<Value>(),
            "groups": groups.map(|it| provisioned(&it)).collect::<Value>(),
        })
    }
}

/// Core's state in the form of the extension's export, sorted and with names for ids, so that the
/// oracle can judge it and two can be compared. A provisioned group is a group with one mapping.
pub fn as_export(core: &Value) -> Value {
    let sorted = |mut list: Vec<Value>| {
        list.sort_by_key(Value::to_string);
        list
    };
    let scope_id = |api: &Value, name: &Value| json!(format!("{api} {name}"));
    let apis = items(&core["resource_servers"]).iter().filter(|api| api["is_system"] != true);
    let permissions = apis.flat_map(|api| {
        items(&api["scopes"]).iter().map(move |it| {
            json!({"_id": scope_id(&api["identifier"], &it["value"]), "name": it["value"],
                "description": it["description"], "applicationId": api["identifier"]})
        })
    });
    let roles = items(&core["roles"]).iter().map(|role| {
        let grants = items(&role["permissions"]).iter();
        let grants = grants.map(|it| scope_id(&it["resource_server_identifier"], &it["permission_name"]));
        json!({"_id": role["name"], "name": role["name"], "description": role["description"],
            "permissions": sorted(grants.collect()), "users": sorted(items(&role["users"]).to_vec())})
    });
    let groups = items(&core["groups"]).iter().map(|group| {
        let is_it =
            |it: &Value| (&it["connection"], &it["name"]) == (&group["connection"], &group["name"]);
        let held = items(&core["roles"]).iter().filter(|it| items(&it["groups"]).iter().any(is_it));
        json!({"_id": scope_id(&group["connection"], &group["name"]), "name": "provisioned",
            "roles": sorted(held.map(|role| role["name"].clone()).collect()),
            "mappings": [{"connectionName": group["connection"], "groupName": group["name"]}]})
    });
    json!({"permissions": sorted(permissions.collect()), "roles": sorted(roles.collect()),
        "groups": sorted(groups.collect())})
}
