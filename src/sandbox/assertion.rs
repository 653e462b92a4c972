//! Private-key JWT: the assertion that a client sends in place of its secret.
//!
//! The sandbox knows no public key, so it checks everything but the signature.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use serde_json::Value;
use url::Url;

use super::token::{decode, now};

const TYPE: &str = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";
const ALGORITHMS: [&str; 3] = ["RS256", "RS384", "PS256"];
const MAX_BYTES: usize = 2_048;
const MAX_LIFE_SECONDS: u64 = 300;

/// The expiry of each assertion that was accepted, by its `jti`. None is accepted twice.
#[derive(Default)]
pub struct Assertions(Mutex<HashMap<String, u64>>);

impl Assertions {
    /// Checks the assertion in a token request, and gives the client's id or what is wrong.
    pub fn accept(&self, request: &Value) -> Result<String, &'static str> {
        let ensure = |holds: bool, flaw| if holds { Ok(()) } else { Err(flaw) };
        ensure(
            request["client_assertion_type"] == TYPE,
            "client_assertion_type is not jwt-bearer",
        )?;
        ensure(request["client_secret"].is_null(), "it comes with a client_secret")?;
        let assertion = request["client_assertion"].as_str().unwrap_or_default();
        ensure(assertion.len() <= MAX_BYTES, "it has more than 2048 bytes")?;
        let jwt = decode(assertion).filter(|jwt| jwt.is_signed).ok_or("it is no signed JWT")?;
        let is_known = ALGORITHMS.iter().any(|algorithm| jwt.header["alg"] == *algorithm);
        ensure(is_known, "alg is not RS256, RS384 or PS256")?;

        let text = |claim: &str| jwt.claims[claim].as_str().filter(|text| !text.is_empty());
        let client = text("iss").filter(|&client| text("sub") == Some(client));
        let client =
            client.filter(|&client| request.get("client_id").is_none_or(|id| id == client));
        let client = client.ok_or("iss and sub are not the client's id")?;
        let is_domain =
            |aud: &str| aud.ends_with('/') && Url::parse(aud).is_ok_and(|url| url.path() == "/");
        ensure(text("aud").is_some_and(is_domain), "aud is not the domain's URL with a last /")?;

        let now = now();
        let expiry = jwt.claims["exp"].as_u64().filter(|&expiry| expiry > now);
        let expiry = expiry.ok_or("exp is missing or has passed")?;
        let start = jwt.claims["iat"].as_u64().map_or(now, |issued| issued.min(now));
        ensure(expiry - start <= MAX_LIFE_SECONDS, "it lives longer than 5 minutes")?;

        let mut used = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        used.retain(|_, expiry| *expiry > now);
        let id = text("jti").ok_or("jti is missing")?;
        ensure(used.insert(id.to_owned(), expiry).is_none(), "jti was used before")?;
        Ok(client.to_owned())
    }
}
