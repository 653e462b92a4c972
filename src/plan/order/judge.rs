//! Compares what one subject has at some moment with what it has before and after.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::access::{Closures, Graph, Heading, NodeId, Switch, Walk};

/// What each subject lacks at some moment, although it has it before and after.
pub type Gaps = FxHashMap<NodeId, FixedBitSet>;

/// Finds the excess and the gaps of one subject at a time.
pub struct Judge<'a> {
    graph: &'a Graph,
    closures: [&'a Closures<'a>; 2],
    ahead: Walk<'a>,
    /// The current subject's access on each side, as sets to be united.
    sides: [Vec<&'a FixedBitSet>; 2],
    lookups: usize,
    pub gaps: Gaps,
}

impl<'a> Judge<'a> {
    /// A judge that has noted no gaps yet. `closures` are those of the states before and after.
    pub fn new(graph: &'a Graph, closures: [&'a Closures<'a>; 2]) -> Self {
        let ahead = Walk::new(graph, Heading::ToItems);
        Self { graph, closures, ahead, sides: <_>::default(), lookups: 0, gaps: Gaps::default() }
    }

    /// The edges and items looked at so far.
    pub fn work(&self) -> usize {
        self.ahead.work + self.lookups
    }

    /// The items that these nodes lead to.
    pub fn items_ahead(&mut self, nodes: &[NodeId], on: &FixedBitSet) -> Vec<NodeId> {
        let reached = self.ahead.from(nodes.iter().copied(), on);
        reached.iter().copied().filter(|&node| self.graph.is_item(node)).collect()
    }

    /// The switches on a shortest path from a subject to an item.
    pub fn path(&mut self, subject: NodeId, item: NodeId, on: &FixedBitSet) -> Vec<Switch> {
        self.ahead.find([subject], on, |node| node == item);
        self.ahead.switches(item).collect()
    }

    /// Loads what the subject has before and after, and counts the `items` to look up as work.
    fn load_subject(&mut self, subject: NodeId, items: &[NodeId]) {
        for (sets, side) in self.sides.iter_mut().zip(self.closures) {
            sets.clear();
            sets.extend(side.sets_of(subject));
        }
        self.lookups += items.len();
    }

    /// The first of `items` that the subject has neither before nor after.
    pub fn first_excess(&mut self, subject: NodeId, items: &[NodeId]) -> Option<NodeId> {
        self.load_subject(subject, items);
        let is_allowed = |item| self.sides.iter().rev().flatten().any(|set| set.contains(item));
        items.iter().copied().find(|&item| !is_allowed(item))
    }

    /// Those of `items` that the subject has both before and after, lacks now, and has no gap in yet.
    pub fn lacking(&mut self, subject: NodeId, items: &[NodeId], on: &FixedBitSet) -> Vec<NodeId> {
        self.load_subject(subject, items);
        let graph = self.graph;
        // Either name of a renamed item will do, but a moment with neither is a gap.
        let names = |item: NodeId| std::iter::once(item).chain(graph.other_name(item));
        let known = self.gaps.get(&subject);
        let has_on_both_sides = |&item: &NodeId| {
            let is_in = |set: &&FixedBitSet| names(item).any(|name| set.contains(name));
            self.sides.iter().rev().all(|sets| sets.iter().any(is_in))
                && !known.as_ref().is_some_and(is_in)
        };
        let mut lacking: Vec<NodeId> = items.iter().copied().filter(has_on_both_sides).collect();
        if !lacking.is_empty() {
            self.ahead.from([subject], on);
            lacking.retain(|&item| !names(item).any(|name| self.ahead.has_reached(name)));
        }
        lacking
    }

    /// Adds to the gaps what the subject lacks now.
    pub fn note_gaps(&mut self, subject: NodeId, on: &FixedBitSet) {
        let had: Vec<NodeId> = self.closures[0].held_by(subject).ones().collect();
        let lacking = self.lacking(subject, &had, on);
        if !lacking.is_empty() {
            let none = || FixedBitSet::with_capacity(self.graph.items().len());
            self.gaps.entry(subject).or_insert_with(none).extend(lacking);
        }
    }

    /// Whether a user loses an item that an identity provider's group gains, or the other way
    /// round. The user may be in that group, and then has no gap only if the grant comes first.
    pub fn has_handover(&self) -> bool {
        let graph = self.graph;
        let (groups, users): (Vec<_>, Vec<_>) = graph
            .subjects()
            .filter(|&it| graph.logs_in(it))
            .partition(|&it| graph.is_idp_group(it));
        let (mut gained, mut lost) = (FixedBitSet::new(), FixedBitSet::new());
        for group in groups {
            let [before, after] = self.closures.map(|side| side.held_by(group));
            gained.extend(after.difference(&before));
            lost.extend(before.difference(&after));
        }
        let is_other_party = |user| {
            let [before, after] = self.closures.map(|side| side.held_by(user));
            before.difference(&after).any(|item| gained.contains(item))
                || after.difference(&before).any(|item| lost.contains(item))
        };
        !(gained.is_clear() && lost.is_clear()) && users.into_iter().any(is_other_party)
    }
}
