//! Watches the state between before and after, and says whether a call from there is safe.
//!
//! Access only grows with links. So turning a switch on can only cause excess, turning one off can
//! only cause a gap. Either concerns just the subjects from which a path leads to the switch's edges
//! (those *behind* them), and the items to which a path leads on from there (those *ahead*).

use fixedbitset::FixedBitSet;

use super::judge::{Gaps, Judge};
use super::switches::Switches;
use crate::access::{Closures, Graph, Heading, NodeId, Side, Switch, Walk};

/// The switches that are on at one moment of an apply.
pub struct Monitor<'a> {
    graph: &'a Graph,
    on: FixedBitSet,
    /// How many switches are on that end up off. With none, there can be no excess.
    left_to_turn_off: usize,
    /// How many switches are off that end up on. With none, there can be no gap.
    left_to_turn_on: usize,
    behind: Walk<'a>,
    judge: Judge<'a>,
}

impl<'a> Monitor<'a> {
    /// Starts at the state before the change.
    pub fn new(graph: &'a Graph, closures: [&'a Closures<'a>; 2]) -> Self {
        let (before, after) = (graph.on(Side::Before), graph.on(Side::After));
        Self {
            graph,
            on: before.clone(),
            left_to_turn_off: before.difference_count(after),
            left_to_turn_on: after.difference_count(before),
            behind: Walk::new(graph, Heading::ToSubjects),
            judge: Judge::new(graph, closures),
        }
    }

    /// The effort so far, in a unit that is the same on every machine.
    pub fn work(&self) -> usize {
        self.behind.work + self.judge.work()
    }

    /// The gaps that were accepted.
    pub fn into_gaps(self) -> Gaps {
        self.judge.gaps
    }

    /// Moves on to the state after the call.
    pub fn apply(&mut self, call: &Switches) {
        self.set(&call.off, false);
        self.set(&call.on, true);
    }

    /// Goes back to the state before it.
    pub fn revert(&mut self, call: &Switches) {
        self.set(&call.on, false);
        self.set(&call.off, true);
    }

    fn set(&mut self, switches: &[Switch], on: bool) {
        for &switch in switches {
            if self.on.contains(switch) != on {
                self.on.set(switch, on);
                match (self.graph.on(Side::After).contains(switch), on) {
                    (true, true) => self.left_to_turn_on -= 1,
                    (true, false) => self.left_to_turn_on += 1,
                    (false, true) => self.left_to_turn_off += 1,
                    (false, false) => self.left_to_turn_off -= 1,
                }
            }
        }
    }

    /// Whether the call causes neither excess nor a new gap.
    pub fn is_safe(&mut self, call: &Switches) -> bool {
        self.apply(call);
        let has_excess = self.find_excess(&call.on).is_some();
        let can_have_gap = self.left_to_turn_on > 0;
        self.revert(call);
        !(has_excess || (can_have_gap && self.has_gap(call)))
    }

    /// The switches on a path by which the call would give someone what they must never have.
    pub fn excess(&mut self, call: &Switches) -> Option<Vec<Switch>> {
        self.apply(call);
        let found = self.find_excess(&call.on);
        let path = found.map(|(subject, item)| self.judge.path(subject, item, &self.on));
        self.revert(call);
        path
    }

    fn find_excess(&mut self, switches: &[Switch]) -> Option<(NodeId, NodeId)> {
        if self.left_to_turn_off == 0 {
            return None;
        }
        let Self { graph, on, behind, judge, .. } = self;
        bundles(graph, switches).into_iter().find_map(|(froms, tos)| {
            // Often nobody is behind the edges, and then what lies ahead of them does not matter.
            let (mut items, mut excess) = (None, None);
            let subject = behind.find(froms, on, |node| {
                if graph.logs_in(node) {
                    let items = items.get_or_insert_with(|| judge.items_ahead(&tos, on));
                    excess = judge.first_excess(node, items);
                }
                excess.is_some()
            });
            subject.zip(excess)
        })
    }

    /// Whether the call causes a gap that was not accepted earlier.
    fn has_gap(&mut self, call: &Switches) -> bool {
        bundles(self.graph, &call.off).into_iter().any(|(froms, tos)| {
            let items = self.judge.items_ahead(&tos, &self.on);
            self.apply(call);
            let Self { graph, on, behind, judge, .. } = self;
            let lacks = |node| graph.logs_in(node) && !judge.lacking(node, &items, on).is_empty();
            let found = !items.is_empty() && behind.find(froms, on, lacks).is_some();
            self.revert(call);
            found
        })
    }

    /// Notes the gaps that turning these switches off has caused.
    pub fn accept_gaps(&mut self, switches: &[Switch]) {
        let Self { graph, on, behind, judge, .. } = self;
        let froms = switches.iter().flat_map(|&it| graph.edges(it)).map(|edge| edge.0);
        for &subject in behind.from(froms, on).iter().filter(|&&node| graph.logs_in(node)) {
            judge.note_gaps(subject, on);
        }
    }

    /// See [`Judge::has_handover`].
    pub fn has_handover(&self) -> bool {
        self.judge.has_handover()
    }
}

/// The switches' edges as pairs of starts and ends, in which every start has an edge to every end.
/// Each such bundle needs only one search: fifty users who get the same two roles are one.
fn bundles(graph: &Graph, switches: &[Switch]) -> Vec<(Vec<NodeId>, Vec<NodeId>)> {
    let mut edges: Vec<_> = switches.iter().flat_map(|&switch| graph.edges(switch)).collect();
    edges.sort_unstable_by_key(|&(from, to)| (to, from));
    let mut bundles: Vec<(Vec<NodeId>, Vec<NodeId>)> = Vec::new();
    for same_end in edges.chunk_by(|a, b| a.1 == b.1) {
        let (froms, to) = (same_end.iter().map(|edge| edge.0).collect(), same_end[0].1);
        match bundles.last_mut() {
            Some((last, tos)) if *last == froms => tos.push(to),
            _ => bundles.push((froms, vec![to])),
        }
    }
    bundles
}
