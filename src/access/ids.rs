//! The numbers by which the parts of a graph are known.

/// A node's place in the graph. Items come first, so an item's id is also its place in a bit set.
pub type NodeId = usize;

/// A link or a name, which turns its edges on or off. It is a place in a bit set of switches.
pub type Switch = usize;
