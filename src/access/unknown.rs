//! Where a tenant may hold people whom the files do not show.

use crate::model::Key;

/// The records for which a stand-in subject speaks, because no tenant was read.
///
/// A person's access is the union of what each of their groups and roles gives. So if no stand-in's
/// access changes, neither does that of anybody behind one.
#[derive(Debug, Default)]
pub struct UnknownHolders {
    /// Groups whose members, and roles whose direct users, are managed elsewhere.
    pub unlisted_people: Vec<Key>,
    /// Roles that an ignored or undeclared group may hold.
    pub unlisted_groups: Vec<Key>,
}
