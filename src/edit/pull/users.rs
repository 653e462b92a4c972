//! Pulling `members` and `users`.

use std::collections::{BTreeMap, BTreeSet};

use super::{Displaced, Pull};
use crate::edit::outline::RecordName;
use crate::model::{BackendKind, End, Kind, Terms, UserId};

pub type UsersByRecord = BTreeMap<RecordName, BTreeSet<UserId>>;

impl Pull<'_> {
    pub(super) fn update_users(&mut self, displaced: &Displaced) {
        let mut removals = UsersByRecord::new();
        for link in self.missing_links() {
            if let (End::User(user), Some(record)) = (&link.to, self.owner_to_pull(link))
                && self.editor.outline().records[record].users.contains_key(user)
            {
                removals.entry(record.clone()).or_default().insert(user.clone());
            }
        }
        self.start_lists_of_new_records();

        let mut additions = BTreeMap::<_, BTreeMap<_, _>>::new();
        for (record, users) in self.extra_users(displaced) {
            let lists = self.lists_that_feed(&record);
            for (user, terms) in users {
                if self.may_add(&record, &user, &lists, &mut removals) {
                    additions.entry(record.clone()).or_default().insert(user, terms);
                }
            }
        }
        self.remove_users(removals);
        for (record, users) in additions {
            let outcome = self.editor.add_users(&record, users);
            self.attempt(outcome, || {
                format!("{record} has more {} in the tenant", record.users_key())
            });
        }
    }

    pub(super) fn remove_users(&mut self, removals: UsersByRecord) {
        for (record, users) in removals {
            for (user, blocked) in self.editor.remove_users(&record, &users) {
                let user = self.editor.labels().user(&user);
                self.leave(format!("the entry for {user} in {record} is out of date: {blocked}"));
            }
        }
    }

    /// A new record's users are the files' to manage, unless the files manage nobody's.
    fn start_lists_of_new_records(&mut self) {
        let added: BTreeSet<RecordName> =
            self.added.iter().map(|it| self.declared[it].clone()).collect();
        let records = self.editor.outline().records.iter();
        let mut others =
            records.filter(|(it, _)| it.kind != Kind::Permission && !added.contains(it)).peekable();
        if others.peek().is_some() && others.all(|(_, it)| !it.is_exact) {
            return;
        }
        for record in added.iter().filter(|record| record.kind != Kind::Permission) {
            let outcome = self.editor.start_exact_list(record);
            self.attempt(outcome, || format!("{record} has no list of users"));
        }
    }

    /// The users whom an apply would remove, with the terms that an entry for them would get.
    fn extra_users(&self, displaced: &Displaced) -> BTreeMap<RecordName, Vec<(UserId, Terms)>> {
        let mut extra = BTreeMap::<_, Vec<_>>::new();
        for link in self.extra_links() {
            let (End::User(user), Some(record)) = (&link.to, self.declared.get(&link.owner_key()))
            else {
                continue;
            };
            let former =
                self.former_terms.get(user).filter(|_| self.added.contains(&link.owner_key()));
            let terms = displaced.get(&(record.clone(), user.clone())).or(former);
            if terms.is_some() || self.owner_to_pull(link).is_some() {
                let terms = terms.cloned().unwrap_or_default();
                extra.entry(record.clone()).or_default().push((user.clone(), terms));
            }
        }
        extra
    }

    /// The lists whose users end up in the record's live list. Core flattens groups into roles.
    fn lists_that_feed(&self, record: &RecordName) -> Vec<RecordName> {
        match self.desired.backend {
            BackendKind::Extension => vec![record.clone()],
            BackendKind::Core => {
                self.editor.outline().flow().givers_of(record).into_iter().cloned().collect()
            }
        }
    }

    /// Whether a user whom only the tenant lists needs a new entry. An expired one must not become
    /// permanent, and an excluded one needs only the exclusion removed.
    fn may_add(
        &mut self,
        record: &RecordName,
        user: &UserId,
        lists: &[RecordName],
        removals: &mut UsersByRecord,
    ) -> bool {
        let (outline, name) = (self.editor.outline(), self.editor.labels().user(user));
        let entries =
            lists.iter().filter_map(|it| Some((it, outline.records[it].users.get(user)?)));
        let mut ends = entries.clone().filter_map(|(list, it)| Some((list, it.terms.until?)));
        if let Some((list, until)) = ends.find(|(_, it)| it.has_passed(self.desired.time())) {
            self.pulled.expired.push(format!("{name} was in {list} until {until}"));
            return false;
        }
        let mut exclusions = entries.filter(|(_, it)| it.is_excluded).peekable();
        if exclusions.peek().is_some() {
            for (list, _) in exclusions {
                removals.entry(list.clone()).or_default().insert(user.clone());
            }
            return false;
        }
        if !outline.records[record].is_exact {
            return false;
        }
        let is_misread = outline.user_id(name) != *user || matches!(name, "" | "." | "..");
        if is_misread {
            self.leave(format!("{record} lists \"{user}\", which the files cannot take as an id"));
        }
        !is_misread
    }
}
