//! A tenant as Auth0's Core RBAC: APIs with scopes, tenant-wide roles, and who holds them.

mod assignments;
mod caveats;
mod names;
mod tenant_yaml;

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use crate::model::{ApplicationId, Desired, Kind, Labels, List, Record, State};

pub use assignments::Assignments;
pub use caveats::caveats;

/// The identifier of the API that takes over each application's permissions.
pub type Identifiers = BTreeMap<ApplicationId, String>;

pub struct Rbac<'a> {
    /// By identifier.
    apis: BTreeMap<&'a str, Api<'a>>,
    roles: Vec<Role<'a>>,
    /// Permissions whose names cannot be scopes.
    unfit: BTreeSet<String>,
    assignments: Assignments,
}

struct Api<'a> {
    name: String,
    /// Descriptions by value.
    scopes: BTreeMap<&'a str, &'a str>,
    applications: Vec<&'a ApplicationId>,
}

struct Role<'a> {
    /// Unique in the tenant.
    name: String,
    /// Its `core_name`, or else its own name. It differs from `name` only if that was not free.
    wanted_name: &'a str,
    origin: &'a Record,
    /// Absent for a tenant-wide role.
    identifier: Option<&'a str>,
    /// Each with the identifier of its API.
    scopes: BTreeSet<(&'a str, &'a str)>,
}

/// The applications that have a role or a permission, and so need an API.
pub fn applications(state: &State) -> BTreeSet<&ApplicationId> {
    let ids = state.records.values().filter_map(|record| record.application.as_ref());
    ids.filter(|id| !id.as_str().is_empty()).collect()
}

impl<'a> Rbac<'a> {
    /// Covers the applications in `identifiers`, and the tenant-wide roles. `desired` supplies each
    /// `core_name`.
    pub fn of(
        state: &'a State,
        desired: &'a Desired,
        labels: &Labels,
        identifiers: &'a Identifiers,
    ) -> Self {
        let identifier =
            |record: &Record| identifiers.get(record.application.as_ref()?).map(String::as_str);
        let is_tenant_wide =
            |record: &Record| record.kind == Kind::Role && record.application.is_none();
        let records =
            state.records.values().filter(|it| identifier(it).is_some() || is_tenant_wide(it));
        let mut records: Vec<&Record> = records.collect();
        records.sort_by_key(|record| record.rank());
        let (permissions, origins) =
            records.split_at(records.partition_point(|it| it.kind == Kind::Permission));

        let wishes = names::wishes(origins, desired);
        let named = wishes.iter().zip(names::of_roles(&wishes, labels));
        let roles: Vec<Role> = named
            .map(|(wish, name)| Role {
                name,
                wanted_name: wish.name,
                origin: wish.role,
                identifier: identifier(wish.role),
                scopes: BTreeSet::new(),
            })
            .collect();
        let mut rbac = Self {
            apis: apis(identifiers, labels),
            assignments: Assignments::of(state, &roles),
            roles,
            unfit: BTreeSet::new(),
        };
        for (permission, identifier) in
            permissions.iter().filter_map(|&it| Some((it, identifier(it)?)))
        {
            rbac.add_scope(identifier, permission, labels);
        }
        rbac.add_grants(state, labels, identifiers);
        rbac
    }

    pub fn assignments(&self) -> &Assignments {
        &self.assignments
    }

    /// A permission reaches the tokens of its role's application, even if it belongs to another.
    /// A tenant-wide role has none, so there the permission's own counts.
    fn add_grants(&mut self, state: &'a State, labels: &Labels, identifiers: &'a Identifiers) {
        let places = self.roles.iter().enumerate().map(|(at, role)| (&role.origin.id, at));
        let places: FxHashMap<_, usize> = places.collect();
        let links = state.links.keys().filter(|link| link.list == List::Permissions);
        let mut grants: Vec<(usize, &Record)> = links
            .filter_map(|it| Some((*places.get(&it.owner)?, state.records.get(&it.held_key()?)?)))
            .collect();
        grants.sort_by_key(|(_, permission)| permission.rank());
        for (at, permission) in grants {
            let own = || Some(identifiers.get(permission.application.as_ref()?)?.as_str());
            if let Some(identifier) = self.roles[at].identifier.or_else(own)
                && self.add_scope(identifier, permission, labels)
            {
                self.roles[at].scopes.insert((identifier, &permission.name));
            }
        }
    }

    /// Whether the permission can be a scope. Tokens list scopes with spaces between them, so
    /// `read admin` would grant `admin`.
    fn add_scope(&mut self, identifier: &str, permission: &'a Record, labels: &Labels) -> bool {
        let name = &permission.name;
        if name.is_empty() || name.contains(char::is_whitespace) {
            self.unfit.insert(permission.label(labels));
            return false;
        }
        if let Some(api) = self.apis.get_mut(identifier) {
            api.scopes.entry(name).or_insert(permission.description_or_name());
        }
        true
    }
}

/// An API is named after its application's alias, or its identifier where that will not do.
fn apis<'a>(identifiers: &'a Identifiers, labels: &Labels) -> BTreeMap<&'a str, Api<'a>> {
    let mut applications = BTreeMap::<&str, Vec<&ApplicationId>>::new();
    for (application, identifier) in identifiers {
        applications.entry(identifier).or_default().push(application);
    }
    let mut taken = names::Taken::default();
    let api = |(identifier, applications): (&'a str, Vec<&'a ApplicationId>)| {
        let name = match applications[..] {
            [only] => labels.application(only),
            _ => identifier,
        };
        let is_refused = names::trips_deploy_cli(name) || name == "Auth0 Management API";
        let name = taken.claim(if is_refused { format!("{name} API") } else { name.to_owned() });
        (identifier, Api { name, scopes: BTreeMap::new(), applications })
    };
    applications.into_iter().map(api).collect()
}
