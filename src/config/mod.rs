//! Files in; the desired state, or diagnostics, out.
//!
//! ```text
//! sources ── decode ── syntax ── shape ── rules ── Desired
//!  bytes      text      trees   declared
//! ```
//!
//! Only `sources` touches the disk. Each stage reports what is wrong and hands on what it could
//! understand, so that one run finds every error.

mod code;
mod declared;
mod decode;
mod diagnostic;
mod limits;
mod load;
mod place;
mod rules;
mod schema;
mod selection;
mod shape;
mod sources;
mod suggest;
mod syntax;
#[cfg(test)]
mod tests;

pub use code::{Code, Severity};
pub use decode::decode;
pub use diagnostic::{Diagnostic, Diagnostics, Label};
pub use limits::{MOST_FILE_BYTES, check_files};
pub use load::{CheckTrouble, Loaded, environments, load, load_each};
pub use place::{Excerpt, Place};
pub use schema::schema;
pub use selection::Selection;
pub use shape::is_variable_name;
pub use sources::{Sources, is_default, is_source, locate, read};
