//! The smallest changes that lead from one state to another, and the server's rules on their order.

use std::hash::Hash;
use std::ops::Index;

use rustc_hash::FxHashMap;

use crate::model::{Key, Link, State};

/// One record or one link that changes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Edit {
    Create(Key),
    Update(Key),
    Delete(Key),
    Add(Link),
    /// A server may store a link twice and remove one copy at a time. Each is then an edit.
    Remove {
        link: Link,
        copies_left: usize,
    },
}

impl Edit {
    /// The records that are created, updated or deleted on the way from `live` to `goal`.
    pub fn of_records<'a>(live: &'a State, goal: &'a State) -> impl Iterator<Item = Self> + 'a {
        let written = goal.records.iter().filter_map(|(key, now)| match live.records.get(key) {
            None => Some(Self::Create(key.clone())),
            Some(was) => (was != now).then(|| Self::Update(key.clone())),
        });
        let deleted = live.records.keys().filter(|key| !goal.records.contains_key(*key));
        written.chain(deleted.cloned().map(Self::Delete))
    }

    /// The record that changes: for a link, the one whose list it is in.
    pub fn record(&self) -> Key {
        match self {
            Self::Create(key) | Self::Update(key) | Self::Delete(key) => key.clone(),
            Self::Add(link) | Self::Remove { link, .. } => link.owner_key(),
        }
    }

    /// The link that is added or removed.
    pub fn link(&self) -> Option<&Link> {
        match self {
            Self::Add(link) | Self::Remove { link, .. } => Some(link),
            _ => None,
        }
    }
}

/// An edit's place among the [`Edits`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EditId(usize);

impl EditId {
    /// For tables that have a row per edit.
    pub fn index(self) -> usize {
        self.0
    }
}

/// All the edits of a change. A batch is a set of them that one call could make.
#[derive(Debug, Default)]
pub struct Edits {
    entries: Vec<Entry>,
    batches: Vec<Vec<EditId>>,
}

#[derive(Debug)]
struct Entry {
    edit: Edit,
    prerequisites: Vec<EditId>,
    needs_whole_batch: bool,
    batch: usize,
}

impl Edits {
    /// Adds an edit that waits for nothing.
    pub fn push(&mut self, edit: Edit) -> EditId {
        let entry = Entry { edit, prerequisites: Vec::new(), needs_whole_batch: false, batch: 0 };
        self.entries.push(entry);
        EditId(self.entries.len() - 1)
    }

    /// The server takes `waiting` only after `first`, or in the same call.
    pub fn require(&mut self, waiting: EditId, first: EditId) {
        self.entries[waiting.0].prerequisites.push(first);
    }

    /// The edit can be made only together with all that is left of its batch. An example is a link
    /// that no call can name, and that goes when its record is deleted.
    pub fn require_whole_batch(&mut self, id: EditId) {
        self.entries[id.0].needs_whole_batch = true;
    }

    /// Puts the edits that have the same route into one batch. Batches are tried in the order of
    /// their `rank`, which should depend on names alone, so that ids cannot change a plan.
    pub fn gather<Route: Hash + Eq, Rank: Ord>(
        &mut self,
        route_of: impl Fn(&Edit) -> Route,
        rank: impl Fn(&Route) -> Rank,
    ) {
        let mut by_route = FxHashMap::<Route, Vec<EditId>>::default();
        for (id, edit) in self.iter() {
            by_route.entry(route_of(edit)).or_default().push(id);
        }
        let mut batches = Vec::from_iter(by_route);
        batches.sort_by_cached_key(|(route, _)| rank(route));
        self.batches = batches.into_iter().map(|(_, batch)| batch).collect();
        for (number, batch) in self.batches.iter_mut().enumerate() {
            batch.sort_by_key(|id| self.entries[id.0].edit.link());
            batch.iter().for_each(|id| self.entries[id.0].batch = number);
        }
    }

    /// Each edit, in the order in which it was pushed.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (EditId, &Edit)> {
        self.entries.iter().enumerate().map(|(at, entry)| (EditId(at), &entry.edit))
    }

    /// The batches that [`Self::gather`] made.
    pub fn batches(&self) -> &[Vec<EditId>] {
        &self.batches
    }

    /// The place of the edit's batch in [`Self::batches`].
    pub fn batch_of(&self, id: EditId) -> usize {
        self.entries[id.0].batch
    }

    /// What [`Self::require`] said of the edit.
    pub fn prerequisites(&self, id: EditId) -> &[EditId] {
        &self.entries[id.0].prerequisites
    }

    /// What [`Self::require_whole_batch`] said of the edit.
    pub fn needs_whole_batch(&self, id: EditId) -> bool {
        self.entries[id.0].needs_whole_batch
    }
}

impl Index<EditId> for Edits {
    type Output = Edit;

    fn index(&self, id: EditId) -> &Edit {
        &self.entries[id.0].edit
    }
}
