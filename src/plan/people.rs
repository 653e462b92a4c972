//! Who the people are that a plan adds, for a reviewer who cannot tell one id from another.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::Serialize;

use crate::model::{Link, State, UserId};

/// What the tenant says about a user who is being added.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Person {
    pub user: UserId,
    pub name: Option<String>,
    pub email: Option<String>,
}

/// The users whom the goal puts in a group or a role.
pub fn added_users(live: &State, goal: &State) -> BTreeSet<UserId> {
    let added = goal.links.keys().filter(|link| live.copies(link) == 0);
    added.filter_map(Link::user).cloned().collect()
}
