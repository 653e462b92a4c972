//! Provisioned groups, their connections and their roles. Batches fail as those of users do.

use std::collections::BTreeMap;
use std::ops::Bound::{self, Unbounded};

use serde_json::{Value, json};

use super::{Call, check_assignable, find_role};
use crate::sandbox::core::fault::{Answer, Fault, no_content};
use crate::sandbox::core::ids::IdKind;
use crate::sandbox::core::limits::{ROLES_OVER_ALL_GROUPS, ROLES_PER_GROUP};
use crate::sandbox::core::query::{CHECKPOINT, FIELDS, OFFSET};
use crate::sandbox::core::tenant::{Role, Tenant};

/// The directory's connections, and those that a group names.
pub fn connections(call: &Call, tenant: &Tenant) -> Answer {
    let query = call.query(&[OFFSET, CHECKPOINT, FIELDS, &["name", "strategy"]])?;
    let listed = call.directory.into_iter().flat_map(|directory| directory.connections.keys());
    let names = listed.chain(tenant.groups.values().map(|group| &group.connection));
    let mut by_id: BTreeMap<String, Value> = BTreeMap::new();
    for name in names.filter(|name| query.text("name").is_none_or(|wanted| wanted == *name)) {
        let id = connection_id(call, name);
        let mut connection = listed_connection(call, name)
            .cloned()
            .unwrap_or_else(|| json!({"id": id, "name": name, "strategy": "samlp"}));
        connection["id"] = id.as_str().into();
        by_id.insert(id, connection);
    }
    let strategies = query.all("strategy");
    by_id.retain(|_, connection| {
        strategies.is_empty() || strategies.iter().any(|wanted| connection["strategy"] == **wanted)
    });
    let ids_from = |from| by_id.range((from, Unbounded)).map(|(id, _)| id);
    query.either_page("connections", ids_from, |id| by_id[id].clone())
}

pub fn list(call: &Call, tenant: &Tenant) -> Answer {
    let query = call.query(&[OFFSET, CHECKPOINT, FIELDS, &["connection_id", "name"]])?;
    let (name, connection) = (query.text("name"), query.text("connection_id"));
    let ids_from = |from: Bound<String>| {
        let groups = tenant.groups.range((from, Unbounded)).filter(move |(_, group)| {
            name.is_none_or(|name| name == group.name)
                && connection.is_none_or(|id| id == connection_id(call, &group.connection))
        });
        groups.map(|(id, _)| id)
    };
    query.either_page("groups", ids_from, |id| describe(call, tenant, id))
}

pub fn of_role(call: &Call, tenant: &Tenant) -> Answer {
    let query = call.query(&[CHECKPOINT])?;
    let groups = tenant.group_roles.holders_of(&find_role(tenant, call.id())?.id);
    let show = |id: &str| describe(call, tenant, id);
    query.checkpoint_page("groups", |from| groups.range((from, Unbounded)), show)
}

pub fn roles_of_group(call: &Call, tenant: &Tenant) -> Answer {
    let query = call.query(&[CHECKPOINT])?;
    check_group(tenant, call.id())?;
    let roles = tenant.group_roles.roles_of(call.id());
    let show = |id: &str| tenant.roles.get(id).map(Role::summary).unwrap_or_default();
    query.checkpoint_page("roles", |from| roles.range((from, Unbounded)), show)
}

pub fn add_groups(call: &Call, tenant: &mut Tenant) -> Answer {
    assign(tenant, call.ids("groups")?.iter().map(|group| (call.id(), group.as_str())))
}

pub fn add_roles(call: &Call, tenant: &mut Tenant) -> Answer {
    assign(tenant, call.ids("roles")?.iter().map(|role| (role.as_str(), call.id())))
}

pub fn remove_groups(call: &Call, tenant: &mut Tenant) -> Answer {
    unassign(tenant, call.ids("groups")?.iter().map(|group| (call.id(), group.as_str())))
}

pub fn remove_roles(call: &Call, tenant: &mut Tenant) -> Answer {
    unassign(tenant, call.ids("roles")?.iter().map(|role| (role.as_str(), call.id())))
}

/// Each pair is the id of a role and the id of a group.
fn assign<'a>(tenant: &mut Tenant, pairs: impl Iterator<Item = (&'a str, &'a str)>) -> Answer {
    for (role, group) in pairs {
        check_assignable(tenant, role)?;
        check_group(tenant, group)?;
        let links = &mut tenant.group_roles;
        let held = links.roles_of(group);
        if !held.contains(role) && held.len() >= ROLES_PER_GROUP {
            return Err(Fault::over_limit(ROLES_PER_GROUP, "roles per group"));
        }
        if links.holders_of(role).is_empty() && links.roles_in_use() >= ROLES_OVER_ALL_GROUPS {
            return Err(Fault::over_limit(ROLES_OVER_ALL_GROUPS, "distinct roles over all groups"));
        }
        links.add(role, group);
    }
    no_content()
}

fn unassign<'a>(
    tenant: &mut Tenant,
    pairs: impl Iterator<Item = (&'a str, &'a str)> + Clone,
) -> Answer {
    for (role, group) in pairs.clone() {
        find_role(tenant, role)?;
        check_group(tenant, group)?;
    }
    for (role, group) in pairs {
        tenant.group_roles.remove(role, group);
    }
    no_content()
}

fn check_group(tenant: &Tenant, id: &str) -> Result<(), Fault> {
    if tenant.groups.contains_key(id) { Ok(()) } else { Err(Fault::missing("group")) }
}

fn describe(call: &Call, tenant: &Tenant, id: &str) -> Value {
    let Some(group) = tenant.groups.get(id) else { return Value::Null };
    let connection = connection_id(call, &group.connection);
    json!({"id": id, "name": group.name, "connection_id": connection, "tenant_name": "sandbox"})
}

fn listed_connection<'a>(call: &Call<'a>, name: &str) -> Option<&'a Value> {
    call.directory?.connections.get(name)
}

fn connection_id(call: &Call, name: &str) -> String {
    let listed = listed_connection(call, name).and_then(|connection| connection["id"].as_str());
    listed.map_or_else(|| IdKind::Connection.derived_from(&[name]), str::to_owned)
}
