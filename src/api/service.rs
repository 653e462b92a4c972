//! What sets the extension's server apart: its audience, and what its refusals mean.

use crate::auth0::{Address, Error, Reply, Service, Token};

/// The identifier of the extension's own API, which is the audience of the tokens that it accepts.
pub const AUDIENCE: &str = "urn:auth0-authz-api";

const CHECK_URL: &str = "check the API URL (--url or AUTHZ_API_URL) against the API page of the \
                         extension's dashboard, and that API access is enabled there";

/// The extension whose API is at `url`.
pub fn at(url: &str) -> Result<Service, Error> {
    Ok(Service {
        base: Address::api(url)?,
        audience: AUDIENCE.to_owned(),
        address_help: CHECK_URL,
        authorization_help: "enable API access in the extension's dashboard",
        refusal_help,
        pacer: None,
    })
}

fn refusal_help(reply: &Reply, token: &Token) -> Option<String> {
    let names_a_record = || String::from_utf8_lossy(&reply.body).contains("NotFoundError");
    match reply.status.as_u16() {
        404 | 405 if !names_a_record() => Some(CHECK_URL.to_owned()),
        500 if !token.was_accepted() => Some(wrong_issuer_help(&token.issuer()?)),
        _ => None,
    }
}

/// The extension answers 500, not 401, to a token from any issuer but the tenant's own domain.
fn wrong_issuer_help(issuer: &Address) -> String {
    let host = issuer.authority();
    if issuer.is_custom_domain() {
        format!(
            "the token was issued by {host}, and the extension answers 500 to a token from a \
             custom domain; get it from the tenant's own domain (--domain or AUTH0_DOMAIN), such \
             as acme.us.auth0.com"
        )
    } else {
        format!(
            "the server failed; try again later. If it goes on failing, check that the token's \
             issuer, {host}, is the tenant's own domain"
        )
    }
}
