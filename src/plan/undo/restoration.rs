//! What the tenant must hold for a rollback to count as verified.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::locate::exact_name;
use crate::model::{BackendKind, Key, Labels, Link, List, Record, State};
use crate::plan::Ends;

/// The state from before an apply, in all that the apply touched, less the exceptions.
///
/// It is fixed before the planner holds anything back, so what is held back shows as a difference.
#[derive(Debug)]
pub struct Restoration {
    pub(super) wanted: State,
    /// The touched records. One that `wanted` lacks must be gone.
    pub(super) records: Vec<Key>,
    /// The touched links. One that `wanted` lacks must be gone.
    pub(super) links: Vec<Link>,
    /// Why a part of what the apply touched could not be looked at.
    pub(super) unread: BTreeSet<String>,
    /// What stays as it is on purpose: later changes, expired access, and repairs that no call
    /// can undo.
    pub exceptions: Vec<String>,
    /// For the rollback's own receipt.
    pub ends: Ends,
}

impl Restoration {
    /// A sentence for each thing that is not restored in the tenant `now`. `earlier` is the state
    /// that the rollback was planned on.
    pub fn differences(&self, earlier: &State, now: &State, labels: &Labels) -> Vec<String> {
        // What the rollback created has an id that the plan could not know.
        let created = now.records.values().filter(|it| !earlier.records.contains_key(&it.key()));
        let created: FxHashMap<_, &Record> = created.map(|it| (exact_name(it), it)).collect();
        let find = |key: &Key| {
            let by_name = || created.get(&exact_name(self.wanted.records.get(key)?)).copied();
            now.records.get(key).or_else(by_name)
        };

        let mut lines = Vec::from_iter(self.unread.iter().cloned());
        for key in &self.records {
            match (self.wanted.records.get(key), find(key)) {
                (Some(wanted), None) => lines.push(format!("{} is missing", wanted.title(labels))),
                (None, Some(found)) => lines.push(format!("{} still exists", found.title(labels))),
                (Some(wanted), Some(found)) => {
                    lines.extend(differing_fields(wanted, found, now.backend).map(|field| {
                        format!("{} does not have its former {field}", found.title(labels))
                    }));
                }
                (None, None) => {}
            }
        }
        for link in &self.links {
            let actual = link.with_ids(|key| find(&key).map_or(key.id, |found| found.id.clone()));
            match (self.wanted.copies(link), now.copies(&actual)) {
                (1.., 0) => lines.push(describe(link, "is missing from", &self.wanted, labels)),
                (0, 1..) => lines.push(describe(&actual, "is still among", now, labels)),
                _ => {}
            }
        }
        lines
    }
}

fn differing_fields(
    wanted: &Record,
    found: &Record,
    backend: BackendKind,
) -> impl Iterator<Item = &'static str> {
    // Every update on the extension carries a description, so it fills one that is empty.
    let may_be_filled = backend == BackendKind::Extension && wanted.description.is_empty();
    let fields = [
        ("name", wanted.name != found.name),
        ("description", wanted.description != found.description && !may_be_filled),
        ("type", wanted.application_type != found.application_type),
    ];
    fields.into_iter().filter_map(|(field, differs)| differs.then_some(field))
}

/// Such as "ada is missing from the members of group Staff", where `verb` is "is missing from".
pub(super) fn describe(link: &Link, verb: &str, state: &State, labels: &Labels) -> String {
    let owner = state.records.get(&link.owner_key());
    let owner = owner.map_or_else(|| link.owner.to_string(), |owner| owner.title(labels));
    let list = match link.list {
        List::Nested => "nested groups",
        list => list.name(),
    };
    format!("{} {verb} the {list} of {owner}", state.end_label(link, labels))
}
