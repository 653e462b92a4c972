//! Why a call failed, and what to do about it.

use std::fmt;

/// A call that failed, or a setting with which none can be made. It holds no secret.
#[derive(Clone, Debug)]
pub struct Error {
    message: String,
    help: Option<String>,
    status: Option<u16>,
    is_unclear: bool,
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), help: None, status: None, is_unclear: false }
    }

    pub(crate) fn usage(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self::new(message).with_help(help)
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    pub(crate) fn with_status(self, status: Option<u16>) -> Self {
        Self { status, ..self }
    }

    pub(crate) fn unclear_if(self, is_unclear: bool) -> Self {
        Self { is_unclear, ..self }
    }

    /// What to do about it.
    pub fn help(&self) -> Option<String> {
        self.help.clone()
    }

    /// The status with which the API refused the call. A refusal by the token issuer has none.
    pub fn status(&self) -> Option<u16> {
        self.status
    }

    /// Whether a write may have happened all the same: after a 5xx, a timeout, a dropped
    /// connection or an unreadable reply. Read the tenant before repeating it.
    pub fn is_unclear(&self) -> bool {
        self.is_unclear
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
