//! What the tests share.

mod back_end;
pub mod core_world;
pub mod oracle;
mod project;
mod proxy;
mod server;
pub mod world;

pub use back_end::BackEnd;
pub use project::{Project, Run, repository};
pub use proxy::{Fault, Proxy};
pub use server::{CoreCalls, Server};
