//! Breaks a change into the edits that the extension can make, and gathers them into batches.

use rustc_hash::{FxHashMap, FxHashSet};

use super::limits::{can_address, can_name, fits_limits};
use super::preconditions::{Draft, preconditions};
use super::route::Route;
use crate::backend::{Edit, EditId, Edits, Transition};
use crate::model::{Key, Kind, Link, List, Record};

/// A mapping also matches the name of a group, so two renames can block each other for good.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mappings {
    StayOn,
    /// Declared groups' mappings on the old and new names come off while the groups are renamed.
    OffDuringRenames,
}

/// The edits of a change, with their preconditions and batches.
pub fn edits(change: Transition<'_>, mappings: Mappings) -> Edits {
    let mut draft = Draft::new(change);
    add_records(&mut draft, mappings);
    add_links(&mut draft);
    for (waiting, first) in preconditions(&draft) {
        draft.edits.require(waiting, first);
    }
    gather(draft)
}

fn add_records(draft: &mut Draft<'_>, mappings: Mappings) {
    let Transition { live, goal, .. } = draft.change;
    for edit in Edit::of_records(live, goal) {
        let key = edit.record();
        if let (Mappings::OffDuringRenames, Edit::Update(_)) = (mappings, &edit) {
            let names = [live, goal].map(|state| state.records[&key].name.as_str());
            if key.kind == Kind::Group && names[0] != names[1] {
                draft.suspended_names.extend(names);
            }
        }
        let id = draft.edits.push(edit);
        draft.edit_of_record.insert(key, id);
    }
}

fn add_links(draft: &mut Draft<'_>) {
    let Transition { live, goal, .. } = draft.change;
    let unnameable =
        live.links.keys().filter(|link| link.list == List::Permissions && !can_name(link, live));
    let holding_unnameable: FxHashSet<Key> = unnameable.map(Link::owner_key).collect();
    // Links that stay, but must be off for a while.
    let mut taken_off = FxHashMap::default();
    for (link, &copies) in &live.links {
        let wanted = goal.copies(link);
        let comes_back = wanted > 0 && must_come_off(draft, link);
        let staying = if comes_back { 0 } else { wanted };
        if staying < copies
            && let Some(last) = add_removals(draft, link, staying, &holding_unnameable)
            && comes_back
        {
            taken_off.insert(link, last);
        }
    }
    for link in goal.links.keys() {
        let removal = taken_off.get(link).copied();
        if removal.is_some() || live.copies(link) == 0 {
            let addition = draft.edits.push(Edit::Add(link.clone()));
            removal.into_iter().for_each(|removal| draft.edits.require(addition, removal));
        }
    }
}

/// Adds the edits that leave `staying` copies of a link, and gives the last of them.
fn add_removals(
    draft: &mut Draft<'_>,
    link: &Link,
    staying: usize,
    holding_unnameable: &FxHashSet<Key>,
) -> Option<EditId> {
    let (live, owner) = (draft.change.live, link.owner_key());
    let copies = live.copies(link);
    let is_owner_deleted = draft.is_deleted(&owner);
    let is_locked = is_owner_deleted
        && (!can_name(link, live) || (draft.name_collisions.contains(&owner) && !link.is_loop()));
    // In a cycle, a group can go only after another has let go of every copy of it.
    let goes_with_owner = is_owner_deleted && (link.list != List::Nested || is_locked);
    // These lists are written whole or by each copy's own id, so one call removes any number.
    let goes_at_once = goes_with_owner || matches!(link.list, List::Permissions | List::Mappings);
    let mut last = None;
    for copies_left in (staying..if goes_at_once { staying + 1 } else { copies }).rev() {
        let removal = draft.edits.push(Edit::Remove { link: link.clone(), copies_left });
        last.into_iter().for_each(|earlier| draft.edits.require(removal, earlier));
        last = Some(removal);
    }
    let is_of_unwritable_role = is_owner_deleted
        && link.list == List::Permissions
        && (holding_unnameable.contains(&owner) || !fits_limits(&live.records[&owner]));
    if is_locked || (goes_with_owner && copies > 1) || is_of_unwritable_role {
        draft.edits.require_whole_batch(last?);
    }
    last
}

/// Whether a link that stays must nonetheless be off for a while.
fn must_come_off(draft: &Draft<'_>, link: &Link) -> bool {
    match link.list {
        // The server refuses to update a permission that a role holds.
        List::Permissions => link.held_key().is_some_and(|held| draft.is_updated(&held)),
        List::Mappings => {
            draft.is_suspended(link)
                && can_address(&link.owner)
                && !draft.change.undeclared.contains(&link.owner_key())
                && !draft.name_collisions.contains(&link.owner_key())
                && can_name(link, draft.change.live)
        }
        _ => false,
    }
}

fn gather(draft: Draft<'_>) -> Edits {
    let (Transition { live, goal, .. }, mut edits) = (draft.change, draft.edits);
    let route_of = |edit: &Edit| {
        let owner = edit.record();
        // A deletion drops the record's links for free, but a group nested in itself is in use.
        let goes_with_owner = !goal.records.contains_key(&owner)
            && live.records.contains_key(&owner)
            && !matches!(edit, Edit::Remove { copies_left: 1.., .. })
            && !edit.link().is_some_and(Link::is_loop);
        if goes_with_owner { Route::Record(owner) } else { Route::of(edit) }
    };
    let rank = |key: &Key| goal.records.get(key).or(live.records.get(key)).map(Record::rank);
    edits.gather(route_of, |route| match route {
        Route::Record(key) => (0, rank(key), route.clone()),
        Route::GroupList { group, .. } => {
            (1, rank(&Key { kind: Kind::Group, id: group.clone() }), route.clone())
        }
        Route::UserRoles { .. } => (2, None, route.clone()),
    });
    edits
}
