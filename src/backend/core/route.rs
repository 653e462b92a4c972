//! Which edits Core can take in one call.

use rustc_hash::{FxHashMap, FxHashSet};

use super::limits::ITEMS_PER_CALL;
use crate::backend::{Edit, Transition};
use crate::model::{ApplicationId, End, Key, Kind, Link, List, RecordId, UserId};

/// Edits with the same route are sent together.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Route {
    /// New and changed scopes come before the roles that hold them, and deleted ones after.
    Scopes(ApplicationId, Direction),
    /// A role's create, update or delete.
    Role(RecordId),
    RoleList(RecordId, List, Direction),
    UserRoles(UserId, Direction),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Direction {
    Add,
    Remove,
}

/// Finds the route of each edit of one change.
pub struct Router<'a> {
    change: Transition<'a>,
    /// Users whose new roles go in a call of their own.
    assigned_by_user: FxHashSet<&'a UserId>,
}

impl<'a> Router<'a> {
    pub fn new(change: Transition<'a>) -> Self {
        Self { change, assigned_by_user: cheaper_by_user(change) }
    }

    pub fn route(&self, edit: &Edit) -> Route {
        let direction = match edit {
            Edit::Delete(_) | Edit::Remove { .. } => Direction::Remove,
            _ => Direction::Add,
        };
        match edit.link() {
            None => self.of_record(edit.record(), direction),
            Some(link) if is_revived(link, self.change) => {
                self.of_record(link.held_key().unwrap_or_else(|| link.owner_key()), direction)
            }
            // Core has no call that takes a role from several users.
            Some(Link { to: End::User(user), .. })
                if direction == Direction::Remove || self.assigned_by_user.contains(user) =>
            {
                Route::UserRoles(user.clone(), direction)
            }
            Some(link) => Route::RoleList(link.owner.clone(), link.list, direction),
        }
    }

    fn of_record(&self, key: Key, direction: Direction) -> Route {
        let Transition { live, goal, .. } = self.change;
        let record = goal.records.get(&key).or(live.records.get(&key));
        match record.and_then(|record| record.application.clone()) {
            Some(api) if key.kind == Kind::Permission => Route::Scopes(api, direction),
            _ => Route::Role(key.id),
        }
    }
}

/// Whether a role's leftover grant counts again, because its missing scope is created.
pub fn comes_back(link: &Link, change: Transition<'_>) -> bool {
    let Transition { live, goal, .. } = change;
    link.list == List::Permissions
        && live.copies(link) > 0
        && goal.copies(link) > 0
        && !live.joins(link)
        && goal.joins(link)
}

/// Whether that happens with no call of its own, as the role is not the files' to change.
pub fn is_revived(link: &Link, change: Transition<'_>) -> bool {
    change.undeclared.contains(&link.owner_key()) && comes_back(link, change)
}

/// One call gives a role to many users, or many roles to a user. A newcomer who gets ten roles is
/// cheaper the second way. Picks the users with the most new roles, as many as saves most calls.
fn cheaper_by_user(change: Transition<'_>) -> FxHashSet<&UserId> {
    let mut roles_of = FxHashMap::<&UserId, Vec<&RecordId>>::default();
    let mut users_of = FxHashMap::<&RecordId, usize>::default();
    for link in change.goal.links.keys() {
        if let (End::User(user), 0) = (&link.to, change.live.copies(link)) {
            roles_of.entry(user).or_default().push(&link.owner);
            *users_of.entry(&link.owner).or_default() += 1;
        }
    }
    let mut users = Vec::from_iter(roles_of.into_iter().filter(|(_, roles)| roles.len() > 1));
    users.sort_unstable_by_key(|(user, roles)| (std::cmp::Reverse(roles.len()), *user));
    let (mut saved, mut most_saved, mut best) = (0_isize, 0, 0);
    for (at, (_, roles)) in users.iter().enumerate() {
        saved -= 1;
        for role in roles {
            let left = users_of.entry(role).or_default();
            *left -= 1;
            saved += isize::from(left.is_multiple_of(ITEMS_PER_CALL));
        }
        if saved > most_saved {
            (most_saved, best) = (saved, at + 1);
        }
    }
    users[..best].iter().map(|(user, _)| *user).collect()
}
