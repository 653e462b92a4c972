//! What an apply did, in terms of records and links, whichever back end it wrote to.

use rustc_hash::FxHashSet;

use crate::backend::Call;
use crate::model::{End, Link, Record, RecordId};
use crate::plan::Ends;

/// What a receipt knows of one apply.
#[derive(Debug, Default)]
pub struct History {
    /// Every record that the calls name, and every other with such a name, as it was before them.
    pub records: Vec<Record>,
    /// The calls that were sent and not refused, in order, with the server's ids where known.
    pub writes: Vec<Write>,
    /// When the links that they add or remove end.
    pub ends: Ends,
}

/// What one call changes if it takes effect.
#[derive(Debug, Default)]
pub struct Write {
    /// False if no answer was recorded, so that all, some or none of it may have happened.
    pub is_confirmed: bool,
    pub created: Vec<Creation>,
    pub updated: Vec<Update>,
    pub deleted: Vec<Record>,
    pub added: Vec<Link>,
    pub removed: Vec<Link>,
}

#[derive(Debug)]
pub struct Creation {
    pub record: Record,
    /// The permission that this one takes over from, in a rename by copying.
    pub replaces: Option<RecordId>,
}

#[derive(Debug)]
pub struct Update {
    pub was: Record,
    pub now: Record,
}

impl Write {
    /// The only place where a rollback looks inside a call.
    pub fn of(call: &Call, is_confirmed: bool) -> Self {
        let (added, removed) = call.link_changes();
        let mut write = Self { is_confirmed, added, removed, ..Self::default() };
        for part in call.parts().iter().cloned() {
            match part {
                Call::Create { record, replaces, .. } => {
                    write.created.push(Creation { record, replaces });
                }
                Call::Update { was, now, .. } => write.updated.push(Update { was, now }),
                Call::Delete { record, .. } => write.deleted.push(record),
                Call::Add { .. } | Call::Remove { .. } | Call::Scopes { .. } => {}
            }
        }
        write
    }
}

impl History {
    /// Learns from `earlier` applies, newest first, when the users that this one removed were due
    /// to go. Its own files no longer listed them, but those of the apply that added them did.
    pub fn learn_ends(&mut self, mut earlier: impl Iterator<Item = Self>) {
        let removed = self.writes.iter().flat_map(|write| &write.removed);
        let mut unknown: FxHashSet<&Link> = removed
            .filter(|link| matches!(link.to, End::User(_)) && !self.ends.contains_key(link))
            .collect();
        while !unknown.is_empty()
            && let Some(apply) = earlier.next()
        {
            for link in apply.writes.iter().flat_map(|write| &write.added) {
                if unknown.remove(link) {
                    self.ends.extend(apply.ends.get(link).map(|&end| (link.clone(), end)));
                }
            }
        }
    }

    pub(super) fn creations(&self) -> impl Iterator<Item = &Creation> {
        self.writes.iter().flat_map(|write| &write.created)
    }

    pub(super) fn updates(&self) -> impl DoubleEndedIterator<Item = &Update> {
        self.writes.iter().flat_map(|write| &write.updated)
    }

    pub(super) fn deletions(&self) -> impl Iterator<Item = &Record> {
        self.writes.iter().flat_map(|write| &write.deleted)
    }

    /// Every link that a call adds or removes.
    pub(super) fn links(&self) -> impl Iterator<Item = &Link> {
        self.writes.iter().flat_map(|write| write.added.iter().chain(&write.removed))
    }
}
