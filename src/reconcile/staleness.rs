//! Makes sure that what is applied is what was approved.

use std::borrow::Cow;

use super::Refused;
use crate::plan::{Plan, SavedPlan, SavedStep, step_differences};

const PLAN_AGAIN: &str = "plan again, and review the new plan";

/// What somebody reviewed and agreed to.
pub struct Approval<'a> {
    steps: Cow<'a, [SavedStep]>,
    /// How a refusal starts.
    complaint: &'static str,
}

impl<'a> Approval<'a> {
    pub fn of_saved(saved: &'a SavedPlan) -> Self {
        Self { steps: Cow::Borrowed(&saved.steps), complaint: "the saved plan is stale" }
    }

    /// For a plan that was confirmed on a terminal.
    pub fn of_shown(plan: &Plan) -> Self {
        Self {
            steps: plan.steps.iter().map(SavedStep::from).collect(),
            complaint: "the plan went stale while it was shown",
        }
    }

    /// Refuses a fresh plan that is not the approved one.
    pub fn check(&self, fresh: &Plan) -> Result<(), Refused> {
        let differences = step_differences(&self.steps, &fresh.steps);
        if differences.is_empty() {
            return Ok(());
        }
        let cause = if fresh.has_changes() {
            "the tenant has changed since"
        } else {
            "nothing is left to do"
        };
        let heading = "Steps that are no longer needed (-), and new ones (+)";
        Err(self.stale(cause).showing(heading, differences))
    }

    fn stale(&self, cause: &str) -> Refused {
        Refused::new(format!("{}: {cause}; nothing was written", self.complaint), PLAN_AGAIN)
    }
}
