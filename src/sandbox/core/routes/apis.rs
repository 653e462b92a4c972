//! `/resource-servers`: the APIs, and their scopes.

use std::collections::HashSet;

use axum::http::StatusCode;
use serde::Deserialize;
use serde_json::Value;

use super::{Call, check_length};
use crate::sandbox::core::fault::{Answer, Fault, no_content, ok, reply};
use crate::sandbox::core::ids::IdKind;
use crate::sandbox::core::limits;
use crate::sandbox::core::query::{FIELDS, OFFSET};
use crate::sandbox::core::tenant::{Api, Fields, Tenant};

const DIALECTS: &[&str] =
    &["access_token", "access_token_authz", "rfc9068_profile", "rfc9068_profile_authz"];

/// Settings that have no bearing on RBAC. They are stored unchecked, and null removes one.
const OTHER_SETTINGS: &[&str] = &[
    "allow_offline_access",
    "allow_online_access",
    "allow_online_access_with_ephemeral_sessions",
    "authorization_details",
    "authorization_policy",
    "consent_policy",
    "proof_of_possession",
    "signing_alg",
    "signing_secret",
    "skip_consent_for_verifiable_first_party_clients",
    "subject_type_authorization",
    "token_encryption",
    "token_lifetime",
    "token_lifetime_for_web",
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Scope {
    value: String,
    #[serde(default)]
    description: String,
}

pub fn list(call: &Call, tenant: &Tenant) -> Answer {
    let query = call.query(&[OFFSET, FIELDS, &["identifiers"]])?;
    let wanted = query.all("identifiers");
    let apis = tenant.apis.iter().filter(|(name, _)| wanted.is_empty() || wanted.contains(name));
    query.offset_page("resource_servers", apis, |(_, api)| api.fields().clone().into())
}

pub fn one(call: &Call, tenant: &Tenant) -> Answer {
    let query = call.query(&[FIELDS])?;
    ok(query.select_fields(find(tenant, call.id())?.fields().clone().into())?)
}

pub fn create(call: &Call, tenant: &mut Tenant) -> Answer {
    let mut settings: Fields = call.body()?;
    let Some(Value::String(identifier)) = settings.shift_remove("identifier") else {
        return Err(Fault::invalid_body("Missing required property: identifier"));
    };
    check_length("identifier", &identifier, 1, limits::API_IDENTIFIER_LENGTH)?;
    let mut fields = Fields::new();
    fields.insert("id".into(), IdKind::Api.random().into());
    fields.insert("identifier".into(), identifier.as_str().into());
    change(&mut fields, settings)?;
    if tenant.apis.contains_key(&identifier) {
        let message = "A resource server with the same identifier already exists";
        return Err(Fault::new(StatusCode::CONFLICT, message));
    }
    let api = tenant.apis.entry(identifier).or_insert(Api::with_defaults(fields));
    reply(StatusCode::CREATED, api.fields())
}

/// `scopes` replaces the whole list. Roles and users keep their grants of the scopes that go.
pub fn update(call: &Call, tenant: &mut Tenant) -> Answer {
    let api = find_writable(tenant, call.id())?;
    let (identifier, mut fields) = (api.text("identifier").to_owned(), api.fields().clone());
    change(&mut fields, call.body()?)?;
    let answer = ok(&fields);
    tenant.apis.insert(identifier, Api::new(fields));
    answer
}

/// Succeeds for an API that does not exist, too.
pub fn delete(call: &Call, tenant: &mut Tenant) -> Answer {
    if find(tenant, call.id()).is_ok() {
        let identifier = find_writable(tenant, call.id())?.text("identifier").to_owned();
        tenant.apis.shift_remove(&identifier);
    }
    no_content()
}

/// A path names an API by its identifier or by its id.
fn find<'a>(tenant: &'a Tenant, name: &str) -> Result<&'a Api, Fault> {
    let by_id = || tenant.apis.values().find(|api| api.text("id") == name);
    tenant.apis.get(name).or_else(by_id).ok_or_else(|| Fault::missing("resource server"))
}

fn find_writable<'a>(tenant: &'a Tenant, name: &str) -> Result<&'a Api, Fault> {
    let api = find(tenant, name)?;
    if api.is_system() {
        return Err(Fault::not_supported("System resource servers cannot be changed."));
    }
    Ok(api)
}

fn change(fields: &mut Fields, settings: Fields) -> Result<(), Fault> {
    for (key, value) in settings {
        check_setting(&key, &value)?;
        if value.is_null() {
            fields.shift_remove(&key);
        } else {
            fields.insert(key, value);
        }
    }
    Ok(())
}

fn check_setting(key: &str, value: &Value) -> Result<(), Fault> {
    match (key, value) {
        ("scopes", _) => check_scopes(Vec::deserialize(value).map_err(Fault::invalid_body)?),
        ("name", Value::String(name)) if !name.contains(['<', '>']) => {
            check_length(key, name, 1, limits::API_NAME_LENGTH)
        }
        ("enforce_policies", Value::Bool(_)) => Ok(()),
        ("token_dialect", Value::String(dialect)) if DIALECTS.contains(&dialect.as_str()) => Ok(()),
        ("name" | "enforce_policies" | "token_dialect", _) => {
            Err(Fault::invalid_body(format!("Invalid value for {key}")))
        }
        _ if OTHER_SETTINGS.contains(&key) => Ok(()),
        _ => Err(Fault::invalid_body(format!("Additional properties not allowed: {key}"))),
    }
}

fn check_scopes(scopes: Vec<Scope>) -> Result<(), Fault> {
    if scopes.len() > limits::SCOPES_PER_API {
        return Err(Fault::over_limit(limits::SCOPES_PER_API, "scopes per resource server"));
    }
    let mut seen = HashSet::new();
    for Scope { value, description } in &scopes {
        check_length("value", value, 1, limits::SCOPE_LENGTH)?;
        check_length("description", description, 0, limits::SCOPE_DESCRIPTION_LENGTH)?;
        if !seen.insert(value) {
            return Err(Fault::invalid_body(format!("The scope {value} is repeated")));
        }
    }
    Ok(())
}
