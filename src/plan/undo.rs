//! The goal of a rollback: the live state less what one apply did, and nothing else.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ownership::ignored_records;
use super::{Call, Goal, Notice, PlanError, Warning};
use crate::backend::{self, Limits};
use crate::model::{Desired, Key, Kind, Labels, Link, Record, RecordId, State};

/// What an apply did, or may have done. Undoing a call that never happened changes nothing.
#[derive(Debug, Default)]
pub struct History {
    /// Every record that the calls name, as it was before them.
    pub records: Vec<Record>,
    /// In order, with the server's ids wherever they became known.
    pub calls: Vec<Call>,
}

impl Goal {
    pub fn of_undo(live: &State, history: &History, rules: &Desired) -> Result<Self, PlanError> {
        let labels = rules.labels();
        let mut goal =
            Self { state: live.clone(), ignored: ignored_records(live, rules)?, ..Self::default() };
        let mut ids = locate(live, history);
        goal.warnings = doubt_namesakes(&mut ids, live, history, &labels);
        let mut created = FxHashSet::default();
        for call in history.calls.iter().rev() {
            let now = |record: &Record| {
                ids.get(&record.key()).map(|id| Key { id: id.clone(), ..record.key() })
            };
            match call {
                Call::Create { record, replaces, .. } => {
                    let Some(key) = now(record) else { continue };
                    match replaces
                        .as_ref()
                        .and_then(|old| find(history, old))
                        .filter(|old| now(old).is_none())
                    {
                        // The copy is all that is left of the old permission, so it is renamed back.
                        Some(old) => {
                            goal.revert_fields(&key, old, record, &labels);
                            ids.insert(old.key(), key.id);
                        }
                        None => created.extend([key]),
                    }
                }
                Call::Update { was, now: written, .. } => {
                    if let Some(key) = now(was) {
                        goal.revert_fields(&key, was, written, &labels);
                    }
                }
                _ => {}
            }
        }
        goal.state.records.retain(|key, _| !created.contains(key));
        for call in &history.calls {
            if let Call::Delete { record, .. } = call {
                ids.entry(record.key()).or_insert_with(|| goal.restore(record, &labels));
            }
        }
        goal.state.links.retain(|link, _| !link.keys().any(|key| created.contains(&key)));
        for (link, change) in net_changes(history, |key| ids.get(&key).cloned().unwrap_or(key.id)) {
            if change > 0 {
                goal.state.links.swap_remove(&link);
            } else if change < 0 && can_store(&link, &goal.state) {
                goal.state.links.entry(link).or_insert(1);
            }
        }
        Ok(goal)
    }

    /// Puts back each field that the apply wrote, unless somebody has written it since.
    fn revert_fields(&mut self, key: &Key, was: &Record, written: &Record, labels: &Labels) {
        fn revert<T: Clone + PartialEq>(field: &mut T, was: &T, written: &T) -> bool {
            if field == written {
                field.clone_from(was);
            }
            field == was || was == written
        }
        let Some(record) = self.state.records.get_mut(key) else { return };
        // No call can take a description away.
        let description =
            if was.description.is_empty() { &record.description.clone() } else { &was.description };
        let reverted = [
            revert(&mut record.name, &was.name, &written.name),
            revert(&mut record.description, description, &written.description),
            revert(&mut record.application_type, &was.application_type, &written.application_type),
        ];
        if reverted.contains(&false) {
            let message =
                format!("{} was edited after the apply, and that edit stays", record.title(labels));
            self.warnings.push(Notice::new(Warning::EditedSince, message));
        }
    }

    fn restore(&mut self, deleted: &Record, labels: &Labels) -> RecordId {
        let id = RecordId::placeholder(&format!("{}, once {}", deleted.title(labels), deleted.id));
        let mut description = deleted.description_or_name().to_owned();
        while Limits::length(&description) > backend::of(self.state.backend).limits().description {
            description.pop();
        }
        self.state.insert(Record { id: id.clone(), description, ..deleted.clone() });
        id
    }
}

/// The server drops a group from its own `nested`, and refuses another application's permission.
fn can_store(link: &Link, state: &State) -> bool {
    state.joins(link) && !link.is_loop() && !state.is_foreign_grant(link)
}

fn find<'a>(history: &'a History, permission: &RecordId) -> Option<&'a Record> {
    history
        .records
        .iter()
        .find(|record| record.kind == Kind::Permission && record.id == *permission)
}

/// The live id of each record in the history. One that was deleted and made again, or whose id was
/// never learnt, is found by its name.
fn locate(live: &State, history: &History) -> FxHashMap<Key, RecordId> {
    let mut known: FxHashMap<Key, &Record> =
        history.records.iter().map(|it| (it.key(), it)).collect();
    for call in &history.calls {
        if let Call::Create { record, .. } | Call::Update { now: record, .. } = call {
            known.insert(record.key(), record);
        }
    }
    let name = |record: &Record| (record.kind, record.application.clone(), record.name.clone());
    let others = live.records.values().filter(|record| !known.contains_key(&record.key()));
    let by_name: FxHashMap<_, &Record> = others.map(|record| (name(record), record)).collect();
    let found = known.iter().filter_map(|(key, record)| {
        let now = live.records.get(key).or_else(|| by_name.get(&name(record)).copied())?;
        Some((key.clone(), now.id.clone()))
    });
    found.collect()
}

/// A namesake may be the work of a rollback, or somebody else's record. It stands for one that the
/// apply created or deleted only if it has no link that the apply does not know of.
fn doubt_namesakes(
    ids: &mut FxHashMap<Key, RecordId>,
    live: &State,
    history: &History,
    labels: &Labels,
) -> Vec<Notice> {
    let known = net_changes(history, |key| ids.get(&key).cloned().unwrap_or(key.id));
    let strange = live.links.keys().filter(|link| !known.contains_key(*link));
    let with_strange_links: FxHashSet<Key> = strange.flat_map(Link::keys).collect();
    let came_or_went = history.calls.iter().filter_map(|call| match call {
        Call::Create { record, .. } | Call::Delete { record, .. } => Some(record.key()),
        _ => None,
    });
    let came_or_went: FxHashSet<Key> = came_or_went.collect();
    let mut messages = BTreeSet::new();
    ids.retain(|key, id| {
        if key.id == *id || key.id.is_placeholder() {
            return true;
        }
        let namesake = Key { kind: key.kind, id: id.clone() };
        let title = live.records[&namesake].title(labels);
        if !came_or_went.contains(key) {
            messages.insert(format!(
                "{title} was made anew after the apply, and is taken for the same record"
            ));
        } else if with_strange_links.contains(&namesake) {
            messages.insert(format!(
                "{title} was made anew after the apply and has other links, so it is left alone, and what the apply did to its namesake is not undone"
            ));
            return false;
        }
        true
    });
    messages.into_iter().map(|message| Notice::new(Warning::MadeAnew, message)).collect()
}

/// Above zero for a link that the calls added, and below for one that they removed.
fn net_changes(history: &History, id_of: impl Fn(Key) -> RecordId) -> IndexMap<Link, isize> {
    let mut net = IndexMap::new();
    for call in &history.calls {
        let (added, removed) = call.link_changes();
        for (links, change) in [(added, 1), (removed, -1)] {
            for link in links {
                *net.entry(link.with_ids(&id_of)).or_default() += change;
            }
        }
    }
    net
}
