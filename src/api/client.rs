//! Making a client.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::{Credentials, Error, Reader, Writer, service};
use crate::auth0::{Session, Transport};

/// The API of one tenant. Clones share connections and the token.
///
/// The token is fetched by the first call, and renewed once if the API refuses it. Reads are
/// retried after a fault. A write is repeated only when it cannot have happened.
#[derive(Clone, Debug)]
pub struct Client(Arc<Session>);

/// A [`Client`] with settings of its own.
pub struct ClientBuilder {
    url: String,
    credentials: Credentials,
    transport: Transport,
}

impl Client {
    /// A client for the API at `url`, with or without its last `/api`. Makes no call.
    pub fn new(url: &str, credentials: Credentials) -> Result<Self, Error> {
        Self::builder(url, credentials).build()
    }

    /// Like [`Client::new`], with settings to follow.
    pub fn builder(url: &str, credentials: Credentials) -> ClientBuilder {
        ClientBuilder { url: url.to_owned(), credentials, transport: Transport::default() }
    }

    /// Like [`Client::new`], with the settings that both back ends take.
    pub(crate) fn over(
        transport: Transport,
        url: &str,
        credentials: Credentials,
    ) -> Result<Self, Error> {
        Ok(Self(Arc::new(Session::new(service::at(url)?, credentials, transport)?)))
    }

    /// The base URL in its normal form, which ends in `/api`.
    pub fn url(&self) -> &str {
        self.0.service.base.as_str()
    }

    /// The calls that change nothing.
    pub fn reader(&self) -> Reader {
        Reader(self.0.clone())
    }

    /// The calls that change the tenant.
    pub fn writer(&self) -> Writer {
        Writer(self.0.clone())
    }
}

impl ClientBuilder {
    /// How long one try of a call may take, reply included. The default is 30 seconds.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.transport.timeout = timeout;
        self
    }

    /// Hands `log` a line for each try of a call: its method, URL, outcome and duration.
    pub fn log(mut self, log: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.transport.log = Some(Arc::new(log));
        self
    }

    /// Checks the settings. Makes no call.
    pub fn build(self) -> Result<Client, Error> {
        Client::over(self.transport, &self.url, self.credentials)
    }
}

impl fmt::Debug for ClientBuilder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("ClientBuilder").finish_non_exhaustive()
    }
}
