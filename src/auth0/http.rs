//! One request and its retries, for the API and the token issuer alike.

use std::sync::Arc;
use std::time::{Duration, Instant};

use reqwest::header::{ACCEPT, AUTHORIZATION, HeaderMap, HeaderValue, LOCATION};
use reqwest::{Method, StatusCode};
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::address::Route;
use super::redact::Secrets;
use super::retry::{MOST_RATE_LIMITED_WAIT, Retries, Setback, asked_wait};
use super::{Error, Pacer};
use crate::json_size::has_more_values;
use crate::model::without_half_characters;

/// Over a hundred times a full tenant.
const MOST_REPLY_BYTES: usize = 64 << 20;
const MOST_REPLY_VALUES: usize = 2_000_000;

/// Takes a line for each try of a call.
pub type Log = Arc<dyn Fn(&str) + Send + Sync>;

/// How calls are made, whatever the server.
#[derive(Clone)]
pub struct Transport {
    /// For one try of a call, reply included.
    pub timeout: Duration,
    pub log: Option<Log>,
}

impl Default for Transport {
    fn default() -> Self {
        Self { timeout: Duration::from_secs(30), log: None }
    }
}

/// What all requests of a client share.
pub struct Http {
    timeout: Duration,
    log: Option<Log>,
    pub(super) secrets: Secrets,
}

pub struct Request<'a> {
    pub pool: &'a reqwest::Client,
    pub pacer: Option<&'a Pacer>,
    pub method: Method,
    pub url: String,
    pub body: Option<&'a Value>,
    pub is_write: bool,
    /// What to check when the server is not the expected one.
    pub address_help: &'static str,
}

pub struct Reply {
    pub status: StatusCode,
    pub body: Vec<u8>,
    headers: HeaderMap,
}

enum Fault {
    Transport(reqwest::Error),
    TooLarge,
}

/// A pool of connections that follows no redirect and repeats no request by itself.
pub fn pool(route: Route) -> Result<reqwest::Client, Error> {
    let mut builder = reqwest::Client::builder()
        .user_agent(concat!("rolecall/", env!("CARGO_PKG_VERSION")))
        .redirect(reqwest::redirect::Policy::none())
        .retry(reqwest::retry::never())
        // Node closes an idle connection after 5 s, and a write that meets the close is unclear.
        .pool_idle_timeout(Duration::from_secs(4));
    if route.is_loopback {
        builder = builder.no_proxy();
    }
    if !route.is_encrypted {
        // Loading the system's roots takes longer than a whole plan.
        builder = builder.tls_certs_only([]);
    }
    builder.build().map_err(|error| {
        let help = "install the system's CA certificates, or point SSL_CERT_FILE at a bundle";
        Error::usage(format!("cannot set up HTTPS: {}", root_cause(&error)), help)
    })
}

impl Http {
    pub(super) fn new(Transport { timeout, log }: Transport) -> Self {
        Self { timeout, log, secrets: Secrets::default() }
    }

    /// The last reply, whatever its status.
    pub(super) async fn exchange(
        &self,
        request: &Request<'_>,
        authorization: Option<&HeaderValue>,
    ) -> Result<Reply, Error> {
        self.exchange_with(request, authorization, || Ok(request.body.cloned())).await
    }

    /// Like [`Http::exchange`], with a body that is made anew for each try.
    pub(super) async fn exchange_with(
        &self,
        request: &Request<'_>,
        authorization: Option<&HeaderValue>,
        body: impl Fn() -> Result<Option<Value>, Error>,
    ) -> Result<Reply, Error> {
        let mut retries = Retries::new(request.is_write);
        loop {
            let turn = match request.pacer {
                Some(pacer) => Some(pacer.turn().await),
                None => None,
            };
            let started = Instant::now();
            let result = self.attempt(request, authorization, body()?).await;
            if let (Some(turn), Ok(reply)) = (turn, &result) {
                turn.end(reply.status, &reply.headers);
            }
            let (took, wait) = (started.elapsed(), setback(&result).and_then(|s| retries.after(s)));
            if let Some(log) = &self.log {
                let outcome = match &result {
                    Ok(reply) => reply.status.as_u16().to_string(),
                    Err(fault) => self.cause(fault),
                };
                let again = wait.map(|wait| format!("; trying again in {} ms", wait.as_millis()));
                let (took, again) = (took.as_millis(), again.unwrap_or_default());
                log(&format!("{} -> {outcome} ({took} ms){again}", request.label()));
            }
            match wait {
                Some(wait) => tokio::time::sleep(wait).await,
                None => return result.map_err(|fault| self.failure(request, &fault)),
            }
        }
    }

