//! Takes out of a goal whatever the API cannot do, and says why.
//!
//! What is held back is no pending change, so an untidy tenant never causes an endless diff.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::limits::{LIMITS, can_address, can_name, fits_limits};
use crate::backend::{HeldBack, Leeway, Limits};
use crate::model::{End, Field, Key, Kind, Labels, Link, List, Oddity, Record, State};

const NO_GUID: &str = "its id is no GUID of its own, so the API cannot address it. Correct the id \
    with the extension's export and import";
const UNREADABLE: &str = "a part of it cannot be read, and the change would overwrite that part. \
    `rolecall doctor` shows it; correct it with the extension's export and import";
const UNREADABLE_DESCRIPTION: &str = "its description cannot be read, and an update would \
    overwrite it. Give it a description in the files";
const IGNORED: &str = "it is ignored";
const NAME_COLLISION: &str = "another record has the same name, letter case aside, which blocks every edit \
    of both. Delete one (`prune`) or rename it (`previously`)";
const SELF_NESTED_NAME_COLLISION: &str = "it is nested in itself, and cannot let go while another group has \
    its name. Rename it first (`previously`)";
const TOO_LONG: &str = "its name or description is outside the server's limits, which blocks every \
    update. Declare it with a shorter one";
const HOLDS_UNNAMEABLE: &str = "it holds a permission that no update can name: one of another \
    application, or one whose id is no GUID";
const LINK_NO_GUID: &str = "the id of one of its links is no GUID, so no call can name that link. \
    Correct the id with the extension's export and import";
const LINK_IGNORED: &str = "one of its links leads to an ignored record";
const LONG_MAPPING: &str = "one of its mappings is outside the server's limits";
const IN_USE: &str = "another record holds it and cannot let go of it";
const NEEDS_GAP: &str = "roles hold it, so a change of its description, type or letter case takes \
    it away from them for a moment. Pass --allow-gap to accept that";
const HOLDER_LOCKED: &str = "a role that holds it cannot be updated";
const HOLDER_UNDECLARED: &str = "a role that the files do not declare holds it, and would lose it \
    for good if the apply stopped halfway. Declare that role, or `prune` it";

/// Puts back into `goal`, as it is live, each record and link that no call could change.
pub fn hold_back(
    live: &State,
    goal: &mut State,
    leeway: Leeway<'_>,
    labels: &Labels,
) -> Option<HeldBack> {
    let mut reasons = BTreeMap::<String, BTreeSet<&str>>::new();
    let mut wanted = None;
    // Putting one thing back can block another, so go on until nothing more is found.
    loop {
        let obstacles = Obstacles::new(live, goal, leeway);
        let mut records = obstacles.unwritable_records();
        // A rename that is put back no longer makes a collision, so links wait for the records.
        let links = if records.is_empty() { obstacles.links() } else { Vec::new() };
        // What holds a record is known only once the links have settled.
        if records.is_empty() && links.is_empty() {
            records = obstacles.records_in_use();
        }
        if records.is_empty() && links.is_empty() {
            break;
        }
        wanted.get_or_insert_with(|| goal.clone());
        let owners = links.iter().map(|(link, reason)| (link.owner_key(), *reason));
        for (key, reason) in records.iter().cloned().chain(owners) {
            if let Some(record) = live.records.get(&key).or(goal.records.get(&key)) {
                reasons.entry(record.title(labels)).or_default().insert(reason);
            }
        }
        for (link, _) in links {
            match live.copies(&link) {
                0 => goal.links.swap_remove(&link),
                copies => goal.links.insert(link, copies),
            };
        }
        for (key, _) in records {
            match live.records.get(&key) {
                Some(record) => goal.insert(record.clone()),
                None => goal.remove(&key),
            }
        }
    }
    let messages = reasons.iter().flat_map(|(title, reasons)| {
        reasons.iter().map(move |reason| format!("a change to {title} is held back: {reason}"))
    });
    wanted.map(|wanted| HeldBack { messages: messages.collect(), wanted })
}

