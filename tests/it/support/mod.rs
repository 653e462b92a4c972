//! What the tests share.

pub mod core_world;
pub mod oracle;
mod project;
mod proxy;
mod server;
pub mod world;

pub use project::{Project, Run, repository};
pub use proxy::{Fault, Proxy};
pub use server::{CoreCalls, Server};
