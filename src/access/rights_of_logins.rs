//! The access diff between two back ends, which have neither groups nor group claims in common.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::delta::Delta;
use super::{AccessDiff, Closures, Graph, Side};
use crate::model::Kind;

impl AccessDiff {
    /// The roles and permissions that real logins gain and lose between the two sides of a graph.
    /// Groups count for nothing, and no stand-in speaks for those who might join one.
    pub fn rights_of_logins(graph: &Arc<Graph>) -> Self {
        let sides = [Side::Before, Side::After].map(|side| Closures::new(graph, side));
        let first_group = graph.items.partition_point(|item| item.kind != Kind::Group);
        let logins = || graph.subjects().filter(|&subject| graph.logs_in(subject));
        let (mut deltas, mut delta_of) = (IndexSet::default(), FxHashMap::default());
        for login in logins() {
            let [mut loses, mut gains] = sides.each_ref().map(|side| side.held_by(login));
            let on_both_sides = &loses & &gains;
            for items in [&mut loses, &mut gains] {
                items.difference_with(&on_both_sides);
                items.remove_range(first_group..);
            }
            if !gains.is_clear() || !loses.is_clear() {
                delta_of.insert(login, deltas.insert_full(Delta { gains, loses }).0);
            }
        }
        Self::gather(graph, logins(), deltas, &delta_of)
    }
}
