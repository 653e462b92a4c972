//! What a tenant may hold, and what a call may carry.

pub const ROLES_PER_TENANT: usize = 1_000;
pub const SCOPES_PER_API: usize = 1_000;
pub const PERMISSIONS_PER_HOLDER: usize = 1_000;
pub const ROLES_PER_USER: usize = 50;
pub const ROLES_PER_GROUP: usize = 10;
pub const ROLES_OVER_ALL_GROUPS: usize = 100;

pub const SCOPE_LENGTH: usize = 280;
pub const SCOPE_DESCRIPTION_LENGTH: usize = 500;
pub const API_IDENTIFIER_LENGTH: usize = 600;
pub const API_NAME_LENGTH: usize = 200;

pub const DEFAULT_PAGE: usize = 50;
pub const LARGEST_PAGE: usize = 100;
/// Lists that can be longer must be read with `take` and `from`.
pub const REACHED_BY_OFFSET: usize = 1_000;

// Auth0 publishes none of the following. They exist so that a client has to expect a limit.

pub const ROLE_NAME_LENGTH: usize = 255;
pub const ROLE_DESCRIPTION_LENGTH: usize = 500;
/// The largest batch that the hosted API was seen to take.
pub const PERMISSIONS_PER_CALL: usize = 58;
pub const IDS_PER_CALL: usize = 50;
