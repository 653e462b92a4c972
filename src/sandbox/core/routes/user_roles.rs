//! Which users hold which roles.
//!
//! A batch that adds stops at its first refusal and keeps what came before. A batch that removes
//! is checked first, and removes nothing if it is refused. So a client can assume neither.

use std::ops::Bound::Unbounded;

use serde_json::{Value, json};

use super::{Call, check_assignable, find_role};
use crate::sandbox::core::fault::{Answer, Fault, no_content, ok};
use crate::sandbox::core::limits::ROLES_PER_USER;
use crate::sandbox::core::query::{CHECKPOINT, OFFSET};
use crate::sandbox::core::tenant::{Role, Tenant};
use crate::sandbox::fields::pick;

pub fn users_of_role(call: &Call, tenant: &Tenant) -> Answer {
    let query = call.query(&[OFFSET, CHECKPOINT])?;
    let holders = tenant.user_roles.holders_of(&find_role(tenant, call.id())?.id);
    let summary = |id: &str| {
        let profile = call.users(tenant).profile(id).unwrap_or_default();
        Value::from(pick(&profile, &["user_id", "email", "picture", "name"]))
    };
    query.either_page("users", |from| holders.range((from, Unbounded)), summary)
}

pub fn roles_of_user(call: &Call, tenant: &Tenant) -> Answer {
    let query = call.query(&[OFFSET])?;
    call.check_user(tenant, call.id())?;
    let held = tenant.user_roles.roles_of(call.id()).iter();
    let mut roles: Vec<_> = held.filter_map(|id| tenant.roles.get(id)).collect();
    roles.sort_by_cached_key(|role| role.sort_key());
    query.offset_page("roles", roles, Role::summary)
}

pub fn add_users(call: &Call, tenant: &mut Tenant) -> Answer {
    for user in call.ids("users")? {
        assign(call, tenant, call.id(), &user)?;
    }
    ok(json!({}))
}

pub fn add_roles(call: &Call, tenant: &mut Tenant) -> Answer {
    for role in call.ids("roles")? {
        assign(call, tenant, &role, call.id())?;
    }
    no_content()
}

pub fn remove_roles(call: &Call, tenant: &mut Tenant) -> Answer {
    let roles = call.ids("roles")?;
    call.check_user(tenant, call.id())?;
    for role in &roles {
        find_role(tenant, role)?;
    }
    for role in &roles {
        tenant.user_roles.remove(role, call.id());
    }
    no_content()
}

fn assign(call: &Call, tenant: &mut Tenant, role: &str, user: &str) -> Result<(), Fault> {
    check_assignable(tenant, role)?;
    call.check_user(tenant, user)?;
    let held = tenant.user_roles.roles_of(user);
    if !held.contains(role) && held.len() >= ROLES_PER_USER {
        return Err(Fault::over_limit(ROLES_PER_USER, "roles per user"));
    }
    tenant.user_roles.add(role, user);
    Ok(())
}
