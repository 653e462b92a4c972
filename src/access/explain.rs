//! The two questions that people ask of one state: what does a login get, and who has this?
//!
//! Of several chains, the answer gives the one that lasts longest, and among those the shortest. So
//! somebody who has a role for a day, and for good through a group, is not shown as losing it.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;
use jiff::Timestamp;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::graph::{Graph, Item, Side, Subject};
use super::ids::{NodeId, Switch};
use super::{Heading, ListEntry, Walk};
use crate::model::{ApplicationId, IdpGroup, Key, Kind, UserId};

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
    /// The entry with which the chain starts, if that has an `until` or a `reason`.
    pub entry: Option<&'a ListEntry>,
}

/// Somebody who has an item, and the chain by which they do.
#[derive(Debug, Serialize)]
pub struct Holder<'a> {
    pub subject: Subject<'a>,
    pub label: &'a str,
    pub chain: Vec<&'a str>,
    /// The entry with which the chain starts, if that has an `until` or a `reason`.
    #[serde(flatten)]
    pub entry: Option<&'a ListEntry>,
}

/// Answers questions about the graph of one state. Each costs only what it visits.
pub struct Explainer<'a> {
    graph: &'a Graph,
    entries: FxHashMap<Switch, &'a ListEntry>,
    to_subjects: Walk<'a>,
}

impl<'a> Explainer<'a> {
    /// An entry whose link the state does not have is passed over.
    pub fn new(graph: &'a Graph, entries: &'a [ListEntry]) -> Self {
        let with_switch =
            |entry: &'a ListEntry| Some((graph.link_switch(&entry.link, Side::After)?, entry));
        Self {
            graph,
            entries: entries.iter().filter_map(with_switch).collect(),
            to_subjects: Walk::new(graph, Heading::ToSubjects),
        }
    }

    /// The server's answer to a login, sorted, with a chain to each part of it.
    pub fn holdings(&self, login: &Login) -> Vec<Holding<'a>> {
        let graph = self.graph;
        let starts = graph.starts_of(login);
        let edges = starts.iter().flat_map(|&start| graph.outgoing.of(start));
        let own: FxHashMap<Switch, &ListEntry> =
            edges.filter_map(|(_, switch)| Some((switch, *self.entries.get(&switch)?))).collect();
        let ends: BTreeSet<Timestamp> =
            own.values().map(|it| ListEntry::end(Some(it))).chain([Timestamp::MAX]).collect();

        // The first search uses only what never ends. Each further one adds the entries that end
        // next before, and explains what they alone give.
        let mut walk = Walk::new(graph, Heading::ToItems);
        let mut on: FixedBitSet = graph.on(Side::After).clone();
        let mut holdings = FxHashMap::<NodeId, Holding<'a>>::default();
        for &end in ends.iter().rev() {
            own.iter().for_each(|(&switch, it)| on.set(switch, ListEntry::end(Some(it)) >= end));
            walk.from(starts.iter().copied(), &on);
            for &item in walk.reached().iter().filter(|&&node| graph.is_in_token(node, login)) {
                let first_switch = || walk.switches(item).take_while(|_| !own.is_empty()).last();
                holdings.entry(item).or_insert_with(|| Holding {
                    item: &graph.items[item],
                    label: &graph.labels[item],
                    chain: walk.chain(item, Side::After),
                    entry: first_switch().and_then(|switch| own.get(&switch).copied()),
                });
            }
        }
        let mut holdings: Vec<Holding<'a>> = holdings.into_values().collect();
        holdings.sort_unstable_by_key(|holding| holding.item);
        holdings
    }

    /// Everyone who has an item, sorted. A group is not listed among its own members.
    pub fn holders(&mut self, item: NodeId) -> Vec<Holder<'a>> {
        let graph = self.graph;
        self.to_subjects.from([item], graph.on(Side::After));
        let (walk, first_steps) = (&self.to_subjects, self.longest_lasting_steps());
        let holder = |node: NodeId| {
            let label = graph.label(node, Side::After);
            let (chain, entry) = match first_steps.get(&node) {
                Some(&(next, entry)) => {
                    ([vec![label], walk.chain(next, Side::After)].concat(), entry)
                }
                None => (walk.chain(node, Side::After), None),
            };
            Some(Holder { subject: graph.subject(node)?, label, chain, entry })
        };
        let mut subjects = graph.distinct(walk.reached(), |node| walk.has_reached(node));
        subjects.retain(|&node| {
            graph.stands_in_for(node).is_none() && graph.name_on(node, Side::After) != Some(item)
        });
        let mut holders: Vec<Holder<'a>> = subjects.into_iter().filter_map(holder).collect();
        holders.sort_by_key(|holder| holder.subject);
        holders
    }

    /// For each user whose shortest chain in the last search starts with an entry: the best next
    /// node, and the entry that leads there.
    fn longest_lasting_steps(&self) -> FxHashMap<NodeId, (NodeId, Option<&'a ListEntry>)> {
        let mut best = FxHashMap::default();
        if self.entries.is_empty() {
            return best;
        }
        let walk = &self.to_subjects;
        // Nearer nodes come first, so of two steps that last equally long the shorter stays.
        for &next in walk.reached() {
            for (user, switch) in self.graph.incoming.of(next) {
                let shortest = walk.switches(user).next();
                if shortest.is_some_and(|it| self.entries.contains_key(&it)) {
                    let entry = self.entries.get(&switch).copied();
                    let step = best.entry(user).or_insert((next, entry));
                    if ListEntry::end(entry) > ListEntry::end(step.1) {
                        *step = (next, entry);
                    }
                }
            }
        }
        best
    }

    /// The roles and groups whose direct users or members have any of the items.
    pub fn givers(&mut self, items: impl IntoIterator<Item = NodeId>) -> FxHashSet<&'a Key> {
        let graph = self.graph;
        let reached = self.to_subjects.from(items, graph.on(Side::After)).iter();
        let nodes: FxHashSet<NodeId> =
            reached.map(|&node| graph.stands_in_for(node).unwrap_or(node)).collect();
        graph.records.iter().filter(|(_, node)| nodes.contains(node)).map(|(key, _)| key).collect()
    }
}

impl Graph {
    /// Like [`Explainer::holdings`], for a caller to whom expiry does not matter.
    pub fn holdings(&self, login: &Login) -> Vec<Holding<'_>> {
        Explainer::new(self, &[]).holdings(login)
    }

    /// The nodes that stand for a login.
    fn starts_of(&self, login: &Login) -> Vec<NodeId> {
        let user = self.users.get(&login.user).copied();
        let mut starts = Vec::from_iter(user);
        if let Some(connection) = &login.connection {
            starts.extend(user.and_then(|user| self.logins.get(&(user, connection.clone()))));
            for group in &login.idp_groups {
                let source = IdpGroup { connection: connection.clone(), group: group.clone() };
                starts.extend(self.idp_groups.get(&source));
            }
        }
        starts
    }

    /// Whether the node is a name that the login's token has room for.
    fn is_in_token(&self, node: NodeId, login: &Login) -> bool {
        self.items.get(node).is_some_and(|item| {
            let is_for_application = item.application.is_none()
                || login.application.is_none()
                || item.application == login.application;
            is_for_application && (self.has_group_claims || item.kind != Kind::Group)
        })
    }

    /// The items of one kind, in order.
    pub fn items_of(&self, kind: Kind) -> impl Iterator<Item = NodeId> {
        (0..self.items.len()).filter(move |&item| self.items[item].kind == kind)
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
