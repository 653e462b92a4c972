//! Reads the provisioned groups and their roles, which many tokens and tenants do not allow.
//!
//! Groups that cannot be read are `None`, never an empty list: nothing is known about them.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use crate::auth0::Error;
use crate::backend::core::progress::Tally;
use crate::backend::core::{Client, wire};
use crate::model::{End, IdpGroup, Link, List, RecordId};

/// Auth0's id of each provisioned group.
type GroupIds = BTreeMap<IdpGroup, String>;

/// Every provisioned group, if the token can read them.
pub async fn provisioned(client: &Client) -> Result<Option<GroupIds>, Error> {
    let scopes = client.scopes().await?;
    let lacks =
        |scope: &str| scopes.as_ref().is_some_and(|held| !held.iter().any(|it| it == scope));
    if lacks("read:groups") {
        return Ok(None);
    }
    let Some(groups) = if_allowed(client.groups().await)? else { return Ok(None) };
    if groups.is_empty() {
        return Ok(Some(GroupIds::new()));
    }
    if lacks("read:connections") || lacks("read:group_roles") {
        return Ok(None);
    }
    Ok(if_allowed(client.connections().await)?.map(|connections| named(&groups, &connections)))
}

/// The links from `roles` to `groups`, read by role or by group, whichever is fewer calls.
pub async fn links(
    client: &Client,
    groups: Option<&GroupIds>,
    roles: &BTreeSet<RecordId>,
    tally: &Tally<'_>,
) -> Result<Option<Vec<Link>>, Error> {
    let Some(groups) = groups else { return Ok(None) };
    let link = |role: &RecordId, group: &IdpGroup| {
        Link::new(List::Groups, role, End::IdpGroup(group.clone()))
    };
    if groups.len() <= roles.len() {
        let by_group = tally.read_each(groups, async |(group, id)| {
            let held = client.group_roles(id).await?;
            let wanted = held.iter().filter(|role| roles.contains(&role.id));
            Ok(wanted.map(|role| link(&role.id, group)).collect())
        });
        return if_allowed(by_group.await);
    }
    let by_id: FxHashMap<&String, &IdpGroup> =
        groups.iter().map(|(group, id)| (id, group)).collect();
    let by_role = tally.read_each(roles, async |role| {
        let holders = client.role_groups(role).await?;
        let links = holders.iter().map(|holder| match by_id.get(&holder.id) {
            Some(group) => Ok(link(role, group)),
            None => Err(Error::usage(
                format!(
                    "the group {} was provisioned while the tenant was being read",
                    holder.name
                ),
                "try again",
            )),
        });
        links.collect()
    });
    if_allowed(by_role.await)
}

/// `None` if the token lacks a scope, or the tenant does not offer the route.
fn if_allowed<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    match result {
        Err(error) if matches!(error.status(), Some(400 | 402..=404)) => Ok(None),
        result => result.map(Some),
    }
}

/// Names each group as the files do. Groups of one connection may share a name, and a mapping
/// must not pick one of them by chance, so each of those is called `NAME (ID)`.
fn named(groups: &[wire::Group], connections: &[wire::Connection]) -> GroupIds {
    let connection_names: FxHashMap<&str, &str> =
        connections.iter().map(|it| (it.id.as_str(), it.name.as_str())).collect();
    let mut namesakes = BTreeMap::<(&str, &str), Vec<&String>>::new();
    for group in groups {
        let connection_id = group.connection_id.as_deref().unwrap_or_default();
        let connection = connection_names.get(connection_id).copied().unwrap_or(connection_id);
        namesakes.entry((connection, &group.name)).or_default().push(&group.id);
    }
    let mut named = GroupIds::new();
    for ((connection, name), ids) in namesakes {
        for &id in &ids {
            let group = if ids.len() == 1 { name.to_owned() } else { format!("{name} ({id})") };
            let mut source = IdpGroup { connection: connection.to_owned(), group };
            // A third group may really be called `NAME (ID)`, and none may be lost.
            while named.contains_key(&source) {
                source.group = format!("{} ({id})", source.group);
            }
            named.insert(source, id.clone());
        }
    }
    named
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_that_share_a_name_are_all_kept_and_none_has_that_name() {
        let group = |(id, name): (&str, &str)| wire::Group {
            id: id.to_owned(),
            name: name.to_owned(),
            connection_id: Some("con_1".to_owned()),
        };
        let groups =
            [("1", "Staff"), ("2", "Staff"), ("3", "Staff (1)"), ("4", "Other")].map(group);
        let named = named(&groups, &[wire::Connection { id: "con_1".into(), name: "okta".into() }]);
        let names: Vec<&str> = named.keys().map(|source| source.group.as_str()).collect();
        assert_eq!(names, ["Other", "Staff (1)", "Staff (1) (3)", "Staff (2)"]);
    }
}
