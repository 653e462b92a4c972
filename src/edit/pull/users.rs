//! Pulling `members` and `users`.

use std::collections::{BTreeMap, BTreeSet};

use super::{Displaced, Pull};
use crate::edit::outline::RecordName;
use crate::model::{End, Kind, Terms, UserId};

pub type UsersByRecord = BTreeMap<RecordName, BTreeSet<UserId>>;
type TermsByRecord = BTreeMap<RecordName, BTreeMap<UserId, Terms>>;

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

        let additions = self.new_entries(self.extra_users(displaced), &mut removals);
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

    /// The live users who may need an entry, with the terms that it would get: those whom an apply
    /// would remove, and those whose access would lose its end.
    fn extra_users(&self, displaced: &Displaced) -> TermsByRecord {
        let mut extra = TermsByRecord::new();
        for link in self.live.links.keys() {
            let (End::User(user), Some(record)) = (&link.to, self.declared.get(&link.owner_key()))
            else {
                continue;
            };
            let former =
                self.former_terms.get(user).filter(|_| self.added.contains(&link.owner_key()));
            let terms = displaced.get(record).and_then(|users| users.get(user)).or(former);
            let is_wanted = match terms {
                Some(terms) => terms.until.is_some() || self.is_extra(link),
                None => self.is_extra(link) && self.owner_to_pull(link).is_some(),
            };
            if is_wanted {
                let terms = terms.cloned().unwrap_or_default();
                extra.entry(record.clone()).or_default().insert(user.clone(), terms);
            }
        }
        extra
    }

    /// Of the extra users, those who need a new entry. An expired one must not become permanent,
    /// and an excluded one needs only the exclusion removed.
    fn new_entries(&mut self, extra: TermsByRecord, removals: &mut UsersByRecord) -> TermsByRecord {
        let (outline, now) = (self.editor.outline(), self.desired.time());
        let (flow, entries_by_user) = (outline.flow(), outline.entries_by_user());
        let mut additions = TermsByRecord::new();
        for (record, users) in &extra {
            let lists = flow.lists_that_feed(record, outline.backend);
            for (user, terms) in users {
                let entries = entries_by_user.get(user).into_iter().flatten();
                let entries: Vec<_> = entries.filter(|(list, _)| lists.contains(list)).collect();
                let name = self.editor.labels().user(user);
                let expiry = |list: &RecordName, terms: &Terms| {
                    let until = terms.until.filter(|until| until.has_passed(now))?;
                    Some(format!("{name} was in {list} until {until}"))
                };
                if entries.iter().any(|(_, it)| it.counts_at(now)) {
                    continue;
                }
                if let Some(expired) = entries.iter().find_map(|(list, it)| expiry(list, &it.terms))
                {
                    self.pulled.expired.push(expired);
                    continue;
                }
                // Only exclusions are left.
                for (list, _) in &entries {
                    removals.entry((*list).clone()).or_default().insert(user.clone());
                }
                // A list that is managed elsewhere keeps a user without an entry, but for ever.
                let needs_entry = entries.is_empty() && outline.records[record].is_exact;
                if !needs_entry && terms.until.is_none() {
                    continue;
                }
                if outline.user_id(name) != *user || matches!(name, "" | "." | "..") {
                    let why =
                        format!("{record} lists \"{user}\", which the files cannot take as an id");
                    self.pulled.left.push(why);
                    continue;
                }
                self.pulled.expired.extend(expiry(record, terms));
                additions.entry(record.clone()).or_default().insert(user.clone(), terms.clone());
            }
        }
        additions
    }
}
