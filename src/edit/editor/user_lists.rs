//! The lists of one record's users: an exact list, or `include` and `exclude`.

use std::collections::{BTreeMap, BTreeSet};

use super::descend;
use super::lists::{items, remove_items};
use super::user_entries::{Entries, environments, set_terms};
use crate::edit::document::{Node, Obstacle, Value};
use crate::edit::outline::Listing;
use crate::model::{Terms, UserId};

/// One record's users, and what is needed to read and write their entries.
pub struct Users<'a> {
    pub record: &'a mut Node,
    pub key: &'static str,
    pub is_exact: bool,
    /// Whether the key may go once it lists nobody.
    pub is_optional: bool,
    pub entries: Entries<'a>,
}

impl Users<'_> {
    /// The keys from the record to the list for listed or for excluded users.
    fn path(&self, is_excluded: bool) -> Vec<&'static str> {
        match (self.is_exact, is_excluded) {
            (true, _) => vec![self.key],
            (false, false) => vec![self.key, "include"],
            (false, true) => vec![self.key, "exclude"],
        }
    }

    pub fn set(
        &mut self,
        user: &UserId,
        old: Option<&Listing>,
        new: Option<&Listing>,
    ) -> Result<(), Obstacle> {
        let only = BTreeSet::from([user.clone()]);
        let first = |failures: BTreeMap<_, _>| failures.into_values().next().map_or(Ok(()), Err);
        let add = |users: &mut Self, new: &Listing| {
            users.add(new.is_excluded, &BTreeMap::from([(user.clone(), new.terms.clone())]))
        };
        if let Some((old, new)) =
            old.zip(new).filter(|(old, new)| old.is_excluded == new.is_excluded)
        {
            let path = self.path(old.is_excluded);
            let (entries, mut needs_own_entry) = (&self.entries, false);
            let update = |item: &mut Node| {
                if entries.spared.is_empty() || entries.staying_environments(item).is_empty() {
                    return set_terms(item, &old.terms, &new.terms);
                }
                needs_own_entry = true;
                entries.remove(item)
            };
            let list = descend(self.record, &path)?;
            first(remove_items(list, &only, |item| entries.user_here(item), update))?;
            return if needs_own_entry { add(self, new) } else { Ok(()) };
        }
        // In this order the table around `include` and `exclude` is never empty, so it stays put.
        new.map_or(Ok(()), |new| add(self, new))?;
        old.map_or(Ok(()), |old| first(self.remove(old.is_excluded, &only)?))
    }

    pub fn add(
        &mut self,
        is_excluded: bool,
        users: &BTreeMap<UserId, Terms>,
    ) -> Result<(), Obstacle> {
        let entries = &self.entries;
        let lists = [false, true].map(|is_excluded| self.path(is_excluded));
        let lists =
            lists.iter().filter_map(|it| it.iter().try_fold(&*self.record, |at, key| at.get(key)));
        // A second entry must not overlap with one that is limited to some environments.
        let limited = lists.flat_map(items).filter(|item| environments(item).is_some());
        let limited: BTreeSet<UserId> = limited.filter_map(|item| entries.user(item)).collect();

        let list = match self.path(is_excluded)[..] {
            [key, inner] => {
                self.record.get_or_add(key, Value::pairs([]))?.get_or_add(inner, Value::list([]))?
            }
            _ => self.record.get_mut(self.key)?,
        };
        let takes_only_tables = entries.is_toml && !list.has_brackets();
        let items = users.iter().map(|(user, terms)| {
            let pairs = entries.new_entry(user, terms, limited.contains(user));
            match &pairs[..] {
                [(_, name)] if !takes_only_tables => name.clone(),
                _ => Value::pairs(pairs),
            }
        });
        list.add_items(items.collect())
    }

    pub fn remove(
        &mut self,
        is_excluded: bool,
        users: &BTreeSet<UserId>,
    ) -> Result<BTreeMap<UserId, Obstacle>, Obstacle> {
        if users.is_empty() {
            return Ok(BTreeMap::new());
        }
        let (path, entries) = (self.path(is_excluded), &self.entries);
        let list = descend(self.record, &path)?;
        let failures =
            remove_items(list, users, |it| entries.user_here(it), |it| entries.remove(it));
        let is_empty = list.children().next().is_none();
        if is_empty && let [key, inner] = path[..] {
            // This only tidies, so an empty list that a merge key needs may stay.
            let table = self.record.get_mut(key)?;
            if table.children().count() > 1 {
                table.remove_key(inner).ok();
            } else if self.is_optional {
                self.record.remove_key(key).ok();
            }
        }
        Ok(failures)
    }
}
