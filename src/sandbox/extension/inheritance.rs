//! How membership and roles travel through nesting. Results come in stored order, as the server's do.

use std::collections::HashSet;

use indexmap::IndexSet;
use serde::Serialize;
use serde_json::Value;

use super::record::{Kind, Record};
use super::state::State;

pub fn direct_groups<'a>(state: &'a State, user: &str) -> Vec<&'a Record> {
    state.of(Kind::Groups).iter().filter(|group| group.holds("members", user)).collect()
}

pub fn direct_roles<'a>(state: &'a State, user: &str) -> Vec<&'a Record> {
    state.of(Kind::Roles).iter().filter(|role| role.holds("users", user)).collect()
}

/// These groups, and every group that nests one of them at any depth.
pub fn with_parents<'a>(state: &'a State, groups: &[&'a Record]) -> Vec<&'a Record> {
    reach(state, groups, |id| state.holders(Kind::Groups, id.clone()).map(Record::stored_id))
}

/// These groups, and every group nested in one of them at any depth.
pub fn with_children<'a>(state: &'a State, groups: &[&'a Record]) -> Vec<&'a Record> {
    let find = |id: &Value| state.of(Kind::Groups).find(id.as_str()?);
    reach(state, groups, |id| find(id).into_iter().flat_map(|group| group.list("nested")).map(Some))
}

/// The server walks ids, so groups that share an id, or that all lack one, are reached together.
fn reach<'a, Next: Iterator<Item = Option<&'a Value>>>(
    state: &'a State,
    groups: &[&'a Record],
    next: impl Fn(&'a Value) -> Next,
) -> Vec<&'a Record> {
    let mut reached: IndexSet<_> = groups.iter().map(|group| group.stored_id()).collect();
    let mut followed = 0;
    while let Some(&id) = reached.get_index(followed) {
        reached.extend(id.into_iter().flat_map(&next));
        followed += 1;
    }
    state.of(Kind::Groups).select_stored(reached.into_iter().map(Option::<&Value>::cloned))
}

pub fn roles_of<'a>(state: &'a State, groups: &[&Record]) -> Vec<&'a Record> {
    let ids = groups.iter().flat_map(|group| group.list("roles"));
    state.of(Kind::Roles).select_stored(ids.cloned().map(Some))
}

/// The server takes what a role has in place of a list for one id. So a role without
/// `permissions` holds every permission that has no id.
pub fn permissions_of<'a>(state: &'a State, roles: &[&Record]) -> Vec<&'a Record> {
    let ids = roles.iter().flat_map(|role| match role.value().get("permissions") {
        Some(Value::Array(ids)) => ids.iter().cloned().map(Some).collect(),
        other => vec![other.cloned()],
    });
    state.of(Kind::Permissions).select_stored(ids)
}

pub struct Login<'a> {
    pub user: &'a str,
    pub application: &'a str,
    pub connection: &'a str,
    pub provider_groups: HashSet<&'a str>,
}

#[derive(Serialize)]
pub struct Claims<'a> {
    groups: Vec<&'a str>,
    roles: Vec<&'a str>,
    permissions: Vec<&'a str>,
}

pub fn claims<'a>(state: &'a State, login: Login<'a>) -> Claims<'a> {
    let mut groups = direct_groups(state, login.user);
    // The server lets a mapping match the name of a direct group as well.
    let mut mapped_names = login.provider_groups;
    mapped_names.extend(groups.iter().filter_map(|group| group.name()));
    groups.extend(state.of(Kind::Groups).iter().filter(|group| {
        group.list("mappings").iter().any(|mapping| {
            mapping["connectionName"] == login.connection
                && mapping["groupName"].as_str().is_some_and(|name| mapped_names.contains(name))
        })
    }));
    let groups = with_parents(state, &groups);
    let mut roles = roles_of(state, &groups);
    roles.extend(direct_roles(state, login.user));
    roles.retain(|role| role.text("applicationId") == Some(login.application));
    let permissions = permissions_of(state, &roles);
    Claims { groups: names(&groups), roles: names(&roles), permissions: names(&permissions) }
}

fn names<'a>(records: &[&'a Record]) -> Vec<&'a str> {
    let distinct: IndexSet<_> = records.iter().filter_map(|record| record.name()).collect();
    distinct.into_iter().collect()
}
