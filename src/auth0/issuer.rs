//! Getting a machine client's token, as seldom as possible: tenants have a monthly quota of them.

use std::sync::Arc;
use std::time::Instant;

use reqwest::Method;
use secrecy::ExposeSecret;
use serde_json::{Value, json};
use tokio::sync::Mutex;

use super::credentials::{Machine, MachineProof};
use super::http::{Http, Reply, Request};
use super::{Error, Service, Token};

const CHECK_DOMAIN: &str = "check that the domain (--domain or AUTH0_DOMAIN) is the tenant's, \
                            such as acme.us.auth0.com";

/// The tenant's token route, and the last token that it gave.
pub struct Issuer {
    machine: Machine,
    pool: reqwest::Client,
    audience: String,
    authorization_help: &'static str,
    /// Locked for the length of a token call.
    latest: Mutex<Option<Issue>>,
}

/// The outcome of a token call, and when it ended.
struct Issue {
    outcome: Result<Arc<Token>, Error>,
    ended: Instant,
}

impl Issuer {
    /// Asks for tokens that `service` accepts. Makes no call.
    pub fn new(machine: Machine, pool: reqwest::Client, service: &Service) -> Self {
        let (audience, authorization_help) = (service.audience.clone(), service.authorization_help);
        Self { machine, pool, audience, authorization_help, latest: Mutex::default() }
    }

    /// The current token, unless that is the `refused` one. Calls that wait for a token call
    /// share its outcome, even a failure.
    pub async fn token(
        &self,
        http: &Http,
        refused: Option<&Arc<Token>>,
    ) -> Result<Arc<Token>, Error> {
        let asked = Instant::now();
        let mut latest = self.latest.lock().await;
        if let Some(issue) = &*latest {
            let is_current = match &issue.outcome {
                Ok(token) => !refused.is_some_and(|refused| Arc::ptr_eq(refused, token)),
                Err(_) => issue.ended >= asked,
            };
            if is_current {
                return issue.outcome.clone();
            }
        }
        let token = self.fetch(http).await;
        let outcome = token.map(|token| Arc::new(token.renewal_if(refused.is_some())));
        *latest = Some(Issue { outcome: outcome.clone(), ended: Instant::now() });
        outcome
    }

    async fn fetch(&self, http: &Http) -> Result<Token, Error> {
        let request = Request {
            pool: &self.pool,
            pacer: None,
            method: Method::POST,
            url: self.machine.issuer.as_str().to_owned(),
            body: None,
            is_write: false,
            address_help: CHECK_DOMAIN,
        };
        // Auth0 takes an assertion only once, so a retry needs a new body.
        let reply = http.exchange_with(&request, None, || self.body(http).map(Some)).await?;
        if !reply.status.is_success() {
            return Err(self.refusal(http.refusal(&request, &reply), &reply));
        }
        // Decoding into a `Value` cannot fail with a message that quotes the token.
        let granted: Value = http.decode(&request, &reply)?;
        let text = granted.get("access_token").and_then(Value::as_str).unwrap_or_default();
        http.secrets.add(text);
        Token::new(text).ok_or_else(|| http.unreadable(&request, "it holds no usable access_token"))
    }

    fn body(&self, http: &Http) -> Result<Value, Error> {
        let Machine { issuer, client_id, proof } = &self.machine;
        let mut body = json!({
            "grant_type": "client_credentials",
            "client_id": client_id,
            "audience": self.audience,
        });
        match proof {
            MachineProof::Secret(secret) => {
                http.secrets.add(secret.expose_secret());
                body["client_secret"] = json!(secret.expose_secret());
            }
            MachineProof::Key(key) => {
                let assertion = key.assertion(client_id, issuer.issuer_root())?;
                http.secrets.add(&assertion);
                body["client_assertion"] = json!(assertion);
                body["client_assertion_type"] =
                    json!("urn:ietf:params:oauth:client-assertion-type:jwt-bearer");
            }
        }
        Ok(body)
    }

    fn refusal(&self, error: Error, reply: &Reply) -> Error {
        let audience = &self.audience;
        let proof = match self.machine.proof {
            MachineProof::Secret(_) => "id and secret (AUTH0_CLIENT_ID, AUTH0_CLIENT_SECRET)",
            MachineProof::Key(_) => {
                "id, key and algorithm (AUTH0_CLIENT_ID, AUTH0_CLIENT_SIGNING_KEY_PATH, \
                 AUTH0_CLIENT_SIGNING_ALGORITHM), this machine's clock"
            }
        };
        match reply.status.as_u16() {
            _ if reply.is_web_page() => error,
            401 => error.with_help(format!(
                "check the client {proof}, and that the client belongs to this domain and may use \
                 the audience {audience}"
            )),
            400 | 403 => error.with_help(format!(
                "{}, and authorize the machine client for the audience {audience}",
                self.authorization_help
            )),
            404 | 405 => error.with_help(CHECK_DOMAIN),
            _ => error,
        }
    }
}
