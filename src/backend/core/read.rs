//! Reads a Core tenant into a [`State`], in as few calls as will do.
//!
//! A whole read costs a call for the APIs, one for the roles, one for the provisioned groups, and
//! two for each role: its permissions and its users. A list costs one more for each further
//! hundred items. The calls overlap as far as the rate limit lets them.

mod groups;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::client::Client;
use super::paging::PAGE_SIZE;
use super::progress::Tally;
use super::wire;
use crate::auth0::Error;
use crate::model::{
    Api, ApplicationId, ApplicationType, BackendKind, End, Key, Kind, Link, List, Record, RecordId,
    State,
};

impl Client {
    /// The tenant's APIs, scopes and roles, with the links of each role that `is_wanted`. The other
    /// roles are listed in `unread_roles`.
    pub async fn read(&self, is_wanted: impl Fn(&Record) -> bool) -> Result<State, Error> {
        let (apis, roles, groups) =
            tokio::try_join!(self.apis(), self.roles(), groups::provisioned(self))?;
        let mut state = State { backend: BackendKind::Core, ..State::default() };
        state.core.provisioned_groups = groups;
        apis.iter().for_each(|api| insert_api(&mut state, api));
        let mut wanted = BTreeSet::new();
        for role in roles.into_iter().map(role_record) {
            let list = if is_wanted(&role) { &mut wanted } else { &mut state.core.unread_roles };
            list.insert(role.id.clone());
            state.insert(role);
        }
        self.read_links(&mut state, &wanted).await?;
        Ok(state)
    }

    /// Adds the links of the roles that [`Client::read`] skipped.
    pub async fn read_unread_roles(&self, state: &mut State) -> Result<(), Error> {
        let roles = state.core.unread_roles.clone();
        if !roles.is_empty() {
            self.read_links(state, &roles).await?;
            state.core.unread_roles.clear();
        }
        Ok(())
    }

    /// Brings these roles with their links, and these APIs with their scopes, up to date in
    /// `state`. Each may be new to it, or gone from the tenant. An error leaves it half updated.
    pub async fn read_again(
        &self,
        state: &mut State,
        roles: &BTreeSet<RecordId>,
        apis: &BTreeSet<ApplicationId>,
    ) -> Result<(), Error> {
        let (live_roles, live_apis) =
            tokio::try_join!(self.some_roles(roles, state), self.some_apis(apis, state))?;
        state.records.retain(|key, record| match &record.application {
            Some(api) => !apis.contains(api),
            None => !roles.contains(&key.id),
        });
        state.links.retain(|link, _| !roles.contains(&link.owner));
        state.core.apis.retain(|identifier, _| !apis.contains(identifier));
        state.core.unread_roles.retain(|id| !roles.contains(id));

        live_apis.iter().for_each(|api| insert_api(state, api));
        let existing = live_roles.iter().map(|role| role.id.clone()).collect();
        live_roles.into_iter().for_each(|role| state.insert(role_record(role)));
        let saw_groups = state.core.provisioned_groups.is_some();
        self.read_links(state, &existing).await?;
        if saw_groups && state.core.provisioned_groups.is_none() {
            // Going on would take their roles for held back, and so for nothing left to do.
            return Err(Error::usage(
                "the roles of provisioned groups could be read before, and now cannot",
                "a group may have been deleted meanwhile; run `rolecall plan` to see what is left",
            ));
        }
        Ok(())
    }

    /// Those of `ids` that exist: one by one, or from the whole list if that is fewer calls.
    async fn some_roles(
        &self,
        ids: &BTreeSet<RecordId>,
        known: &State,
    ) -> Result<Vec<wire::Role>, Error> {
        let listed = known.records.keys().filter(|key| key.kind == Kind::Role).count();
        let mut found = Vec::new();
        if is_list_cheaper(ids.len(), listed) {
            found.extend(self.roles().await?.into_iter().filter(|role| ids.contains(&role.id)));
        } else {
            for id in ids {
                found.extend(self.role(id).await?);
            }
        }
        Ok(found)
    }

    /// Like [`Client::some_roles`], for APIs.
    async fn some_apis(
        &self,
        identifiers: &BTreeSet<ApplicationId>,
        known: &State,
    ) -> Result<Vec<wire::Api>, Error> {
        let mut found = Vec::new();
        if is_list_cheaper(identifiers.len(), known.core.apis.len()) {
            let apis = self.apis().await?.into_iter();
            found.extend(apis.filter(|api| identifiers.contains(&api.identifier)));
        } else {
            for identifier in identifiers {
                found.extend(self.api(identifier).await?);
            }
        }
        Ok(found)
    }

    /// Adds the permissions, users and provisioned groups of `roles` to a state that has none.
    async fn read_links(&self, state: &mut State, roles: &BTreeSet<RecordId>) -> Result<(), Error> {
        let groups = state.core.provisioned_groups.as_ref();
        let group_lists = groups.map_or(0, |groups| groups.len().min(roles.len()));
        let tally = Tally::begin(self.progress.as_ref(), 2 * roles.len() + group_lists);
        let permissions = tally.read_each(roles, async |role| {
            let grants = self.role_permissions(role).await?;
            let ends = grants.iter().map(|grant| End::Record(grant.permission_id()));
            Ok(ends.map(|to| Link::new(List::Permissions, role, to)).collect())
        });
        let users = tally.read_each(roles, async |role| {
            let ends = self.role_users(role).await?.into_iter().map(End::User);
            Ok(ends.map(|to| Link::new(List::Users, role, to)).collect())
        });
        let group_links = groups::links(self, groups, roles, &tally);
        let (permissions, users, group_links) = tokio::try_join!(permissions, users, group_links)?;
        if group_links.is_none() {
            state.core.provisioned_groups = None;
            state.links.retain(|link, _| link.list != List::Groups);
        }
        let links = permissions.into_iter().chain(users).chain(group_links.unwrap_or_default());
        state.links.extend(links.map(|link| (link, 1)));
        sort(state);
        Ok(())
    }
}

fn is_list_cheaper(wanted: usize, listed: usize) -> bool {
    wanted > listed.div_ceil(PAGE_SIZE).max(1)
}

fn insert_api(state: &mut State, api: &wire::Api) {
    for scope in api.scopes() {
        state.insert(Record {
            kind: Kind::Permission,
            id: RecordId::of_scope(&api.identifier, &scope.value),
            application: Some(api.identifier.clone()),
            application_type: ApplicationType::default(),
            name: scope.value.clone(),
            description: scope.description.clone().unwrap_or_default(),
        });
    }
    let facts = Api {
        id: api.id.clone(),
        name: api.name.clone().unwrap_or_default(),
        rbac: api.has_rbac(),
        writable: api.is_writable(),
    };
    state.core.apis.insert(api.identifier.clone(), facts);
}

fn role_record(role: wire::Role) -> Record {
    Record {
        kind: Kind::Role,
        id: role.id,
        application: None,
        application_type: ApplicationType::default(),
        name: role.name,
        description: role.description.unwrap_or_default(),
    }
}

/// Sorts by name, so that neither the order of the replies nor the roles' ids can change a plan.
fn sort(state: &mut State) {
    state.records.sort_unstable_by(|_, a, _, b| a.rank().cmp(&b.rank()));
    let roles = state.records.keys().filter(|key| key.kind == Kind::Role);
    let places: FxHashMap<&RecordId, usize> = roles.map(|Key { id, .. }| id).zip(0..).collect();
    state.links.sort_by_cached_key(|link, _| {
        (places.get(&link.owner).copied(), link.list, link.to.clone())
    });
}
