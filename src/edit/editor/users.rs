//! Changes to `members` and `users`: exact lists, `include` and `exclude`.

use std::collections::{BTreeMap, BTreeSet};

use super::lists::{items, remove_items, remove_one};
use super::{Blocked, Editor, descend, literal, path, set_key, text_value};
use crate::edit::document::{Node, Obstacle, Value};
use crate::edit::outline::{Listing, Outline, RecordName};
use crate::model::{BackendKind, Kind, Labels, Terms, UserId};

/// Where a change to a user's entry should count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// In every environment, unless the user's entries name their environments.
    Shared,
    /// In the editor's environment alone, so entries get `environments` as needed.
    ThisEnvironment,
}

/// One record's users, and what is needed to read and write their entries.
struct Users<'a> {
    record: &'a mut Node,
    key: &'static str,
    is_exact: bool,
    /// Whether the key may go once it lists nobody.
    is_optional: bool,
    entries: Entries<'a>,
}

struct Entries<'a> {
    outline: &'a Outline,
    labels: &'a Labels,
    is_toml: bool,
    environment: Option<&'a str>,
    /// The record's other environments, if the change must not reach them.
    spared: Vec<String>,
}

impl Editor {
    /// Gives a record without a list of users an exact one, which is empty.
    pub fn start_exact_list(&mut self, record: &RecordName) -> Result<(), Blocked> {
        self.change(&path(record), |node| node.set(record.users_key(), Value::list([])))?;
        self.declaration(record).is_exact = true;
        Ok(())
    }

    /// Lists users who have no entry yet.
    pub fn add_users(
        &mut self,
        record: &RecordName,
        users: BTreeMap<UserId, Terms>,
    ) -> Result<(), Blocked> {
        self.with_users(record, Reach::Shared, |list| list.add(false, &users))?;
        let listings =
            users.into_iter().map(|(user, terms)| (user, Listing { is_excluded: false, terms }));
        self.declaration(record).users.extend(listings);
        Ok(())
    }

    /// Removes the entries of users, whether listed or excluded. Gives those that stay, and why.
    pub fn remove_users(
        &mut self,
        record: &RecordName,
        users: &BTreeSet<UserId>,
    ) -> Vec<(UserId, Blocked)> {
        let listings = &self.declaration(record).users;
        let is_excluded = |user: &UserId| listings.get(user).is_some_and(|it| it.is_excluded);
        let (excluded, listed): (BTreeSet<_>, _) = users.iter().cloned().partition(is_excluded);
        let failures = self.with_users(record, Reach::Shared, |list| {
            let mut failures = list.remove(false, &listed)?;
            failures.extend(list.remove(true, &excluded)?);
            Ok(failures)
        });
        let document = &self.documents[self.find(&path(record)).map_or(0, |(at, _)| at)];
        let staying: BTreeMap<UserId, Blocked> = match failures {
            Ok(it) => {
                it.into_iter().map(|(user, why)| (user, Blocked::new(document, &why))).collect()
            }
            Err(blocked) => users.iter().map(|user| (user.clone(), blocked.clone())).collect(),
        };
        let listings = &mut self.declaration(record).users;
        listings.retain(|user, _| !users.contains(user) || staying.contains_key(user));
        staying.into_iter().collect()
    }

    /// Makes one user's entry say `new`, or removes it. It is done whole or not at all.
    pub fn set_user(
        &mut self,
        record: &RecordName,
        user: &UserId,
        new: Option<Listing>,
        reach: Reach,
    ) -> Result<(), Blocked> {
        let old = self.declaration(record).users.get(user).cloned();
        if old == new {
            return Ok(());
        }
        self.with_users(record, reach, |list| {
            let untouched = list.record.clone();
            list.set(user, old.as_ref(), new.as_ref()).inspect_err(|_| *list.record = untouched)
        })?;
        let listings = &mut self.declaration(record).users;
        match new {
            Some(new) => listings.insert(user.clone(), new),
            None => listings.remove(user),
        };
        Ok(())
    }

