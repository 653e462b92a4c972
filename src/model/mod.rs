//! The records of a tenant, and what the files ask of them. Imports nothing else of ours.

mod backend_kind;
mod core_facts;
mod desired;
mod hashed_text;
mod ids;
mod membership;
mod names;
mod nesting;
mod settings;
mod state;
mod tenant;
pub(crate) mod untidy;

pub(crate) use backend_kind::BackendKind;
pub(crate) use core_facts::{Api, CoreFacts};
pub(crate) use desired::{
    Check, CheckRule, CheckSubject, Desired, DesiredApplication, DesiredGroup, DesiredPermission,
    DesiredRole, TenantRole,
};
pub use ids::{ApplicationId, RecordId, UserId};
pub(crate) use membership::{Effective, Membership, Terms, Until, UserList};
pub(crate) use names::{Kind, Labels, QualifiedName, RoleName, fold_case};
pub(crate) use nesting::pass_down;
pub(crate) use settings::{Matcher, MaxRemovals, Patterns, Settings};
pub(crate) use state::{End, Key, Link, List, Record, State};
pub use tenant::{ApplicationType, Group, IdpGroup, Mapping, Permission, Role, Tenant};
pub(crate) use untidy::{Field, Oddity, StoredRecord, without_half_characters};
