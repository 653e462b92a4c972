//! Core RBAC, through the Management API. It has tenant-wide roles, the scopes of APIs, and no
//! groups of ours, so each user is assigned every role that reaches them in the files.

mod calls;
mod capacity;
mod cautions;
mod client;
mod declared;
mod edits;
mod groups;
pub mod limits;
mod paging;
mod progress;
mod project;
mod read;
mod request;
mod route;
pub mod wire;
mod write;

pub use capacity::fullness::Fullness;
pub use client::Client;
pub use progress::{Progress, ProgressReport};
pub use write::Writer;

use std::borrow::Cow;

use super::{Backend, Call, Edit, Edits, Leeway, Limits, Projection, Request, Transition};
use crate::model::{ApplicationId, Desired, Labels, RecordId, State};

pub struct Core;

impl Backend for Core {
    fn limits(&self) -> &'static Limits {
        &limits::LIMITS
    }

    fn can_address(&self, _: &RecordId) -> bool {
        true
    }

    /// Most of a tenant's APIs are no business of the files, and Auth0 owns some.
    fn owns_undeclared_applications(&self) -> bool {
        false
    }

    fn in_own_terms<'a>(&self, files: &'a Desired) -> Cow<'a, Desired> {
        Cow::Owned(declared::in_cores_terms(files))
    }

    fn stored_form<'a>(&self, state: &'a State) -> Cow<'a, State> {
        groups::flatten(state)
    }

    fn explain<'a>(&self, stored: &'a State, files: &State) -> Cow<'a, State> {
        match groups::has_groups(files) {
            true => Cow::Owned(groups::explain(stored, files)),
            false => Cow::Borrowed(stored),
        }
    }

    fn project(
        &self,
        live: &State,
        goal: &State,
        leeway: Leeway<'_>,
        labels: &Labels,
    ) -> Projection {
        project::project(live, goal, leeway, labels)
    }

    fn edits(&self, change: Transition<'_>, attempt: usize) -> Option<Edits> {
        (attempt == 0).then(|| edits::edits(change))
    }

    fn calls(&self, change: Transition<'_>, parts: &[Vec<&Edit>]) -> Vec<Vec<Call>> {
        let mut writer = calls::CallWriter::new(change);
        parts.iter().map(|part| writer.calls(part)).collect()
    }

    fn empty_applications(&self, apis: &[ApplicationId], change: Transition<'_>) -> Vec<Call> {
        calls::empty_apis(apis, change)
    }

    fn request(&self, call: &Call, live: &State) -> Request {
        request::request(call, live)
    }
}

/// A state that is known from files alone lists no APIs. One of them exists if it has a scope.
fn is_missing_api(api: &ApplicationId, live: &State) -> bool {
    match live.core.is_from_files {
        true => !live.records.values().any(|record| record.application.as_ref() == Some(api)),
        false => !live.core.apis.contains_key(api),
    }
}
