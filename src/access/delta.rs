//! Who gains and loses what between the two sides of a graph.

use std::cmp::Reverse;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Closures;
use super::graph::{Graph, Item, Side, Subject};
use super::ids::NodeId;
use crate::model::Key;

#[derive(Debug, Default)]
pub struct AccessDiff {
    pub(super) graph: Arc<Graph>,
    pub(super) entries: Vec<Entry>,
}

#[derive(Debug)]
pub(super) struct Entry {
    /// Sorted, and never empty.
    pub subjects: Vec<NodeId>,
    pub delta: Delta,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Delta {
    pub gains: FixedBitSet,
    pub loses: FixedBitSet,
}

type Deltas = IndexSet<Delta, FxBuildHasher>;

impl AccessDiff {
    /// `open` groups have members that are not known, so a stand-in speaks for them.
    pub fn new(graph: &Arc<Graph>, [before, after]: [&Closures<'_>; 2], open: &[Key]) -> Self {
        let open: FxHashSet<_> = open.iter().filter_map(|key| graph.records.get(key)).collect();
        let is_needed =
            |&node: &NodeId| graph.stands_in_for(node).is_none_or(|group| open.contains(&group));
        let subjects: Vec<NodeId> = graph.subjects().filter(is_needed).collect();
        let is_changed = |node| before.set(node) != after.set(node);
        let changed: FixedBitSet =
            (0..graph.nodes.len()).filter(|&node| is_changed(node)).collect();
        let mut deltas = Deltas::default();
        let mut by_roots = FxHashMap::default();
        let mut delta_of = FxHashMap::default();
        for &subject in &subjects {
            let mut roots = [before, after].map(|side| side.roots(subject).collect::<Vec<_>>());
            if roots[0] == roots[1] && !roots[0].iter().any(|&root| changed.contains(root)) {
                continue;
            }
            roots.iter_mut().for_each(|roots| roots.sort_unstable());
            let delta = *by_roots.entry(roots).or_insert_with(|| {
                let (mut loses, mut gains) = (before.held_by(subject), after.held_by(subject));
                let kept = &loses & &gains;
                gains.difference_with(&kept);
                loses.difference_with(&kept);
                let is_empty = gains.is_clear() && loses.is_clear();
                (!is_empty).then(|| deltas.insert_full(Delta { gains, loses }).0)
            });
            delta_of.extend(delta.map(|delta| (subject, delta)));
        }
        Self::gather(graph, subjects, deltas, &delta_of)
    }

    /// Losses that were found some other way, such as the gaps of an order.
    pub fn of_losses(graph: &Arc<Graph>, losses: FxHashMap<NodeId, FixedBitSet>) -> Self {
        let mut deltas = Deltas::default();
        let entry = |(subject, loses)| {
            (subject, deltas.insert_full(Delta { gains: FixedBitSet::new(), loses }).0)
        };
        let delta_of = losses.into_iter().map(entry).collect();
        Self::gather(graph, graph.subjects(), deltas, &delta_of)
    }

    fn gather(
        graph: &Arc<Graph>,
        subjects: impl IntoIterator<Item = NodeId>,
        deltas: Deltas,
        delta_of: &FxHashMap<NodeId, usize>,
    ) -> Self {
        let none = Delta { gains: FixedBitSet::new(), loses: FixedBitSet::new() };
        let entry = |delta| Entry { subjects: Vec::new(), delta };
        let mut entries: Vec<Entry> = deltas.into_iter().chain([none]).map(entry).collect();
        // The last entry is for logins that are spared what happens to their user.
        let spared = entries.len() - 1;
        for subject in subjects {
            let usual = graph.user_of(subject).and_then(|user| delta_of.get(&user));
            let own = delta_of.get(&subject);
            if own != usual {
                entries[own.copied().unwrap_or(spared)].subjects.push(subject);
            }
        }
        entries.retain(|entry| !entry.subjects.is_empty());
        for entry in &mut entries {
            entry.subjects.sort_by_key(|&subject| graph.subject(subject));
        }
        entries.sort_by_cached_key(|entry| {
            let first = entry.delta.gains.minimum().into_iter().chain(entry.delta.loses.minimum());
            let gravest = first.min().map(|item| graph.items[item].kind);
            (
                gravest.is_none(),
                gravest,
                Reverse(entry.subjects.len()),
                graph.subject(entry.subjects[0]),
            )
        });
        Self { graph: Arc::clone(graph), entries }
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// A gain that both diffs hold, as the labels of the subject and the item.
    pub fn shared_gain(&self, other: &Self) -> Option<(&str, &str)> {
        let theirs: FxHashSet<_> = other.gains().map(|(_, _, gain)| gain).collect();
        let (subject, item, _) = self.gains().find(|(_, _, gain)| theirs.contains(gain))?;
        Some((self.graph.label(subject, Side::After), self.graph.label(item, Side::After)))
    }

    fn gains(&self) -> impl Iterator<Item = (NodeId, NodeId, (Option<Subject<'_>>, &Item))> {
        let graph = &*self.graph;
        self.entries.iter().flat_map(move |entry| {
            let subjects = entry.subjects.iter().filter(|&&subject| graph.logs_in(subject));
            subjects.flat_map(move |&subject| {
                let gain =
                    move |item| (subject, item, (graph.subject(subject), &graph.items[item]));
                entry.delta.gains.ones().map(gain)
            })
        })
    }
}

impl Delta {
    /// The other name of an item that is gained or lost only because it is renamed.
    pub fn renamed(&self, item: NodeId, graph: &Graph) -> Option<NodeId> {
        let opposite = if self.gains.contains(item) { &self.loses } else { &self.gains };
        graph.other_name(item).filter(|&other| opposite.contains(other))
    }
}
