//! Brings a goal within what Core can store.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::capacity::over_limits;
use super::cautions::cautions;
use super::groups::flatten;
use crate::backend::{Edit, HeldBack, Leeway, Projection};
use crate::model::{End, Key, Kind, Labels, Link, List, Record, RecordId, State};

const IGNORED: &str = "it is ignored";
const LINK_IGNORED: &str = "one of its links leads to an ignored record";
const AUTH0S_OWN: &str = "its API is Auth0's own, and is never written";

/// Flattens the groups, gives scopes their ids, and takes out what Core cannot do.
pub fn project(live: &State, goal: &State, leeway: Leeway<'_>, labels: &Labels) -> Projection {
    let mut goal = with_scope_ids(flatten(goal).into_owned());
    let renames = successors(live, &goal);
    keep_grants_that_files_cannot_name(live, &mut goal, &renames);
    let held_back = hold_back(live, &mut goal, leeway, labels);
    Projection {
        over_limits: over_limits(live, &goal, labels),
        cautions: cautions(live, &goal, labels),
        successors: successors(live, &goal),
        reachable: goal,
        held_back,
    }
}

/// A scope's id follows from its name, so a new one needs no placeholder.
fn with_scope_ids(goal: State) -> State {
    let is_new_scope = |key: &Key| key.kind == Kind::Permission && key.id.is_placeholder();
    if !goal.records.keys().any(is_new_scope) {
        return goal;
    }
    goal.with_ids(|key| {
        let new_scope = is_new_scope(&key).then(|| goal.records.get(&key)).flatten();
        new_scope.and_then(scope_id).unwrap_or(key.id)
    })
}

fn scope_id(scope: &Record) -> Option<RecordId> {
    Some(RecordId::of_scope(scope.application.as_ref()?, &scope.name))
}

/// A scope has no identity but its name, so a renamed one is a new scope.
fn successors(live: &State, goal: &State) -> FxHashMap<RecordId, RecordId> {
    let scopes = goal.records.values().filter(|now| now.kind == Kind::Permission);
    let renamed =
        scopes.filter(|now| live.records.get(&now.key()).is_some_and(|it| it.name != now.name));
    renamed.filter_map(|now| Some((now.id.clone(), scope_id(now)?))).collect()
}

/// A role may hold a scope of one of Auth0's own APIs, or one that its API no longer has. The files
/// can declare neither, so such a grant stays. If the missing scope is now created, the files decide.
fn keep_grants_that_files_cannot_name(
    live: &State,
    goal: &mut State,
    successors: &FxHashMap<RecordId, RecordId>,
) {
    let renamed_to: FxHashSet<&RecordId> = successors.values().collect();
    for link in live.links.keys().filter(|link| link.list == List::Permissions) {
        let Some(scope) = link.held_key() else { continue };
        let stays = match live.records.get(&scope) {
            Some(scope) => live.core.is_auth0s_scope(scope),
            None => !goal.records.contains_key(&scope) && !renamed_to.contains(&scope.id),
        };
        if stays && goal.records.contains_key(&link.owner_key()) {
            goal.links.insert(link.clone(), 1);
        }
    }
}

fn hold_back(
    live: &State,
    goal: &mut State,
    leeway: Leeway<'_>,
    labels: &Labels,
) -> Option<HeldBack> {
    let mut wanted = None;
    let mut messages = BTreeSet::new();
    let mut note = |record: &Record, reason: &str| {
        messages.insert(format!("a change to {} is held back: {reason}", record.title(labels)));
    };
    let changed: Vec<Key> = Edit::of_records(live, goal).map(|edit| edit.record()).collect();
    for key in changed {
        let Some(record) = live.records.get(&key).or(goal.records.get(&key)) else { continue };
        match (leeway.ignored.contains(&key), live.core.is_auth0s_scope(record)) {
            (true, _) => note(record, IGNORED),
            (_, true) => note(record, AUTH0S_OWN),
            _ => continue,
        }
        wanted.get_or_insert_with(|| goal.clone());
        match live.records.get(&key) {
            Some(record) => goal.insert(record.clone()),
            None => goal.remove(&key),
        }
    }

    let added = goal.links.keys().filter(|link| live.copies(link) == 0);
    let removed = live.links.keys().filter(|link| goal.copies(link) == 0);
    let blocked: Vec<Link> = added
        .chain(removed)
        .filter(|link| {
            // A deleted role takes its own links with it.
            let Some(role) = goal.records.get(&link.owner_key()) else { return false };
            against_link(link, live, leeway).map(|reason| note(role, &reason)).is_some()
        })
        .cloned()
        .collect();
    for link in blocked {
        wanted.get_or_insert_with(|| goal.clone());
        if goal.links.swap_remove(&link).is_none() {
            goal.links.insert(link, 1);
        }
    }
    wanted.map(|wanted| HeldBack { messages: messages.into_iter().collect(), wanted })
}

fn against_link(link: &Link, live: &State, leeway: Leeway<'_>) -> Option<String> {
    if leeway.ignored.contains(&link.owner_key()) {
        return Some(IGNORED.to_owned());
    }
    if link.held_key().is_some_and(|held| leeway.ignored.contains(&held)) {
        return Some(LINK_IGNORED.to_owned());
    }
    match (&link.to, &live.core.provisioned_groups) {
        _ if live.core.is_from_files => None,
        (End::IdpGroup(group), None) => Some(format!(
            "the token cannot read provisioned groups, so it is not given to {group}. Grant \
             read:connections, read:groups and read:group_roles"
        )),
        (End::IdpGroup(group), Some(provisioned)) if !provisioned.contains_key(group) => {
            Some(format!(
                "the mapping {group} names no provisioned group. Provision it through SCIM or \
                 directory sync, or list its members"
            ))
        }
        _ => None,
    }
}
