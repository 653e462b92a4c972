//! A way to a tenant, on whichever back end: read a state, and make a call.

use std::collections::BTreeSet;
use std::time::Duration;

use super::{Call, core, extension};
use crate::api;
use crate::model::{ApplicationId, BackendKind, Desired, Matcher, RecordId, State, UserId};

/// How often a call is sent when its outcome stays unclear.
pub(super) const ATTEMPTS: u32 = 4;
const FIRST_PAUSE: Duration = Duration::from_millis(100);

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
    /// The server said no, but it works through a list in turn, and may have done part of it.
    #[error("{0}")]
    Partial(api::Error),
    #[error("{0}; it may have taken effect")]
    Unclear(api::Error),
    #[error("somebody has deleted the record since the plan was made")]
    Gone,
}

impl WriteError {
    /// Whether the tenant is surely as it was before the call.
    pub fn changed_nothing(&self) -> bool {
        matches!(self, Self::Refused(_) | Self::Gone)
    }

    /// What the user can do about it.
    pub fn help(&self) -> Option<String> {
        match self {
            Self::Refused(error) | Self::Partial(error) | Self::Unclear(error) => error.help(),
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

    /// Whether a read may fail to show a write that was answered just before it.
    pub fn reads_may_lag(&self) -> bool {
        matches!(self, Self::Core(_))
    }

    /// What sends the calls of one plan, which was made for the `live` state.
    pub fn writer<'a>(&'a self, live: &'a State) -> Writer<'a> {
        match self {
            Self::Extension(client) => Writer::Extension(client),
            Self::Core(client) => Writer::Core(core::Writer::new(client, live)),
        }
    }
}

/// Sends the calls of one plan.
pub enum Writer<'a> {
    Extension(&'a api::Client),
    Core(core::Writer<'a>),
}

impl Writer<'_> {
    /// Makes a call take effect exactly once. Gives the id of the record that it creates.
    pub async fn write(&self, call: &Call) -> Result<Option<RecordId>, WriteError> {
        match self {
            Self::Extension(client) => extension::write(client, call).await,
            Self::Core(writer) => writer.write(call).await,
        }
    }

    /// The users who were left out of a call because the tenant does not have them.
    pub fn unknown_users(&self) -> Vec<UserId> {
        match self {
            Self::Extension(_) => Vec::new(),
            Self::Core(writer) => writer.unknown_users(),
        }
    }
}

/// The pause doubles with each attempt, and varies so that several callers do not return together.
pub(super) fn pause_before_retry(earlier_attempts: u32) -> Duration {
    (FIRST_PAUSE * 2u32.pow(earlier_attempts)).mul_f64(1.0 + fastrand::f64() / 2.0)
}
