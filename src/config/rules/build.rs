//! The records of the desired state, with every reference resolved and every list in order.

use super::members;
use super::references::Resolver;
use crate::config::declared::{Application, Declared, Group, Record, Role};
use crate::config::syntax::Text;
use crate::model::{
    BackendKind, Desired, DesiredApplication, DesiredGroup, DesiredPermission, DesiredRole,
    IdpGroup, TenantRole,
};

/// The people and the records that exist in the chosen environment, without settings or checks.
pub fn records<'a>(declared: &Declared<'a>, resolver: &mut Resolver<'a>) -> Desired {
    let applications = declared.applications.iter().enumerate();
    let mut applications: Vec<_> = applications
        .map(|(position, each)| application(position, each, declared.backend, resolver))
        .collect();
    applications.sort_by(|one, other| one.alias.cmp(&other.alias));
    let roles = present(&declared.roles, |role| &role.record);
    let groups = present(&declared.groups, |group| &group.record);
    let people = declared
        .people
        .iter()
        .filter_map(|person| Some((person.name.to_string(), person.id.as_ref()?.as_str().into())));
    Desired {
        backend: declared.backend,
        tenant: declared.tenant.as_ref().map(Text::to_string),
        people: people.collect(),
        applications,
        roles: roles.map(|role| tenant_role(role, resolver)).collect(),
        groups: groups.map(|each| group(each, resolver)).collect(),
        ..Desired::default()
    }
}

/// Those that exist in the chosen environment, sorted by name.
fn present<'d, 'a, T>(
    declared: &'d [T],
    record: fn(&'d T) -> &'d Record<'a>,
) -> std::vec::IntoIter<&'d T> {
    let mut present: Vec<&T> = declared.iter().filter(|each| record(each).is_present).collect();
    present.sort_by_key(|each| record(each).name.as_str());
    present.into_iter()
}

fn application<'a>(
    position: usize,
    declared: &Application<'a>,
    backend: BackendKind,
    resolver: &mut Resolver<'a>,
) -> DesiredApplication {
    let roles = present(&declared.roles, |role| &role.record);
    DesiredApplication {
        alias: declared.alias.to_string(),
        id: declared.id.as_str().into(),
        api: declared.api.as_ref().map(Text::to_string),
        application_type: declared.application_type,
        permissions: present(&declared.permissions, |record| record).map(permission).collect(),
        roles: roles.map(|each| role(position, each, backend, resolver)).collect(),
    }
}

fn permission(record: &Record<'_>) -> DesiredPermission {
    DesiredPermission {
        name: record.name.to_string(),
        description: record.description.as_ref().map(Text::to_string),
        previously: record.previously.iter().map(Text::to_string).collect(),
    }
}

fn role<'a>(
    application: usize,
    role: &Role<'a>,
    backend: BackendKind,
    resolver: &mut Resolver<'a>,
) -> DesiredRole {
    let Role { record, core_name, permissions, users } = role;
    let (users, membership) = members::build(users.as_ref(), resolver);
    // A role that gains a `core_name` lists its own name as previous, which only Core acts on.
    let previously = record.previously.iter();
    let previously =
        previously.filter(|it| backend == BackendKind::Core || it.value != record.name.value);
    DesiredRole {
        name: record.name.to_string(),
        core_name: core_name.as_ref().map(Text::to_string),
        description: record.description.as_ref().map(Text::to_string),
        previously: previously.map(Text::to_string).collect(),
        permissions: resolver
            .list(permissions, |resolver, name| resolver.own_permission(application, name)),
        users,
        membership,
    }
}

fn tenant_role<'a>(role: &Role<'a>, resolver: &mut Resolver<'a>) -> TenantRole {
    let Role { record, permissions, users, .. } = role;
    let (users, membership) = members::build(users.as_ref(), resolver);
    TenantRole {
        name: record.name.to_string(),
        description: record.description.as_ref().map(Text::to_string),
        previously: record.previously.iter().map(Text::to_string).collect(),
        permissions: resolver.list(permissions, Resolver::permission),
        users,
        membership,
    }
}

fn group<'a>(group: &Group<'a>, resolver: &mut Resolver<'a>) -> DesiredGroup {
    let Group { record, roles, nested, members, mappings } = group;
    let mappings = mappings.iter().map(|mapping| {
        let (connection, group) = (mapping.connection.to_string(), mapping.group.to_string());
        (IdpGroup { connection, group }, mapping.group.span)
    });
    let (members, membership) = members::build(members.as_ref(), resolver);
    DesiredGroup {
        name: record.name.to_string(),
        description: record.description.as_ref().map(Text::to_string),
        previously: record.previously.iter().map(Text::to_string).collect(),
        roles: resolver.list(roles, Resolver::role),
        nested: resolver.list(nested, Resolver::group),
        members,
        membership,
        mappings: resolver.distinct(mappings.collect()),
    }
}
