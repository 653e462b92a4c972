//! The goal of a rollback: the live state, with all that one apply touched as it was before.
//!
//! `history` is what the apply did, and `locate` finds its records in the tenant. `records` and then
//! `links` put them back, less what has `expired`. `restoration` judges the tenant afterwards.

mod expired;
mod history;
mod links;
mod locate;
mod records;
mod restoration;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

pub use history::{History, Write};
pub use restoration::Restoration;

use super::entries::Entries;
use super::ownership::ignored_records;
use super::{Goal, Notice, PlanError, Warning};
use crate::backend;
use crate::model::{BackendKind, Desired, Key, Labels, Link, List, Record, RecordId, State};
use locate::{Located, locate};

/// The goal that undoes `history`, and what the tenant must hold afterwards. The records of
/// `rules` are no part of the goal: they say when entries end, and which groups the checks mean.
pub fn undo(
    live: &State,
    history: &History,
    rules: &Desired,
) -> Result<(Goal, Restoration), PlanError> {
    let labels = rules.labels();
    let mut rewind = Rewind::new(live, history, &labels);
    rewind.records();
    let mut links = IndexSet::<Link>::from_iter(rewind.links());
    let entries = Entries::of(&rewind.wanted, rules)?;
    let ends = rewind.ends(&entries);
    links.extend(rewind.withhold_expired(&ends, rules.time()));
    let (links, unread) = (Vec::from_iter(links), rewind.unread());
    let Rewind { wanted, touched, exceptions, located, .. } = rewind;

    let mut state = wanted.clone();
    let mut warnings = located.warnings;
    warnings.extend(exceptions.iter().map(|it| Notice::new(Warning::EditedSince, it.clone())));
    warnings.extend(links::hold_back_links(live, &mut state, &links, &labels));
    let ignored = ignored_records(live, &backend::of(rules.backend).in_own_terms(rules))?;
    let goal = Goal { state: entries.explain(&state), ignored, warnings, ..Goal::default() };
    let (records, exceptions) = (Vec::from_iter(touched), Vec::from_iter(exceptions));
    Ok((goal, Restoration { wanted, records, links, unread, exceptions, ends }))
}

/// The work of winding the live state back.
struct Rewind<'a> {
    live: &'a State,
    history: &'a History,
    labels: &'a Labels,
    /// The records of the history as they were before the apply.
    before: FxHashMap<Key, &'a Record>,
    deletions: FxHashSet<Key>,
    unanswered_deletions: FxHashSet<Key>,
    located: Located,
    /// Starts as the live state.
    wanted: State,
    /// The id in `wanted` of each record of the history. Starts as the ids that were located.
    ids: FxHashMap<Key, RecordId>,
    /// The records that are to be deleted, reverted or brought back.
    touched: IndexSet<Key>,
    exceptions: BTreeSet<String>,
}

impl<'a> Rewind<'a> {
    fn new(live: &'a State, history: &'a History, labels: &'a Labels) -> Self {
        let located = locate(live, history, labels);
        let unanswered = history.writes.iter().filter(|write| !write.is_confirmed);
        Self {
            live,
            history,
            labels,
            before: history.records.iter().map(|record| (record.key(), record)).collect(),
            deletions: history.deletions().map(Record::key).collect(),
            unanswered_deletions: unanswered.flat_map(|it| &it.deleted).map(Record::key).collect(),
            wanted: live.clone(),
            ids: located.ids.clone(),
            touched: IndexSet::new(),
            exceptions: located.strangers.values().cloned().collect(),
            located,
        }
    }

    /// Notes something that stays as it is, although it differs from the state before the apply.
    fn except(&mut self, reason: String) {
        self.exceptions.insert(reason);
    }

    /// Notes that a record of the history was not found. One that the apply itself deleted comes
    /// back, or has an exception of its own.
    fn note_missing(&mut self, key: &Key) {
        let Some(record) = self.before.get(key) else { return };
        if !self.deletions.contains(key) {
            let title = record.title(self.labels);
            self.except(format!("{title} was deleted after the apply, and does not come back"));
        }
    }

    /// A link of the history, between the records of the goal.
    fn in_goal(&self, link: &Link) -> Link {
        link.with_ids(|key| self.ids.get(&key).cloned().unwrap_or(key.id))
    }

    fn is_unanswered_deletion(&self, key: &Key) -> bool {
        self.unanswered_deletions.contains(key)
    }

    /// On Core a read can leave links out, and a link that was not read is not known to be restored.
    fn unread(&self) -> BTreeSet<String> {
        let facts = &self.live.core;
        let has_no_groups =
            self.live.backend == BackendKind::Core && facts.provisioned_groups.is_none();
        let reason = |link: Link| {
            if link.list == List::Groups && has_no_groups {
                return Some("the token cannot read the provisioned groups".to_owned());
            }
            let role = self.live.records.get(&link.owner_key())?;
            (facts.unread_roles.contains(&role.id))
                .then(|| format!("{} is ignored, so it was not read", role.title(self.labels)))
        };
        self.history.links().map(|link| self.located.link(link)).filter_map(reason).collect()
    }
}
