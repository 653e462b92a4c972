//! An access token, and what it says about itself.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use reqwest::header::HeaderValue;
use serde_json::Value;

use super::Address;

/// An access token in use.
pub struct Token {
    pub(super) header: HeaderValue,
    /// Unverified, so good for advice only.
    claims: Option<Value>,
    /// Whether it replaces a token that the API refused.
    is_renewal: bool,
    was_accepted: AtomicBool,
}

impl Token {
    /// Absent if the text cannot be a token.
    pub(super) fn new(text: &str) -> Option<Self> {
        if text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_graphic()) {
            return None;
        }
        let mut header = HeaderValue::from_str(&format!("Bearer {text}")).ok()?;
        header.set_sensitive(true);
        Some(Self { header, claims: claims(text), is_renewal: false, was_accepted: false.into() })
    }

    pub(super) fn renewal_if(self, is_renewal: bool) -> Self {
        Self { is_renewal, ..self }
    }

    /// Absent if the token cannot be decoded. Auth0 leaves the claim out when it grants no scope.
    pub fn scopes(&self) -> Option<Vec<String>> {
        let words = match self.claims.as_ref()?.get("scope") {
            None => Vec::new(),
            Some(Value::String(scopes)) => scopes.split_whitespace().collect(),
            Some(scopes) => scopes.as_array()?.iter().filter_map(Value::as_str).collect(),
        };
        Some(words.into_iter().map(str::to_owned).collect())
    }

    /// Who issued the token, if it says.
    pub fn issuer(&self) -> Option<Address> {
        Address::issuer(self.claims.as_ref()?.get("iss")?.as_str()?).ok()
    }

    /// Whether any call with this token has succeeded.
    pub fn was_accepted(&self) -> bool {
        self.was_accepted.load(Relaxed)
    }

    pub(super) fn note_accepted(&self) {
        self.was_accepted.store(true, Relaxed);
    }

    /// False for a renewal that the API never accepted: another would only spend the quota.
    pub(super) fn is_worth_renewing(&self) -> bool {
        !self.is_renewal || self.was_accepted()
    }

    pub(super) fn has_expired(&self) -> bool {
        let expiry = self.claims.as_ref().and_then(|claims| claims.get("exp")?.as_i64());
        expiry.is_some_and(|expiry| expiry <= jiff::Timestamp::now().as_second())
    }
}

fn claims(token: &str) -> Option<Value> {
    let [_, payload, _] = token.split('.').collect::<Vec<_>>()[..] else {
        return None;
    };
    let payload = URL_SAFE_NO_PAD.decode(payload.trim_end_matches('=')).ok()?;
    serde_json::from_slice(&payload).ok().filter(Value::is_object)
}
