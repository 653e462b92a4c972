//! Core RBAC: the part of Auth0's Management API that is under `/api/v2`.
//!
//! Where the hosted API's behaviour is unconfirmed, this takes the side that is harder on a client.
//! docs/sandbox.md lists those choices.

mod document;
mod fault;
mod http;
mod ids;
mod limits;
mod links;
mod query;
mod routes;
mod service;
mod store;
mod tenant;
mod traffic;
mod users;

pub use http::router;
pub use service::Service;
pub use store::beside;
pub use tenant::Group;
