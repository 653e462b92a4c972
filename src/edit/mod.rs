//! Changes to the desired-state files, as a person would have made them. Pure.
//!
//! ```text
//! grant, revoke, pull ── Editor ── Document ── new bytes ── config::load ── Outline
//!     what to change     which     splices                                  what they say,
//!                        value                                              held to what was meant
//! ```
//!
//! A [`Draft`] holds the files while a command works on them. Only `cli` writes them to disk.

mod document;
mod draft;
mod editor;
mod grant;
mod outline;
mod pull;
mod revoke;
mod target;

pub use draft::{ChangedFile, Draft, EditError, Environment};
pub use grant::{Grant, grant, name_for_email, until};
pub use pull::{Pulled, pull};
pub use revoke::{Kept, revoke};
