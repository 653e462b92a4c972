//! The difference between two states, as a reviewer reads it: an entry per record.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::Serialize;

use crate::model::{ApplicationId, Key, Kind, Labels, Link, List, Record, State};

/// What happens to a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    Create,
    Update,
    Delete,
}

/// A record that changes.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Change {
    pub action: Action,
    pub kind: Kind,
    /// Null for a group.
    pub application: Option<ApplicationId>,
    pub name: String,
    /// Present for a rename.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub previous_name: Option<String>,
    /// Present when the description is written.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub description: Option<TextChange>,
    /// Present when the application type changes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub application_type: Option<TextChange>,
    /// The lists that change, with their entries by name.
    pub lists: BTreeMap<List, ListChange>,
    /// With `plan --base`: true if the base would make all of this change too. Otherwise absent.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub drift: bool,
}

/// A field's two values.
#[derive(Debug, PartialEq, Eq, Serialize, JsonSchema)]
pub struct TextChange {
    pub before: String,
    pub after: String,
}

/// What comes and goes in one list of a record.
#[derive(Debug, Default, Serialize, JsonSchema)]
pub struct ListChange {
    pub added: Vec<String>,
    pub removed: Vec<String>,
    /// Repeats, and ids of records that do not exist. Dropping them changes no access.
    pub tidied: Vec<String>,
    /// With `plan --base`: the entries above that the base would add, remove or tidy too.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub drift: BTreeSet<String>,
}

impl ListChange {
    fn entries(&self) -> impl Iterator<Item = &String> {
        self.added.iter().chain(&self.removed).chain(&self.tidied)
    }
}

impl Change {
    /// Whether the base would make at least a part of this change too.
    pub fn has_drift(&self) -> bool {
        self.drift || self.lists.values().any(|list| !list.drift.is_empty())
    }
}

/// An entry for each record that differs in its fields or its lists, sorted by kind and label.
pub fn changes(live: &State, goal: &State, labels: &Labels) -> Vec<Change> {
    let mut lists = list_changes(live, goal, labels);
    let deleted = live.records.values().filter(|was| !goal.records.contains_key(&was.key()));
    let mut records: Vec<&Record> = goal.records.values().chain(deleted).collect();
    records.retain(|record| {
        let key = record.key();
        lists.contains_key(&key) || live.records.get(&key) != goal.records.get(&key)
    });
    records.sort_by_cached_key(|record| (record.kind, record.label(labels), &record.id));

    let change = |record: &Record| {
        let key = record.key();
        let was = live.records.get(&key);
        let action = match (was, goal.records.contains_key(&key)) {
            (None, _) => Action::Create,
            (Some(_), true) => Action::Update,
            (Some(_), false) => Action::Delete,
        };
        let text = |before: &str, after: &str| {
            (before != after).then(|| TextChange { before: before.into(), after: after.into() })
        };
        Change {
            action,
            kind: record.kind,
            application: record.application.clone(),
            name: record.name.clone(),
            previous_name: was.filter(|was| was.name != record.name).map(|was| was.name.clone()),
            description: text(was.map_or("", |was| &was.description), &record.description),
            application_type: was.and_then(|was| {
                text(was.application_type.as_str(), record.application_type.as_str())
            }),
            lists: lists.remove(&key).unwrap_or_default(),
            drift: false,
        }
    };
    records.into_iter().map(change).collect()
}

/// Marks what the plan of the base would change too. The tenant has drifted there, or the base was
/// never applied; either way the change under review is not the cause.
pub fn mark_drift(changes: &mut [Change], of_base: &[Change]) {
    let live_name = |it: &Change| {
        (it.kind, it.application.clone(), it.previous_name.as_ref().unwrap_or(&it.name).clone())
    };
    let of_base: FxHashMap<_, &Change> = of_base.iter().map(|it| (live_name(it), it)).collect();
    for change in changes {
        let Some(&other) = of_base.get(&live_name(change)) else { continue };
        for (name, list) in &mut change.lists {
            let theirs: BTreeSet<_> =
                other.lists.get(name).into_iter().flat_map(ListChange::entries).collect();
            list.drift = list.entries().filter(|it| theirs.contains(it)).cloned().collect();
        }
        let is_shared = |ours: &Option<TextChange>, theirs| ours.is_none() || ours == theirs;
        change.drift = change.action == other.action
            && (change.previous_name.is_none() || change.name == other.name)
            && is_shared(&change.description, &other.description)
            && is_shared(&change.application_type, &other.application_type)
            && change.lists.values().all(|list| list.entries().all(|it| list.drift.contains(it)));
    }
}

type Lists = FxHashMap<Key, BTreeMap<List, ListChange>>;

fn list_changes(live: &State, goal: &State, labels: &Labels) -> Lists {
    fn list<'a>(lists: &'a mut Lists, link: &Link) -> &'a mut ListChange {
        lists.entry(link.owner_key()).or_default().entry(link.list).or_default()
    }
    let mut lists = Lists::default();
    for link in goal.links.keys().filter(|link| live.copies(link) == 0) {
        list(&mut lists, link).added.push(goal.end_label(link, labels));
    }
    for (link, &copies) in &live.links {
        let staying = goal.copies(link);
        if staying < copies {
            let list = list(&mut lists, link);
            let is_real = staying == 0 && live.joins(link);
            if is_real { &mut list.removed } else { &mut list.tidied }
                .push(live.end_label(link, labels));
        }
    }
    for list in lists.values_mut().flat_map(BTreeMap::values_mut) {
        list.added.sort_unstable();
        list.removed.sort_unstable();
        list.tidied.sort_unstable();
    }
    lists
}
