//! Tokens: a stand-in for Auth0's `/oauth/token`, and the check on each call.
//!
//! Anyone may have a token, so a signature would prove nothing. Unsigned, they survive a restart.

use std::time::{SystemTime, UNIX_EPOCH};

use axum::http::StatusCode;
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::{Value, json};

use super::reply::{Fault, Reply};
use super::request::Request;

const LIFE_SECONDS: u64 = 86_400;
const EXTENSION_SCOPES: &str = "read:users read:applications read:connections \
    read:configuration update:configuration \
    read:groups create:groups update:groups delete:groups \
    read:roles create:roles update:roles delete:roles \
    read:permissions create:permissions update:permissions delete:permissions";
const MANAGEMENT_SCOPES: &str = "read:connections read:groups \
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

pub fn issue(issuer: &str, request: &Request) -> (StatusCode, Reply) {
    let (status, body) = match grant(issuer, request) {
        Ok(body) => (StatusCode::OK, body),
        Err((status, error, description)) => {
            (status, json!({"error": error, "error_description": description}))
        }
    };
    (status, Reply::Json(body.to_string()))
}

/// The status, `error` and `error_description`.
type Refusal = (StatusCode, &'static str, String);

fn grant(issuer: &str, request: &Request) -> Result<Value, Refusal> {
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
    let client = field("client_id").unwrap_or("sandbox");
    let scope = field("scope").unwrap_or(api.all_scopes());
    let claims = json!({
        "iss": issuer,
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

/// A route without a scope takes any token, or the tenant's API key in its place.
pub fn authorise(
    request: &Request,
    scope: Option<&str>,
    api_key: Option<&str>,
) -> Result<(), Fault> {
    let unauthorised = |message| Fault::new(StatusCode::UNAUTHORIZED, message);
    let claims = match bearer(request, Audience::Extension) {
        Ok(claims) => claims,
        Err(Rejection::Invalid) => return Err(unauthorised("Invalid token")),
        Err(Rejection::Expired) => return Err(unauthorised("Expired token")),
        Err(Rejection::Missing) => {
            return match request.header("x-api-key").filter(|_| scope.is_none()) {
                Some(key) if Some(key) == api_key => Ok(()),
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
    let authorization = request.header("authorization").ok_or(Rejection::Missing)?;
    let claims = claims(authorization).ok_or(Rejection::Invalid)?;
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

fn claims(authorization: &str) -> Option<Value> {
    let (scheme, token) = authorization.split_once(' ')?;
    match token.split('.').collect::<Vec<_>>()[..] {
        [_, claims, _] if scheme.eq_ignore_ascii_case("bearer") => {
            serde_json::from_slice(&URL_SAFE_NO_PAD.decode(claims).ok()?).ok()
        }
        _ => None,
    }
}

/// The time in Unix seconds.
pub fn now() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |elapsed| elapsed.as_secs())
}
