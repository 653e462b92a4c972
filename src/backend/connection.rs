//! A way to a tenant, on whichever back end: read a state, and make a call.

use std::collections::BTreeSet;

use super::{Call, core, extension};
use crate::api;
use crate::model::{ApplicationId, BackendKind, Desired, Matcher, RecordId, State};

/// A signed-in client of one back end.
pub enum Connection {
    Extension(api::Client),
    Core(core::Client),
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
    /// Which back end it leads to.
    pub fn backend(&self) -> BackendKind {
        match self {
            Self::Extension(_) => BackendKind::Extension,
            Self::Core(_) => BackendKind::Core,
        }
    }

    /// The base of the API, in its normal form.
    pub fn url(&self) -> &str {
        match self {
            Self::Extension(client) => client.url(),
            Self::Core(client) => client.url(),
        }
    }

    /// The identifier of the API for which the machine client is granted its scopes.
    pub fn audience(&self) -> &str {
        match self {
            Self::Extension(_) => api::AUDIENCE,
            Self::Core(client) => client.audience(),
        }
    }

    /// The scopes that the token claims, or `None` if it cannot be decoded.
    pub async fn scopes(&self) -> Result<Option<Vec<String>>, api::Error> {
        match self {
            Self::Extension(client) => client.reader().scopes().await,
            Self::Core(client) => client.scopes().await,
        }
    }

    /// All that the tenant holds.
    pub async fn read(&self) -> Result<State, api::Error> {
        self.read_unless_ignored(&Desired::default()).await
    }

    /// Like [`Connection::read`], but spends no call on the links of roles that the files ignore.
    /// Those roles are the state's `unread_roles`. The extension's lists always come whole.
    pub async fn read_unless_ignored(&self, rules: &Desired) -> Result<State, api::Error> {
        match self {
            Self::Extension(client) => Ok(client.reader().tenant().await?.into()),
            Self::Core(client) => {
                // A bad pattern is the planner's to report. Until then, it ignores nothing.
                let (ignored, labels) = (Matcher::new(&rules.settings.ignore).ok(), rules.labels());
                client
                    .read(|role| !ignored.as_ref().is_some_and(|it| it.covers(role, &labels)))
                    .await
            }
        }
    }

    /// Adds what [`Connection::read_unless_ignored`] left out of `state`.
    pub async fn read_the_rest(&self, state: &mut State) -> Result<(), api::Error> {
        match self {
            Self::Extension(_) => Ok(()),
            Self::Core(client) => client.read_unread_roles(state).await,
        }
    }

    /// Brings `state` up to date after writes to these roles and to the permissions of these
    /// applications. The extension is read whole, which is no dearer.
    pub async fn read_again(
        &self,
        state: &mut State,
        roles: &BTreeSet<RecordId>,
        applications: &BTreeSet<ApplicationId>,
    ) -> Result<(), api::Error> {
        match self {
            Self::Extension(_) => self.read().await.map(|live| *state = live),
            Self::Core(client) => client.read_again(state, roles, applications).await,
        }
    }

    /// The users who have an email address. Several may share one.
    pub async fn users_with_email(&self, email: &str) -> Result<Vec<api::User>, api::Error> {
        match self {
            Self::Extension(client) => client.reader().users_with_email(email).await,
            Self::Core(client) => {
                // Core compares letter case, and stores most addresses in lower case.
                let (mut users, lower) =
                    (client.users_by_email(email).await?, email.to_lowercase());
                if lower != email {
                    let more = client.users_by_email(&lower).await?.into_iter();
                    users.extend(more.filter(|user| !users.contains(user)).collect::<Vec<_>>());
                }
                Ok(users)
            }
        }
    }

    /// Makes a call take effect exactly once. Gives the id of the record that it creates.
    pub async fn write(&self, call: &Call) -> Result<Option<RecordId>, WriteError> {
        match self {
            Self::Extension(client) => extension::write(client, call).await,
            Self::Core(_) => {
                Err(WriteError::Refused(api::Error::new("Core cannot be written yet")))
            }
        }
    }
}
