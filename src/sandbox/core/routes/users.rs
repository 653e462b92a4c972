//! `/users`: as much of it as roles need.

use axum::http::StatusCode;
use serde_json::{Value, json};

use super::{Call, no_user};
use crate::sandbox::core::fault::{Answer, Fault, no_content, ok, reply};
use crate::sandbox::core::ids::IdKind;
use crate::sandbox::core::query::{FIELDS, OFFSET};
use crate::sandbox::core::tenant::{Fields, Tenant};
use crate::sandbox::user_search::Search;

pub fn list(call: &Call, tenant: &Tenant) -> Answer {
    let query = call.query(&[OFFSET, FIELDS, &["q", "search_engine"]])?;
    query.check_offset_reach()?;
    let users = call.users(tenant);
    let search = Search::parse("", query.text("q").unwrap_or_default());
    let candidates = search.exact_ids().unwrap_or_else(|| users.all());
    let profiles = candidates.into_iter().filter_map(|id| users.profile(id));
    query.offset_page("users", profiles.filter(|user| search.finds(user)), |user| user)
}

pub fn by_email(call: &Call, tenant: &Tenant) -> Answer {
    let query = call.query(&[FIELDS, &["email"]])?;
    let missing = || Fault::invalid_query("Missing required property: email");
    let found = call.users(tenant).with_email(query.text("email").ok_or_else(missing)?);
    ok(found.into_iter().map(|user| query.select_fields(user)).collect::<Result<Vec<_>, _>>()?)
}

pub fn one(call: &Call, tenant: &Tenant) -> Answer {
    let query = call.query(&[FIELDS])?;
    ok(query.select_fields(call.users(tenant).profile(call.id()).ok_or_else(no_user)?)?)
}

/// Creates a user of a database connection. The password is not kept.
pub fn create(call: &Call, tenant: &mut Tenant) -> Answer {
    let mut profile: Fields = call.body()?;
    let text = |key| profile.get(key).and_then(Value::as_str).map(str::to_owned);
    let missing = || Fault::invalid_body("Missing required property: connection");
    let connection = text("connection").ok_or_else(missing)?;
    let own_id = text("user_id").unwrap_or_else(|| IdKind::User.random());
    let (id, email) = (format!("auth0|{own_id}"), text("email"));
    if call.users(tenant).is_recorded(&id) {
        return Err(Fault::new(StatusCode::CONFLICT, "The user already exists."));
    }
    profile.retain(|key, _| !["connection", "password", "verify_email"].contains(&key.as_str()));
    let identity = json!({"connection": connection, "user_id": own_id, "provider": "auth0", "isSocial": false});
    profile.insert("user_id".into(), id.as_str().into());
    profile.insert("identities".into(), json!([identity]));
    if let Some(email) = email {
        profile.entry("nickname").or_insert(email.split('@').next().into());
        profile.entry("name").or_insert(email.into());
        profile.entry("email_verified").or_insert(false.into());
    }
    let answer = reply(StatusCode::CREATED, &profile);
    tenant.deleted_users.remove(&id);
    tenant.profiles.insert(id, profile);
    answer
}

/// Succeeds for a user who does not exist, too.
pub fn delete(call: &Call, tenant: &mut Tenant) -> Answer {
    tenant.profiles.remove(call.id());
    tenant.direct_permissions.remove(call.id());
    tenant.user_roles.remove_holder(call.id());
    tenant.deleted_users.insert(call.id().to_owned());
    no_content()
}
