//! The users whom the files list, as links of a tenant, and when each of those links ends.
//!
//! Unlike a goal, this needs nothing else in the files to be applied, or even to be possible.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::matching::{declared_records, pair};
use super::ownership::ignored_records;
use super::{Goal, PlanError};
use crate::access::Item;
use crate::backend;
use crate::model::{Desired, End, Key, Link, List, Record, RecordId, State, Until, UserId};

/// When links to users end. A link that is absent has no known end.
pub type Ends = FxHashMap<Link, Until>;

/// The entries of `members` and `users`, expired ones included, laid over one state.
pub struct Entries {
    /// What the files give, under the state's ids. A record that it lacks has a placeholder.
    files: State,
    /// Each stored link that an entry gives, with its end if it has one. On Core several entries
    /// can give a user the same role, which then lasts as long as the last of them.
    links: FxHashMap<Link, Option<Until>>,
}

impl Entries {
    /// Finds each declared record in `state` as a plan does: by its name, or a previous one.
    pub fn of(state: &State, desired: &Desired) -> Result<Self, PlanError> {
        let desired = &*backend::of(desired.backend).in_own_terms(desired);
        let labels = desired.labels();
        // With ignored records out of sight, a new record that wants the name of one is no error.
        let (ignored, mut visible) = (ignored_records(state, desired)?, state.clone());
        visible.records.retain(|key, _| !ignored.contains(key));
        let declared = declared_records(desired, &labels);
        let found = pair(&declared, &visible, &<_>::default(), &labels)?.live;
        let ids: FxHashMap<Key, &RecordId> = (declared.iter().zip(found))
            .filter_map(|(declared, found)| Some((declared.record.key(), &found?.id)))
            .collect();
        let in_state = |key: Key| ids.get(&key).map_or(key.id, |&id| id.clone());

        let alone = Goal::of_files(&State::default(), &before_any_expiry(desired))?;
        let links = (longest_entries(&alone.state, |entry| alone.until(entry)).into_iter())
            .map(|(stored, entry)| (stored.with_ids(in_state), alone.until(entry)));
        Ok(Self { links: links.collect(), files: alone.state.with_ids(in_state) })
    }

    /// Whether an entry gives this link, or did until it expired.
    pub fn gives(&self, link: &Link) -> bool {
        self.links.contains_key(link)
    }

    /// The links that end, or have ended.
    pub fn ends(&self) -> Ends {
        self.links.iter().filter_map(|(link, &end)| Some((link.clone(), end?))).collect()
    }

    /// A record as the files declare it.
    pub fn record(&self, key: &Key) -> Option<&Record> {
        self.files.records.get(key)
    }

    /// The same access as in `stored`, through the groups of the files where the server has none.
    /// Checks speak of those groups.
    pub fn explain(&self, stored: &State) -> State {
        backend::of(stored.backend).explain(stored, &self.files).into_owned()
    }

    /// The name that each record still has in `state`, by the new one that the files give it.
    pub fn names_in(&self, state: &State) -> FxHashMap<Item, Item> {
        let records = self.files.records.iter();
        let pairs = records.filter_map(|(key, new)| Some((new, state.records.get(key)?)));
        let renamed = pairs.filter(|(new, old)| new.name != old.name);
        renamed.map(|(new, old)| (new.into(), old.into())).collect()
    }
}

fn before_any_expiry(desired: &Desired) -> Desired {
    Desired { at: Some(jiff::Timestamp::MIN), ..desired.clone() }
}

/// For each link to a user that the server would store for `files`: the entry of `files` that gives
/// it longest. On the extension that is the link itself. On Core it may be a member of a group.
///
/// A back end can say only how it stores a whole state. So each list is given one stand-in user,
/// and its entries go wherever that stand-in ends up.
pub fn longest_entries(
    files: &State,
    until: impl Fn(&Link) -> Option<Until>,
) -> IndexMap<Link, &Link> {
    let mut lists = IndexMap::<(List, &RecordId), Vec<&Link>>::new();
    for entry in files.links.keys().filter(|link| link.user().is_some()) {
        lists.entry((entry.list, &entry.owner)).or_default().push(entry);
    }
    let mut with_stand_ins = files.clone();
    with_stand_ins.links.retain(|link, _| link.user().is_none());
    let mut entries_of = FxHashMap::<End, Vec<&Link>>::default();
    for (number, ((list, owner), entries)) in lists.into_iter().enumerate() {
        let stand_in = End::User(UserId::from(number.to_string().as_str()));
        with_stand_ins.links.insert(Link::new(list, owner, stand_in.clone()), 1);
        entries_of.insert(stand_in, entries);
    }

    let mut longest = IndexMap::new();
    for stored in backend::of(files.backend).stored_form(&with_stand_ins).links.keys() {
        for &entry in entries_of.get(&stored.to).into_iter().flatten() {
            let link = Link::new(stored.list, &stored.owner, entry.to.clone());
            let known = longest.entry(link).or_insert(entry);
            if Until::end_of(until(entry)) > Until::end_of(until(known)) {
                *known = entry;
            }
        }
    }
    longest
}
