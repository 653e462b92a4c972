//! Sends one call. The only holder of the API's writer.

mod write;

pub use write::{WriteError, write};
