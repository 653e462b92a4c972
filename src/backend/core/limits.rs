//! Core's limits, from Auth0's manual.

use crate::backend::Limits;

/// Auth0 states no limit for the name of a role, and stores no group or mapping of ours.
pub const LIMITS: Limits = Limits {
    group_name: usize::MAX,
    role_name: usize::MAX,
    permission_name: 280,
    mapping_name: 128,
    description: 500,
    application_id: 600,
    body_bytes: usize::MAX,
};

pub const ROLES: usize = 1000;
pub const SCOPES_PER_API: usize = 1000;
pub const PERMISSIONS_PER_ROLE: usize = 1000;
pub const ROLES_PER_USER: usize = 50;
pub const ROLES_PER_GROUP: usize = 10;
/// How many different roles all provisioned groups together may hold.
pub const ROLES_OVER_GROUPS: usize = 100;

/// Auth0 states no limit on the items in one call. The most that has been recorded is 58.
pub const ITEMS_PER_CALL: usize = 50;
