//! Breaks a change into the edits that Core can make, with its preconditions and batches.

use rustc_hash::FxHashMap;

use super::capacity::making_room;
use super::route::{Route, Router, comes_back, is_revived};
use crate::backend::{Edit, EditId, Edits, Transition};
use crate::model::{Key, Kind, RecordId, State, fold_case};

/// The edits of a change. A role only ever gains and loses single links, and is never emptied.
pub fn edits(change: Transition<'_>) -> Edits {
    let Transition { live, goal, .. } = change;
    let mut edits = Edits::default();
    let (mut creates, mut deletes) = (FxHashMap::default(), FxHashMap::default());
    for edit in Edit::of_records(live, goal) {
        let id = edits.push(edit);
        match &edits[id] {
            Edit::Create(key) => creates.insert(key.clone(), id),
            Edit::Delete(key) => deletes.insert(key.clone(), id),
            _ => None,
        };
    }
    let mut pairs = freeing_names(&edits, live, goal);

    for link in live.links.keys() {
        // Whether a leftover grant comes back with its scope is unconfirmed. Taking it off first,
        // and adding it afterwards, is right either way.
        if goal.copies(link) == 0 || (comes_back(link, change) && !is_revived(link, change)) {
            let removal = edits.push(Edit::Remove { link: link.clone(), copies_left: 0 });
            // For the same reason, a scope is unlinked before it is deleted.
            let waiting = link.keys().filter_map(|key| deletes.get(&key).or(creates.get(&key)));
            pairs.extend(waiting.map(|&waiting| (waiting, removal)));
        }
    }
    for link in goal.links.keys().filter(|link| live.copies(link) == 0 || comes_back(link, change))
    {
        let addition = edits.push(Edit::Add(link.clone()));
        for &create in link.keys().filter_map(|key| creates.get(&key)) {
            pairs.push((addition, create));
            if is_revived(link, change) {
                pairs.push((create, addition));
            }
        }
    }
    pairs.extend(making_room(change, &edits));
    pairs.into_iter().for_each(|(waiting, first)| edits.require(waiting, first));
    gather(&mut edits, change);
    edits
}

/// Pairs of a role's create or rename, and the edit by which another role gives up that name.
fn freeing_names(edits: &Edits, live: &State, goal: &State) -> Vec<(EditId, EditId)> {
    let name = |state: &State, key: &Key| state.records.get(key).map(|it| fold_case(&it.name));
    let roles = edits.iter().map(|(id, edit)| (id, edit.record()));
    let renames: Vec<_> = roles
        .filter(|(_, key)| key.kind == Kind::Role)
        .map(|(id, key)| (id, name(live, &key), name(goal, &key)))
        .filter(|(_, old, new)| old != new)
        .collect();
    let mut pairs = Vec::new();
    for (taker, _, new) in renames.iter().filter(|(_, _, new)| new.is_some()) {
        let givers = renames.iter().filter(|(_, old, _)| old == new);
        pairs.extend(givers.map(|(giver, ..)| (*taker, *giver)));
    }
    pairs
}

fn gather(edits: &mut Edits, change: Transition<'_>) {
    let (Transition { live, goal, .. }, router) = (change, Router::new(change));
    let route_of = |edit: &Edit| match edit.link() {
        // Deleting a role takes it from its holders, which saves a call for each.
        Some(link) if !goal.records.contains_key(&link.owner_key()) => {
            Route::Role(link.owner.clone())
        }
        _ => router.route(edit),
    };
    let role_name = |id: &RecordId| {
        let key = Key { kind: Kind::Role, id: id.clone() };
        goal.records.get(&key).or(live.records.get(&key)).map(|role| role.name.as_str())
    };
    edits.gather(route_of, |route| match route {
        Route::Scopes(..) => (0, None, route.clone()),
        Route::Role(role) | Route::RoleList(role, ..) => (1, role_name(role), route.clone()),
        Route::UserRoles(..) => (2, None, route.clone()),
    });
}
