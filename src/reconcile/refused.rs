//! A decision not to write.

/// A rule said no before the first write. Commands exit with 3.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Refused {
    pub message: String,
    /// How to proceed.
    pub help: String,
    /// What was found, if it is too much for the message.
    pub evidence: Option<Evidence>,
}

/// A list under a heading.
#[derive(Debug)]
pub struct Evidence {
    pub heading: &'static str,
    pub lines: Vec<String>,
}

impl Refused {
    pub(super) fn new(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { message: message.into(), help: help.into(), evidence: None }
    }

    pub(super) fn showing(self, heading: &'static str, lines: Vec<String>) -> Self {
        Self { evidence: Some(Evidence { heading, lines }), ..self }
    }
}
