//! The rules for changing a tenant, around the plan itself. Nothing here prints.
//!
//! `apply` and `rollback` take the same course, and each part of it has a file:
//!
//! 1. `binding`: is this the tenant that the files, the saved plan or the receipt are for?
//! 2. `job`: read the tenant, and plan.
//! 3. `staleness`: is this still the plan that was approved?
//! 4. `scopes`: may the token make every call?
//! 5. `executor`: make the calls, and note each in the `receipt`.
//! 6. `verify`: read the tenant again, and compare.

mod binding;
#[cfg(test)]
mod damaged_file_tests;
mod executor;
mod job;
mod receipt;
mod refused;
mod scopes;
mod staleness;
mod verify;

pub use binding::{Issuer, check_backend, check_tenant};
pub use executor::{Execution, Executor, StepResult};
pub use job::{Job, Planned, Task, read_and_plan};
pub use receipt::{Journal, Receipt, receipts_folder};
pub use refused::Refused;
pub use scopes::check_scopes;
pub use staleness::{Approval, check_current};
pub use verify::Verification;

use crate::api;
use crate::plan::PlanError;

/// Why a job cannot go on.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Api(#[from] api::Error),
    #[error(transparent)]
    Plan(#[from] PlanError),
    #[error(transparent)]
    Refused(#[from] Refused),
}
