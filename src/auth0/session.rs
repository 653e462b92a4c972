//! Calls to one API, with the one token that they share.

use std::fmt;
use std::sync::Arc;

use reqwest::{Method, StatusCode};
use secrecy::ExposeSecret;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::credentials::Proof;
use super::http::{self, Http, Reply, Request};
use super::issuer::Issuer;
use super::{Credentials, Error, Service, Token, Transport, segment};

/// The first call fetches the token, and a call that gets 401 renews it once.
pub struct Session {
    pub service: Service,
    pub http: Http,
    pool: reqwest::Client,
    source: TokenSource,
}

enum TokenSource {
    Given(Arc<Token>),
    Issued(Box<Issuer>),
}

impl Session {
    /// Checks the credentials' form. Makes no call.
    pub fn new(
        service: Service,
        credentials: Credentials,
        transport: Transport,
    ) -> Result<Self, Error> {
        let http = Http::new(transport);
        let pool = http::pool(service.base.route())?;
        let source = match credentials.0 {
            Proof::Token(text) => {
                http.secrets.add(text.expose_secret());
                let token = Token::new(text.expose_secret()).ok_or_else(|| {
                    let message = "the access token is empty, or holds spaces or other characters \
                                   that no token has";
                    Error::usage(message, "give the value of access_token alone, on one line")
                })?;
                TokenSource::Given(Arc::new(token))
            }
            Proof::Machine(machine) => {
                let route = machine.issuer.route();
                let is_alike = route == service.base.route();
                let pool = if is_alike { pool.clone() } else { http::pool(route)? };
                TokenSource::Issued(Box::new(Issuer::new(machine, pool, &service)))
            }
        };
        Ok(Self { service, http, pool, source })
    }

    /// Describes a call without making it. `path` is relative to the base, and encoded.
    pub fn request<'a>(
        &'a self,
        method: Method,
        path: &str,
        body: Option<&'a Value>,
    ) -> Request<'a> {
        Request {
            pool: &self.pool,
            pacer: self.service.pacer.as_ref(),
            url: format!("{}/{}", self.service.base.as_str(), path.trim_start_matches('/')),
            body,
            is_write: method != Method::GET,
            method,
            address_help: self.service.address_help,
        }
    }

    /// Like [`Session::request`] for a write from a plan, whose method and path are checked first.
    pub fn write_request<'a>(
        &'a self,
        method: &str,
        path: &str,
        body: Option<&'a Value>,
    ) -> Result<Request<'a>, Error> {
        let method: Method =
            method.parse().map_err(|_| Error::new(format!("{method:?} is no HTTP method")))?;
        for part in path.trim_start_matches('/').split('/') {
            segment(&percent_encoding::percent_decode_str(part).decode_utf8_lossy())?;
        }
        Ok(self.request(method, path, body))
    }

    /// Makes a call, and gives its 2xx reply. `scope` is the one that the route needs, if any.
    pub async fn call(&self, request: &Request<'_>, scope: &str) -> Result<Reply, Error> {
        let mut token = self.token().await?;
        let mut reply = self.http.exchange(request, Some(&token.header)).await?;
        if let TokenSource::Issued(issuer) = &self.source
            && reply.status == StatusCode::UNAUTHORIZED
            && token.is_worth_renewing()
        {
            token = issuer.token(&self.http, Some(&token)).await?;
            reply = self.http.exchange(request, Some(&token.header)).await?;
        }
        if !reply.status.is_success() {
            return Err(self.refusal(request, &reply, &token, scope));
        }
        token.note_accepted();
        Ok(reply)
    }

    /// Makes a call, and gives the JSON of its reply: null if there is none.
    pub async fn call_for_json(&self, request: &Request<'_>, scope: &str) -> Result<Value, Error> {
        let reply = self.call(request, scope).await?;
        if reply.content().is_empty() { Ok(Value::Null) } else { self.http.decode(request, &reply) }
    }

    /// Reads `path`, and decodes the reply.
    pub async fn get<T: DeserializeOwned>(&self, path: &str, scope: &str) -> Result<T, Error> {
        let request = self.request(Method::GET, path, None);
        self.http.decode(&request, &self.call(&request, scope).await?)
    }

    /// The token in use, which is fetched if there is none yet.
    pub async fn token(&self) -> Result<Arc<Token>, Error> {
        match &self.source {
            TokenSource::Given(token) => Ok(token.clone()),
            TokenSource::Issued(issuer) => issuer.token(&self.http, None).await,
        }
    }

    fn refusal(&self, request: &Request<'_>, reply: &Reply, token: &Token, scope: &str) -> Error {
        let error = self.http.refusal(request, reply).with_status(Some(reply.status.as_u16()));
        if reply.is_web_page() {
            return error;
        }
        if let Some(help) = (self.service.refusal_help)(reply, token) {
            return error.with_help(help);
        }
        let audience = &self.service.audience;
        match reply.status.as_u16() {
            401 if token.has_expired() && matches!(self.source, TokenSource::Given(_)) => error
                .with_help("the access token has expired; get a new one, or use a machine client"),
            401 => error.with_help(format!(
                "the token must be current, have the audience {audience} and come from the tenant \
                 that the API URL belongs to"
            )),
            403 if scope.is_empty() => error.with_help(format!(
                "check the scopes that the machine client is granted for the API {audience}"
            )),
            403 => error.with_help(format!(
                "this call needs the scope {scope}; grant it to the machine client for the API \
                 {audience}"
            )),
            _ => error,
        }
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.service.base.as_str())
    }
}
