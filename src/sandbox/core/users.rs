//! Which users exist, and their profiles.

use std::collections::BTreeSet;

use serde_json::Value;

use super::tenant::Tenant;
use crate::sandbox::directory::{Directory, invented_profile};

/// A tenant's users: those of the directory and of the state, less the deleted ones.
/// Without a directory, every id that has not been deleted names a user.
#[derive(Clone, Copy)]
pub struct Users<'a> {
    pub tenant: &'a Tenant,
    pub directory: Option<&'a Directory>,
}

impl<'a> Users<'a> {
    pub fn exists(self, id: &str) -> bool {
        self.is_recorded(id) || self.directory.is_none() && !self.tenant.deleted_users.contains(id)
    }

    /// Whether the user has a profile that someone wrote, and not only an invented one.
    pub fn is_recorded(self, id: &str) -> bool {
        let is_listed = self.directory.is_some_and(|directory| directory.users.contains_key(id));
        self.tenant.profiles.contains_key(id)
            || is_listed && !self.tenant.deleted_users.contains(id)
    }

    pub fn profile(self, id: &str) -> Option<Value> {
        if !self.exists(id) {
            return None;
        }
        let stored = self.tenant.profiles.get(id).map(|profile| profile.clone().into());
        let listed = || self.directory?.users.get(id).cloned();
        Some(stored.or_else(listed).unwrap_or_else(|| invented_profile(id)))
    }

    /// The ids of every user that anything mentions.
    pub fn all(self) -> BTreeSet<&'a str> {
        let tenant = self.tenant;
        let listed = self.directory.into_iter().flat_map(|directory| directory.users.keys());
        let ids = listed.chain(tenant.profiles.keys()).chain(tenant.direct_permissions.keys());
        let ids = ids.map(String::as_str).chain(tenant.user_roles.holders());
        ids.filter(|id| self.exists(id)).collect()
    }

    /// The profiles with exactly this address.
    pub fn with_email(self, email: &str) -> Vec<Value> {
        let listed = self.directory.into_iter().flat_map(|all| all.users_with_email(email));
        let stored = self.tenant.profiles.iter();
        let stored = stored.filter(|(_, user)| user.get("email").is_some_and(|own| own == email));
        let ids: BTreeSet<_> = listed.chain(stored.map(|(id, _)| id)).collect();
        let profiles = ids.into_iter().filter_map(|id| self.profile(id));
        profiles.filter(|profile| profile["email"] == email).collect()
    }
}
