//! Breadth-first searches of the graph, and the shortest chains that they find.

use fixedbitset::FixedBitSet;

use super::graph::{Graph, Node, Side};
use super::ids::{NodeId, Switch};

/// A chain of more hops keeps only its two ends, so that explaining a deep nesting stays linear.
const LONGEST_CHAIN: usize = 24;
/// How many hops each of those ends has.
const CHAIN_END: usize = 8;

/// Whether a search follows the edges or goes against them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Heading {
    ToItems,
    ToSubjects,
}

#[derive(Clone, Copy, Default)]
struct Visit {
    parent: u32,
    switch: u32,
    depth: u32,
    /// Where a chain through this node is too long to show: the last node before the `…`.
    anchor: u32,
}

/// A search of the graph. It can be used again, so that a search costs only what it visits.
pub struct Walk<'a> {
    graph: &'a Graph,
    heading: Heading,
    /// Set for the nodes in `reached`, whose `visits` alone are current.
    is_reached: FixedBitSet,
    visits: Vec<Visit>,
    reached: Vec<NodeId>,
    /// The edges looked at so far, in all searches.
    pub work: usize,
}

impl<'a> Walk<'a> {
    /// A walk that has reached nothing yet.
    pub fn new(graph: &'a Graph, heading: Heading) -> Self {
        let visits = vec![Visit::default(); graph.nodes.len()];
        let is_reached = FixedBitSet::with_capacity(graph.nodes.len());
        Self { graph, heading, is_reached, visits, reached: Vec::new(), work: 0 }
    }

    /// Follows the edges that are `on`, and gives the nodes reached, nearest first.
    pub fn from(
        &mut self,
        starts: impl IntoIterator<Item = NodeId>,
        on: &FixedBitSet,
    ) -> &[NodeId] {
        self.find(starts, on, |_| false);
        &self.reached
    }

    /// The same search, which stops at the first node that is sought.
    pub fn find(
        &mut self,
        starts: impl IntoIterator<Item = NodeId>,
        on: &FixedBitSet,
        mut is_sought: impl FnMut(NodeId) -> bool,
    ) -> Option<NodeId> {
        self.reached.drain(..).for_each(|node| self.is_reached.remove(node));
        for start in starts {
            self.visit(start, Visit::default());
        }
        let edges = match self.heading {
            Heading::ToItems => &self.graph.outgoing,
            Heading::ToSubjects => &self.graph.incoming,
        };
        let mut done = 0;
        while let Some(&parent) = self.reached.get(done) {
            if is_sought(parent) {
                return Some(parent);
            }
            done += 1;
            let Visit { depth, anchor, .. } = self.visits[parent];
            let anchor = if (depth as usize) < CHAIN_END { parent as u32 } else { anchor };
            let next = Visit { parent: parent as u32, switch: 0, depth: depth + 1, anchor };
            self.work += edges.of(parent).len();
            for (other, switch) in edges.of(parent).filter(|&(_, switch)| on.contains(switch)) {
                self.visit(other, Visit { switch: switch as u32, ..next });
            }
        }
        None
    }

    #[inline]
    fn visit(&mut self, node: NodeId, visit: Visit) {
        if !self.is_reached.put(node) {
            self.visits[node] = visit;
            self.reached.push(node);
        }
    }

    /// The nodes that the last search reached, nearest first.
    pub fn reached(&self) -> &[NodeId] {
        &self.reached
    }

    /// Whether the last search reached the node.
    pub fn has_reached(&self, node: NodeId) -> bool {
        self.is_reached.contains(node)
    }

    /// From a reached node back to the start.
    fn ancestors(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(node), |&node| {
            Some(self.visits[node].parent as NodeId).filter(|_| self.visits[node].depth > 0)
        })
    }

    /// The last role or group on the shortest path to a reached item.
    pub fn last_record(&self, item: NodeId) -> Option<NodeId> {
        self.ancestors(item).find(|&node| matches!(self.graph.nodes[node], Node::Record { .. }))
    }

    /// The switches on the shortest path to a reached node.
    pub fn switches(&self, node: NodeId) -> impl Iterator<Item = Switch> {
        let visits = self.ancestors(node).map(|node| self.visits[node]);
        visits.filter(|visit| visit.depth > 0).map(|visit| visit.switch as Switch)
    }

    /// The shortest path between the start and `node`, from subject to item. Empty if there is none.
    pub fn chain(&self, node: NodeId, side: Side) -> Vec<&'a str> {
        if !self.has_reached(node) {
            return Vec::new();
        }
        let Visit { depth, anchor, .. } = self.visits[node];
        let mut path: Vec<Option<NodeId>> = if depth as usize > LONGEST_CHAIN {
            let near = self.ancestors(node).take(CHAIN_END).map(Some);
            near.chain([None]).chain(self.ancestors(anchor as NodeId).map(Some)).collect()
        } else {
            self.ancestors(node).map(Some).collect()
        };
        if self.heading == Heading::ToItems {
            path.reverse();
        }
        // A record stands for its item, and a login for its user.
        let user = path[0].and_then(|first| self.graph.user_of(first));
        let is_shown = |node: NodeId| !self.graph.is_item(node) && Some(node) != user;
        let shown = path.into_iter().filter(|hop| hop.is_none_or(is_shown));
        shown.map(|hop| hop.map_or("…", |node| self.graph.label(node, side))).collect()
    }
}
