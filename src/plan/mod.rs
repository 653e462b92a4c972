//! From the live state and a goal to a plan. Pure.
//!
//! `ownership` (or `undo`) sets the goal, the back end takes out what its server cannot do, `order` and
//! `steps` find the calls, and `guards` judge the result.

mod base;
mod build;
mod changes;
mod codes;
mod entries;
mod expiry;
mod guards;
mod kept;
mod list_forms;
mod loosening;
mod matching;
mod only_expired;
mod order;
mod ownership;
mod pattern_parts;
mod people;
mod relabelling;
mod saved;
mod sides;
mod stages;
mod stale_pattern;
mod steps;
mod terms;
#[cfg(test)]
mod tests;
mod undo;
mod unknown_access;
mod verdict;

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use crate::backend::Call;
pub use changes::{Action, Change, ListChange, TextChange};
pub use codes::{Guard, Reason, Warning};
pub use entries::{Ends, Entries, longest_entries};
pub use expiry::{ExpiryChange, Shift};
pub use guards::Refusal;
pub use loosening::loosened_rules;
pub use ownership::Goal;
pub use people::Person;
pub use saved::{Origin, SavedPlan, SavedStep, step_differences};
pub use steps::Step;
pub use terms::{EntryStatus, EntryTerms};
pub use undo::{History, Restoration, Write, undo};
pub use unknown_access::UnknownAccess;

use crate::access::{self, AccessDiff, CheckResult, CheckStatus, Graph, Item};
use crate::backend;
use crate::model::{BackendKind, Desired, Kind, Labels, UserId};

/// The version of the JSON that `--format json` prints.
pub const FORMAT_VERSION: u32 = 1;

/// What would change, who would gain and lose what, and the calls that do it.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Plan {
    /// 1. Keys may be added without a new version.
    pub format_version: u32,
    /// Absent for the extension.
    #[serde(default, skip_serializing_if = "BackendKind::is_default")]
    pub backend: BackendKind,
    pub environment: Option<String>,
    /// For `diff` and `plan --base`, what the files were compared with.
    pub base: Option<String>,
    /// False for `diff`.
    pub tenant_read: bool,
    pub summary: Summary,
    /// The guards that say no. A failed check says no too.
    pub refusals: Vec<Refusal>,
    pub checks: Vec<CheckResult>,
    pub warnings: Vec<Notice>,
    pub changes: Vec<Change>,
    pub steps: Vec<Step>,
    /// Those whose permissions change come first, and among them the widest entry.
    pub access: AccessDiff,
    /// For `diff`: whose access may change in ways that the files do not show.
    pub unknown_access: Vec<UnknownAccess>,
    /// For `diff` and `plan --base`: access that lasts longer or ends sooner than in the base.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub expiry_changes: Vec<ExpiryChange>,
    /// The `until` and `reason` of the users who are added or removed, where the files give any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub terms: Vec<EntryTerms>,
    /// What the files revoke and logins keep, because a change is held back. It is under `loses`.
    pub not_revoked: AccessDiff,
    /// Who briefly loses what, between two calls.
    pub gaps: AccessDiff,
    /// Live records that the files neither declare nor prune.
    pub kept: Vec<Kept>,
    /// Declared groups and roles whose members or users are managed elsewhere. They stay untouched,
    /// but for those whom `include` or `exclude` names.
    pub unmanaged: Vec<Item>,
    /// Whether the files include or exclude anybody in those lists.
    #[serde(skip)]
    pub has_partial_lists: bool,
    /// The users who are put in a group or a role.
    #[serde(skip)]
    pub added_users: BTreeSet<UserId>,
    /// With `--look-up-users`: who those that are put in a group or a role are.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub looked_up: Vec<Person>,
    /// Readable names for the ids in this plan.
    pub labels: Labels,
}

/// The plan in numbers.
#[derive(Debug, Default, Serialize, JsonSchema)]
pub struct Summary {
    pub create: usize,
    pub update: usize,
    pub delete: usize,
    pub calls: usize,
    /// Whether anybody's roles or permissions are known to change, now or when an `until` passes.
    /// `verdict` also counts doubt.
    pub changes_rights: bool,
    /// Known users who gain a role or a permission.
    pub users_gaining: usize,
    /// Known users who lose a role or a permission.
    pub users_losing: usize,
}

/// A live record that the files do not declare, and that stays because `prune` is off.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Kept {
    #[serde(flatten)]
    pub record: Item,
    /// The permissions and roles that it gives.
    pub gives: Vec<String>,
    /// How many users and identity providers' groups have it.
    pub holders: usize,
}

/// Something that a reviewer should know, and that does not stop the plan.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Notice {
    pub code: Warning,
    pub message: String,
}

impl Notice {
    /// A warning. Its message starts in lower case and has no final stop.
    pub fn new(code: Warning, message: String) -> Self {
        Self { code, message }
    }
}

/// The guards that the user has overridden.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Allow {
    pub removals: bool,
    pub gap: bool,
}

/// Why there can be no plan at all.
#[derive(Debug, thiserror::Error)]
pub enum PlanError {
    #[error("a pattern in the settings is not valid: {0}")]
    Pattern(#[from] globset::Error),
    #[error("the desired state names the {kind} {name} without declaring it")]
    Undeclared { kind: Kind, name: String },
    #[error("{record} cannot be created: its name is taken by {ignored}, which is ignored")]
    NameOfIgnored { record: String, ignored: String },
    #[error("{record} cannot be {action}: it is linked with {ignored}, which is ignored")]
    BlockedByIgnored { record: String, action: &'static str, ignored: String },
}

impl PlanError {
    /// What the user can do about it.
    pub fn help(&self) -> Option<&'static str> {
        match self {
            Self::Pattern(_) | Self::Undeclared { .. } => None,
            Self::NameOfIgnored { .. } => Some("choose another name, or narrow settings.ignore"),
            Self::BlockedByIgnored { .. } => Some(
                "links to and from ignored records stay: declare the record as it is, have the \
                 link's owner remove it, or narrow settings.ignore",
            ),
        }
    }
}

impl Plan {
    /// The checks that do not hold after the change.
    pub fn failed_checks(&self) -> impl Iterator<Item = &CheckResult> {
        self.checks.iter().filter(|check| check.status == CheckStatus::Failed)
    }

    /// Whether a guard or a check says no.
    pub fn is_refused(&self) -> bool {
        !self.refusals.is_empty() || self.failed_checks().next().is_some()
    }

    /// Whether an apply would change anything.
    pub fn has_changes(&self) -> bool {
        !self.changes.is_empty() || !self.steps.is_empty()
    }

    /// Whether the tenant is behind the files: it has changes to make, or gives access that they
    /// revoke. Other changes that are held back do not count, or they would be pending for ever.
    pub fn is_pending(&self) -> bool {
        self.has_changes() || !self.not_revoked.is_empty()
    }
}

/// The checks, judged on the files alone.
pub fn judge_offline(desired: &Desired) -> Result<Vec<CheckResult>, PlanError> {
    if desired.checks.is_empty() {
        return Ok(Vec::new());
    }
    let (goal, labels) = (Goal::offline(desired)?, desired.labels());
    let graph = Graph::of(&goal.state, &labels);
    let checks = &backend::of(desired.backend).in_own_terms(desired).checks;
    Ok(access::judge(checks, &graph, &goal.unmanaged, &<_>::default(), &labels))
}
