//! Where a tenant is and who signs in to it, from flags and environment variables.

use std::env::{self, VarError};
use std::path::Path;

use super::Obstacle;
use crate::auth0::{Credentials, SigningKey};
use crate::model::BackendKind;

const URL: &str = "AUTHZ_API_URL";
const DOMAIN: &str = "AUTH0_DOMAIN";
const AUDIENCE: &str = "AUTH0_AUDIENCE";
const CLIENT_ID: &str = "AUTH0_CLIENT_ID";
const CLIENT_SECRET: &str = "AUTH0_CLIENT_SECRET";
const KEY_PATH: &str = "AUTH0_CLIENT_SIGNING_KEY_PATH";
const KEY_ALGORITHM: &str = "AUTH0_CLIENT_SIGNING_ALGORITHM";

/// A value, or what is wrong with it.
type Setting = Result<String, String>;

/// All that it takes to reach one back end of a tenant.
pub struct Settings {
    /// The extension's URL, or the domain that serves Core.
    pub address: String,
    /// The tenant's domain, which a ready-made token for the extension can do without.
    pub domain: Option<String>,
    /// The audience that a machine client asks Core's token for, if it is not the domain's.
    pub audience: Option<String>,
    pub credentials: Credentials,
}

/// The variable for a ready-made token. Each back end has its own, as their audiences differ.
pub fn token_variable(backend: BackendKind) -> &'static str {
    match backend {
        BackendKind::Extension => "AUTHZ_ACCESS_TOKEN",
        BackendKind::Core => "AUTH0_ACCESS_TOKEN",
    }
}

impl Settings {
    /// A flag wins over its variable, a ready-made token over a machine client, and a secret over
    /// a private key. The error names every setting that is missing.
    pub fn read(
        backend: BackendKind,
        url_flag: Option<&str>,
        domain_flag: Option<&str>,
    ) -> Result<Self, Obstacle> {
        let domain = flag_or_variable("--domain", domain_flag, DOMAIN);
        let address = match backend {
            BackendKind::Extension => flag_or_variable("--url", url_flag, URL),
            BackendKind::Core => domain.clone(),
        };
        let (token, id) = (variable(token_variable(backend)), variable(CLIENT_ID));
        let (secret, key_path) = (variable(CLIENT_SECRET), variable(KEY_PATH));
        let means_key = secret.is_err() && is_set(KEY_PATH);
        let proof = if means_key { &key_path } else { &secret };

        let (address, credentials) = match (&address, &token, &domain, &id, proof) {
            (Ok(address), Ok(token), ..) => (address, Credentials::token(token)),
            (Ok(address), _, Ok(domain), Ok(id), Ok(path)) if means_key => {
                let algorithm = variable(KEY_ALGORITHM).ok();
                let key = SigningKey::read(Path::new(path), algorithm.as_deref())?;
                (address, Credentials::machine_with_key(domain, id, key)?)
            }
            (Ok(address), _, Ok(domain), Ok(id), Ok(secret)) => {
                (address, Credentials::machine(domain, id, secret)?)
            }
            (_, Ok(_), ..) => return Err(incomplete(backend, &[&address])),
            _ if is_set(token_variable(backend)) && id.is_err() && proof.is_err() => {
                return Err(incomplete(backend, &[&address, &token, &domain, &id, proof]));
            }
            _ => return Err(incomplete(backend, &[&address, &domain, &id, proof])),
        };
        let has_audience = backend == BackendKind::Core && token.is_err();
        let audience = variable(AUDIENCE).ok().filter(|_| has_audience);
        Ok(Self { address: address.clone(), domain: domain.ok(), audience, credentials })
    }
}

fn is_set(name: &str) -> bool {
    env::var_os(name).is_some()
}

fn flag_or_variable(flag: &str, value: Option<&str>, name: &str) -> Setting {
    value.map_or_else(|| variable(name), |value| trimmed(flag, value))
}

fn variable(name: &str) -> Setting {
    match env::var(name) {
        Ok(value) => trimmed(name, &value),
        Err(VarError::NotPresent) => Err(format!("{name} is not set")),
        Err(VarError::NotUnicode(_)) => Err(format!("{name} is not valid Unicode")),
    }
}

/// Secret stores often add a newline.
fn trimmed(name: &str, value: &str) -> Setting {
    match value.trim() {
        "" => Err(format!("{name} is empty")),
        value => Ok(value.to_owned()),
    }
}

fn incomplete(backend: BackendKind, settings: &[&Setting]) -> Obstacle {
    let mut problems: Vec<&str> = Vec::new();
    for problem in settings.iter().filter_map(|setting| setting.as_ref().err()) {
        // On Core, the domain is the address too.
        if !problems.contains(&problem.as_str()) {
            problems.push(problem);
        }
    }
    let client = format!("{CLIENT_ID} and {CLIENT_SECRET} (or {KEY_PATH})");
    let token = token_variable(backend);
    let needed = match backend {
        BackendKind::Extension => {
            format!("{URL} (or --url), and either {DOMAIN} (or --domain), {client}, or {token}")
        }
        BackendKind::Core => format!("{DOMAIN} (or --domain), and either {client}, or {token}"),
    };
    Obstacle {
        message: format!("cannot reach a tenant: {}", problems.join(", ")),
        help: Some(format!("set {needed}; to try rolecall without a tenant, pass --sandbox")),
    }
}
