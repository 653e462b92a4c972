//! What talking to Auth0 takes on either back end: tokens, HTTP, retries, pacing and redaction.
//!
//! A back end describes its server as a [`Service`], and makes every call through a [`Session`].
//! Nothing here knows a route, but for the one that issues tokens.

mod address;
mod credentials;
mod error;
mod http;
mod issuer;
mod pacing;
mod redact;
mod retry;
mod service;
mod session;
mod signing_key;
mod token;

pub(crate) use address::{Address, segment};
pub use credentials::Credentials;
pub use error::Error;
pub(crate) use http::{Reply, Request, Transport, parse};
pub(crate) use pacing::{MOST_CALLS_AT_ONCE, Pacer};
pub(crate) use service::Service;
pub(crate) use session::Session;
pub(crate) use signing_key::SigningKey;
pub(crate) use token::Token;
