//! Tokens: a stand-in for Auth0's `/oauth/token`, and the check on each call.
//!
//! Anyone may have a token, so a signature would prove nothing. Unsigned, they survive a restart.

use std::time::{SystemTime, UNIX_EPOCH};

use axum::http::StatusCode;
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::assertion::Assertions;
use super::reply::{Fault, Reply};
use super::request::Request;

const LIFE_SECONDS: u64 = 86_400;
const EXTENSION_SCOPES: &str = "read:users read:applications read:connections \
    read:configuration update:configuration \
    read:groups create:groups update:groups delete:groups \
    read:roles create:roles update:roles delete:roles \
    read:permissions create:permissions update:permissions delete:permissions";
const MANAGEMENT_SCOPES: &str = "read:clients read:connections read:groups \
    read:users create:users update:users delete:users \
    read:resource_servers create:resource_servers update:resource_servers delete:resource_servers \
    read:roles create:roles update:roles delete:roles \
    read:role_members create:role_members delete:role_members \
    read:group_roles create:group_roles delete:group_roles";

/// The API that a token is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Audience {
    Extension,
    Management,
}

impl Audience {
    /// The Management API's audience may have any host: behind a proxy, the sandbox has many.
    fn parse(text: &str) -> Option<Self> {
        if text == "urn:auth0-authz-api" {
            return Some(Audience::Extension);
        }
        let address = text.strip_prefix("https://").or_else(|| text.strip_prefix("http://"))?;
        let host = address.strip_suffix("/api/v2/")?;
        (!host.is_empty() && !host.contains('/')).then_some(Audience::Management)
    }

    fn all_scopes(self) -> &'static str {
        match self {
            Audience::Extension => EXTENSION_SCOPES,
            Audience::Management => MANAGEMENT_SCOPES,
        }
    }
}

/// `/oauth/token`
pub struct Issuer {
    url: String,
    assertions: Assertions,
}

impl Issuer {
    pub fn new(address: &str) -> Self {
        Self { url: format!("{address}/"), assertions: Assertions::default() }
    }

    pub fn issue(&self, request: &Request) -> (StatusCode, Reply) {
        let (status, body) = match grant(self, request) {
            Ok(body) => (StatusCode::OK, body),
            Err((status, error, description)) => {
                (status, json!({"error": error, "error_description": description}))
            }
        };
        (status, Reply::Json(body.to_string()))
    }
}

