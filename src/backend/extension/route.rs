//! Which edits the extension can take in one call.

use crate::backend::Edit;
use crate::model::{End, Key, Link, List, RecordId, UserId};

/// Edits with the same route are sent as one call. `copies_left` is absent for additions.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Route {
    /// A record's fields, and for a role its permissions too.
    Record(Key),
    GroupList {
        group: RecordId,
        list: List,
        copies_left: Option<usize>,
    },
    UserRoles {
        user: UserId,
        copies_left: Option<usize>,
    },
}

impl Route {
    pub fn of(edit: &Edit) -> Self {
        let copies_left = match edit {
            Edit::Remove { copies_left, .. } => Some(*copies_left),
            _ => None,
        };
        match edit.link() {
            Some(Link { list: List::Users, to: End::User(user), .. }) => {
                Self::UserRoles { user: user.clone(), copies_left }
            }
            Some(link) if link.list != List::Permissions => {
                Self::GroupList { group: link.owner.clone(), list: link.list, copies_left }
            }
            _ => Self::Record(edit.record()),
        }
    }
}
