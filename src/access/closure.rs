//! Everything that each role and group gives, as bit sets over the graph's items.

use fixedbitset::FixedBitSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::graph::{Graph, Node, Side};
use super::ids::NodeId;
use crate::model::Key;

/// What every role and group gives in one state, so that a subject's access is a union of sets.
pub struct Closures<'a> {
    graph: &'a Graph,
    side: Side,
    /// For each node that passes access on, its place in `sets`. A cycle shares one set.
    set_of: Vec<Option<usize>>,
    sets: Vec<FixedBitSet>,
}

impl<'a> Closures<'a> {
    /// Works out what every role and group gives on one side.
    pub fn new(graph: &'a Graph, side: Side) -> Self {
        let mut closures =
            Self { graph, side, set_of: vec![None; graph.nodes.len()], sets: Vec::new() };
        for component in components(graph, side) {
            let mut set = FixedBitSet::with_capacity(graph.items.len());
            for next in component.iter().flat_map(|&node| graph.next(node, side)) {
                match (&graph.nodes[next], closures.set_of[next]) {
                    (Node::Item, _) => set.insert(next),
                    (&Node::Permission { item }, _) => set.insert(item),
                    (_, Some(known)) => set.union_with(&closures.sets[known]),
                    (_, None) => {}
                }
            }
            for node in component {
                closures.set_of[node] = Some(closures.sets.len());
            }
            closures.sets.push(set);
        }
        closures
    }

    /// The roles and groups from which all of a subject's access comes.
    pub(super) fn roots(&self, subject: NodeId) -> impl Iterator<Item = NodeId> {
        let own = self.set_of[subject].map(|_| subject);
        let user = self.graph.user_of(subject).filter(|&user| self.set_of[user].is_none());
        let people = [user, Some(subject).filter(|_| own.is_none())];
        let joined = people.into_iter().flatten().flat_map(|node| self.graph.next(node, self.side));
        own.into_iter().chain(joined.filter(|&node| self.set_of[node].is_some()))
    }

    /// What a role or a group gives. Other nodes have no set of their own.
    pub(super) fn set(&self, root: NodeId) -> Option<&FixedBitSet> {
        self.set_of[root].map(|set| &self.sets[set])
    }

    /// The sets whose union is all that the subject has.
    pub fn sets_of(&self, subject: NodeId) -> impl Iterator<Item = &FixedBitSet> {
        self.roots(subject).filter_map(|root| self.set(root))
    }

    /// All the items that a subject has.
    pub fn held_by(&self, subject: NodeId) -> FixedBitSet {
        let mut held = FixedBitSet::with_capacity(self.graph.items.len());
        self.sets_of(subject).for_each(|set| held.union_with(set));
        held
    }

    /// What a role or a group gives, its own name included.
    pub fn given_by(&self, record: &Key) -> Option<&FixedBitSet> {
        self.set(*self.graph.records.get(record)?)
    }
}

/// The nodes that pass access on, a cycle at a time, each after all that it leads to.
fn components(graph: &Graph, side: Side) -> Vec<Vec<NodeId>> {
    let mut inner = DiGraph::<NodeId, ()>::new();
    let index = |(id, node): (NodeId, &Node)| {
        let passes_on =
            matches!(node, Node::Record { .. } | Node::IdpGroup(_) | Node::GroupName { .. });
        passes_on.then(|| inner.add_node(id))
    };
    let indices: Vec<Option<NodeIndex>> = graph.nodes.iter().enumerate().map(index).collect();
    for from in inner.node_indices() {
        for to in graph.next(inner[from], side).filter_map(|next| indices[next]) {
            inner.add_edge(from, to, ());
        }
    }
    let ids = |component: Vec<NodeIndex>| component.into_iter().map(|at| inner[at]).collect();
    kosaraju_scc(&inner).into_iter().map(ids).collect()
}
