//! Access that a change to the files makes last longer, or end sooner. No call shows it.
//!
//! A user keeps an item until the last of their entries that give it expires. So its end moves not
//! only with an `until`. It also moves when a user who has a role for a day joins another group that
//! gives it, and when an entry leaves `include`, which revokes nothing but loses its `until`.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use schemars::JsonSchema;
use serde::Serialize;

use super::Goal;
use crate::access::{Closures, Graph, Item, Side};
use crate::model::{Kind, Labels, Link, Until, UserId};

/// Which way the end of some access moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Shift {
    /// It lasts longer, or for good. That is a gain.
    Extended,
    /// It ends sooner, or gets an end. That is a later loss.
    Shortened,
}

/// Access that one user has before and after the change, but until another time.
#[derive(Debug, Serialize, JsonSchema)]
pub struct ExpiryChange {
    pub shift: Shift,
    pub user: UserId,
    /// The group or role whose entry for the user sets the new end.
    pub record: Item,
    /// Null if the access no longer ends.
    pub until: Option<Until>,
    /// Null if the access had no end.
    pub previous_until: Option<Until>,
    pub reason: Option<String>,
    /// What else the record gives whose end moves in the same way.
    pub gives: Vec<Item>,
}

impl ExpiryChange {
    /// Whether it concerns a role or a permission, and not only groups.
    pub fn concerns_rights(&self) -> bool {
        self.gives.iter().chain([&self.record]).any(|item| item.kind != Kind::Group)
    }
}

/// Compares the goals that the base and the head have for one tenant. Extensions come first.
pub fn expiry_changes(before: &Goal, after: &Goal, labels: &Labels) -> Vec<ExpiryChange> {
    let timed = before.terms.iter().chain(&after.terms).filter(|(_, terms)| terms.until.is_some());
    let mut entries_by_user: BTreeMap<&UserId, [Vec<&Link>; 2]> =
        timed.filter_map(|(link, _)| Some((link.user()?, <_>::default()))).collect();
    if entries_by_user.is_empty() {
        return Vec::new();
    }
    for (side, goal) in [before, after].into_iter().enumerate() {
        for link in goal.state.links.keys() {
            if let Some(entries) = link.user().and_then(|user| entries_by_user.get_mut(user)) {
                entries[side].push(link);
            }
        }
    }

    let graph = Graph::between(&before.state, &after.state, &<_>::default(), labels);
    let closures = [Side::Before, Side::After].map(|side| Closures::new(&graph, side));
    let mut changes = Vec::new();
    for (user, [old_entries, new_entries]) in entries_by_user {
        let old_entries = longest_first(old_entries, before, &closures[0]);
        for entry in longest_first(new_entries, after, &closures[1]) {
            let record = Item::from(&after.state.records[&entry.link.owner_key()]);
            for (previous_until, items) in previous_ends(&entry, &old_entries, before, &graph) {
                let is_extended = Until::end_of(entry.until) > Until::end_of(previous_until);
                let items = items.ones().map(|item| &graph.items()[item]);
                changes.push(ExpiryChange {
                    shift: if is_extended { Shift::Extended } else { Shift::Shortened },
                    user: user.clone(),
                    record: record.clone(),
                    until: entry.until,
                    previous_until,
                    reason: after.terms.get(entry.link).and_then(|terms| terms.reason.clone()),
                    gives: items.filter(|&item| *item != record).cloned().collect(),
                });
            }
        }
    }
    changes.sort_by_key(|change| change.shift);
    changes
}

/// A user's entry in one list.
struct UserEntry<'a> {
    link: &'a Link,
    until: Option<Until>,
    /// What it gives that none of the user's longer entries gives. These items end with it.
    items: FixedBitSet,
}

/// One user's entries in one goal, starting with the one that lasts longest.
fn longest_first<'a>(
    mut links: Vec<&'a Link>,
    goal: &Goal,
    closures: &Closures<'_>,
) -> Vec<UserEntry<'a>> {
    links.sort_by_key(|link| {
        (Reverse(Until::end_of(goal.until(link))), goal.state.records[&link.owner_key()].rank())
    });
    let mut given_so_far = FixedBitSet::new();
    let entry = |link: &'a Link| {
        let mut items = closures.given_by(&link.owner_key()).cloned().unwrap_or_default();
        items.difference_with(&given_so_far);
        given_so_far.union_with(&items);
        UserEntry { link, until: goal.until(link), items }
    };
    links.into_iter().map(entry).collect()
}

/// Groups the entry's items by when they ended in the base, and leaves out those whose end stays
/// the same.
fn previous_ends(
    entry: &UserEntry<'_>,
    old_entries: &[UserEntry<'_>],
    before: &Goal,
    graph: &Graph,
) -> Vec<(Option<Until>, FixedBitSet)> {
    let mut by_end = BTreeMap::new();
    // The entry's own `until` always counts, even if it had passed or another entry outlasts it.
    if before.state.copies(entry.link) > 0 || before.until(entry.link).is_some() {
        let until = before.until(entry.link);
        by_end.insert(Until::end_of(until), (until, FixedBitSet::new()));
    }
    for old in old_entries {
        let shared = graph.only_claims(&entry.items & &old.items);
        if !shared.is_clear() {
            let (_, items) =
                by_end.entry(Until::end_of(old.until)).or_insert((old.until, <_>::default()));
            items.union_with(&shared);
        }
    }
    by_end.remove(&Until::end_of(entry.until));
    by_end.into_values().collect()
}
