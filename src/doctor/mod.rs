//! Whether plan and apply can work against a tenant, and what is untidy in it.

mod core;
mod examine;
mod extension;
mod references;
mod report;
mod scopes;
mod subject;

pub use examine::examine;
pub use report::{Finding, Report, Test};
