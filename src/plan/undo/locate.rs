//! Finds the records of a history in the live tenant.
//!
//! A record is found by its id. If that is gone, or was never learnt, a record of the same name
//! (its namesake) may stand for it: an earlier rollback brings records back under new ids.

use rustc_hash::{FxHashMap, FxHashSet};

use super::History;
use crate::model::{ApplicationId, Key, Kind, Labels, Link, Record, RecordId, State};
use crate::plan::{Notice, Warning};

#[derive(Default)]
pub struct Located {
    /// The live id of each record that was found, by its key in the history.
    pub ids: FxHashMap<Key, RecordId>,
    /// Records of the history whose namesake is somebody else's, with the reason for the user.
    pub strangers: FxHashMap<Key, String>,
    pub warnings: Vec<Notice>,
}

impl Located {
    /// The record's key in the live tenant.
    pub fn key(&self, key: &Key) -> Option<Key> {
        self.ids.get(key).map(|id| Key { kind: key.kind, id: id.clone() })
    }

    /// The same link between the live records, where they were found.
    pub fn link(&self, link: &Link) -> Link {
        link.with_ids(|key| self.ids.get(&key).cloned().unwrap_or(key.id))
    }
}

pub fn locate(live: &State, history: &History, labels: &Labels) -> Located {
    let unanswered = history.writes.iter().filter(|write| !write.is_confirmed);
    let maybe_created: Vec<&Record> =
        unanswered.flat_map(|write| &write.created).map(|it| &it.record).collect();
    let mut located = Located { ids: candidates(live, history, &maybe_created), ..<_>::default() };

    let known_links: FxHashSet<Link> = history.links().map(|link| located.link(link)).collect();
    let other_links = live.links.keys().filter(|link| !known_links.contains(link));
    let has_other_links: FxHashSet<Key> = other_links.flat_map(Link::keys).collect();

    // A record that a rollback deletes or fills must be the apply's own beyond doubt.
    let maybe_created: FxHashSet<Key> = maybe_created.into_iter().map(Record::key).collect();
    let created = history.creations().map(|it| (&it.record, true));
    let mut came_or_went = FxHashSet::default();
    for (record, is_created) in created.chain(history.deletions().map(|it| (it, false))) {
        let key = record.key();
        came_or_went.insert(key.clone());
        let Some(found) = located.key(&key) else { continue };
        let is_unanswered = maybe_created.contains(&key);
        if found == key && !is_unanswered {
            continue;
        }
        let namesake = &live.records[&found];
        let difference = if has_other_links.contains(&found) {
            "other links"
        } else if is_created && namesake.description_or_name() != record.description_or_name() {
            "another description"
        } else {
            continue;
        };
        let title = namesake.title(labels);
        let reason = if is_unanswered {
            format!(
                "{title} may be somebody else's: the apply got no answer to its create, and it has {difference}, so it is left alone"
            )
        } else {
            format!(
                "{title} was made anew after the apply and has {difference}, so it is left alone, and what the apply did to its namesake is not undone"
            )
        };
        located.ids.remove(&key);
        located.strangers.insert(key, reason);
    }

    for record in history.records.iter().filter(|it| !came_or_went.contains(&it.key())) {
        if let Some(found) = located.key(&record.key()).filter(|found| found.id != record.id) {
            let title = live.records[&found].title(labels);
            let message =
                format!("{title} was made anew after the apply, and is taken for the same record");
            located.warnings.push(Notice::new(Warning::MadeAnew, message));
        }
    }
    located
}

/// For each record of the history, the live one with its id, or else with one of its names. No
/// live record stands for two.
fn candidates(
    live: &State,
    history: &History,
    maybe_created: &[&Record],
) -> FxHashMap<Key, RecordId> {
    // Where two records had the same name, the earlier in this list gets the namesake.
    let versions: Vec<&Record> = (maybe_created.iter().copied())
        .chain(history.updates().rev().map(|update| &update.now))
        .chain(&history.records)
        .chain(history.creations().map(|creation| &creation.record))
        .collect();
    let present = versions.iter().filter(|record| live.records.contains_key(&record.key()));
    let mut ids: FxHashMap<Key, RecordId> = present.map(|it| (it.key(), it.id.clone())).collect();

    let others = live.records.values().filter(|record| !ids.contains_key(&record.key()));
    let mut by_name: FxHashMap<_, &Record> = others.map(|it| (exact_name(it), it)).collect();
    for record in versions {
        if !ids.contains_key(&record.key())
            && let Some(namesake) = by_name.remove(&exact_name(record))
        {
            ids.insert(record.key(), namesake.id.clone());
        }
    }
    ids
}

/// What a record shares with its namesake. Letter case counts.
pub fn exact_name(record: &Record) -> (Kind, Option<&ApplicationId>, &str) {
    (record.kind, record.application.as_ref(), &record.name)
}
