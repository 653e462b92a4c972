//! The two systems in which Auth0 can keep authorization.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Which of them a set of files, a state or a plan is for.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema, clap::ValueEnum,
)]
#[serde(rename_all = "snake_case")]
pub enum BackendKind {
    /// The Authorization Extension
    #[default]
    Extension,
    /// Core RBAC
    Core,
}

impl BackendKind {
    /// Stored formats leave the default out, as those written before there was a choice do.
    pub fn is_default(&self) -> bool {
        *self == Self::default()
    }

    /// As the files and `--backend` spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Extension => "extension",
            Self::Core => "core",
        }
    }

    /// Whether a login's token names the user's groups. On Core, groups exist only in the files.
    pub fn has_group_claims(self) -> bool {
        self == Self::Extension
    }
}

/// As a sentence names it.
impl fmt::Display for BackendKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Extension => "the extension",
            Self::Core => "Core",
        })
    }
}
