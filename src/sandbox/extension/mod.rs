//! The Authorization Extension's API, which is under `/api`.

mod derived_directory;
mod http;
mod inheritance;
mod record;
mod routes;
mod server;
mod state;
mod store;

pub use http::router;
pub use server::Server;
pub use store::Store;
