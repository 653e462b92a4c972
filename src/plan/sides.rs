//! The two versions of the files that a review compares.

use super::Goal;
use crate::model::Desired;

/// Two versions of the files, and the states that they give with no tenant.
#[derive(Clone, Copy)]
pub struct Sides<'a> {
    pub base: &'a Desired,
    /// What `base` gives on an empty tenant.
    pub before: &'a Goal,
    pub head: &'a Desired,
    /// What `head` gives on the state of `before`, so a record has the same id in both.
    pub after: &'a Goal,
}
