//! `/roles`: list, read, create, update, delete.

use axum::http::StatusCode;
use serde::{Deserialize, Deserializer};
use serde_json::json;

use super::{Call, check_length, find_role};
use crate::sandbox::core::fault::{Answer, Fault, ok};
use crate::sandbox::core::ids::IdKind;
use crate::sandbox::core::limits;
use crate::sandbox::core::query::OFFSET;
use crate::sandbox::core::tenant::{Role, Tenant};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NewRole {
    name: String,
    #[serde(default, deserialize_with = "never_null")]
    description: Option<String>,
    #[serde(rename = "type")]
    kind: Option<String>,
    owner_id: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Changes {
    #[serde(default, deserialize_with = "never_null")]
    name: Option<String>,
    #[serde(default, deserialize_with = "never_null")]
    description: Option<String>,
}

fn never_null<'de, D: Deserializer<'de>>(text: D) -> Result<Option<String>, D::Error> {
    String::deserialize(text).map(Some)
}

/// Organizations' roles are listed too, unless `type` leaves them out.
pub fn list(call: &Call, tenant: &Tenant) -> Answer {
    let query = call.query(&[OFFSET, &["name_filter", "type"]])?;
    let part = query.text("name_filter").map(str::to_lowercase);
    let roles = tenant.roles.iter().filter(|role| {
        query.text("type").is_none_or(|kind| kind == role.kind())
            && part.as_ref().is_none_or(|part| role.name.to_lowercase().contains(part))
    });
    query.offset_page("roles", roles, Role::summary)
}

pub fn one(call: &Call, tenant: &Tenant) -> Answer {
    ok(find_role(tenant, call.id())?.summary())
}

pub fn create(call: &Call, tenant: &mut Tenant) -> Answer {
    let NewRole { name, description, kind, owner_id } = call.body()?;
    let is_described = description.is_some();
    let role = Role {
        id: IdKind::Role.random(),
        name,
        description: description.unwrap_or_default(),
        owner_id,
        permissions: Default::default(),
    };
    if kind.as_deref().unwrap_or("tenant") != role.kind() {
        return Err(Fault::invalid_body(
            "Only the type organization has an owner_id, and needs it",
        ));
    }
    check(tenant, &role)?;
    if tenant.roles.len() >= limits::ROLES_PER_TENANT {
        return Err(Fault::over_limit(limits::ROLES_PER_TENANT, "roles per tenant"));
    }
    let mut summary = role.summary();
    if let (false, Some(fields)) = (is_described, summary.as_object_mut()) {
        fields.shift_remove("description");
    }
    tenant.roles.put(role);
    ok(summary)
}

pub fn update(call: &Call, tenant: &mut Tenant) -> Answer {
    let Changes { name, description } = call.body()?;
    let mut role = find_role(tenant, call.id())?.clone();
    role.name = name.unwrap_or(role.name);
    role.description = description.unwrap_or(role.description);
    check(tenant, &role)?;
    let summary = role.summary();
    tenant.roles.put(role);
    ok(summary)
}

pub fn delete(call: &Call, tenant: &mut Tenant) -> Answer {
    find_role(tenant, call.id())?;
    tenant.roles.remove(call.id());
    tenant.user_roles.remove_role(call.id());
    tenant.group_roles.remove_role(call.id());
    ok(json!({}))
}

/// A new name must differ from the others in more than its case.
fn check(tenant: &Tenant, role: &Role) -> Result<(), Fault> {
    check_length("name", &role.name, 1, limits::ROLE_NAME_LENGTH)?;
    check_length("description", &role.description, 0, limits::ROLE_DESCRIPTION_LENGTH)?;
    let keeps_name = tenant.roles.get(&role.id).is_some_and(|before| before.name == role.name);
    let collides = |other: &Role| other.id != role.id && other.owner_id == role.owner_id;
    if !keeps_name && tenant.roles.named(&role.name).any(collides) {
        return Err(Fault::new(StatusCode::CONFLICT, "The role already exists."));
    }
    Ok(())
}
