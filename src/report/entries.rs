//! Finds the links of a state to which the files' `until` and `reason` apply. No tenant stores them.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::access::{Explainer, Graph, ListEntry, Subject};
use crate::backend;
use crate::model::{Desired, End, Kind, Labels, Link, List, State, Terms};

/// Every entry that has an `until` or a `reason`, expired ones included. `files` is the state that
/// `desired` gives, and supplies the ids.
pub fn declared(desired: &Desired, files: &State) -> Vec<ListEntry> {
    let time = desired.time();
    let desired = backend::of(desired.backend).in_own_terms(desired);
    // Declared records come first, and win over an undeclared one of the same name.
    let ids: FxHashMap<_, _> = (files.records.values().rev())
        .map(|it| ((it.kind, it.application.as_ref(), it.name.as_str()), &it.id))
        .collect();
    let roles = desired.all_roles().map(|it| (List::Users, it.application, it.name, it.users));
    let groups = desired.groups.iter().map(|it| (List::Members, None, &*it.name, it.user_list()));
    let mut entries = Vec::new();
    for (list, application, name, users) in roles.chain(groups) {
        let Some(owner) = ids.get(&(list.owner_kind(), application, name)) else { continue };
        for user in users.exact.unwrap_or(&users.membership.include) {
            let Some(Terms { until, reason }) = users.membership.terms.get(user) else { continue };
            entries.push(ListEntry {
                link: Link::new(list, owner, End::User(user.clone())),
                until: *until,
                reason: reason.clone(),
                expired: until.is_some_and(|until| until.has_passed(time)),
            });
        }
    }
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
    let mut behind = IndexMap::new();
    if declared.is_empty() {
        return behind;
    }
    let mut with_expired = files.clone();
    with_expired.links.extend(declared.iter().map(|entry| (entry.link.clone(), 1)));
    let graph = Graph::of(&with_expired, &Labels::default());
    let mut explainer = Explainer::new(&graph, declared);
    for role in files.records.values().filter(|record| record.kind == Kind::Role) {
        let Some(item) = graph.item_id(&role.into()) else { continue };
        for holder in explainer.holders(item) {
            if let (Subject::User { user }, Some(entry)) = (holder.subject, holder.entry) {
                let assignment = Link::new(List::Users, &role.id, End::User(user.clone()));
                behind.insert(assignment, entry.clone());
            }
        }
    }
    behind
}
