//! Stops a plan that the token could carry out only in part.

use std::collections::BTreeSet;

use super::{Error, Refused};
use crate::backend::Connection;
use crate::plan::Plan;

/// Refuses a plan with a step that the token has no scope for. A token that does not list its
/// scopes passes.
pub async fn check_scopes(plan: &Plan, connection: &Connection) -> Result<(), Error> {
    let Some(granted) = connection.scopes().await? else { return Ok(()) };
    let refused =
        plan.steps.iter().filter(|step| !step.scopes.iter().any(|it| granted.contains(it)));
    let missing: BTreeSet<String> = refused.map(|step| step.scopes.join(" or ")).collect();
    if missing.is_empty() {
        return Ok(());
    }
    let message = format!(
        "the token lacks scopes that the plan needs: {}; nothing was written",
        Vec::from_iter(missing).join(", ")
    );
    let help = format!("grant them to the machine client, under the API {}", connection.audience());
    Err(Refused::new(message, help).into())
}
