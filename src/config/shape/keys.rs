//! The keys of each table. A test holds the JSON Schema to these.

pub type Keys = &'static [&'static str];

pub const FILE: Keys =
    &["version", "settings", "environments", "people", "applications", "roles", "groups", "checks"];
pub const SETTINGS: Keys = &["backend", "prune", "max_removals", "protect", "ignore", "silence"];
pub const PATTERNS: Keys = &["groups", "roles", "permissions", "applications"];
pub const ENVIRONMENT: Keys = &["backend", "tenant", "vars"];
pub const APPLICATION: Keys = &["id", "api", "type", "permissions", "roles"];
pub const PERMISSION: Keys = &["description", "previously", "environments"];
pub const ROLE: Keys =
    &["description", "previously", "permissions", "users", "core_name", "environments"];
pub const TENANT_ROLE: Keys =
    &["description", "previously", "permissions", "users", "environments"];
pub const GROUP: Keys =
    &["description", "previously", "roles", "nested", "members", "mappings", "environments"];
pub const PARTIAL_LIST: Keys = &["include", "exclude"];
pub const MEMBER: Keys = &["user", "until", "reason", "environments"];
pub const EXCLUDED_MEMBER: Keys = &["user", "reason", "environments"];
pub const MAPPING: Keys = &["connection", "group"];
pub const CHECK: Keys = &[
    "name",
    "group",
    "user",
    "can",
    "cannot",
    "permission",
    "role",
    "only_through",
    "exclusive",
    "at_least",
];
