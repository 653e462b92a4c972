//! Auth0's Core RBAC, through the Management API.

mod client;
mod paging;
mod read;
pub mod wire;

pub use client::Client;
pub use read::{Progress, ProgressReport};
