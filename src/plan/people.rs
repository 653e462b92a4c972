//! Who the people are that a plan adds, for a reviewer who cannot tell one id from another.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::Serialize;

use crate::model::{End, State, UserId};

/// What the tenant says about a user who is being added.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Person {
    pub user: UserId,
    pub name: Option<String>,
    pub email: Option<String>,
}

/// The users whom the goal puts in a group or a role.
pub fn added_users(live: &State, goal: &State) -> BTreeSet<UserId> {
    let added = goal.links.keys().filter_map(|link| match &link.to {
        End::User(user) if live.copies(link) == 0 => Some(user.clone()),
        _ => None,
    });
    added.collect()
}
