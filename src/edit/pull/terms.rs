//! Keeping temporary access temporary when a user moves from one list to another.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;

use super::{Displaced, Pull};
use crate::edit::outline::RecordName;
use crate::model::{Terms, Until, UserId};

impl Pull<'_> {
    /// The terms of those who had one of the `gone` records only for a time. A record that was
    /// renamed in the dashboard comes back as a new one, and nothing says which. So a user who had
    /// several gets the terms that end first.
    pub(super) fn temporary_users(
        &self,
        gone: &BTreeSet<RecordName>,
        displaced: &Displaced,
    ) -> BTreeMap<UserId, Terms> {
        let outline = self.editor.outline();
        let flow = outline.flow();
        let mut temporary = BTreeMap::<UserId, Terms>::new();
        for record in gone {
            let lists = flow.lists_that_feed(record, outline.backend).into_iter();
            let entries = lists.flat_map(|list| &outline.records[list].users);
            let entries =
                entries.filter(|(_, it)| !it.is_excluded).map(|(user, it)| (user, &it.terms));
            let mut longest = BTreeMap::new();
            for (user, terms) in entries.chain(displaced.get(record).into_iter().flatten()) {
                keep_longest(&mut longest, user, terms);
            }
            for (user, terms) in longest.into_iter().filter(|(_, it)| it.until.is_some()) {
                if temporary.get(&user).is_none_or(|other| end(&terms) < end(other)) {
                    temporary.insert(user, terms);
                }
            }
        }
        temporary
    }
}

/// A user who has a role in several ways has it until the last of them ends.
pub fn keep_longest(known: &mut BTreeMap<UserId, Terms>, user: &UserId, terms: &Terms) {
    if known.get(user).is_none_or(|other| end(terms) > end(other)) {
        known.insert(user.clone(), terms.clone());
    }
}

fn end(terms: &Terms) -> Timestamp {
    Until::end_of(terms.until)
}