    async fn attempt(
        &self,
        request: &Request<'_>,
        authorization: Option<&HeaderValue>,
        body: Option<Value>,
    ) -> Result<Reply, Fault> {
        let builder = request.pool.request(request.method.clone(), &request.url);
        let mut builder = builder.timeout(self.timeout).header(ACCEPT, "application/json");
        if let Some(authorization) = authorization {
            builder = builder.header(AUTHORIZATION, authorization);
        }
        if let Some(body) = &body {
            builder = builder.json(body);
        }
        let mut response = builder.send().await.map_err(Fault::Transport)?;
        if response.content_length().is_some_and(|length| length > MOST_REPLY_BYTES as u64) {
            return Err(Fault::TooLarge);
        }
        let mut body = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(Fault::Transport)? {
            if body.len() + chunk.len() > MOST_REPLY_BYTES {
                return Err(Fault::TooLarge);
            }
            body.extend_from_slice(&chunk);
        }
        if has_more_values(&body, MOST_REPLY_VALUES) {
            return Err(Fault::TooLarge);
        }
        let headers = std::mem::take(response.headers_mut());
        Ok(Reply { status: response.status(), body, headers })
    }

    fn cause(&self, fault: &Fault) -> String {
        match fault {
            Fault::TooLarge => format!(
                "the reply is larger than {} MiB or {MOST_REPLY_VALUES} values",
                MOST_REPLY_BYTES >> 20
            ),
            Fault::Transport(error) if error.is_timeout() => {
                format!("timed out after {} s", self.timeout.as_secs_f64())
            }
            Fault::Transport(error) => {
                let what =
                    if error.is_connect() { "cannot connect" } else { "the connection broke" };
                format!("{what}: {}", self.secrets.redact(&root_cause(error)))
            }
        }
    }

    fn failure(&self, request: &Request<'_>, fault: &Fault) -> Error {
        let (help, was_sent) = match fault {
            Fault::TooLarge => (request.address_help, true),
            Fault::Transport(error) if is_untrusted(error) => {
                ("if a proxy signs with its own CA, point SSL_CERT_FILE at that certificate", false)
            }
            Fault::Transport(error) if error.is_connect() || error.is_builder() => {
                (request.address_help, false)
            }
            Fault::Transport(error) if error.is_timeout() => {
                ("try again, or allow more time with --timeout SECONDS", true)
            }
            Fault::Transport(_) => ("try again; the server or a proxy closed the connection", true),
        };
        Error::usage(format!("{} failed: {}", request.label(), self.cause(fault)), help)
            .unclear_if(request.is_write && was_sent)
    }

    /// The error for a status other than 2xx, with the help that holds for any server.
    pub(super) fn refusal(&self, request: &Request<'_>, reply: &Reply) -> Error {
        let reason = reply.status.canonical_reason().map(|reason| format!(" {reason}"));
        let (label, status) = (request.label(), reply.status.as_u16());
        let mut message = format!("{label} answered {status}{}", reason.unwrap_or_default());
        let location = reply.headers.get(LOCATION).and_then(|location| location.to_str().ok());
        if let Some(location) = location.filter(|_| reply.status.is_redirection()) {
            let place = location.split(['?', '#']).next().unwrap_or_default();
            message += &format!(", a redirect to {}", self.secrets.redact(place));
        } else if reply.is_web_page() {
            message += " with a web page";
        } else if let Some(said) = reply.explanation() {
            message += &format!(": {}", self.secrets.redact(&said));
        }
        let error = Error::new(message).unclear_if(request.is_write && reply.is_fault());
        match status {
            300..400 => {
                error.with_help(format!("redirects are not followed; {}", request.address_help))
            }
            429 => error.with_help(match reply.asked_wait() {
                Some(wait) if wait > MOST_RATE_LIMITED_WAIT => format!(
                    "the rate limit asks for a wait of {} s, and a call waits {} s at most; try \
                     again later",
                    wait.as_secs(),
                    MOST_RATE_LIMITED_WAIT.as_secs()
                ),
                _ => "the rate limit did not lift; try again later".to_owned(),
            }),
            _ if reply.is_fault() => error.with_help("the server failed; try again later"),
            _ if reply.is_web_page() => error.with_help(request.address_help),
            _ => error,
        }
    }

