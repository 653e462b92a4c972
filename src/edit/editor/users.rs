//! Changes to `members` and `users`, by record and user.

use std::collections::{BTreeMap, BTreeSet};

use super::user_entries::{Entries, environments};
use super::user_lists::Users;
use super::{Blocked, Editor, descend, path};
use crate::edit::document::{Obstacle, Value};
use crate::edit::outline::{Listing, RecordName};
use crate::model::{BackendKind, Kind, Terms, UserId};

/// Where a change to a user's entry should count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// In every environment, unless the user's entries name their environments.
    Shared,
    /// In the editor's environment alone, so entries get `environments` as needed.
    ThisEnvironment,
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