struct Obstacles<'a> {
    live: &'a State,
    goal: &'a State,
    leeway: Leeway<'a>,
    name_collisions: FxHashSet<Key>,
    holding_unnameable: FxHashSet<Key>,
    /// Roles whose stored list of permissions is not known entry by entry.
    holding_unreadable: FxHashSet<Key>,
}

impl<'a> Obstacles<'a> {
    fn new(live: &'a State, goal: &'a State, leeway: Leeway<'a>) -> Self {
        let grants = goal.links.keys().filter(|link| link.list == List::Permissions);
        let unnameable = grants.filter(|link| !can_name(link, live) && live.copies(link) > 0);
        let leads_to_unreadable = |link: &&Link| matches!(&link.to, End::Record(id) if link.list == List::Permissions && id.is_unreadable());
        Self {
            holding_unreadable: live
                .links
                .keys()
                .filter(leads_to_unreadable)
                .map(Link::owner_key)
                .collect(),
            live,
            goal,
            leeway,
            name_collisions: goal.name_collisions(),
            holding_unnameable: unnameable.map(Link::owner_key).collect(),
        }
    }

    /// The records that the goal creates or updates, and with no record those that it deletes.
    fn changed_records(&self) -> impl Iterator<Item = (&Key, Option<&Record>)> {
        let (live, goal) = (&self.live.records, &self.goal.records);
        let keys = goal.keys().chain(live.keys().filter(|key| !goal.contains_key(*key)));
        keys.map(|key| (key, goal.get(key))).filter(|&(key, record)| live.get(key) != record)
    }

    fn unwritable_records(&self) -> Vec<(Key, &'static str)> {
        let obstacle = |(key, record): (&Key, Option<&Record>)| {
            let reason =
                if record.is_some() { self.against_put(key) } else { self.against_delete(key) };
            Some((key.clone(), reason?))
        };
        self.changed_records().filter_map(obstacle).collect()
    }

    fn records_in_use(&self) -> Vec<(Key, &'static str)> {
        let [held_now, held_then] = [self.live, self.goal].map(State::held_records);
        let obstacle = |(key, record): (&Key, Option<&Record>)| {
            let reason = match record {
                None => IN_USE,
                Some(record) if key.kind == Kind::Permission && held_now.contains(key) => {
                    self.against_locked(record)?
                }
                Some(_) => return None,
            };
            Some((key.clone(), reason))
        };
        self.changed_records()
            .filter(|(key, _)| held_then.contains(key))
            .filter_map(obstacle)
            .collect()
    }

    fn links(&self) -> Vec<(Link, &'static str)> {
        let (live, goal) = (self.live, self.goal);
        let added = goal.links.keys().filter(|link| live.copies(link) == 0);
        let reduced = live.links.iter().filter(|&(link, &copies)| goal.copies(link) < copies);
        // A deleted record takes its own links with it.
        let removed =
            reduced.map(|(link, _)| link).filter(|it| goal.records.contains_key(&it.owner_key()));
        added
            .chain(removed)
            .filter_map(|link| Some((link.clone(), self.against_link(link)?)))
            .collect()
    }

