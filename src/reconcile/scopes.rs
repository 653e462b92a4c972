//! Stops a plan that the token could carry out only in part.

use std::collections::BTreeSet;

use super::{Error, Refused};
use crate::api::Client;
use crate::plan::Plan;

/// Refuses a plan with a step that the token has no scope for. A token that does not list its
/// scopes passes.
pub async fn check_scopes(plan: &Plan, client: &Client) -> Result<(), Error> {
    let Some(granted) = client.reader().scopes().await? else { return Ok(()) };
    let needed: BTreeSet<String> = plan.steps.iter().map(|step| step.call.scope()).collect();
    let missing: Vec<String> =
        needed.into_iter().filter(|scope| !granted.contains(scope)).collect();
    if missing.is_empty() {
        return Ok(());
    }
    let message = format!(
        "the token lacks scopes that the plan needs: {}; nothing was written",
        missing.join(", ")
    );
    let help = "grant them to the machine client, under the API urn:auth0-authz-api";
    Err(Refused::new(message, help).into())
}
