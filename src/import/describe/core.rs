//! A Core tenant as files: an application for each API, and a group for each provisioned group.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Describer, sorted};
use crate::backend::Limits;
use crate::backend::core::Fullness;
use crate::backend::core::limits::LIMITS;
use crate::import::Flaw;
use crate::import::naming::Names;
use crate::model::{
    ApplicationId, Desired, DesiredApplication, DesiredGroup, DesiredRole, End, IdpGroup, Key,
    Labels, Link, List, QualifiedName, Record, RoleName, State, TenantRole, fold_case,
};
use crate::text::{count, shortened};

/// The records that files for Core cannot declare, beside those that no files can. Auth0 can raise a
/// tenant's limits, but files are held to the usual ones.
pub fn obstacles(state: &State, labels: &Labels) -> Vec<(Key, String)> {
    let like_auth0s = state
        .records
        .values()
        .filter(|record| record.application.as_ref().is_some_and(|api| api.is_auth0s_own()));
    let like_auth0s =
        like_auth0s.map(|it| (it.key(), "is of an API that is named like Auth0's own".into()));
    let past_limits = Fullness::of(state, labels).records_past_limits().into_iter();
    let past_limits = past_limits.map(|(key, limit)| (key, format!("is past a limit: {limit}")));
    let obstacles = like_auth0s.chain(past_limits);
    obstacles.filter(|(key, _)| !state.core.is_auth0s_scope(&state.records[key])).collect()
}

/// The APIs that become applications: those of the tenant's own that have a scope.
pub fn applications(state: &State) -> BTreeSet<&ApplicationId> {
    let scopes = state.records.values().filter(|record| !state.core.is_auth0s_scope(record));
    let apis = scopes.filter_map(|scope| scope.application.as_ref());
    apis.filter(|api| !api.is_auth0s_own() && Limits::fits(api.as_str(), LIMITS.application_id))
        .collect()
}

impl<'a> Describer<'a> {
    /// The applications, tenant-wide roles and groups.
    pub(super) fn core_records(&mut self) -> Desired {
        let mut applications = BTreeMap::new();
        for (id, alias) in &self.labels.applications {
            let scopes = self.declared(Some(id));
            scopes.iter().for_each(|scope| self.note_half_characters(scope));
            let application = DesiredApplication {
                alias: alias.clone(),
                id: id.clone(),
                api: Some(id.to_string()),
                permissions: scopes.iter().map(|scope| self.permission(scope)).collect(),
                ..Default::default()
            };
            applications.insert(id, application);
        }

        let records = self.declared(None);
        let names: FxHashSet<&str> = records.iter().map(|role| role.name.as_str()).collect();
        let fullness = Fullness::of(self.state, self.labels);
        let (mut roles, mut given) = (Vec::new(), BTreeMap::<&IdpGroup, Vec<RoleName>>::new());
        for record in records {
            let role = self.core_role(record, &fullness);
            // `billing/Payer` would be ambiguous if another role had that for its name.
            let application = only_api(&role)
                .filter(|api| !names.contains(&*self.labels.record(Some(api), &role.name)));
            for link in self.lists.of(record, List::Groups) {
                if let (End::IdpGroup(source), Some(_)) = (&link.to, &role.users) {
                    let reference =
                        RoleName { application: application.clone(), name: role.name.clone() };
                    given.entry(source).or_default().push(reference);
                }
            }
            match application.and_then(|api| applications.get_mut(&api)) {
                Some(application) => application.roles.push(within_application(role)),
                None => roles.push(role),
            }
        }
        let applications = applications.into_values().collect();
        Desired { applications, roles, groups: groups(given), ..Desired::default() }
    }

    /// A read replaces half a character with U+FFFD, and a write could not put it back.
    fn note_half_characters(&mut self, scope: &Record) {
        if [&scope.name, &scope.description]
            .iter()
            .any(|it| it.contains(char::REPLACEMENT_CHARACTER))
        {
            let problem = "seems to hold half a character, such as a cut emoji";
            self.note(Flaw::HalfCharacter, scope, problem);
        }
    }

