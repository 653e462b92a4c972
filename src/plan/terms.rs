//! The `until` and `reason` of the entries that a plan acts on.

use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::Serialize;

use super::Goal;
use crate::access::{Closures, Graph, Item};
use crate::model::{Link, State, Until, UserId};

/// Why a plan acts on an entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum EntryStatus {
    /// The user is added.
    Added,
    /// The user is removed, because `until` has passed.
    Expired,
    /// The user is removed, because `exclude` names them.
    Excluded,
}

/// What the files say about a user whom the plan adds or removes.
#[derive(Debug, Serialize, JsonSchema)]
pub struct EntryTerms {
    pub status: EntryStatus,
    pub user: UserId,
    /// The group or role that has the entry.
    pub record: Item,
    pub until: Option<Until>,
    pub reason: Option<String>,
}

/// The terms of each entry that accounts for a difference between the stored states `live` and
/// `reachable`. `after` holds what the goal's groups give.
pub fn terms_acted_on(
    goal: &Goal,
    [live, reachable]: [&State; 2],
    graph: &Graph,
    after: &Closures<'_>,
) -> Vec<EntryTerms> {
    if goal.terms.is_empty() {
        return Vec::new();
    }
    let (added, removed) =
        (user_links_only_in(reachable, live), user_links_only_in(live, reachable));
    let mut found = Vec::new();
    for (entry, terms) in &goal.terms {
        let (Some(user), list) = (entry.user(), entry.owner_key()) else { continue };
        let (status, changed) = match (goal.state.copies(entry) > 0, terms.until) {
            (true, _) => (EntryStatus::Added, &added),
            (false, Some(_)) => (EntryStatus::Expired, &removed),
            (false, None) => (EntryStatus::Excluded, &removed),
        };
        // Where the server stores no groups, a member is added to the group's roles instead.
        let stands_for_entry = |link: &&Link| match reachable.records.contains_key(&list) {
            true => *link == entry,
            false => (reachable.records.get(&link.owner_key()))
                .and_then(|role| graph.item_id(&role.into()))
                .is_some_and(|role| after.given_by(&list).is_some_and(|it| it.contains(role))),
        };
        if changed.get(user).is_some_and(|links| links.iter().any(stands_for_entry)) {
            found.push(EntryTerms {
                status,
                user: user.clone(),
                record: Item::from(&goal.state.records[&list]),
                until: terms.until,
                reason: terms.reason.clone(),
            });
        }
    }
    found.sort_by_cached_key(|it| (it.status, it.record.clone(), it.user.clone()));
    found
}

fn user_links_only_in<'a>(this: &'a State, other: &State) -> FxHashMap<&'a UserId, Vec<&'a Link>> {
    let mut by_user = FxHashMap::<_, Vec<_>>::default();
    for link in this.links.keys().filter(|link| other.copies(link) == 0) {
        if let Some(user) = link.user() {
            by_user.entry(user).or_default().push(link);
        }
    }
    by_user
}