/// The status, `error` and `error_description`.
type Refusal = (StatusCode, &'static str, String);

fn grant(issuer: &Issuer, request: &Request) -> Result<Value, Refusal> {
    let invalid = |why: &str| (StatusCode::BAD_REQUEST, "invalid_request", why.to_owned());
    let denied = |why: String| (StatusCode::FORBIDDEN, "access_denied", why);
    let asked = request.payload().map_err(|_| invalid("The body is neither JSON nor a form"))?;
    let field = |key: &str| asked[key].as_str().filter(|text| !text.trim().is_empty());
    match field("grant_type") {
        Some("client_credentials") => {}
        Some(other) => {
            let why = format!("Unsupported grant type: {other}");
            return Err((StatusCode::FORBIDDEN, "unsupported_grant_type", why));
        }
        None => return Err(invalid("Missing required parameter: grant_type")),
    }
    let audience = field("audience");
    let audience = audience.ok_or_else(|| denied("No audience parameter was provided".into()))?;
    let api = Audience::parse(audience)
        .ok_or_else(|| denied(format!("Service not enabled within domain: {audience}")))?;
    let client = if asked["client_assertion"].is_null() {
        field("client_id").unwrap_or("sandbox").to_owned()
    } else {
        issuer.assertions.accept(&asked).map_err(|flaw| {
            let why = format!("Invalid client assertion: {flaw}");
            (StatusCode::UNAUTHORIZED, "invalid_client", why)
        })?
    };
    let scope = field("scope").unwrap_or(api.all_scopes());
    let claims = json!({
        "iss": issuer.url,
        "sub": format!("{client}@clients"),
        "aud": audience,
        "iat": now(),
        "exp": now() + LIFE_SECONDS,
        "scope": scope,
        "gty": "client-credentials",
        "azp": client,
    });
    let encode = |part: Value| URL_SAFE_NO_PAD.encode(part.to_string());
    let token = format!("{}.{}.", encode(json!({"alg": "none", "typ": "JWT"})), encode(claims));
    Ok(
        json!({"access_token": token, "scope": scope, "expires_in": LIFE_SECONDS, "token_type": "Bearer"}),
    )
}

/// The extension's check on a call. A route without a scope takes any token,
/// or the tenant's API key in its place.
pub fn authorise(
    request: &Request,
    scope: Option<&str>,
    key_seed: Option<&str>,
) -> Result<(), Fault> {
    let unauthorised = |message| Fault::new(StatusCode::UNAUTHORIZED, message);
    // Any port counts as the tenant's own domain, so that a token survives a restart.
    let is_foreign = |issuer: &str| !issuer.starts_with("http://127.0.0.1:");
    if sent_claims(request).is_some_and(|claims| claims["iss"].as_str().is_some_and(is_foreign)) {
        return Err(Fault::internal());
    }
    let claims = match bearer(request, Audience::Extension) {
        Ok(claims) => claims,
        Err(Rejection::Invalid) => return Err(unauthorised("Invalid token")),
        Err(Rejection::Expired) => return Err(unauthorised("Expired token")),
        Err(Rejection::Missing) => {
            return match request.header("x-api-key").filter(|_| scope.is_none()) {
                Some(key) if key_seed.is_some_and(|seed| key == api_key(seed)) => Ok(()),
                Some(_) => Err(unauthorised("Invalid API Key")),
                None => Err(unauthorised("Missing authentication")),
            };
        }
    };
    if scope.is_some_and(|needed| !claims.grants(needed)) {
        return Err(Fault::new(StatusCode::FORBIDDEN, "Insufficient scope"));
    }
    Ok(())
}

/// What a valid token says.
pub struct Claims(Value);

impl Claims {
    pub fn grants(&self, scope: &str) -> bool {
        self.0["scope"].as_str().unwrap_or_default().split_whitespace().any(|held| held == scope)
    }
}

/// Why a request has no valid token.
pub enum Rejection {
    Missing,
    Invalid,
    Expired,
}

/// The claims of the request's token, if that is for `audience` and has not expired.
pub fn bearer(request: &Request, audience: Audience) -> Result<Claims, Rejection> {
    request.header("authorization").ok_or(Rejection::Missing)?;
    let claims = sent_claims(request).ok_or(Rejection::Invalid)?;
    let named =
        claims["aud"].as_array().map_or(std::slice::from_ref(&claims["aud"]), Vec::as_slice);
    if !named.iter().any(|name| name.as_str().and_then(Audience::parse) == Some(audience)) {
        return Err(Rejection::Invalid);
    }
    if claims["exp"].as_u64().is_none_or(|expiry| expiry <= now()) {
        return Err(Rejection::Expired);
    }
    Ok(Claims(claims))
}

fn sent_claims(request: &Request) -> Option<Value> {
    let (scheme, token) = request.header("authorization")?.split_once(' ')?;
    decode(token).filter(|_| scheme.eq_ignore_ascii_case("bearer")).map(|jwt| jwt.claims)
}

/// A JWT whose signature has not been checked.
pub struct Jwt {
    pub header: Value,
    pub claims: Value,
    pub is_signed: bool,
}

pub fn decode(token: &str) -> Option<Jwt> {
    let json = |part| serde_json::from_slice::<Value>(&URL_SAFE_NO_PAD.decode(part).ok()?).ok();
    let [header, claims, signature] = token.split('.').collect::<Vec<_>>()[..] else { return None };
    let header = json(header).unwrap_or_default();
    Some(Jwt { header, claims: json(claims)?, is_signed: !signature.is_empty() })
}

/// The `x-api-key` that goes with a stored seed. The real server mixes in secrets of its own.
pub fn api_key(seed: &str) -> String {
    let digest = Sha256::digest(format!("rolecall sandbox {seed}"));
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The time in Unix seconds.
pub fn now() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |elapsed| elapsed.as_secs())
}
