//! Which of the desired states that the files describe is wanted.

use jiff::Timestamp;

use crate::model::BackendKind;

/// What the command line says about how to read the files.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    pub environment: Option<String>,
    /// These win over the environment's, and a later one over an earlier.
    pub vars: Vec<(String, String)>,
    /// Wins over the environment's and the settings'.
    pub backend: Option<BackendKind>,
    /// Stands in for the clock.
    pub at: Option<Timestamp>,
}
