//! Whether a reviewer may merge without reading on. Every format shows this one verdict.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Notice, Plan, Reason, Shift, Warning};

/// Whether the plan is harmless, and why not.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Verdict {
    /// True only if no token of any login changes, on any tenant that fits what is known, no rule
    /// is loosened and nothing is held back.
    pub green: bool,
    /// Why it is not green, the gravest first. More may be added.
    pub reasons: Vec<Reason>,
}

/// What would change, who would gain and lose what, and the calls that do it.
#[derive(Serialize, JsonSchema)]
#[schemars(title = "rolecall plan")]
pub struct PlanWithVerdict<'a> {
    #[serde(flatten)]
    plan: &'a Plan,
    verdict: Verdict,
    /// For `diff` without `--env`: the reviews of the other environments. The one at the top has
    /// the gravest verdict, so it is green only if all are.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    other_environments: Vec<PlanWithVerdict<'a>>,
}

impl Plan {
    /// The verdict on the plan as it is now, so that a warning which is added late still counts.
    ///
    /// A new cause for doubt needs only a [`Warning`]. Add a [`Reason`] if it deserves a heading of
    /// its own.
    pub fn verdict(&self) -> Verdict {
        let has_shift = |shift| self.expiry_changes.iter().any(|change| change.shift == shift);
        let findings = [
            (Reason::Refused, self.is_refused()),
            (Reason::RightsChange, self.access.changes_rights()),
            (Reason::LastsLonger, has_shift(Shift::Extended)),
            (Reason::NotRevoked, !self.not_revoked.is_empty()),
            (Reason::UnknownAccess, self.may_reach_unseen_people()),
            (Reason::Gaps, !self.gaps.is_empty()),
            (Reason::EndsSooner, has_shift(Shift::Shortened)),
            (Reason::GroupClaimsChange, self.access.changes_group_claims()),
            (Reason::Warnings, self.warnings_that_count() > 0),
        ];
        let reasons: Vec<Reason> =
            findings.into_iter().filter_map(|(reason, holds)| holds.then_some(reason)).collect();
        Verdict { green: reasons.is_empty(), reasons }
    }

    /// Whether the change may alter the access of somebody for whom no subject speaks.
    fn may_reach_unseen_people(&self) -> bool {
        let hides_people = |it: &Notice| matches!(it.code, Warning::Unseen | Warning::RbacOff);
        !self.unknown_access.is_empty()
            || (self.has_changes() && self.warnings.iter().any(hides_people))
    }

    /// How many warnings bear on the verdict. `storage` does not: it is about the tenant's size,
    /// and would keep every later plan from being green.
    pub fn warnings_that_count(&self) -> usize {
        self.warnings.iter().filter(|warning| warning.code != Warning::Storage).count()
    }

    /// A key that sorts plans by their gravest reason. Among equals, pending changes come first.
    pub fn gravest_first(&self) -> (bool, Option<Reason>, bool) {
        let Verdict { green, reasons } = self.verdict();
        (green, reasons.first().copied(), !self.is_pending())
    }

    /// The plan as `--format json` prints it.
    pub fn with_verdict(&self) -> PlanWithVerdict<'_> {
        self.with_other_environments(&[])
    }

    /// The same for the gravest of several environments, with the plans of the others inside.
    pub fn with_other_environments<'a>(&'a self, others: &'a [Self]) -> PlanWithVerdict<'a> {
        let other_environments = others.iter().map(Self::with_verdict).collect();
        PlanWithVerdict { plan: self, verdict: self.verdict(), other_environments }
    }
}
