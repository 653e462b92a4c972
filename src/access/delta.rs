//! Who gains and loses what between the two sides of a graph.

use std::cmp::Reverse;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::graph::{Graph, Item, Side, Subject};
use super::ids::NodeId;
use super::{Closures, UnknownHolders};
use crate::model::UserId;

/// The subjects whose access changes, gathered by how it changes.
#[derive(Debug, Default)]
pub struct AccessDiff {
    pub(super) graph: Arc<Graph>,
    pub(super) cohorts: Vec<Cohort>,
    /// The groups and roles whose people are unknown.
    pub(super) unlisted_people: FxHashSet<NodeId>,
}

/// Subjects who all gain and lose the same items.
#[derive(Debug)]
pub(super) struct Cohort {
    /// Sorted, and never empty.
    pub subjects: Vec<NodeId>,
    pub delta: Delta,
}

/// The items that a subject has only after a change, and only before it.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Delta {
    pub gains: FixedBitSet,
    pub loses: FixedBitSet,
}

type Deltas = IndexSet<Delta, FxBuildHasher>;

impl AccessDiff {
    /// Compares what each subject has on the two sides. Stand-ins speak for `unknown` holders.
    pub fn new(
        graph: &Arc<Graph>,
        [before, after]: [&Closures<'_>; 2],
        unknown: &UnknownHolders,
    ) -> Self {
        let unlisted_people = graph.record_nodes(&unknown.unlisted_people);
        let is_needed = |&node: &NodeId| {
            graph.stands_in_for(node).is_none_or(|group| unlisted_people.contains(&group))
        };
        // Every group is a subject already, and a role becomes one where its holders are unknown.
        let mut roles = &unlisted_people | &graph.record_nodes(&unknown.unlisted_groups);
        roles.retain(|&node| graph.subject(node).is_none());
        let subjects: Vec<NodeId> = graph.subjects().filter(is_needed).chain(roles).collect();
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
                let [mut loses, mut gains] =
                    [before, after].map(|side| graph.only_claims(side.held_by(subject)));
                let on_both_sides = &loses & &gains;
                gains.difference_with(&on_both_sides);
                loses.difference_with(&on_both_sides);
                let is_empty = gains.is_clear() && loses.is_clear();
                (!is_empty).then(|| deltas.insert_full(Delta { gains, loses }).0)
            });
            delta_of.extend(delta.map(|delta| (subject, delta)));
        }
        Self { unlisted_people, ..Self::gather(graph, subjects, deltas, &delta_of) }
    }

    /// What real logins lose between the two sides of a graph, other than by a rename.
    pub fn losses_of_logins(graph: &Arc<Graph>) -> Self {
        let [before, after] = [Side::Before, Side::After].map(|side| Closures::new(graph, side));
        let losses = graph.subjects().filter(|&it| graph.logs_in(it)).filter_map(|subject| {
            let (mut lost, remaining) =
                (graph.only_claims(before.held_by(subject)), after.held_by(subject));
            lost.difference_with(&remaining);
            let old_names = remaining.ones().filter_map(|item| graph.other_name(item));
            old_names.for_each(|item| lost.remove(item));
            (!lost.is_clear()).then_some((subject, lost))
        });
        Self::of_losses(graph, losses.collect())
    }

    /// Losses that were found some other way, such as the gaps of an order.
    pub fn of_losses(graph: &Arc<Graph>, losses: FxHashMap<NodeId, FixedBitSet>) -> Self {
        let mut deltas = Deltas::default();
        let cohort = |(subject, loses)| {
            (subject, deltas.insert_full(Delta { gains: FixedBitSet::new(), loses }).0)
        };
        let delta_of = losses.into_iter().map(cohort).collect();
        Self::gather(graph, graph.subjects(), deltas, &delta_of)
    }

    /// Gathers the subjects into cohorts, in the order of a review. `delta_of` gives the place in
    /// `deltas` of each subject whose access changes.
    pub(super) fn gather(
        graph: &Arc<Graph>,
        subjects: impl IntoIterator<Item = NodeId>,
        deltas: Deltas,
        delta_of: &FxHashMap<NodeId, usize>,
    ) -> Self {
        let none = Delta { gains: FixedBitSet::new(), loses: FixedBitSet::new() };
        let cohort = |delta| Cohort { subjects: Vec::new(), delta };
        let mut cohorts: Vec<Cohort> = deltas.into_iter().chain([none]).map(cohort).collect();
        // The last cohort is for a login through one connection whose access stays the same, although
        // that of its user changes.
        let unchanged = cohorts.len() - 1;
        for subject in subjects {
            let usual = graph.user_of(subject).and_then(|user| delta_of.get(&user));
            let own = delta_of.get(&subject);
            if own != usual {
                cohorts[own.copied().unwrap_or(unchanged)].subjects.push(subject);
            }
        }
        cohorts.retain(|cohort| !cohort.subjects.is_empty());
        for cohort in &mut cohorts {
            cohort.subjects.sort_by_key(|&subject| graph.subject_or_holder(subject));
        }
        cohorts.sort_by_cached_key(|cohort| {
            let first =
                cohort.delta.gains.minimum().into_iter().chain(cohort.delta.loses.minimum());
            let gravest = first.min().map(|item| graph.items[item].kind);
            (
                gravest.is_none(),
                gravest,
                Reverse(cohort.subjects.len()),
                graph.subject_or_holder(cohort.subjects[0]),
            )
        });
        Self { graph: Arc::clone(graph), cohorts, unlisted_people: FxHashSet::default() }
    }

    /// Whether no subject gains or loses anything.
    pub fn is_empty(&self) -> bool {
        self.cohorts.is_empty()
    }

    /// The users whose access changes whichever connection they log in through.
    pub fn users(&self) -> impl Iterator<Item = &UserId> {
        let subjects = self.cohorts.iter().flat_map(|cohort| &cohort.subjects);
        subjects.filter_map(|&subject| match self.graph.subject(subject)? {
            Subject::User { user } => Some(user),
            _ => None,
        })
    }

    /// Something that a login gains here and loses in `other`, as the labels of the two.
    pub fn gain_among_losses(&self, other: &Self) -> Option<(&str, &str)> {
        let theirs: FxHashSet<_> =
            other.pairs(|delta| &delta.loses).map(|it| other.named(it)).collect();
        if theirs.is_empty() {
            return None;
        }
        let (subject, item) =
            self.pairs(|delta| &delta.gains).find(|&pair| theirs.contains(&self.named(pair)))?;
        Some((self.graph.label(subject, Side::After), self.graph.label(item, Side::After)))
    }

    /// What logins lose here, other than by a rename, and do not lose in `other`. Each pair holds
    /// the labels of a login and an item.
    pub fn losses_avoided_by(&self, other: &Self) -> Vec<(&str, &str)> {
        let graph = &*self.graph;
        let losses = self.pairs(|delta| &delta.loses);
        let mut losses: Vec<_> =
            losses.filter(|&(_, item)| graph.other_name(item).is_none()).collect();
        if !losses.is_empty() {
            let theirs: FxHashSet<_> =
                other.pairs(|delta| &delta.loses).map(|it| other.named(it)).collect();
            // A login through one connection is listed only where it differs from its user.
            losses.retain(|&(login, item)| {
                let mut subjects = [login].into_iter().chain(graph.user_of(login));
                !subjects.any(|subject| theirs.contains(&self.named((subject, item))))
            });
        }
        let label = |node| graph.label(node, Side::Before);
        losses.into_iter().map(|(login, item)| (label(login), label(item))).collect()
    }

    /// Each real login, paired with each item that it gains, or with each that it loses.
    fn pairs(&self, half: fn(&Delta) -> &FixedBitSet) -> impl Iterator<Item = (NodeId, NodeId)> {
        self.cohorts.iter().flat_map(move |cohort| {
            let logins = cohort.subjects.iter().filter(|&&subject| self.graph.logs_in(subject));
            logins.flat_map(move |&login| half(&cohort.delta).ones().map(move |item| (login, item)))
        })
    }

    /// A subject and an item by name, so that they can be compared with those of another graph.
    fn named(&self, (subject, item): (NodeId, NodeId)) -> (Option<Subject<'_>>, &Item) {
        (self.graph.subject(subject), &self.graph.items[item])
    }
}

impl Delta {
    /// The other name of an item that is gained or lost only because it is renamed.
    pub fn renamed(&self, item: NodeId, graph: &Graph) -> Option<NodeId> {
        let opposite = if self.gains.contains(item) { &self.loses } else { &self.gains };
        graph.other_name(item).filter(|&other| opposite.contains(other))
    }
}