    /// The JSON of a reply. The error never quotes a secret.
    pub fn decode<T: DeserializeOwned>(
        &self,
        request: &Request<'_>,
        reply: &Reply,
    ) -> Result<T, Error> {
        parse(reply.content()).map_err(|error| {
            let problem = if reply.is_web_page() {
                "it is a web page, not JSON".to_owned()
            } else if reply.content().is_empty() {
                "it is empty".to_owned()
            } else {
                error.to_string()
            };
            self.unreadable(request, &problem)
        })
    }

    /// The error for a 2xx reply that is not what the route gives.
    pub fn unreadable(&self, request: &Request<'_>, problem: &str) -> Error {
        let (label, problem) = (request.label(), self.secrets.redact(problem));
        let message = format!("cannot understand the reply to {label}: {problem}");
        Error::usage(message, request.address_help).unclear_if(request.is_write)
    }
}

impl Request<'_> {
    fn label(&self) -> String {
        format!("{} {}", self.method, self.url)
    }
}

impl Reply {
    /// The body without a byte order mark or surrounding space.
    pub fn content(&self) -> &[u8] {
        self.body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.body).trim_ascii()
    }

    /// Whether a proxy or a login page has answered in place of the API.
    pub fn is_web_page(&self) -> bool {
        self.content().starts_with(b"<")
    }

    fn is_fault(&self) -> bool {
        self.status.is_server_error() || self.status == StatusCode::REQUEST_TIMEOUT
    }

    fn asked_wait(&self) -> Option<Duration> {
        asked_wait(&self.headers, jiff::Timestamp::now())
    }

    /// The reason in an error of an API's or the issuer's. Other bodies are never quoted.
    fn explanation(&self) -> Option<String> {
        let body: Value = serde_json::from_slice(self.content()).ok()?;
        let field = |name: &str| body.get(name)?.as_str();
        match (field("message"), field("error"), field("error_description")) {
            (None, Some(code), Some(description)) => Some(format!("{description} ({code})")),
            (message, code, description) => message.or(description).or(code).map(str::to_owned),
        }
    }
}

/// Decodes a server's JSON. Half an emoji in one name must not hide all the rest, so it becomes
/// U+FFFD, unless `T` keeps that part as raw JSON.
pub fn parse<T: DeserializeOwned>(json: &[u8]) -> serde_json::Result<T> {
    serde_json::from_slice(json).or_else(|_| serde_json::from_slice(&without_half_characters(json)))
}

fn setback(result: &Result<Reply, Fault>) -> Option<Setback> {
    match result {
        Ok(reply) if reply.status == StatusCode::TOO_MANY_REQUESTS => {
            Some(Setback::RateLimited(reply.asked_wait()))
        }
        Ok(reply) => reply.is_fault().then_some(Setback::Faulted),
        Err(Fault::TooLarge) => None,
        Err(Fault::Transport(error)) if error.is_builder() || is_untrusted(error) => None,
        Err(Fault::Transport(error)) if error.is_connect() => Some(Setback::Unreachable),
        Err(Fault::Transport(error)) if error.is_timeout() => Some(Setback::TimedOut),
        Err(Fault::Transport(_)) => Some(Setback::Faulted),
    }
}

fn is_untrusted(error: &reqwest::Error) -> bool {
    error.is_connect() && root_cause(error).contains("certificate")
}

fn root_cause(error: &reqwest::Error) -> String {
    let first: &dyn std::error::Error = error;
    let causes = std::iter::successors(Some(first), |error| error.source());
    causes.last().unwrap_or(first).to_string()
}
