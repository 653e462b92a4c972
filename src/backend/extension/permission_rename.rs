//! Renames the permissions that the server has locked.

use rustc_hash::FxHashMap;

use crate::model::{Kind, Labels, Record, RecordId, State};

/// A permission that roles hold cannot be updated. Renaming it without a gap takes a new record,
/// which each role swaps for the old. Gives the new one's placeholder by the old one's id.
pub fn successors(live: &State, goal: &State, labels: &Labels) -> FxHashMap<RecordId, RecordId> {
    let is_renamed = |now: &&Record| {
        let was = live.records.get(&now.key()).filter(|was| was.name != now.name);
        now.kind == Kind::Permission
            && was.is_some_and(|was| was.unique_name() != now.unique_name())
    };
    let mut renamed: Vec<&Record> = goal.records.values().filter(is_renamed).collect();
    if !renamed.is_empty() {
        let held = [live, goal].map(State::held_records);
        renamed.retain(|record| held.iter().all(|held| held.contains(&record.key())));
    }
    let successor = |it: &&Record| (it.id.clone(), RecordId::placeholder(&it.title(labels)));
    renamed.iter().map(successor).collect()
}
