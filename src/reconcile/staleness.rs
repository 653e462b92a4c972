//! Makes sure that what is applied is what was approved.

use std::borrow::Cow;

use super::Refused;
use crate::access::ApprovedGains;
use crate::model::Desired;
use crate::plan::{Plan, SavedPlan, SavedStep, step_differences};

const PLAN_AGAIN: &str = "plan again, and review the new plan";

/// What somebody reviewed and agreed to.
pub struct Approval<'a> {
    steps: Cow<'a, [SavedStep]>,
    /// Absent for a plan that was saved without them.
    gains: Option<Cow<'a, ApprovedGains>>,
    /// Whether time alone can change the steps.
    has_ends: bool,
    /// How a refusal starts.
    complaint: &'static str,
}

impl<'a> Approval<'a> {
    /// For a plan that was saved with `plan --out`.
    pub fn of_saved(saved: &'a SavedPlan) -> Self {
        Self {
            steps: Cow::Borrowed(&saved.steps),
            gains: saved.gains.as_ref().map(Cow::Borrowed),
            has_ends: saved.desired.has_ends(),
            complaint: "the saved plan is stale",
        }
    }

    /// For a plan that was confirmed on a terminal.
    pub fn of_shown(plan: &Plan, rules: &Desired) -> Self {
        Self {
            steps: plan.steps.iter().map(SavedStep::from).collect(),
            gains: Some(Cow::Owned(ApprovedGains::of(&plan.access))),
            has_ends: rules.has_ends(),
            complaint: "the plan went stale while it was shown",
        }
    }

    /// Refuses a fresh plan that has other steps, or gives someone more than was approved.
    pub fn check(&self, fresh: &Plan) -> Result<(), Refused> {
        self.check_steps(fresh)?;
        // The same step gives more once the tenant has changed around it: adding a member to a
        // group does, after somebody nested that group in another.
        let excess = self.gains.as_ref().map(|gains| gains.exceeded_by(&fresh.access));
        match excess.filter(|lines| !lines.is_empty()) {
            Some(lines) => Err(self
                .stale("it would now give access that the review did not show")
                .showing("Gains that were not reviewed", lines)),
            None => Ok(()),
        }
    }

    fn check_steps(&self, fresh: &Plan) -> Result<(), Refused> {
        let differences = step_differences(&self.steps, &fresh.steps);
        if differences.is_empty() {
            return Ok(());
        }
        let cause = if self.has_ends {
            "an entry has expired, or the tenant has changed since"
        } else if fresh.has_changes() {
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

/// Refuses a saved plan whose files now ask for something else. `current` is what they load to
/// now, and is absent if they are gone or do not load.
pub fn check_current(saved: &SavedPlan, current: Option<&Desired>) -> Result<(), Refused> {
    let message = match current {
        Some(current) if meaning(current) == meaning(&saved.desired) => return Ok(()),
        Some(_) => "the files have changed since the plan was made",
        None => "the files that the plan came from are gone, or do not load",
    };
    Err(Refused::new(message, "plan again from the files as they are now, and review that plan"))
}

/// The desired state without its clock, and without where its checks are declared, which any new
/// comment changes.
fn meaning(desired: &Desired) -> Desired {
    let mut desired = Desired { at: None, ..desired.clone() };
    desired.checks.iter_mut().for_each(|check| check.place.clear());
    desired.checks.sort_by(|a, b| a.name.cmp(&b.name));
    desired
}
