//! The two questions that people ask of one state: what does a login get, and who has this?

use schemars::JsonSchema;
use serde::Serialize;

use super::graph::{Graph, Item, Side, Subject};
use super::ids::NodeId;
use super::{Heading, Walk};
use crate::model::{ApplicationId, IdpGroup, Kind, UserId};

/// What the policy route is told at a login.
#[derive(Debug, Default)]
pub struct Login {
    pub user: UserId,
    /// Without one, no mapping applies.
    pub connection: Option<String>,
    pub idp_groups: Vec<String>,
    /// Without one, the roles and permissions of every application are given.
    pub application: Option<ApplicationId>,
}

/// Something that a login gets, and the chain by which it does.
#[derive(Debug)]
pub struct Holding<'a> {
    pub item: &'a Item,
    pub label: &'a str,
    pub chain: Vec<&'a str>,
}

/// Somebody who has an item, and the chain by which they do.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Holder<'a> {
    pub subject: Subject<'a>,
    pub label: &'a str,
    pub chain: Vec<&'a str>,
}

impl Graph {
    /// The server's answer to a login, sorted, with the shortest chain to each part of it.
    pub fn holdings(&self, login: &Login) -> Vec<Holding<'_>> {
        let user = self.users.get(&login.user).copied();
        let mut starts = Vec::from_iter(user);
        if let Some(connection) = &login.connection {
            starts.extend(user.and_then(|user| self.logins.get(&(user, connection.clone()))));
            for group in &login.idp_groups {
                let source = IdpGroup { connection: connection.clone(), group: group.clone() };
                starts.extend(self.idp_groups.get(&source));
            }
        }
        let is_in_token = |&node: &NodeId| {
            self.items.get(node).is_some_and(|item| {
                let is_for_application = item.application.is_none()
                    || login.application.is_none()
                    || item.application == login.application;
                is_for_application && (self.has_group_claims || item.kind != Kind::Group)
            })
        };
        let mut walk = Walk::new(self, Heading::ToItems);
        let reached = walk.from(starts, self.on(Side::After));
        let mut items: Vec<NodeId> = reached.iter().copied().filter(is_in_token).collect();
        items.sort_unstable();
        let holding = |item: NodeId| Holding {
            item: &self.items[item],
            label: &self.labels[item],
            chain: walk.chain(item, Side::After),
        };
        items.into_iter().map(holding).collect()
    }

    /// Everyone who has an item, sorted. `walk` heads to subjects, and can be used again.
    pub fn holders<'a>(&'a self, item: NodeId, walk: &mut Walk<'a>) -> Vec<Holder<'a>> {
        walk.from([item], self.on(Side::After));
        let holder = |node: NodeId| {
            let (label, chain) = (self.label(node, Side::After), walk.chain(node, Side::After));
            Some(Holder { subject: self.subject(node)?, label, chain })
        };
        let is_holder = |node| walk.has_reached(node);
        let mut subjects = self.distinct(walk.reached(), is_holder);
        subjects.retain(|&node| self.stands_in_for(node).is_none());
        let mut holders: Vec<Holder<'a>> = subjects.into_iter().filter_map(holder).collect();
        holders.sort_by_key(|holder| holder.subject);
        holders
    }

    /// How many users and identity providers' groups have an item.
    pub fn holder_count(&self, item: NodeId, walk: &mut Walk<'_>) -> usize {
        walk.from([item], self.on(Side::After));
        let subjects = self.distinct(walk.reached(), |node| walk.has_reached(node));
        subjects.into_iter().filter(|&node| self.logs_in(node)).count()
    }

    /// The subjects among `nodes` that qualify, less the logins of users who qualify anyway.
    pub(super) fn distinct(
        &self,
        nodes: &[NodeId],
        qualifies: impl Fn(NodeId) -> bool,
    ) -> Vec<NodeId> {
        let is_distinct = |&node: &NodeId| {
            self.subject(node).is_some()
                && qualifies(node)
                && !self.user_of(node).is_some_and(&qualifies)
        };
        nodes.iter().copied().filter(is_distinct).collect()
    }
}