    fn against_any_call(&self, key: &Key) -> Option<&'static str> {
        let no_guid = (!can_address(&key.id)).then_some(NO_GUID);
        no_guid.or(self.leeway.ignored.contains(key).then_some(IGNORED))
    }

    fn against_delete(&self, key: &Key) -> Option<&'static str> {
        let nests_itself = |key: &Key| {
            let own = Link::new(List::Nested, &key.id, End::Record(key.id.clone()));
            key.kind == Kind::Group && self.live.copies(&own) > 0
        };
        let name = || self.live.records[key].unique_name();
        let keeps_name = |other: &Key| match self.goal.records.get(other) {
            Some(now) => now.unique_name() == name(),
            None => nests_itself(other),
        };
        let is_in_the_way = |(other, was): (&Key, &Record)| {
            other != key && was.unique_name() == name() && keeps_name(other)
        };
        let is_stuck = nests_itself(key) && self.live.records.iter().any(is_in_the_way);
        // A rollback would bring the record back as it was read.
        let is_unreadable = self.live.oddities_of(key).iter().any(Oddity::prevents_copy);
        self.against_any_call(key)
            .or(is_unreadable.then_some(UNREADABLE))
            .or(is_stuck.then_some(SELF_NESTED_NAME_COLLISION))
    }

    fn against_edit(&self, key: &Key) -> Option<&'static str> {
        self.against_any_call(key).or(self.name_collisions.contains(key).then_some(NAME_COLLISION))
    }

    fn against_put(&self, key: &Key) -> Option<&'static str> {
        let too_long = self.goal.records.get(key).is_some_and(|record| !fits_limits(record));
        self.against_edit(key)
            .or(self.against_overwriting(key))
            .or(too_long.then_some(TOO_LONG))
            .or(self.holding_unnameable.contains(key).then_some(HOLDS_UNNAMEABLE))
            .or(self.holding_unreadable.contains(key).then_some(HOLDS_UNNAMEABLE))
    }

    /// An update replaces a record's fields and a role's permissions, and keeps the other lists.
    fn against_overwriting(&self, key: &Key) -> Option<&'static str> {
        let is_described =
            || self.goal.records.get(key).is_some_and(|it| !it.description.is_empty());
        self.live.oddities_of(key).iter().find_map(|oddity| match oddity {
            Oddity::Field { field: Field::Description, .. } => {
                (!is_described()).then_some(UNREADABLE_DESCRIPTION)
            }
            Oddity::Field { .. }
            | Oddity::Entry { list: List::Permissions, .. }
            | Oddity::NotAList { list: List::Permissions, .. } => Some(UNREADABLE),
            _ => None,
        })
    }

    fn against_locked(&self, permission: &Record) -> Option<&'static str> {
        let key = permission.key();
        let was = self.live.records.get(&key)?;
        let needs_gap = was.unique_name() == permission.unique_name();
        if needs_gap && !self.leeway.allow_gap {
            return Some(NEEDS_GAP);
        }
        let end = End::Record(key.id);
        let roles = self.goal.records.keys().filter(|role| role.kind == Kind::Role);
        let mut locked = roles.filter(|role| self.against_put(role).is_some());
        let holds =
            |role: &Key| self.goal.copies(&Link::new(List::Permissions, &role.id, end.clone())) > 0;
        let is_undeclared_holder = |role: &Key| role.kind == Kind::Role && holds(role);
        if locked.any(holds) {
            return Some(HOLDER_LOCKED);
        }
        (needs_gap && self.leeway.undeclared.iter().any(is_undeclared_holder))
            .then_some(HOLDER_UNDECLARED)
    }

    fn against_link(&self, link: &Link) -> Option<&'static str> {
        let is_new = self.live.copies(link) == 0;
        let is_grant = link.list == List::Permissions;
        let owner = link.owner_key();
        let locked = if is_grant { self.against_put(&owner) } else { self.against_edit(&owner) };
        // An update drops a permission by leaving it out, and so need not name it.
        let unnameable = (is_new || !is_grant) && !can_name(link, self.live);
        let too_long = matches!(&link.to, End::IdpGroup(source) if is_new
            && [&source.connection, &source.group].iter().any(|it| !Limits::fits(it, LIMITS.mapping_name)));
        let to_ignored = link.held_key().is_some_and(|held| self.leeway.ignored.contains(&held));
        let is_no_list =
            |it: &Oddity| matches!(it, Oddity::NotAList { list, .. } if *list == link.list);
        locked
            .or(self.live.oddities_of(&owner).iter().any(is_no_list).then_some(UNREADABLE))
            .or(unnameable.then_some(LINK_NO_GUID))
            .or(too_long.then_some(LONG_MAPPING))
            .or(to_ignored.then_some(LINK_IGNORED))
    }
}
