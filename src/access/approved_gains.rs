//! The roles and permissions that a reviewed plan gave, and whether a later plan gives more.
//!
//! Saved plans hold [`ApprovedGains`], so its serde form is a stored format.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::ops::RangeInclusive;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::delta::{AccessDiff, Cohort};
use super::graph::{Graph, Item, Side};
use super::{Heading, NodeId, Walk};
use crate::model::{ApplicationId, Kind};
use crate::text::shortened;

/// How many roles and permissions one line names.
const NAMED: usize = 5;

/// Who gains which roles and permissions. A new name for what someone has already is no gain.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ApprovedGains {
    /// Every role and permission that somebody gains.
    rights: Vec<Right>,
    entries: Vec<Gainers>,
}

/// A role or a permission.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Right {
    kind: Kind,
    application: Option<ApplicationId>,
    name: String,
}

/// Subjects that gain the same.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Gainers {
    /// As in the `access` of a plan.
    subjects: Vec<StoredSubject>,
    /// Places in `rights`, counted from 0, such as `0-3,7`.
    #[schemars(with = "String")]
    rights: Places,
}

type StoredSubject = BTreeMap<String, Option<String>>;

impl ApprovedGains {
    /// The gains of a plan that is about to be reviewed.
    pub fn of(diff: &AccessDiff) -> Self {
        let graph = &*diff.graph;
        let mut gained = FixedBitSet::with_capacity(graph.items.len());
        diff.cohorts.iter().for_each(|cohort| gained.extend(new_rights(cohort, graph)));
        let mut place_of = vec![0; graph.items.len()];
        gained.ones().enumerate().for_each(|(place, item)| place_of[item] = place);

        let gainers = |cohort: &Cohort| {
            let rights: Places = new_rights(cohort, graph).map(|item| place_of[item]).collect();
            let subjects = cohort.subjects.iter().filter_map(|&node| stored_subject(node, graph));
            (!rights.0.is_empty()).then(|| Gainers { subjects: subjects.collect(), rights })
        };
        let right = |item: NodeId| {
            let Item { kind, application, name } = graph.items[item].clone();
            Right { kind, application, name }
        };
        Self {
            rights: gained.ones().map(right).collect(),
            entries: diff.cohorts.iter().filter_map(gainers).collect(),
        }
    }

    /// A line for each subject that gains more in `fresh` than was approved.
    ///
    /// What was approved for a group's members is approved for everyone who is in that group both
    /// before and after the fresh plan. So a newcomer is fine, unless the plan itself lets them in.
    pub fn exceeded_by(&self, fresh: &AccessDiff) -> Vec<String> {
        let graph = &*fresh.graph;
        let approved = self.by_node(graph);
        let mut walks = [Side::Before, Side::After].map(|_| Walk::new(graph, Heading::ToItems));
        let mut lines = Vec::new();
        for cohort in &fresh.cohorts {
            let gains: FixedBitSet = new_rights(cohort, graph).collect();
            for &subject in &cohort.subjects {
                let mut excess = gains.clone();
                approved.strike(subject, &mut excess);
                if excess.is_clear() {
                    continue;
                }
                let [before, after] = &mut walks;
                after.from([subject], graph.on(Side::After));
                let belongs_to = before.from([subject], graph.on(Side::Before));
                for &wider in belongs_to.iter().filter(|&&node| after.has_reached(node)) {
                    approved.strike(wider, &mut excess);
                }
                if !excess.is_clear() {
                    lines.push(excess_line(subject, &excess, graph));
                }
            }
        }
        lines
    }

    fn by_node(&self, graph: &Graph) -> ByNode<'_> {
        let by_subject: FxHashMap<&StoredSubject, &Places> = (self.entries.iter())
            .flat_map(|gainers| gainers.subjects.iter().map(|subject| (subject, &gainers.rights)))
            .collect();
        let places = |node| Some((node, *by_subject.get(&stored_subject(node, graph)?)?));
        let item = |right: &Right| {
            let Right { kind, application, name } = right.clone();
            graph.item_id(&Item { kind, application, name })
        };
        ByNode {
            places: graph.subjects().filter_map(places).collect(),
            items: self.rights.iter().map(item).collect(),
        }
    }
}

/// The approved gains, in the terms of another plan's graph.
struct ByNode<'a> {
    places: FxHashMap<NodeId, &'a Places>,
    /// The item at each place, if the graph has it.
    items: Vec<Option<NodeId>>,
}

impl ByNode<'_> {
    /// Takes what was approved for the subject out of `gains`.
    fn strike(&self, subject: NodeId, gains: &mut FixedBitSet) {
        let runs = self.places.get(&subject).into_iter().flat_map(|places| &places.0);
        // A run that leads outside the list approves nothing.
        for &item in runs.filter_map(|run| self.items.get(run.clone())).flatten().flatten() {
            if gains.contains(item) {
                gains.remove(item);
            }
        }
    }
}

fn new_rights<'a>(cohort: &'a Cohort, graph: &'a Graph) -> impl Iterator<Item = NodeId> + 'a {
    cohort.delta.gains.ones().filter(|&item| {
        graph.items[item].kind != Kind::Group && cohort.delta.renamed(item, graph).is_none()
    })
}

fn stored_subject(node: NodeId, graph: &Graph) -> Option<StoredSubject> {
    serde_json::to_value(graph.subject(node)?).and_then(serde_json::from_value).ok()
}

fn excess_line(subject: NodeId, excess: &FixedBitSet, graph: &Graph) -> String {
    let stand_in = if graph.logs_in(subject) { "" } else { "whoever has " };
    let title =
        |item: NodeId| format!("{} {}", graph.items[item].kind, graph.label(item, Side::After));
    let rights = shortened(excess.ones().map(title), NAMED);
    format!("{stand_in}{} would gain {rights}", graph.label(subject, Side::After))
}

/// Rising numbers, stored as text with runs joined. A first apply gives thousands of users hundreds
/// of permissions each, which as lists would take gigabytes.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
struct Places(Vec<RangeInclusive<usize>>);

impl FromIterator<usize> for Places {
    fn from_iter<T: IntoIterator<Item = usize>>(places: T) -> Self {
        let mut runs: Vec<RangeInclusive<usize>> = Vec::new();
        for place in places {
            match runs.last_mut() {
                Some(run) if run.end() + 1 == place => *run = *run.start()..=place,
                _ => runs.push(place..=place),
            }
        }
        Self(runs)
    }
}

impl From<Places> for String {
    fn from(places: Places) -> Self {
        let mut text = Self::new();
        for (first, last) in places.0.into_iter().map(RangeInclusive::into_inner) {
            // Writing to a string cannot fail.
            let _ = if first == last {
                write!(text, "{first},")
            } else {
                write!(text, "{first}-{last},")
            };
        }
        text.pop();
        text
    }
}

impl TryFrom<String> for Places {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let run = |run: &str| {
            let (first, last) = run.split_once('-').unwrap_or((run, run));
            Some(first.parse().ok()?..=last.parse().ok()?).filter(|run| !run.is_empty())
        };
        let runs: Option<Vec<_>> = text.split(',').map(run).collect();
        runs.filter(|runs| runs.is_sorted_by(|a, b| a.end() < b.start()))
            .map(Self)
            .ok_or("expected rising numbers, such as 0-3,7")
    }
}
