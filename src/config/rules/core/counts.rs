//! Core's limits on counts, as far as the files alone exceed them. A plan adds the tenant's own.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::groups::Reach;
use crate::backend::core::limits::{
    PERMISSIONS_PER_ROLE, ROLES, ROLES_OVER_GROUPS, ROLES_PER_GROUP, ROLES_PER_USER, SCOPES_PER_API,
};
use crate::config::declared::Declared;
use crate::config::diagnostic::quoted;
use crate::config::place::Span;
use crate::config::{Code, Diagnostic, Diagnostics};
use crate::model::{Desired, UserId};

/// Reports too many roles, scopes of one API or permissions of one role, and says whether the
/// number of roles is within the limit.
pub fn check_records(declared: &Declared<'_>, found: &mut Diagnostics) -> bool {
    for application in &declared.applications {
        let scopes = application.permissions.iter().filter(|it| it.is_present).count();
        if scopes > SCOPES_PER_API {
            let subject = format!("the API of {}", quoted(application.alias.as_str()));
            let fault =
                excess(&subject, scopes, SCOPES_PER_API, "permissions", application.alias.span);
            found.push(fault.help("divide them between two APIs"));
        }
    }
    let Some((_, first_too_many)) = declared.present_roles().nth(ROLES) else {
        return true;
    };
    let (roles, span) = (declared.present_roles().count(), first_too_many.record.name.span);
    found.push(excess("the tenant", roles, ROLES, "roles", span).help("merge or remove some"));
    false
}

/// Reports the roles, users and provisioned groups that would hold too much.
pub fn check_holders(
    declared: &Declared<'_>,
    desired: &Desired,
    reach: &Reach<'_>,
    found: &mut Diagnostics,
) {
    permissions_per_role(declared, desired, found);
    roles_per_user(declared, desired, reach, found);
    roles_per_provisioned_group(declared, reach, found);
}

fn permissions_per_role(declared: &Declared<'_>, desired: &Desired, found: &mut Diagnostics) {
    // An application's role cannot pass the limit unless its API does.
    for role in desired.roles.iter().filter(|role| role.permissions.len() > PERMISSIONS_PER_ROLE) {
        let names = declared.roles.iter().map(|it| &it.record.name);
        for name in names.filter(|name| name.value == role.name) {
            let (subject, count) = (format!("role {}", quoted(&role.name)), role.permissions.len());
            let fault = excess(&subject, count, PERMISSIONS_PER_ROLE, "permissions", name.span);
            found.push(fault.help("divide them between two roles"));
        }
    }
}

fn roles_per_user(
    declared: &Declared<'_>,
    desired: &Desired,
    reach: &Reach<'_>,
    found: &mut Diagnostics,
) {
    let time = desired.time();
    let mut held = FxHashMap::<&UserId, FixedBitSet>::default();
    for group in &desired.groups {
        for &user in group.user_list().at(time).listed() {
            held.entry(user).or_default().union_with(reach.of_group(&group.name));
        }
    }
    for (bit, role) in desired.all_roles().enumerate() {
        for &user in role.users.at(time).listed() {
            held.entry(user).or_default().grow_and_insert(bit);
        }
    }
    held.retain(|_, roles| roles.count_ones(..) > ROLES_PER_USER);
    // Each user is reported at their first entry.
    let entries = declared.user_lists().flat_map(|list| &list.listed);
    for name in entries.map(|member| &member.user) {
        if held.is_empty() {
            break;
        }
        let id = desired.people.get(name.as_str()).cloned().unwrap_or_else(|| name.as_str().into());
        if let Some(roles) = held.remove(&id) {
            let (subject, count) = (quoted(name.as_str()), roles.count_ones(..));
            let fault = excess(&subject, count, ROLES_PER_USER, "roles", name.span);
            found.push(fault.help("take the user out of a group, or merge roles that go together"));
        }
    }
}

fn roles_per_provisioned_group(
    declared: &Declared<'_>,
    reach: &Reach<'_>,
    found: &mut Diagnostics,
) {
    let mut held = BTreeMap::new();
    let (mut over_all, mut first_too_many) = (FixedBitSet::new(), None);
    for group in &declared.groups {
        for mapping in &group.mappings {
            let roles = reach.of_group(group.record.name.as_str());
            let key = (mapping.connection.as_str(), mapping.group.as_str());
            held.entry(key).or_insert((mapping.group.span, FixedBitSet::new())).1.union_with(roles);
            over_all.union_with(roles);
            if over_all.count_ones(..) > ROLES_OVER_GROUPS {
                first_too_many.get_or_insert(mapping.group.span);
            }
        }
    }
    let help = "merge roles that go together; a tenant-wide role may span APIs";
    for ((connection, group), (span, roles)) in held {
        let count = roles.count_ones(..);
        if count > ROLES_PER_GROUP {
            let subject =
                format!("the provisioned group {} of {}", quoted(group), quoted(connection));
            found.push(excess(&subject, count, ROLES_PER_GROUP, "roles", span).help(help));
        }
    }
    if let Some(span) = first_too_many {
        let (subject, count) = ("all provisioned groups together", over_all.count_ones(..));
        found.push(excess(subject, count, ROLES_OVER_GROUPS, "roles", span).help(help));
    }
}

fn excess(subject: &str, count: usize, most: usize, things: &str, span: Span<'_>) -> Diagnostic {
    let message = format!("{subject} would hold {count} {things}; Core allows {most} {things}");
    Diagnostic::new(Code::Limit, message).at(span, format!("{} too many", count - most))
}
