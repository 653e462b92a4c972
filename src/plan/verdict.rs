//! Whether a reviewer may merge without reading on. Every format shows this one verdict.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Plan, Reason, Warning};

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
}

impl Plan {
    /// The verdict on the plan as it is now, so that a warning which is added late still counts.
    ///
    /// A new cause for doubt needs only a [`Warning`]. Add a [`Reason`] if it deserves a heading of
    /// its own.
    pub fn verdict(&self) -> Verdict {
        let findings = [
            (Reason::Refused, self.is_refused()),
            (Reason::RightsChange, self.summary.changes_rights),
            (Reason::NotRevoked, !self.not_revoked.is_empty()),
            (Reason::UnknownAccess, !self.unknown_access.is_empty()),
            (Reason::Gaps, !self.gaps.is_empty()),
            (Reason::GroupClaimsChange, self.access.changes_group_claims()),
            (Reason::Warnings, self.warnings_that_count() > 0),
        ];
        let reasons: Vec<Reason> =
            findings.into_iter().filter_map(|(reason, holds)| holds.then_some(reason)).collect();
        Verdict { green: reasons.is_empty(), reasons }
    }

    /// How many warnings bear on the verdict. The size of the state is no news of this change.
    pub fn warnings_that_count(&self) -> usize {
        self.warnings.iter().filter(|warning| warning.code != Warning::Storage).count()
    }

    /// The plan as `--format json` prints it.
    pub fn with_verdict(&self) -> PlanWithVerdict<'_> {
        PlanWithVerdict { plan: self, verdict: self.verdict() }
    }
}