    fn with_users<T>(
        &mut self,
        record: &RecordName,
        reach: Reach,
        change: impl FnOnce(&mut Users<'_>) -> Result<T, Obstacle>,
    ) -> Result<T, Blocked> {
        let (path, is_exact) = (path(record), self.declaration(record).is_exact);
        let found = self.find(&path);
        let position = found.map_or(0, |(position, _)| position);
        let own = found.and_then(|(_, node)| environments(node));
        let mut spared = own.unwrap_or_else(|| self.all_environments.clone());
        spared
            .retain(|it| reach == Reach::ThisEnvironment && Some(it) != self.environment.as_ref());
        // On Core, a group and the roles that it gives must say who manages their users.
        let is_optional = self.meant.backend == BackendKind::Extension
            || (record.kind == Kind::Role
                && !self.meant.records.values().any(|it| it.held.contains(record)));

        let document = &mut self.documents[position];
        let entries = Entries {
            outline: &self.meant,
            labels: &self.labels,
            is_toml: document.is_toml(),
            environment: self.environment.as_deref(),
            spared,
        };
        let outcome = descend(&mut document.root, &path).and_then(|node| {
            let key = record.users_key();
            change(&mut Users { record: node, key, is_exact, is_optional, entries })
        });
        outcome.map_err(|obstacle| Blocked::new(document, &obstacle))
    }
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

    fn set(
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

    fn add(&mut self, is_excluded: bool, users: &BTreeMap<UserId, Terms>) -> Result<(), Obstacle> {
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
            let is_limited = !entries.spared.is_empty() || limited.contains(user);
            let name = text_value(entries.labels.user(user));
            let here = entries.environment.filter(|_| is_limited);
            let here = here.map(|name| ("environments", Value::list([text_value(name)])));
            let terms = term_values(terms).into_iter().filter_map(|(key, it)| Some((key, it?)));
            let more: Vec<_> = terms.chain(here).collect();
            if more.is_empty() && !takes_only_tables {
                return name;
            }
            Value::pairs([("user", name)].into_iter().chain(more))
        });
        list.add_items(items.collect())
    }

    fn remove(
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

impl Entries<'_> {
    /// The user of an entry, unless a variable names them.
    fn user(&self, item: &Node) -> Option<UserId> {
        Some(self.outline.user_id(&literal(item.get("user").unwrap_or(item))?))
    }

    /// The same, for an entry that counts in this environment.
    fn user_here(&self, item: &Node) -> Option<UserId> {
        let is_here = |names: Vec<String>| names.iter().any(|it| Some(&**it) == self.environment);
        self.user(item).filter(|_| environments(item).is_none_or(is_here))
    }

    /// The environments in which an entry still counts once it is removed from this one.
    fn staying_environments(&self, item: &Node) -> Vec<String> {
        let mut names = environments(item).unwrap_or_else(|| self.spared.clone());
        names.retain(|name| Some(&**name) != self.environment);
        names
    }

    fn remove(&self, item: &mut Node) -> Result<(), Obstacle> {
        let staying = self.staying_environments(item);
        if staying.is_empty() {
            return item.remove();
        }
        if item.get("environments").is_some() {
            let is_this = |name: &Node| literal(name).as_deref() == self.environment;
            return remove_one(item.get_mut("environments")?, is_this);
        }
        let staying = Value::list(staying.iter().map(|name| text_value(name)));
        match item.text() {
            Some(user) => {
                item.replace(Value::pairs([("user", Value::text(user)), ("environments", staying)]))
            }
            None => item.set("environments", staying),
        }
    }
}

/// The `environments` of a record or an entry.
fn environments(node: &Node) -> Option<Vec<String>> {
    let names = items(node.get("environments")?).into_iter();
    Some(names.filter_map(|name| Some(literal(name)?.into_owned())).collect())
}

fn term_values(terms: &Terms) -> [(&'static str, Option<Value>); 2] {
    [
        ("until", terms.until.map(|until| Value::time(until.to_string()))),
        ("reason", terms.reason.as_deref().map(text_value)),
    ]
}

/// Changes `until` and `reason`, between the short form of an entry and the long one as needed.
fn set_terms(item: &mut Node, old: &Terms, new: &Terms) -> Result<(), Obstacle> {
    if let Some(user) = item.text() {
        item.replace(Value::pairs([("user", Value::text(user))]))?;
    }
    let differs = [old.until != new.until, old.reason != new.reason];
    for ((key, value), _) in term_values(new).into_iter().zip(differs).filter(|(_, it)| *it) {
        set_key(item, key, value)?;
    }
    match item.get("user").and_then(Node::text) {
        Some(user) if item.has_brackets() && item.children().count() == 1 => {
            item.replace(Value::text(user))
        }
        _ => Ok(()),
    }
}
