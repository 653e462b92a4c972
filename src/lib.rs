//! Auth0 authorization as code, for Core RBAC and the Authorization Extension.
//!
//! The command-line tool is the product. The library offers the two parts that are useful alone:
//! a typed client for the extension's [`api`], and a [`sandbox`] that serves that API on loopback.

pub mod api;
pub mod model;
pub mod sandbox;

mod access;
mod auth0;
mod backend;
mod cli;
mod compare;
mod config;
mod doctor;
mod edit;
mod export;
mod import;
mod init;
mod json_size;
mod parallel;
mod plan;
mod reconcile;
mod render;
mod report;
mod storage;
mod stored;
#[cfg(test)]
mod test_seeds;
mod text;

#[doc(hidden)]
pub use cli::main;
