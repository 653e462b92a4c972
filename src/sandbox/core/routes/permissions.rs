//! The permissions of a role, and those of a user.

use std::collections::{BTreeMap, BTreeSet};

use axum::http::StatusCode;
use serde_json::{Value, json};

use super::{Call, find_role};
use crate::sandbox::core::fault::{Answer, Fault, no_content, reply};
use crate::sandbox::core::limits::{PERMISSIONS_PER_CALL, PERMISSIONS_PER_HOLDER};
use crate::sandbox::core::query::OFFSET;
use crate::sandbox::core::tenant::{Permission, Tenant};

pub fn of_role(call: &Call, tenant: &Tenant) -> Answer {
    let query = call.query(&[OFFSET])?;
    let held = &find_role(tenant, call.id())?.permissions;
    query.offset_page("permissions", held, |permission| describe(tenant, permission))
}

pub fn add_to_role(call: &Call, tenant: &mut Tenant) -> Answer {
    let batch = batch(call)?;
    find_role(tenant, call.id())?;
    check_scopes_exist(tenant, &batch)?;
    add(held_by_role(call, tenant)?, batch, "permissions per role")
}

pub fn remove_from_role(call: &Call, tenant: &mut Tenant) -> Answer {
    let batch = batch(call)?;
    held_by_role(call, tenant)?.retain(|permission| !batch.contains(permission));
    no_content()
}

/// Those given directly and those that come through a role, told apart only by `sources`.
pub fn of_user(call: &Call, tenant: &Tenant) -> Answer {
    let query = call.query(&[OFFSET])?;
    call.check_user(tenant, call.id())?;
    let source = |kind, id: &str, name: &str| json!({"source_id": id, "source_name": name, "source_type": kind});
    let mut sources: BTreeMap<&Permission, Vec<Value>> = BTreeMap::new();
    for permission in tenant.direct_permissions.get(call.id()).into_iter().flatten() {
        sources.entry(permission).or_default().push(source("DIRECT", "", ""));
    }
    for role in tenant.user_roles.roles_of(call.id()).iter().filter_map(|id| tenant.roles.get(id)) {
        for permission in &role.permissions {
            sources.entry(permission).or_default().push(source("ROLE", &role.id, &role.name));
        }
    }
    query.offset_page("permissions", sources, |(permission, sources)| {
        let mut described = describe(tenant, permission);
        described["sources"] = sources.into();
        described
    })
}

pub fn add_to_user(call: &Call, tenant: &mut Tenant) -> Answer {
    let batch = batch(call)?;
    call.check_user(tenant, call.id())?;
    check_scopes_exist(tenant, &batch)?;
    let held = tenant.direct_permissions.entry(call.id().to_owned()).or_default();
    add(held, batch, "permissions per user")
}

pub fn remove_from_user(call: &Call, tenant: &mut Tenant) -> Answer {
    let batch = batch(call)?;
    call.check_user(tenant, call.id())?;
    if let Some(held) = tenant.direct_permissions.get_mut(call.id()) {
        held.retain(|permission| !batch.contains(permission));
    }
    no_content()
}

fn batch(call: &Call) -> Result<BTreeSet<Permission>, Fault> {
    Ok(call.batch("permissions", PERMISSIONS_PER_CALL)?.into_iter().collect())
}

fn held_by_role<'a>(
    call: &Call,
    tenant: &'a mut Tenant,
) -> Result<&'a mut BTreeSet<Permission>, Fault> {
    tenant.roles.permissions_mut(call.id()).ok_or_else(|| Fault::missing("role"))
}

fn add(held: &mut BTreeSet<Permission>, batch: BTreeSet<Permission>, limit: &str) -> Answer {
    let new = batch.difference(held).count();
    if new > 0 && held.len() + new > PERMISSIONS_PER_HOLDER {
        return Err(Fault::over_limit(PERMISSIONS_PER_HOLDER, limit));
    }
    held.extend(batch);
    reply(StatusCode::CREATED, json!({}))
}

fn check_scopes_exist(tenant: &Tenant, batch: &BTreeSet<Permission>) -> Result<(), Fault> {
    for permission in batch {
        let api = tenant.apis.get(&permission.resource_server_identifier);
        let api = api.ok_or_else(|| Fault::missing("resource server"))?;
        if api.is_system() {
            return Err(Fault::not_supported("The system API's scopes cannot be assigned."));
        }
        api.scope(&permission.permission_name).ok_or_else(|| Fault::missing("permission"))?;
    }
    Ok(())
}

/// A grant whose scope or API is gone is listed like any other, with empty texts.
fn describe(tenant: &Tenant, permission: &Permission) -> Value {
    let api = tenant.apis.get(&permission.resource_server_identifier);
    json!({
        "permission_name": permission.permission_name,
        "description": api.and_then(|api| api.scope(&permission.permission_name)).unwrap_or(""),
        "resource_server_name": api.map_or("", |api| api.text("name")),
        "resource_server_identifier": permission.resource_server_identifier,
    })
}
