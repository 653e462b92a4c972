//! Each node's edges in one direction, packed tightly: a search's time goes on cache misses.

use super::ids::{NodeId, Switch};

/// A way for access to flow, while its switch is on.
#[derive(Clone, Copy)]
pub struct Edge {
    pub from: NodeId,
    pub to: NodeId,
    pub switch: Switch,
}

/// The edges of a graph, looked up by the node at which they start.
#[derive(Debug, Default)]
pub struct Adjacency {
    /// Where each node's part of `neighbours` starts, and then where the last one ends.
    starts: Vec<u32>,
    neighbours: Vec<(u32, u32)>,
}

impl Adjacency {
    /// Groups the edges by their start, and keeps each node's edges in the order given.
    pub fn new(nodes: usize, edges: impl DoubleEndedIterator<Item = Edge> + Clone) -> Self {
        let mut starts = vec![0; nodes + 1];
        edges.clone().for_each(|edge| starts[edge.from] += 1);
        for node in 1..=nodes {
            starts[node] += starts[node - 1];
        }
        let mut neighbours = vec![(0, 0); starts[nodes] as usize];
        for Edge { from, to, switch } in edges.rev() {
            starts[from] -= 1;
            neighbours[starts[from] as usize] = (to as u32, switch as u32);
        }
        Self { starts, neighbours }
    }

    /// The node at the other end of each edge, and the edge's switch.
    pub fn of(&self, node: NodeId) -> impl ExactSizeIterator<Item = (NodeId, Switch)> {
        let part = self.starts[node] as usize..self.starts[node + 1] as usize;
        self.neighbours[part].iter().map(|&(other, switch)| (other as NodeId, switch as Switch))
    }
}
