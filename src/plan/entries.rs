//! The users whom the files list, as links of a tenant, and when each of those links ends.
//!
//! Unlike a goal, this needs nothing else in the files to be applied, or even to be possible.

use rustc_hash::FxHashMap;

use super::matching::{declared_records, pair};
use super::ownership::ignored_records;
use super::{Goal, PlanError};
use crate::access::Item;
use crate::backend;
use crate::model::{
    Desired, End, Key, Kind, Link, List, Record, RecordId, State, Until, UserId, UserList,
};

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
        let alone = Goal::of_files(&State::default(), &before_any_expiry(desired))?.state;
        let files = alone.with_ids(|key| ids.get(&key).map_or(key.id, |&id| id.clone()));
        Ok(Self { links: stored_links(&files, desired), files })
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

/// Whether any entry of the files has an `until`.
pub fn has_ends(desired: &Desired) -> bool {
    let of_groups = desired.groups.iter().map(|group| group.user_list());
    let mut lists = desired.all_roles().map(|role| role.users).chain(of_groups);
    lists.any(|list| list.membership.terms.values().any(|terms| terms.until.is_some()))
}

fn before_any_expiry(desired: &Desired) -> Desired {
    Desired { at: Some(jiff::Timestamp::MIN), ..desired.clone() }
}

/// Follows each entry to the links that the server stores for it.
///
/// A back end can say only how it stores a whole state. So each list is given one stand-in user,
/// and its entries go wherever that stand-in ends up.
fn stored_links(files: &State, desired: &Desired) -> FxHashMap<Link, Option<Until>> {
    let ids: FxHashMap<_, &RecordId> = (files.records.values())
        .map(|record| ((record.kind, record.application.as_ref(), &*record.name), &record.id))
        .collect();
    let of_roles = (desired.all_roles())
        .map(|role| (List::Users, (Kind::Role, role.application, role.name), role.users));
    let of_groups = (desired.groups.iter())
        .map(|group| (List::Members, (Kind::Group, None, &*group.name), group.user_list()));

    let mut with_stand_ins = files.clone();
    with_stand_ins.links.retain(|link, _| !matches!(link.to, End::User(_)));
    let mut lists = FxHashMap::<End, UserList<'_>>::default();
    for (number, (list, name, users)) in of_roles.chain(of_groups).enumerate() {
        let Some(owner) = ids.get(&name) else { continue };
        let stand_in = End::User(UserId::from(number.to_string().as_str()));
        with_stand_ins.links.insert(Link::new(list, owner, stand_in.clone()), 1);
        lists.insert(stand_in, users);
    }

    let mut links = FxHashMap::default();
    for stored in backend::of(files.backend).stored_form(&with_stand_ins).links.keys() {
        let Some(UserList { exact, membership }) = lists.get(&stored.to) else { continue };
        for user in exact.unwrap_or(&membership.include) {
            let end = membership.terms.get(user).and_then(|terms| terms.until);
            let link = Link::new(stored.list, &stored.owner, End::User(user.clone()));
            links.entry(link).and_modify(|other| *other = later(*other, end)).or_insert(end);
        }
    }
    links
}

/// No end is the latest of all.
fn later(one: Option<Until>, other: Option<Until>) -> Option<Until> {
    Some(std::cmp::max_by_key(one?, other?, |until| until.end()))
}
