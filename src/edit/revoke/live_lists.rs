//! Where the tenant lists a user.

use std::collections::BTreeSet;

use crate::edit::draft::EditError;
use crate::edit::outline::{Outline, RecordName};
use crate::edit::pull::Pairing;
use crate::model::{Desired, End, Link, State};

/// The records whose lists have the user in the tenant.
pub struct LiveLists {
    pub declared: BTreeSet<RecordName>,
    /// The titles of those that the files ignore or keep without declaring.
    pub others: Vec<String>,
}

impl LiveLists {
    pub fn of(live: &State, desired: &Desired, user: &str) -> Result<Self, EditError> {
        let (pairing, labels) = (Pairing::new(live, desired)?, desired.labels());
        let user = End::User(desired.people.get(user).cloned().unwrap_or_else(|| user.into()));
        let mut lists = Self { declared: BTreeSet::new(), others: Vec::new() };
        for owner in live.links.keys().filter(|link| link.to == user).map(Link::owner_key) {
            match (pairing.declared.get(&owner), pairing.goal.state.records.get(&owner)) {
                (Some(name), _) => drop(lists.declared.insert(name.clone())),
                (None, Some(staying)) => lists.others.push(staying.title(&labels)),
                (None, None) => {}
            }
        }
        Ok(lists)
    }
}

/// The files' lists that may account for the live ones. Core has no groups, so there a role that
/// the user holds may have come through any group that gives it.
pub fn lists_behind<'a>(
    live: &'a BTreeSet<RecordName>,
    outline: &'a Outline,
) -> BTreeSet<&'a RecordName> {
    let flow = outline.flow();
    live.iter().flat_map(|record| flow.lists_that_feed(record, outline.backend)).collect()
}
