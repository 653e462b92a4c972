//! What `access`, `who-can` and `report` read, and the review as a page, a table or a diagram. Pure.

pub mod caveats;
pub mod csv;
mod entries;
pub mod html;
pub mod mermaid;
mod network;
mod source;

pub use source::Source;

/// How many records a sentence names.
const NAMED: usize = 5;
