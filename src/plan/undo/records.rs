//! Puts records back as they were before the apply.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Rewind;
use crate::backend;
use crate::model::{BackendKind, Key, Kind, Record, RecordId};

impl Rewind<'_> {
    /// Deletes what the apply created, reverts what it updated, and brings back what it deleted.
    pub(super) fn records(&mut self) {
        let history = self.history;
        for update in history.updates().rev() {
            match self.located.key(&update.was.key()) {
                Some(key) => self.revert_fields(key, &update.was, &update.now),
                None => self.note_missing(&update.was.key()),
            }
        }
        let copied = self.undo_creations();
        for deleted in history.deletions().filter(|it| !copied.contains(&it.key())) {
            self.bring_back(deleted);
        }
        while self.yield_names() {}
    }

    /// Gives the permissions that come back by renaming their copy.
    fn undo_creations(&mut self) -> FxHashSet<Key> {
        let (mut created, mut copied) = (FxHashSet::default(), FxHashSet::default());
        for creation in self.history.creations() {
            let Some(key) = self.located.key(&creation.record.key()) else { continue };
            let original = creation.replaces.clone().map(|id| Key { kind: Kind::Permission, id });
            let original = original.and_then(|original| self.before.get(&original).copied());
            match original.filter(|original| self.located.key(&original.key()).is_none()) {
                Some(original) => {
                    self.revert_fields(key.clone(), original, &creation.record);
                    self.ids.insert(original.key(), key.id);
                    copied.insert(original.key());
                }
                None => {
                    self.touched.insert(key.clone());
                    created.insert(key);
                }
            }
        }
        self.wanted.records.retain(|key, _| !created.contains(key));
        self.wanted.links.retain(|link, _| !link.keys().any(|key| created.contains(&key)));
        copied
    }

    /// Puts back each field that the apply wrote, unless somebody has written it since.
    fn revert_fields(&mut self, key: Key, was: &Record, written: &Record) {
        fn revert<T: Clone + PartialEq>(field: &mut T, was: &T, written: &T) -> bool {
            if field == written {
                field.clone_from(was);
            }
            field == was || was == written
        }
        let can_store = self.storable_description(was) == was.description;
        let Some(record) = self.wanted.records.get_mut(&key) else { return };
        let is_reverted = [
            revert(&mut record.name, &was.name, &written.name),
            revert(&mut record.application_type, &was.application_type, &written.application_type),
            !can_store || revert(&mut record.description, &was.description, &written.description),
        ];
        let keeps_description = !can_store && record.description != was.description;
        let title = record.title(self.labels);
        if is_reverted.contains(&false) {
            self.except(format!("{title} was edited after the apply, and that edit stays"));
        }
        if keeps_description {
            self.except_description(&title);
        }
        self.touched.insert(key);
    }

    fn bring_back(&mut self, deleted: &Record) {
        if self.located.strangers.contains_key(&deleted.key()) {
            return;
        }
        let title = deleted.title(self.labels);
        let record = Record { description: self.storable_description(deleted), ..deleted.clone() };
        let id = match self.located.key(&deleted.key()) {
            // The delete did not land.
            Some(found) if found == deleted.key() && self.is_unanswered_deletion(&found) => return,
            Some(found) => {
                let namesake = &self.live.records[&found];
                if (Record { id: found.id.clone(), ..record }) != *namesake {
                    self.except(format!("{title} was made anew with other details, which stay"));
                }
                return;
            }
            // A scope's id follows from its name, so it comes back under the same one.
            None if (self.live.backend, deleted.kind) == (BackendKind::Core, Kind::Permission) => {
                deleted.id.clone()
            }
            None => RecordId::placeholder(&format!("{title}, once {}", deleted.id)),
        };
        if record.description != deleted.description {
            self.except_description(&title);
        }
        let record = Record { id: id.clone(), ..record };
        self.ids.insert(deleted.key(), id);
        self.touched.insert(record.key());
        self.wanted.insert(record);
    }

    /// A record cannot get its name back if another has taken it since. Says whether one gave way,
    /// since the name that it keeps may be in the way of the next.
    fn yield_names(&mut self) -> bool {
        let former_names: FxHashSet<_> = (self.before.iter())
            .filter_map(|(key, was)| Some((self.ids.get(key)?, was.unique_name())))
            .collect();
        let newly_named = self.wanted.records.values().map(|it| (&it.id, it.unique_name()));
        let taken: FxHashMap<_, _> = newly_named
            .filter(|named| !former_names.contains(named))
            .map(|(id, name)| (name, id))
            .collect();
        let is_blocked = |wanted: &&Record| {
            self.live.records.get(&wanted.key()).is_none_or(|now| now.name != wanted.name)
                && taken.get(&wanted.unique_name()).is_some_and(|&holder| *holder != wanted.id)
        };
        let touched = self.touched.iter().filter_map(|key| self.wanted.records.get(key));
        let blocked: Vec<Record> = touched.filter(is_blocked).cloned().collect();
        for wanted in &blocked {
            self.except(format!(
                "the return of {} is held back: another record has taken its name since",
                wanted.title(self.labels)
            ));
            match self.live.records.get(&wanted.key()) {
                Some(now) => {
                    self.wanted.insert(Record { name: now.name.clone(), ..wanted.clone() })
                }
                None => drop(self.wanted.records.shift_remove(&wanted.key())),
            }
        }
        !blocked.is_empty()
    }

    /// The nearest to a record's description that a call can write. The extension needs one, of
    /// limited length, although an import can store any.
    fn storable_description(&self, record: &Record) -> String {
        if self.live.backend == BackendKind::Core {
            return record.description.clone();
        }
        let (mut length, limit) = (0, backend::of(self.live.backend).limits().description);
        let fits = |letter: &char| {
            length += letter.len_utf16();
            length <= limit
        };
        record.description_or_name().chars().take_while(fits).collect()
    }

    fn except_description(&mut self, title: &str) {
        self.except(format!(
            "the description of {title} was empty or too long, and no call can write that back"
        ));
    }
}
