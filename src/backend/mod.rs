//! What a back end must provide. Only a back end's own folder knows its server.
//!
//! # Adding a back end
//!
//! 1. Add a variant to [`BackendKind`], a folder here, and an arm to [`of`].
//! 2. Read the server into a [`State`]: records, and links between them and to users. Add that,
//!    and the sending of one [`Call`], to [`Connection`]. These two are a back end's only I/O.
//! 3. Implement [`Backend`], which is pure. The planner calls its methods in the order in which
//!    they are declared.
//! 4. Serve the same routes from `sandbox`, with code that shares nothing with this folder, and add
//!    the back end to the property tests.
//!
//! The rest is shared: validation, the access diff, checks, the search for a safe order, guards,
//! stages, receipts and rendering. A back end says what its server can store and in which order it
//! takes changes. It never decides whether an order is safe for users.

mod call;
mod connection;
pub mod core;
mod edits;
pub mod extension;
mod limits;
mod projection;

pub use call::{Call, Request};
pub use connection::{Connection, WriteError, Writer};
pub use edits::{Edit, EditId, Edits};
pub use limits::Limits;
pub use projection::{Caution, HeldBack, Leeway, Projection};

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{ApplicationId, BackendKind, Desired, Key, Labels, RecordId, State};

/// The rules of one server.
pub trait Backend: Sync {
    /// How long its names and descriptions may be.
    fn limits(&self) -> &'static Limits;

    /// Whether a call can name the record that has this id.
    fn can_address(&self, id: &RecordId) -> bool;

    /// Whether `prune` reaches the permissions of applications that the files do not declare.
    fn owns_undeclared_applications(&self) -> bool;

    /// The desired state with records named as the server names them.
    fn in_own_terms<'a>(&self, files: &'a Desired) -> Cow<'a, Desired> {
        Cow::Borrowed(files)
    }

    /// A state in the shape in which the server stores it. Every user has the same roles in both.
    fn stored_form<'a>(&self, state: &'a State) -> Cow<'a, State> {
        Cow::Borrowed(state)
    }

    /// The way back, for people: a stored state in the shape of the state that the files give.
    fn explain<'a>(&self, stored: &'a State, _files: &State) -> Cow<'a, State> {
        Cow::Borrowed(stored)
    }

    /// Brings a goal within what the server can store, and says what that left out.
    fn project(
        &self,
        live: &State,
        goal: &State,
        leeway: Leeway<'_>,
        labels: &Labels,
    ) -> Projection;

    /// Breaks a change into edits, with the server's preconditions and the batches that one call
    /// could make. If they have no safe order, the planner asks for the next `attempt`, counted
    /// from 0, until there is none.
    fn edits(&self, change: Transition<'_>, attempt: usize) -> Option<Edits>;

    /// The calls for each part of an ordered change. A part is some or all of one batch.
    fn calls(&self, change: Transition<'_>, parts: &[Vec<&Edit>]) -> Vec<Vec<Call>>;

    /// The calls that make those of the declared `applications` exist that no other call creates.
    fn empty_applications(&self, _applications: &[ApplicationId], _: Transition<'_>) -> Vec<Call> {
        Vec::new()
    }

    /// The request that makes a call, as a plan shows it, and the scopes that allow it.
    fn request(&self, call: &Call, live: &State) -> Request;
}

/// The back end of that kind.
pub fn of(kind: BackendKind) -> &'static dyn Backend {
    match kind {
        BackendKind::Extension => &extension::Extension,
        BackendKind::Core => &core::Core,
    }
}

/// A change from one stored state to another.
#[derive(Clone, Copy)]
pub struct Transition<'a> {
    pub live: &'a State,
    pub goal: &'a State,
    /// See [`Leeway::undeclared`].
    pub undeclared: &'a FxHashSet<Key>,
    /// See [`Projection::successors`].
    pub successors: &'a FxHashMap<RecordId, RecordId>,
    pub labels: &'a Labels,
}
