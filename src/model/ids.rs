//! Identifiers, each a type of its own so that one is never passed for another.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::hashed_text::HashedText;

macro_rules! identifier {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(Serialize, Deserialize, JsonSchema)]
        #[serde(transparent)]
        pub struct $name(#[schemars(with = "String")] HashedText);

        impl $name {
            /// The id as the server spells it.
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl From<String> for $name {
            fn from(id: String) -> Self {
                id.as_str().into()
            }
        }

        impl From<&str> for $name {
            fn from(id: &str) -> Self {
                Self(id.into())
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.write_str(&self.0)
            }
        }
    };
}

identifier! {
    /// The id of a permission, role, group or mapping.
    RecordId
}
identifier! {
    /// An Auth0 user id, such as `auth0|64f1c0de`.
    UserId
}
identifier! {
    /// A client id, or an API's identifier.
    ApplicationId
}

const NEW: &str = "{new ";
const UNREADABLE: &str = "{unreadable ";
const OFFLINE: &str = "{id of ";

impl RecordId {
    /// Stands for the id that the server will give to a record that a plan creates.
    pub(crate) fn placeholder(label: &str) -> Self {
        format!("{NEW}{label}}}").into()
    }

    /// Stands for the id of a record that is known from files alone.
    pub(crate) fn offline(label: &str) -> Self {
        format!("{OFFLINE}{label}}}").into()
    }

    /// Core gives a scope no id, so it is known by its API and its name.
    pub(crate) fn of_scope(api: &ApplicationId, name: &str) -> Self {
        // With the identifier's spaces escaped, the first space always parts it from the name.
        let api = api.as_str().replace('%', "%25").replace(' ', "%20");
        format!("{api} {name}").into()
    }

    /// The API and the name that [`Self::of_scope`] joined.
    pub(crate) fn as_scope(&self) -> Option<(ApplicationId, &str)> {
        let (api, name) = self.0.split_once(' ')?;
        Some((api.replace("%20", " ").replace("%25", "%").into(), name))
    }

    /// Stands for a stored id that is no text or is not unique. No call can address it.
    pub(crate) fn unreadable(stored: &str) -> Self {
        format!("{UNREADABLE}{stored}}}").into()
    }

    /// Stands for the id of a stored record that has none.
    pub(crate) fn absent() -> Self {
        Self::unreadable("absent")
    }

    /// Whether it is [`Self::unreadable`] or [`Self::absent`].
    pub(crate) fn is_unreadable(&self) -> bool {
        self.0.starts_with(UNREADABLE)
    }

    pub(crate) fn is_placeholder(&self) -> bool {
        self.0.starts_with(NEW)
    }

    /// Whether rolecall made the id up, for a new record or for one that only files declare.
    pub(crate) fn is_stand_in(&self) -> bool {
        self.is_placeholder() || self.0.starts_with(OFFLINE)
    }
}

impl UserId {
    /// Calls name a user in a segment of their path, which cannot be empty, `.` or `..`.
    pub(crate) fn is_valid(&self) -> bool {
        !matches!(self.as_str(), "" | "." | "..")
    }
}
