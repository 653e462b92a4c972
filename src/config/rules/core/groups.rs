//! Core stores no groups: each user is assigned every role that reaches them. That works only if
//! the files say who is in each group, and own the holders of each role that a group gives.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::config::declared::{Declared, Group};
use crate::config::diagnostic::quoted;
use crate::config::{Code, Diagnostic, Diagnostics};
use crate::model::{Desired, RoleName, pass_down};

/// The roles that reach each group's members: its own, and those of every group that nests it.
pub struct Reach<'d> {
    /// In the order of `Desired::all_roles`, which gives each role its bit.
    pub roles: Vec<RoleName>,
    by_group: FxHashMap<&'d str, FixedBitSet>,
}

impl<'d> Reach<'d> {
    /// Every reference must resolve, and groups must not nest in a cycle.
    pub fn of(desired: &'d Desired) -> Self {
        let roles: Vec<RoleName> = desired.all_roles().map(|role| role.reference()).collect();
        let bits: FxHashMap<&RoleName, usize> = roles.iter().zip(0..).collect();
        let names = || desired.groups.iter().map(|group| group.name.as_str());
        let places: FxHashMap<&str, usize> = names().zip(0..).collect();
        let (mut sets, mut nested) = (Vec::new(), Vec::new());
        for group in &desired.groups {
            sets.push(group.roles.iter().map(|role| bits[role]).collect());
            nested.push(group.nested.iter().map(|child| places[child.as_str()]).collect());
        }
        pass_down(&mut sets, &nested);
        let by_group = names().zip(sets).collect();
        Self { roles, by_group }
    }

    /// The bits of the roles that a member of the group gets.
    pub fn of_group(&self, name: &str) -> &FixedBitSet {
        &self.by_group[name]
    }
}

/// Reports the groups and roles whose holders Core could not keep in line with the files.
pub fn check(
    declared: &Declared<'_>,
    desired: &Desired,
    reach: &Reach<'_>,
    found: &mut Diagnostics,
) {
    let groups = || declared.groups.iter().filter(|group| group.record.is_present);
    for Group { record, members, mappings, .. } in groups() {
        if members.is_none()
            && mappings.is_empty()
            && !reach.of_group(record.name.as_str()).is_clear()
        {
            let name = quoted(record.name.as_str());
            let message = format!("group {name} has roles, but neither `members` nor `mappings`");
            found.push(
                Diagnostic::new(Code::MembersNeeded, message)
                    .at(record.name.span, "Core has nowhere to keep its members")
                    .help("list its members, or write `members: []` if it has none of its own"),
            );
        }
    }

    let given = groups().rev().flat_map(|group| &group.roles);
    let given: FxHashMap<&str, _> = given.map(|role| (role.as_str(), role.span)).collect();
    for (application, role) in declared.present_roles().filter(|(_, role)| role.users.is_none()) {
        let reference = declared.reference(application, &role.record.name);
        if let Some(&span) = given.get(reference.as_str()) {
            let message =
                format!("a group gives role {}, which has no `users`", quoted(&reference));
            found.push(
                Diagnostic::new(Code::UsersNeeded, message)
                    .at(role.record.name.span, "its holders are managed elsewhere")
                    .at(span, "given here")
                    .help(
                        "add `users: []`: Core cannot tell why someone holds a role, so leaving \
                         the group would revoke nothing",
                    ),
            );
        }
    }
    warn_of_mixed_lists(declared, desired, reach, found);
}

/// A role that an `include` or `exclude` list feeds is only added to and excluded from, so an exact
/// list or a mapping that feeds it too no longer revokes it.
fn warn_of_mixed_lists(
    declared: &Declared<'_>,
    desired: &Desired,
    reach: &Reach<'_>,
    found: &mut Diagnostics,
) {
    let roles = desired.all_roles().enumerate();
    let mut never_revoked: FixedBitSet =
        roles.filter(|(_, role)| role.users.exact.is_none()).map(|(bit, _)| bit).collect();
    for Group { record, members, .. } in &declared.groups {
        if members.as_ref().is_some_and(|members| !members.is_exact) {
            never_revoked.union_with(reach.of_group(record.name.as_str()));
        }
    }
    if found.has_errors() {
        return;
    }
    let labels = desired.labels();
    for Group { record, members, mappings, .. } in &declared.groups {
        let has_exact_members =
            members.as_ref().is_some_and(|members| members.is_exact && !members.listed.is_empty());
        let (change, help) = match (has_exact_members, mappings.is_empty()) {
            (true, _) => ("leaving", "give the two lists separate roles, or revoke with `exclude`"),
            (false, false) => (
                "removing a mapping of",
                "give the mapping a group and roles of its own, or revoke in Auth0's dashboard",
            ),
            (false, true) => continue,
        };
        let name = &record.name;
        if record.is_present
            && let Some(bit) = reach.of_group(name.as_str()).intersection(&never_revoked).next()
        {
            let (group, role) = (quoted(name.as_str()), quoted(&labels.role(&reach.roles[bit])));
            let message = format!("on Core, {change} group {group} does not revoke role {role}");
            found.push(
                Diagnostic::new(Code::NotEnforced, message)
                    .at(name.span, "a list with `include` or `exclude` feeds the same role")
                    .help(help),
            );
        }
    }
}
