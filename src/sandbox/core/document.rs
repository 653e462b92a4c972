//! The tenant as JSON: the format of Core's state file, and of `/sandbox/core/state`.
//!
//! Auth0's limits are not checked here, so a state can hold what only a raised limit would allow.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::ids::IdKind;
use super::tenant::{Api, Fields, Group, Permission, Role, Tenant};
use crate::sandbox::json_file;

const VERSION: u64 = 1;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "an object of resource_servers and roles")]
struct Document {
    #[serde(rename = "version")]
    _version: Option<u64>,
    resource_servers: Vec<Fields>,
    roles: Vec<StoredRole>,
    groups: Vec<Group>,
    users: Vec<Fields>,
    user_permissions: Vec<UserPermissions>,
    deleted_users: BTreeSet<String>,
}

#[derive(Deserialize)]
#[serde(expecting = "an object of resource_servers and roles")]
struct Versioned {
    version: Option<u64>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a role with a name")]
struct StoredRole {
    #[serde(default)]
    id: Option<String>,
    name: String,
    #[serde(default)]
    description: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    owner_id: Option<String>,
    #[serde(default)]
    permissions: BTreeSet<Permission>,
    #[serde(default)]
    users: BTreeSet<String>,
    #[serde(default)]
    groups: Vec<Group>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct UserPermissions {
    user_id: String,
    permissions: BTreeSet<Permission>,
}

/// The tenant that a document describes. The error completes a sentence about the document.
pub fn parse(bytes: &[u8]) -> Result<Tenant, String> {
    // A later version may have keys that this one refuses, so its number is looked at first.
    if let Some(version) = json_file::parse::<Versioned>(bytes)?.version
        && version != VERSION
    {
        return Err(format!("it has version {version}, and this rolecall reads version {VERSION}"));
    }
    let document: Document = json_file::parse(bytes)?;
    let mut tenant = Tenant { deleted_users: document.deleted_users, ..Tenant::default() };
    for (index, mut fields) in document.resource_servers.into_iter().enumerate() {
        let identifier = required(&fields, "identifier", "resource_servers", index)?;
        fields.entry("id").or_insert_with(|| IdKind::Api.derived_from(&[&identifier]).into());
        if tenant.apis.insert(identifier, Api::new(fields)).is_some() {
            return Err(format!("resource_servers[{index}] repeats an identifier"));
        }
    }
    for group in &document.groups {
        tenant.provision(group);
    }
    for (index, role) in document.roles.into_iter().enumerate() {
        add_role(&mut tenant, role).map_err(|cause| format!("roles[{index}] {cause}"))?;
    }
    for (index, profile) in document.users.into_iter().enumerate() {
        let id = required(&profile, "user_id", "users", index)?;
        if tenant.profiles.insert(id, profile).is_some() {
            return Err(format!("users[{index}] repeats a user_id"));
        }
    }
    for UserPermissions { user_id, permissions } in document.user_permissions {
        tenant.direct_permissions.entry(user_id).or_default().extend(permissions);
    }
    Ok(tenant)
}

fn required(fields: &Fields, key: &str, list: &str, index: usize) -> Result<String, String> {
    let text = fields.get(key).and_then(|value| value.as_str());
    text.map(str::to_owned).ok_or_else(|| format!("{list}[{index}] has no \"{key}\""))
}

fn add_role(tenant: &mut Tenant, role: StoredRole) -> Result<(), &'static str> {
    let StoredRole { id, name, description, owner_id, permissions, users, groups } = role;
    let owner = owner_id.as_deref().unwrap_or_default();
    let id = id.unwrap_or_else(|| IdKind::Role.derived_from(&[&name, owner]));
    if tenant.roles.get(&id).is_some() {
        return Err("repeats an earlier role");
    }
    for user in &users {
        tenant.user_roles.add(&id, user);
    }
    for group in &groups {
        let group = tenant.provision(group);
        tenant.group_roles.add(&id, &group);
    }
    tenant.roles.put(Role { id, name, description, owner_id, permissions });
    Ok(())
}

/// The document for a tenant, with a record per line so that it can be searched and compared.
pub fn write(tenant: &Tenant) -> String {
    let apis = tenant.apis.values().filter(|api| api.text("id") != Api::SYSTEM_ID);
    let roles = tenant.roles.iter().map(|role| {
        let groups = tenant.group_roles.holders_of(&role.id).iter();
        StoredRole {
            id: Some(role.id.clone()),
            name: role.name.clone(),
            description: role.description.clone(),
            owner_id: role.owner_id.clone(),
            permissions: role.permissions.clone(),
            users: tenant.user_roles.holders_of(&role.id).clone(),
            groups: groups.filter_map(|id| tenant.groups.get(id).cloned()).collect(),
        }
    });
    let direct = tenant.direct_permissions.iter().filter(|(_, held)| !held.is_empty());
    let direct = direct
        .map(|(user, held)| UserPermissions { user_id: user.clone(), permissions: held.clone() });

    let mut out = format!("{{\n  \"version\": {VERSION}");
    write_list(&mut out, "resource_servers", apis.map(Api::fields));
    write_list(&mut out, "roles", roles);
    write_list(&mut out, "groups", tenant.groups.values());
    write_list(&mut out, "users", tenant.profiles.values());
    write_list(&mut out, "user_permissions", direct);
    write_list(&mut out, "deleted_users", &tenant.deleted_users);
    out + "\n}\n"
}

fn write_list(out: &mut String, key: &str, records: impl IntoIterator<Item: Serialize>) {
    out.extend([",\n  \"", key, "\": ["]);
    let mut is_empty = true;
    for record in records {
        let json = serde_json::to_string(&record).expect("records have only text for keys");
        out.extend([if is_empty { "\n    " } else { ",\n    " }, &json]);
        is_empty = false;
    }
    out.push_str(if is_empty { "]" } else { "\n  ]" });
}
