//! From the live state and a goal to a plan. Pure.
//!
//! `ownership` (or `undo`) sets the goal, the back end takes out what its server cannot do, `order` and
//! `steps` find the calls, and `guards` judge the result.

mod adrift;
mod build;
mod changes;
mod codes;
mod guards;
mod kept;
mod loosening;
mod matching;
mod offline;
mod order;
mod ownership;
mod saved;
mod stages;
mod steps;
mod undo;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use crate::backend::Call;
pub use changes::{Action, Change, TextChange};
pub use codes::{Guard, Warning};
pub use guards::Refusal;
pub use loosening::loosened_rules;
pub use ownership::Goal;
pub use saved::{Origin, SavedPlan, SavedStep, step_differences};
pub use steps::Step;
pub use undo::{History, Restoration, Write, undo};

use crate::access::{self, AccessDiff, CheckResult, CheckStatus, Graph, Item};
use crate::model::{Desired, Kind, Labels};

pub const FORMAT_VERSION: u32 = 1;

/// What would change, who would gain and lose what, and the calls that do it.
#[derive(Debug, Serialize, JsonSchema)]
#[schemars(title = "rolecall plan")]
pub struct Plan {
    /// 1. Keys may be added without a new version.
    pub format_version: u32,
    pub environment: Option<String>,
    /// For an offline diff, what the files were compared with.
    pub base: Option<String>,
    pub summary: Summary,
    /// The guards that say no. A failed check says no too.
    pub refusals: Vec<Refusal>,
    pub checks: Vec<CheckResult>,
    pub warnings: Vec<Notice>,
    pub changes: Vec<Change>,
    pub steps: Vec<Step>,
    /// Those whose permissions change come first, and among them the widest entry.
    pub access: AccessDiff,
    /// Who briefly loses what, between two calls.
    pub gaps: AccessDiff,
    /// Live records that the files neither declare nor prune.
    pub kept: Vec<Kept>,
    /// Declared groups and roles whose members or users are managed elsewhere, and stay untouched.
    pub unmanaged: Vec<Item>,
    /// Readable names for the ids in this plan.
    pub labels: Labels,
}

#[derive(Debug, Default, Serialize, JsonSchema)]
pub struct Summary {
    pub create: usize,
    pub update: usize,
    pub delete: usize,
    pub calls: usize,
    /// Whether anybody's roles or permissions change.
    pub changes_rights: bool,
    /// Known users who gain a role or a permission.
    pub users_gaining: usize,
    /// Known users who lose a role or a permission.
    pub users_losing: usize,
}

#[derive(Debug, Serialize, JsonSchema)]
pub struct Kept {
    #[serde(flatten)]
    pub record: Item,
    /// The permissions and roles that it gives.
    pub gives: Vec<String>,
    /// How many users and identity providers' groups have it.
    pub holders: usize,
}

#[derive(Debug, Serialize, JsonSchema)]
pub struct Notice {
    pub code: Warning,
    pub message: String,
}

impl Notice {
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
    pub fn failed_checks(&self) -> impl Iterator<Item = &CheckResult> {
        self.checks.iter().filter(|check| check.status == CheckStatus::Failed)
    }

    pub fn is_refused(&self) -> bool {
        !self.refusals.is_empty() || self.failed_checks().next().is_some()
    }

    pub fn has_changes(&self) -> bool {
        !self.changes.is_empty()
    }
}

/// The checks, judged on the files alone.
pub fn judge_offline(desired: &Desired) -> Result<Vec<CheckResult>, PlanError> {
    if desired.checks.is_empty() {
        return Ok(Vec::new());
    }
    let (goal, labels) = (Goal::offline(desired)?, desired.labels());
    let graph = Graph::of(&goal.state, &labels);
    Ok(access::judge(&desired.checks, &graph, &goal.unmanaged, &<_>::default(), &labels))
}

#[cfg(test)]
mod tests {
    use schemars::generate::SchemaSettings;

    use super::*;

    /// `UPDATE_SCHEMAS=1 cargo test` writes them anew.
    #[test]
    fn the_published_schemas_are_fresh() {
        let generator = || SchemaSettings::draft2020_12().for_serialize().into_generator();
        let plan = generator().into_root_schema_for::<Plan>();
        for (name, schema) in
            [("plan", plan), ("saved-plan", generator().into_root_schema_for::<SavedPlan>())]
        {
            let path = format!("{}/schema/{name}.schema.json", env!("CARGO_MANIFEST_DIR"));
            let fresh = format!("{:#}\n", schema.as_value());
            if std::env::var_os("UPDATE_SCHEMAS").is_some() {
                std::fs::write(&path, &fresh).unwrap();
            }
            assert!(std::fs::read_to_string(&path).unwrap() == fresh, "{path} is stale");
        }
    }
}
