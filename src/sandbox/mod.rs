//! The Authorization Extension's API and Core RBAC, served on loopback with the real servers' faults.
//!
//! It is what the reconciler is tested against, so it shares no rule and no type with the planner:
//! a wrong belief must not be able to pass on both sides.
//!
//! ```
//! use rolecall::sandbox::{Options, Sandbox};
//!
//! # #[tokio::main]
//! # async fn main() -> Result<(), rolecall::sandbox::Error> {
//! let mut options = Options::default();
//! options.latency = std::time::Duration::from_millis(20);
//! let sandbox = Sandbox::start(options).await?;
//! assert!(sandbox.address().starts_with("http://127.0.0.1:"));
//! # Ok(())
//! # }
//! ```

mod assertion;
mod core;
mod directory;
mod error;
mod extension;
mod fields;
mod http;
mod json_file;
mod reply;
mod request;
mod state_file;
mod surrogates;
mod token;
mod user_search;

use std::fmt;
use std::net::Ipv4Addr;
use std::num::NonZeroU32;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use axum::serve::ListenerExt;
use tokio::net::TcpListener;
use tokio::sync::oneshot;

pub(crate) use self::core::beside as core_state_file;
use directory::Directory;
pub use error::Error;
use extension::{Server, Store};

/// How a sandbox starts. The default is an empty tenant in memory, on a free port.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// An export file that holds the tenant. A missing one is an empty tenant.
    /// Core's state is kept beside it: in `tenant.core.json` for `tenant.json`.
    pub state_file: Option<PathBuf>,
    /// A JSON file of `users`, `applications`, `connections` and provisioned `groups`.
    /// Without it they are derived from the state.
    pub directory_file: Option<PathBuf>,
    /// The port on 127.0.0.1; 0 picks a free one.
    pub port: u16,
    /// How long each API call takes. Calls that overlap lose updates, as on the real server.
    pub latency: Duration,
    /// How many calls `/api/v2` takes in each second before it answers 429.
    pub rate_limit: Option<NonZeroU32>,
    /// How many reads under `/api/v2` still show the earlier state after a write.
    pub stale_reads: u32,
}

/// A running sandbox. It stops when dropped.
pub struct Sandbox {
    server: Arc<Server>,
    core: Arc<core::Service>,
    /// Dropping this closes the listener and the connections.
    _running: oneshot::Sender<()>,
}

impl Sandbox {
    /// Starts serving on the current tokio runtime.
    pub async fn start(options: Options) -> Result<Sandbox, Error> {
        let store = Store::open(options.state_file.clone())?;
        let directory = options.directory_file.as_deref().map(Directory::read).transpose()?;
        let directory = directory.map(Arc::new);
        let core = Arc::new(core::Service::open(&options, directory.clone())?);
        let cannot_listen = |cause| Error::listen(options.port, cause);
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, options.port)).await;
        let listener = listener.map_err(cannot_listen)?;
        let address = format!("http://{}", listener.local_addr().map_err(cannot_listen)?);
        let server = Arc::new(Server::new(address, store, directory, options.latency));

        let listener = listener.tap_io(|connection| {
            // Without it a call is only slower.
            let _ = connection.set_nodelay(true);
        });
        let (running, dropped) = oneshot::channel();
        let serving = axum::serve(listener, http::router(&server, &core));
        let serving = serving.with_graceful_shutdown(async { dropped.await.unwrap_or(()) });
        tokio::spawn(serving.into_future());
        Ok(Sandbox { server, core, _running: running })
    }

    /// `http://127.0.0.1:PORT`. The extension's API is under `/api` and Core's under `/api/v2`.
    /// Tokens come from `/oauth/token`.
    pub fn address(&self) -> String {
        self.server.address.clone()
    }

    /// Gives Core this group, as the connection's identity provider would. Writes no file.
    pub(crate) fn provision_group(&self, connection: &str, name: &str) {
        let (connection, name) = (connection.to_owned(), name.to_owned());
        self.core.provision(core::Group { id: None, connection, name });
    }
}

impl Drop for Sandbox {
    fn drop(&mut self) {
        self.server.stop();
        self.core.stop();
    }
}

impl fmt::Debug for Sandbox {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Sandbox").field("address", &self.server.address).finish()
    }
}
