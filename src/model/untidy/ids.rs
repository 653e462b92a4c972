//! Records that share an id. A `State` needs an id for each, and must still say who gets what.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Oddity, Remarks};
use crate::model::{RecordId, Tenant};

/// Gives each record that shares its id one of its own, which no call can address, and links it as
/// a login does: an entry leads to every record that has its id, and a member of one such group is
/// in them all. An unreadable entry that leads to no record is left out, as it gives nothing.
pub fn separate_shared_ids(tenant: &mut Tenant) {
    let Tenant { permissions, roles, groups } = tenant;
    // The numbers that tell records apart must not depend on the order of the server's list.
    permissions
        .sort_by(|a, b| (&a.id, &a.application, &a.name).cmp(&(&b.id, &b.application, &b.name)));
    roles.sort_by(|a, b| (&a.id, &a.application, &a.name).cmp(&(&b.id, &b.application, &b.name)));
    groups.sort_by(|a, b| (&a.id, &a.name).cmp(&(&b.id, &b.name)));
    let permission_ids =
        NewIds::give(permissions.iter_mut().map(|it| (&mut it.id, &mut it.remarks)));
    let role_ids = NewIds::give(roles.iter_mut().map(|it| (&mut it.id, &mut it.remarks)));
    let group_ids = NewIds::give(groups.iter_mut().map(|it| (&mut it.id, &mut it.remarks)));

    for role in roles {
        if role.remarks.lacks_permissions_key {
            role.permissions.push(RecordId::absent());
        }
        permission_ids.replace_in(&mut role.permissions);
    }
    // Nesting each in the next, in a ring, puts the members of each in all the others.
    let rings = group_ids.0.values().filter(|ids| ids.len() > 1);
    let next: FxHashMap<_, _> =
        rings.flat_map(|ids| ids.iter().zip(ids.iter().cycle().skip(1))).collect();
    for group in groups {
        role_ids.replace_in(&mut group.roles);
        group_ids.replace_in(&mut group.nested);
        group.nested.extend(next.get(&group.id).map(|&id| id.clone()));
    }
}

/// The ids that records have now, by the shared or unreadable id that they were stored with.
struct NewIds(FxHashMap<RecordId, Vec<RecordId>>);

impl NewIds {
    /// `records` are sorted by id.
    fn give<'a>(records: impl Iterator<Item = (&'a mut RecordId, &'a mut Remarks)>) -> Self {
        let mut new_ids = FxHashMap::default();
        for sharers in records.collect::<Vec<_>>().chunk_by_mut(|a, b| a.0 == b.0) {
            let stored = sharers[0].0.clone();
            if sharers.len() > 1 {
                for ((id, remarks), number) in sharers.iter_mut().zip(1..) {
                    **id = RecordId::unreadable(&format!("number {number} of {stored}"));
                    remarks.oddities.push(Oddity::SharedId(stored.clone()));
                }
            }
            if sharers[0].0.is_unreadable() {
                new_ids.insert(stored, sharers.iter().map(|(id, _)| (*id).clone()).collect());
            }
        }
        Self(new_ids)
    }

    fn replace_in(&self, list: &mut Vec<RecordId>) {
        let is_replaced = |id: &mut RecordId| id.is_unreadable() || self.0.contains_key(id);
        let replaced: FxHashSet<RecordId> = list.extract_if(.., is_replaced).collect();
        list.extend(replaced.iter().filter_map(|id| self.0.get(id)).flatten().cloned());
    }
}
