//! The client, against the sandbox and against servers that misbehave.

mod core;
mod faults;
pub mod mock;
mod routes;
mod signing_key;
mod target;
mod tokens;
