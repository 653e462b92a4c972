//! An entry of `members` or `users` that has an `until` or a `reason`.

use std::fmt;

use jiff::Timestamp;
use serde::Serialize;

use crate::model::{Link, Until};

/// One user's entry in one list, judged at one time.
#[derive(Clone, Debug, Serialize)]
pub struct ListEntry {
    #[serde(skip)]
    pub link: Link,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub until: Option<Until>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// Only a tenant can still hold an entry that has expired. The files' own state never does.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub expired: bool,
}

impl ListEntry {
    /// When access through an entry ends. Without an entry or an `until`, it never does.
    pub fn end(entry: Option<&Self>) -> Timestamp {
        Until::end_of(entry.and_then(|entry| entry.until))
    }
}

/// Such as `until 2027-01-31; reason: Incident 4711`. The reason is users' text, and not escaped.
impl fmt::Display for ListEntry {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let until = self.until.map(|until| match self.expired {
            true => format!("expired {until}, but still in the tenant"),
            false => format!("until {until}"),
        });
        let reason = self.reason.as_ref().map(|reason| format!("reason: {reason}"));
        formatter.write_str(&until.into_iter().chain(reason).collect::<Vec<_>>().join("; "))
    }
}