    fn core_role(&mut self, role: &'a Record, fullness: &Fullness<'_>) -> TenantRole {
        let permissions = self.scopes_of(role);
        let links = [List::Users, List::Groups].map(|list| self.lists.of(role, list)).concat();
        let users = match links.iter().find_map(|link| holder_obstacle(link, fullness)) {
            Some(problem) if !self.options.without_members => {
                self.note(Flaw::UndeclarableHolders, role, &problem);
                None
            }
            _ => self.users(role, List::Users),
        };
        let (name, description) = (role.name.clone(), self.description(role));
        TenantRole { name, description, permissions, users, ..Default::default() }
    }

    /// The declared scopes that a role holds. Its other grants stay without being named.
    fn scopes_of(&mut self, role: &'a Record) -> Vec<QualifiedName> {
        let (mut declared, mut auth0s) = (Vec::new(), BTreeMap::<_, Vec<&str>>::new());
        for key in self.lists.of(role, List::Permissions).into_iter().filter_map(Link::held_key) {
            let Some((api, name)) = key.id.as_scope() else { continue };
            match self.state.records.get(&key) {
                None => {
                    let scope = self.labels.record(Some(&api), name);
                    let problem = format!("still holds \"{scope}\", a scope that no longer exists");
                    self.note(Flaw::LeftoverGrant, role, &problem);
                }
                Some(scope) if self.state.core.is_auth0s_scope(scope) => {
                    auth0s.entry(api).or_default().push(&scope.name);
                }
                Some(scope) if self.exclusions.covers(scope) => {}
                Some(_) => declared.push(QualifiedName { application: api, name: name.to_owned() }),
            }
        }
        for (api, scopes) in auth0s {
            let (number, names) = (count(scopes.len(), "scope"), shortened(scopes, 5));
            self.note(
                Flaw::Auth0sScopes,
                role,
                &format!("holds {number} of Auth0's own API {api}: {names}"),
            );
        }
        sorted(declared.into_iter())
    }
}

/// The API of all the role's permissions, if they have one in common.
fn only_api(role: &TenantRole) -> Option<ApplicationId> {
    let api = &role.permissions.first()?.application;
    role.permissions.iter().all(|permission| permission.application == *api).then(|| api.clone())
}

fn within_application(role: TenantRole) -> DesiredRole {
    let TenantRole { name, description, permissions, users, .. } = role;
    let permissions = permissions.into_iter().map(|permission| permission.name).collect();
    DesiredRole { name, description, permissions, users, ..Default::default() }
}

/// A group for each provisioned one, named after it. Namesakes get their connection too.
fn groups(given: BTreeMap<&IdpGroup, Vec<RoleName>>) -> Vec<DesiredGroup> {
    let mut uses = FxHashMap::<String, usize>::default();
    given.keys().for_each(|source| *uses.entry(fold_case(&source.group)).or_default() += 1);
    let mut free = Names::default();
    let group = |(source, roles): (&IdpGroup, Vec<RoleName>)| {
        let has_namesake = uses[&fold_case(&source.group)] > 1;
        DesiredGroup {
            name: free.take(&if has_namesake { source.to_string() } else { source.group.clone() }),
            roles: sorted(roles.into_iter()),
            members: Some(Vec::new()),
            mappings: vec![source.clone()],
            ..Default::default()
        }
    };
    let mut groups: Vec<_> = given.into_iter().map(group).collect();
    groups.sort_by(|a, b| a.name.cmp(&b.name));
    groups
}

/// Why the files cannot list this holder of a role, as the rest of a sentence about the role.
fn holder_obstacle(link: &Link, fullness: &Fullness<'_>) -> Option<String> {
    let fits = |name: &str| Limits::fits(name, LIMITS.mapping_name);
    match &link.to {
        End::IdpGroup(group) if !fits(&group.connection) || !fits(&group.group) => {
            Some(format!("is held by the group {group}, which no mapping can name"))
        }
        _ => fullness.holder_past_limit(link).map(|it| format!("has a holder past a limit: {it}")),
    }
}
