//! Core stores no groups. This takes them out of a state, and puts them back for people to read.

use std::borrow::Cow;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use crate::model::{Kind, Link, List, State, pass_down};

/// The state without its groups: each member holds every role that reaches them, and so does each
/// provisioned group that a mapping names.
pub fn flatten(state: &State) -> Cow<'_, State> {
    if !has_groups(state) {
        return Cow::Borrowed(state);
    }
    let given = RolesGiven::by_groups_of(state);
    let mut flat = State { backend: state.backend, core: state.core.clone(), ..State::default() };
    let records = state.records.values().filter(|record| record.kind != Kind::Group);
    records.for_each(|record| flat.insert(record.clone()));
    for link in state.links.keys() {
        match link.list.owner_kind() {
            Kind::Group => flat.links.extend(given.assignments(link).map(|link| (link, 1))),
            _ => flat.links.extend([(link.clone(), 1)]),
        }
    }
    Cow::Owned(flat)
}

/// A flat state with the groups of `files` put in, so that chains run through them. Everybody has
/// the same roles as before: somebody counts as a member only if they hold every role that the
/// group gives, and a role that no such membership explains stays direct.
pub fn explain(flat: &State, files: &State) -> State {
    let mut explained = flat.clone();
    let groups = files.records.values().filter(|record| record.kind == Kind::Group);
    groups.for_each(|group| explained.insert(group.clone()));
    for link in files.links.keys().filter(|link| matches!(link.list, List::Roles | List::Nested)) {
        if explained.joins(link) {
            explained.links.insert(link.clone(), 1);
        }
    }
    let given = RolesGiven::by_groups_of(&explained);
    let memberships: Vec<&Link> = (files.links.keys())
        .filter(|link| matches!(link.list, List::Members | List::Mappings))
        .filter(|link| given.assignments(link).all(|assignment| flat.copies(&assignment) > 0))
        .collect();
    let through_groups: FxHashSet<Link> =
        memberships.iter().flat_map(|link| given.assignments(link)).collect();
    explained.links.retain(|link, _| !through_groups.contains(link) || files.copies(link) > 0);
    explained.links.extend(memberships.into_iter().map(|link| (link.clone(), 1)));
    explained
}

/// Only a state that comes from files has any.
pub fn has_groups(state: &State) -> bool {
    state.records.keys().any(|key| key.kind == Kind::Group)
}

/// The roles that each group's members get. Groups and roles go by their place in the records.
struct RolesGiven<'a> {
    state: &'a State,
    roles: Vec<FixedBitSet>,
}

impl<'a> RolesGiven<'a> {
    fn by_groups_of(state: &'a State) -> Self {
        let mut roles = vec![FixedBitSet::new(); state.records.len()];
        let mut nested = vec![Vec::new(); state.records.len()];
        for link in state.links.keys().filter(|it| matches!(it.list, List::Roles | List::Nested)) {
            let mut places = link.keys().filter_map(|key| state.records.get_index_of(&key));
            match (link.list, places.next(), places.next()) {
                (List::Roles, Some(group), Some(role)) => roles[group].grow_and_insert(role),
                (_, Some(parent), Some(child)) => nested[parent].push(child),
                _ => {}
            }
        }
        pass_down(&mut roles, &nested);
        Self { state, roles }
    }

    /// What Core stores in place of one member or mapping. Nothing for any other link.
    fn assignments(&self, link: &Link) -> impl Iterator<Item = Link> {
        let list = match link.list {
            List::Members => Some(List::Users),
            List::Mappings => Some(List::Groups),
            _ => None,
        };
        let group = self.state.records.get_index_of(&link.owner_key());
        list.zip(group).into_iter().flat_map(move |(list, group)| {
            let roles = self.roles[group].ones().map(|role| &self.state.records[role].id);
            roles.map(move |role| Link::new(list, role, link.to.clone()))
        })
    }
}
