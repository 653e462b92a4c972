//! Finds the links of a state to which the files' `until` and `reason` apply. No tenant stores them.

use indexmap::IndexMap;
use jiff::Timestamp;
use rustc_hash::FxHashMap;

use crate::access::ListEntry;
use crate::backend;
use crate::model::{Link, State, Terms};
use crate::plan::{Goal, longest_entries};

/// Every entry that has an `until` or a `reason`, and gives access or did until it expired.
pub fn declared(goal: &Goal, time: Timestamp) -> Vec<ListEntry> {
    let entries = goal.terms.iter().map(|(link, Terms { until, reason })| ListEntry {
        link: link.clone(),
        until: *until,
        reason: reason.clone(),
        expired: until.is_some_and(|until| until.has_passed(time)),
    });
    // An entry of `exclude` may have a reason too.
    let mut entries: Vec<_> =
        entries.filter(|entry| entry.expired || goal.state.copies(&entry.link) > 0).collect();
    entries.sort_by_cached_key(|entry| {
        (goal.state.records[&entry.link.owner_key()].rank(), entry.link.clone())
    });
    entries
}

/// The tenant in the shape of the files, and the entries that it holds.
///
/// Core stores only who holds which role. There an expired member counts as still in the group if
/// they hold a role that no longer-lasting entry gives them. And where somebody holds just some of a
/// group's roles, each of those is direct, but keeps the `until` and `reason` of their membership.
pub fn in_tenant(
    live: State,
    mut files: State,
    mut declared: Vec<ListEntry>,
) -> (State, Vec<ListEntry>) {
    if live.backend.has_group_claims() {
        declared.retain(|entry| live.copies(&entry.link) > 0);
        return (live, declared);
    }
    let mut behind = entries_behind_assignments(&files, &declared);
    behind.retain(|assignment, _| live.copies(assignment) > 0);
    let left_over = behind.values().filter(|entry| entry.expired);
    files.links.extend(left_over.map(|entry| (entry.link.clone(), 1)));
    let state = backend::of(live.backend).explain(&live, &files).into_owned();

    let own = declared.iter().filter(|entry| files.copies(&entry.link) > 0).cloned();
    let inherited = behind.into_iter().filter(|(assignment, _)| files.copies(assignment) == 0);
    let inherited = inherited.map(|(link, entry)| ListEntry { link, ..entry });
    let entries = own.chain(inherited).filter(|entry| state.copies(&entry.link) > 0).collect();
    (state, entries)
}

/// For each role that the files give or gave to a user: the entry that gives it longest, if that is
/// one of `declared`.
fn entries_behind_assignments(files: &State, declared: &[ListEntry]) -> IndexMap<Link, ListEntry> {
    if declared.is_empty() {
        return IndexMap::new();
    }
    let mut with_expired = files.clone();
    with_expired.links.extend(declared.iter().map(|entry| (entry.link.clone(), 1)));
    let declared: FxHashMap<&Link, &ListEntry> = declared.iter().map(|it| (&it.link, it)).collect();
    (longest_entries(&with_expired, |link| declared.get(link)?.until).into_iter())
        .filter_map(|(assignment, link)| Some((assignment, (*declared.get(link)?).clone())))
        .collect()
}
