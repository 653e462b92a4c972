//! A way to a tenant, on whichever back end: read a state, and make a call.

use super::{Call, extension};
use crate::api;
use crate::model::{RecordId, State};

/// A signed-in client of one back end.
pub enum Connection {
    Extension(api::Client),
}

/// Why a call did not surely take effect.
#[derive(Debug, thiserror::Error)]
pub enum WriteError {
    /// The server said no, and nothing that was sent before is in doubt.
    #[error("{0}")]
    Refused(api::Error),
    #[error("{0}; it may have taken effect")]
    Unclear(api::Error),
    #[error("somebody has deleted the record since the plan was made")]
    Gone,
}

impl WriteError {
    /// What the user can do about it.
    pub fn help(&self) -> Option<String> {
        match self {
            Self::Refused(error) | Self::Unclear(error) => error.help(),
            Self::Gone => None,
        }
    }
}

impl Connection {
    /// All that the tenant holds.
    pub async fn read(&self) -> Result<State, api::Error> {
        match self {
            Self::Extension(client) => Ok(client.reader().tenant().await?.into()),
        }
    }

    /// Makes a call take effect exactly once. Gives the id of the record that it creates.
    pub async fn write(&self, call: &Call) -> Result<Option<RecordId>, WriteError> {
        match self {
            Self::Extension(client) => extension::write(client, call).await,
        }
    }
}
