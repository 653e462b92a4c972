//! The extension's rules on the order of edits: what must exist, be free or be let go of first.

use rustc_hash::{FxHashMap, FxHashSet};

use super::limits::{can_name, fits_limits};
use crate::backend::{Edit, EditId, Edits, Transition};
use crate::model::{ApplicationId, End, Key, Kind, Link, List};

type UniqueName = (Kind, Option<ApplicationId>, String);

/// The edits so far, with what the preconditions need to know about them.
pub struct Draft<'a> {
    pub change: Transition<'a>,
    pub edits: Edits,
    /// Each record's create, update or delete.
    pub edit_of_record: FxHashMap<Key, EditId>,
    /// Live records whose names differ only in case, which blocks every edit of them.
    pub name_collisions: FxHashSet<Key>,
    /// Mappings on these group names are off while groups are renamed.
    pub suspended_names: FxHashSet<&'a str>,
}

impl<'a> Draft<'a> {
    pub fn new(change: Transition<'a>) -> Self {
        Self {
            change,
            edits: Edits::default(),
            edit_of_record: FxHashMap::default(),
            name_collisions: change.live.name_collisions(),
            suspended_names: FxHashSet::default(),
        }
    }

    pub fn is_suspended(&self, link: &Link) -> bool {
        matches!(&link.to, End::IdpGroup(source) if self.suspended_names.contains(source.group.as_str()))
    }

    pub fn is_updated(&self, key: &Key) -> bool {
        matches!(self.edit_of(key), Some(Edit::Update(_)))
    }

    pub fn is_deleted(&self, key: &Key) -> bool {
        matches!(self.edit_of(key), Some(Edit::Delete(_)))
    }

    fn edit_of(&self, key: &Key) -> Option<&Edit> {
        self.edit_of_record.get(key).map(|&id| &self.edits[id])
    }
}

/// Pairs of an edit and one that it must wait for.
pub fn preconditions(draft: &Draft<'_>) -> Vec<(EditId, EditId)> {
    let rules = Rules::new(draft);
    let mut pairs = Vec::new();
    for (id, edit) in draft.edits.iter() {
        let owner = edit.record();
        let mut firsts = match edit {
            Edit::Delete(_) => Vec::new(),
            Edit::Create(_) | Edit::Update(_) => rules.freeing_the_name(&owner),
            Edit::Add(link) => [rules.ending_collision(&owner), rules.before_adding(link)].concat(),
            Edit::Remove { link, .. } => {
                let delete =
                    draft.edit_of_record.get(&owner).copied().filter(|_| draft.is_deleted(&owner));
                let waiting = rules.blocked_by(link).into_iter().chain(delete);
                pairs.extend(waiting.map(|waiting| (waiting, id)));
                match delete.filter(|_| link.is_loop()) {
                    Some(delete) => rules.others_giving_up_name(&owner, delete),
                    None => rules.ending_collision(&owner),
                }
            }
        };
        if edit.link().is_none_or(|link| link.list == List::Permissions) {
            firsts.extend(rules.unnameable_grants.get(&owner).into_iter().flatten());
            firsts.extend(rules.shortening(&owner));
        }
        pairs.extend(firsts.into_iter().filter(|&first| first != id).map(|first| (id, first)));
    }
    pairs
}

struct Rules<'a> {
    draft: &'a Draft<'a>,
    /// The deletions and renames that give up each name.
    giving_up: FxHashMap<UniqueName, Vec<EditId>>,
    /// How many live records have each name that several have.
    collision_sizes: FxHashMap<UniqueName, usize>,
    group_renames: Vec<EditId>,
    /// No update of a role goes through unless it drops each permission that it cannot name.
    unnameable_grants: FxHashMap<Key, Vec<EditId>>,
}

impl<'a> Rules<'a> {
    fn new(draft: &'a Draft<'a>) -> Self {
        let Transition { live, goal, .. } = draft.change;
        let mut rules = Self {
            draft,
            giving_up: FxHashMap::default(),
            collision_sizes: FxHashMap::default(),
            group_renames: Vec::new(),
            unnameable_grants: FxHashMap::default(),
        };
        for key in &draft.name_collisions {
            *rules.collision_sizes.entry(live.records[key].unique_name()).or_default() += 1;
        }
        for (id, edit) in draft.edits.iter() {
            match edit {
                Edit::Update(key) | Edit::Delete(key) => {
                    let (was, now) = (&live.records[key], goal.records.get(key));
                    if now.is_none_or(|now| now.unique_name() != was.unique_name()) {
                        rules.giving_up.entry(was.unique_name()).or_default().push(id);
                    }
                    if key.kind == Kind::Group && now.is_some_and(|now| now.name != was.name) {
                        rules.group_renames.push(id);
                    }
                }
                Edit::Remove { link, .. }
                    if link.list == List::Permissions && !can_name(link, live) =>
                {
                    rules.unnameable_grants.entry(link.owner_key()).or_default().push(id);
                }
                _ => {}
            }
        }
        rules
    }

    fn freeing_the_name(&self, record: &Key) -> Vec<EditId> {
        let name = self.draft.change.goal.records[record].unique_name();
        self.giving_up.get(&name).cloned().unwrap_or_default()
    }

    /// A group must let go of itself before it is deleted, which it cannot while its name collides.
    fn others_giving_up_name(&self, record: &Key, own: EditId) -> Vec<EditId> {
        let edits = self.giving_up.get(&self.draft.change.live.records[record].unique_name());
        edits.into_iter().flatten().copied().filter(|&other| other != own).collect()
    }

    /// A record whose name collides can be edited once the others are gone, or once it is renamed.
    fn ending_collision(&self, record: &Key) -> Vec<EditId> {
        let draft = self.draft;
        if !draft.name_collisions.contains(record) || draft.is_deleted(record) {
            return Vec::new();
        }
        let name = draft.change.live.records[record].unique_name();
        let mut others = self.giving_up.get(&name).cloned().unwrap_or_default();
        let Some(own) = draft.edit_of_record.get(record).filter(|own| others.contains(own)) else {
            return others;
        };
        others.retain(|&other| matches!(draft.edits[other], Edit::Delete(_)));
        if others.len() + 1 == self.collision_sizes[&name] { others } else { vec![*own] }
    }

    /// Every update of a role carries its name and description, so those must fit first.
    fn shortening(&self, record: &Key) -> Option<EditId> {
        let draft = self.draft;
        let update = draft.edit_of_record.get(record).copied().filter(|_| draft.is_updated(record));
        update.filter(|_| !fits_limits(&draft.change.live.records[record]))
    }

    fn before_adding(&self, link: &Link) -> Vec<EditId> {
        let own = self.draft.edit_of_record.get(&link.owner_key()).copied();
        let create = own.filter(|&own| matches!(self.draft.edits[own], Edit::Create(_)));
        let renames = if self.draft.is_suspended(link) { &self.group_renames[..] } else { &[] };
        create.into_iter().chain(self.blocked_by(link)).chain(renames.iter().copied()).collect()
    }

    /// The edit of the link's far end that cannot be made while the link is there: a create or a
    /// delete, and for a permission an update too.
    fn blocked_by(&self, link: &Link) -> Option<EditId> {
        let held = link
            .held_key()
            .filter(|held| held.kind == Kind::Permission || !self.draft.is_updated(held))?;
        self.draft.edit_of_record.get(&held).copied()
    }
}
