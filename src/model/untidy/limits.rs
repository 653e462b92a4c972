//! How many records rolecall reads, from an export or from a server. Each limit is far above real
//! use, and each error is a whole sentence.

use rustc_hash::FxHashMap;

use crate::model::{Kind, RecordId, Tenant};

const MOST_RECORDS_OF_A_KIND: usize = 100_000;
const MOST_LINKS_TO_SHARED_IDS: usize = 2_000_000;

/// Refuses a list of this many records.
pub fn check_count(kind: Kind, records: usize) -> Result<(), String> {
    if records > MOST_RECORDS_OF_A_KIND {
        return Err(format!("there are more than {MOST_RECORDS_OF_A_KIND} {}", kind.plural()));
    }
    Ok(())
}

/// One entry leads to every record that has its id, so shared ids can multiply the links.
pub fn check_shared_ids(tenant: &Tenant) -> Result<(), String> {
    let Tenant { permissions, roles, groups } = tenant;
    for (kind, sharing, holders) in [
        (Kind::Permission, sharing_an_id(permissions.iter().map(|it| &it.id)), roles.len()),
        (Kind::Role, sharing_an_id(roles.iter().map(|it| &it.id)), groups.len()),
        (Kind::Group, sharing_an_id(groups.iter().map(|it| &it.id)), groups.len()),
    ] {
        if sharing.saturating_mul(holders) > MOST_LINKS_TO_SHARED_IDS {
            let plural = kind.plural();
            return Err(format!(
                "{sharing} {plural} have no `_id` of their own, which is too many"
            ));
        }
    }
    Ok(())
}

fn sharing_an_id<'a>(ids: impl Iterator<Item = &'a RecordId>) -> usize {
    let mut uses = FxHashMap::<_, usize>::default();
    ids.for_each(|id| *uses.entry(id).or_default() += 1);
    uses.into_values().filter(|&uses| uses > 1).sum()
}
