//! A plan kept for a later apply: what to plan again, and what must come out of it.

use std::io;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use similar::{Algorithm, DiffTag, capture_diff_slices};

use super::{Allow, Plan, Step};
use crate::access::ApprovedGains;
use crate::model::{BackendKind, Desired};
use crate::stored::{self, StoredError};

/// A plan saved by `rolecall plan --out`. It holds no secret.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "rolecall saved plan")]
pub struct SavedPlan {
    /// `rolecall-plan`.
    pub format: String,
    /// 1.
    pub format_version: u32,
    /// The API's address, or `sandbox:` and a file.
    pub target: String,
    pub allow: Allow,
    #[serde(default)]
    pub origin: Origin,
    pub desired: Desired,
    pub steps: Vec<SavedStep>,
    /// Who gains what. Absent from plans saved by version 0.1, which are held to their steps alone.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gains: Option<ApprovedGains>,
}

/// The files behind a plan and how they were read, so that they can be read again later.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Origin {
    pub path: Option<String>,
    pub vars: Vec<(String, String)>,
    /// The value of `--backend`, if it was given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub backend: Option<BackendKind>,
}

/// A step as it was reviewed.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SavedStep {
    pub method: String,
    pub path: String,
    pub body: Option<Value>,
    pub summary: String,
}

impl From<&Step> for SavedStep {
    fn from(step: &Step) -> Self {
        let Step { method, path, body, summary, .. } = step.clone();
        Self { method: method.to_owned(), path, body, summary }
    }
}

impl SavedStep {
    fn request(&self) -> String {
        let body = self.body.as_ref().map(|body| {
            let mut body = body.clone();
            body.sort_all_objects();
            format!(" {body}")
        });
        format!("{} {}{}", self.method, self.path, body.unwrap_or_default())
    }
}

impl SavedPlan {
    const FORMAT: &str = "rolecall-plan";
    const VERSION: u32 = 1;

    /// `target` is the name of the target that `plan` was made against.
    pub fn new(plan: &Plan, desired: Desired, origin: Origin, target: &str, allow: Allow) -> Self {
        Self {
            format: Self::FORMAT.to_owned(),
            format_version: Self::VERSION,
            target: target.to_owned(),
            allow,
            origin,
            desired,
            steps: plan.steps.iter().map(SavedStep::from).collect(),
            gains: Some(ApprovedGains::of(&plan.access)),
        }
    }

    /// The content of the file. Fails if it is too large to be read back.
    pub fn to_bytes(&self) -> io::Result<Vec<u8>> {
        let mut bytes = serde_json::to_vec_pretty(self)?;
        bytes.push(b'\n');
        stored::check_size(&bytes, 0)?;
        Ok(bytes)
    }

    /// Reads what [`Self::to_bytes`] gave, in this or an earlier version.
    pub fn parse(text: &str) -> Result<Self, StoredError> {
        stored::parse(text, Self::FORMAT, Self::VERSION)
    }
}

/// How the steps of a new plan differ from earlier ones, as lines that start with `-` or `+`.
pub fn step_differences(earlier: &[SavedStep], now: &[Step]) -> Vec<String> {
    let now: Vec<SavedStep> = now.iter().map(SavedStep::from).collect();
    let requests =
        [earlier, &now].map(|steps| steps.iter().map(SavedStep::request).collect::<Vec<_>>());
    let mut lines = Vec::new();
    for change in capture_diff_slices(Algorithm::Patience, &requests[0], &requests[1]) {
        let (tag, gone, new) = change.as_tag_tuple();
        if tag == DiffTag::Equal {
            continue;
        }
        let (gone, new) = (&earlier[gone], &now[new]);
        for (sign, steps, others) in [('-', gone, new), ('+', new, gone)] {
            for step in steps {
                // Two summaries can read the same where only an id or a long list differs.
                let is_ambiguous =
                    others.iter().take(20).any(|other| other.summary == step.summary);
                let detail = if is_ambiguous {
                    format!(" ({:.300})", step.request())
                } else {
                    String::new()
                };
                lines.push(format!("{sign} {}{detail}", step.summary));
            }
        }
    }
    lines
}
