//! Turns ordered edits into the extension's calls.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::limits::LIMITS;
use super::request::list_entry;
use super::route::Route;
use crate::backend::{Call, Edit, Transition};
use crate::model::{End, Key, Kind, Link, List, Record, RecordId, State};

/// The length of a GUID in a list, which a shorter placeholder will grow to.
const ID_BYTES: usize = 38;

/// An update carries the whole record, so this follows the tenant through the calls.
pub struct CallWriter<'a> {
    change: Transition<'a>,
    predecessors: FxHashMap<&'a RecordId, &'a RecordId>,
    written: FxHashMap<Key, &'a Record>,
    permissions_of_role: FxHashMap<RecordId, BTreeSet<RecordId>>,
}

impl<'a> CallWriter<'a> {
    pub fn new(change: Transition<'a>) -> Self {
        let mut permissions_of_role = FxHashMap::<RecordId, BTreeSet<RecordId>>::default();
        for link in change.live.links.keys() {
            if let (List::Permissions, End::Record(id)) = (link.list, &link.to) {
                permissions_of_role.entry(link.owner.clone()).or_default().insert(id.clone());
            }
        }
        let predecessors = change.successors.iter().map(|(old, new)| (new, old)).collect();
        Self { change, predecessors, written: FxHashMap::default(), permissions_of_role }
    }

    /// The calls that make the next edits, which are of one batch.
    pub fn calls(&mut self, edits: &[&Edit]) -> Vec<Call> {
        if let Some(Edit::Delete(key)) = edits.iter().find(|edit| matches!(edit, Edit::Delete(_))) {
            let links = edits.iter().filter_map(|edit| edit.link().cloned()).collect();
            return vec![Call::Delete { record: self.current(key).clone(), links }];
        }
        let mut by_route = BTreeMap::<_, Vec<&Edit>>::new();
        for &edit in edits {
            by_route.entry(Route::of(edit)).or_default().push(edit);
        }
        let mut calls = Vec::new();
        for (route, edits) in by_route {
            match route {
                Route::Record(key) => calls.push(self.record_call(key, &edits)),
                _ => calls.extend(self.list_calls(&edits)),
            }
        }
        calls
    }

    fn current(&self, key: &Key) -> &'a Record {
        let known = self.written.get(key).copied().or(self.change.live.records.get(key));
        known.unwrap_or_else(|| &self.change.goal.records[key])
    }

    fn record_call(&mut self, key: Key, edits: &[&Edit]) -> Call {
        let was = self.current(&key).clone();
        let (mut added, mut removed) = (Vec::new(), Vec::new());
        for edit in edits {
            match edit {
                Edit::Add(Link { to: End::Record(id), .. }) => added.push(id.clone()),
                Edit::Remove { link: Link { to: End::Record(id), .. }, copies_left: 0 } => {
                    removed.push(id.clone())
                }
                Edit::Create(_) | Edit::Update(_) => {
                    self.written.insert(key.clone(), &self.change.goal.records[&key]);
                }
                _ => {}
            }
        }
        let mut permissions = Vec::new();
        if key.kind == Kind::Role {
            let held = self.permissions_of_role.entry(key.id.clone()).or_default();
            for id in &removed {
                held.remove(id);
            }
            held.extend(added.iter().cloned());
            permissions.extend(held.iter().cloned());
        }
        let now = self.current(&key).clone();
        if edits.iter().any(|edit| matches!(edit, Edit::Create(_))) {
            let replaces = self.predecessors.get(&key.id).map(|&old| old.clone());
            return Call::Create { record: now, permissions, replaces };
        }
        Call::Update { was, now, permissions, added, removed }
    }

    /// As few calls as the limit on a request's body allows.
    fn list_calls(&self, edits: &[&Edit]) -> Vec<Call> {
        let live = self.change.live;
        let mut chunks: Vec<Vec<Link>> = Vec::new();
        let mut room = 0;
        for link in edits.iter().filter_map(|edit| edit.link()) {
            let entry_bytes = list_entry(link).to_string().len().max(ID_BYTES) + ",".len();
            let bytes = entry_bytes * live.copies(link).max(1);
            if bytes > room {
                chunks.push(Vec::new());
                room = LIMITS.body_bytes - "[]".len();
            }
            room = room.saturating_sub(bytes);
            chunks.last_mut().into_iter().for_each(|chunk| chunk.push(link.clone()));
        }
        let call = |links: Vec<Link>| match *edits[0] {
            Edit::Remove { copies_left, .. } => removal(links, copies_left, live),
            _ => Call::Add { links },
        };
        chunks.into_iter().map(call).collect()
    }
}

/// A removal, with the ids by which `live` knows the copies of mappings that are to go.
pub fn removal(links: Vec<Link>, copies_left: usize, live: &State) -> Call {
    let copies = links.iter().filter_map(|link| live.mapping_ids.get(link));
    let mapping_ids = copies.flat_map(|ids| ids.iter().skip(copies_left).cloned()).collect();
    Call::Remove { links, copies_left, mapping_ids }
}
