//! The files in Core's terms: every role is tenant-wide, and no group has members elsewhere.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::model::{
    ApplicationType, CheckRule, Desired, DesiredGroup, RoleName, TenantRole, UserId, pass_down,
};

/// The same desired state, with each role under its Core name.
pub fn in_cores_terms(files: &Desired) -> Desired {
    let mut desired = files.clone();
    desired.roles = files
        .all_roles()
        .map(|role| TenantRole {
            name: role.core_name.to_owned(),
            description: role.description.map(str::to_owned),
            previously: role.previously.to_vec(),
            permissions: role.permissions().collect(),
            users: role.users.exact.map(<[UserId]>::to_vec),
            membership: role.users.membership.clone(),
        })
        .collect();
    for application in &mut desired.applications {
        application.roles.clear();
        application.application_type = ApplicationType::default();
    }
    let core_names: FxHashMap<RoleName, &str> =
        files.all_roles().map(|role| (role.reference(), role.core_name)).collect();
    let in_checks = desired.checks.iter_mut().filter_map(|check| match &mut check.rule {
        CheckRule::RoleOnlyThrough { role, .. } | CheckRule::RoleAtLeast { role, .. } => Some(role),
        _ => None,
    });
    for role in desired.groups.iter_mut().flat_map(|group| &mut group.roles).chain(in_checks) {
        if let Some(&name) = core_names.get(role) {
            *role = RoleName { application: None, name: name.to_owned() };
        }
    }
    share_roles_of_partial_groups(&mut desired);
    for group in &mut desired.groups {
        let included = std::mem::take(&mut group.membership.include);
        group.members.get_or_insert(included);
    }
    desired
}

/// A group with `include` or `exclude` has other members, whom Core can show only as holders of
/// its roles. So those roles become partial lists in its place: the files decide about everyone
/// whom a group that gives the role names, and all other holders stay.
fn share_roles_of_partial_groups(desired: &mut Desired) {
    // A group that has mappings may simply leave `members` out.
    let is_partial = |group: &DesiredGroup| {
        group.members.is_none() && (group.mappings.is_empty() || !group.membership.is_empty())
    };
    let has_partial_role = desired.roles.iter().any(|role| role.users.is_none());
    if !has_partial_role && !desired.groups.iter().any(is_partial) {
        return;
    }
    let given = roles_given(desired);
    for (bit, role) in desired.roles.iter_mut().enumerate() {
        let giving = || desired.groups.iter().zip(&given).filter(|(_, roles)| roles.contains(bit));
        if role.users.is_some() && !giving().any(|(group, _)| is_partial(group)) {
            continue;
        }
        role.membership.include.extend(role.users.take().into_iter().flatten());
        // Those who are members now get the role again through their group.
        let mut not_direct: BTreeSet<UserId> = role.membership.exclude.drain(..).collect();
        for (DesiredGroup { members, membership, .. }, _) in giving() {
            let named = members.iter().flatten().chain(&membership.include);
            not_direct.extend(named.chain(&membership.exclude).cloned());
        }
        role.membership.exclude.extend(not_direct);
    }
}

/// For each group, the roles that its members get, by their place in `desired.roles`.
fn roles_given(desired: &Desired) -> Vec<FixedBitSet> {
    let roles: FxHashMap<&String, usize> =
        desired.roles.iter().map(|role| &role.name).zip(0..).collect();
    let groups: FxHashMap<&String, usize> =
        desired.groups.iter().map(|group| &group.name).zip(0..).collect();
    let own = |group: &DesiredGroup| {
        group.roles.iter().filter_map(|role| roles.get(&role.name).copied()).collect()
    };
    let nested = |group: &DesiredGroup| {
        group.nested.iter().filter_map(|name| groups.get(name).copied()).collect()
    };
    let mut given: Vec<FixedBitSet> = desired.groups.iter().map(own).collect();
    pass_down(&mut given, &desired.groups.iter().map(nested).collect::<Vec<_>>());
    given
}
