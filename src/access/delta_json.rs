//! The access diff as JSON, spelled out a part at a time. In full it can run to gigabytes.

use std::borrow::Cow;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::ser::{Error, SerializeSeq};
use serde::{Serialize, Serializer};
use serde_json::value::{RawValue, to_raw_value};

use super::delta::{AccessDiff, Cohort};
use super::graph::{Graph, Item, Side, Subject};
use super::ids::NodeId;
use super::{Heading, Walk};
use crate::model::Kind;
use crate::parallel::both;

const COHORTS_AT_ONCE: usize = 1024;

/// JSON that is already written, and so takes one line and no more work.
type Raw<'a> = Cow<'a, RawValue>;

/// Subjects whose access changes in the same way.
#[derive(Serialize, JsonSchema)]
struct AccessEntry<'a> {
    #[schemars(with = "Vec<Subject<'a>>")]
    subjects: Vec<Raw<'a>>,
    #[schemars(with = "Vec<AccessChange<'a>>")]
    gains: Vec<Raw<'a>>,
    #[schemars(with = "Vec<AccessChange<'a>>")]
    loses: Vec<Raw<'a>>,
    /// How the first subject comes by the gains: a chain through each role that brings one.
    #[schemars(with = "Vec<Vec<String>>")]
    gain_chains: Vec<Raw<'a>>,
    /// How the first subject had what is lost.
    #[schemars(with = "Vec<Vec<String>>")]
    loss_chains: Vec<Raw<'a>>,
}

/// One gain or loss.
#[derive(Serialize, JsonSchema)]
struct AccessChange<'a> {
    #[serde(flatten)]
    item: &'a Item,
    /// True for both halves of a rename, and otherwise absent.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    rename: bool,
    /// For a rename, the name on the other side.
    #[serde(skip_serializing_if = "Option::is_none")]
    other_name: Option<&'a str>,
}

impl Serialize for AccessDiff {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut sequence = serializer.serialize_seq(Some(self.cohorts.len()))?;
        if !self.cohorts.is_empty() {
            let graph = &*self.graph;
            let items: Result<Vec<_>, _> = graph.items.iter().map(to_raw_value).collect();
            let items = items.map_err(S::Error::custom)?;
            let spell = |cohorts: &[Cohort]| {
                let mut walk = Walk::new(graph, Heading::ToItems);
                let spelled = cohorts.iter().map(|it| spell_out(it, graph, &items, &mut walk));
                spelled.collect::<Vec<_>>()
            };
            for cohorts in self.cohorts.chunks(COHORTS_AT_ONCE) {
                let (first, second) = cohorts.split_at(cohorts.len() / 2);
                let (first, second) = both(|| spell(first), || spell(second));
                for cohort in first.into_iter().chain(second) {
                    sequence.serialize_element(&cohort.map_err(S::Error::custom)?)?;
                }
            }
        }
        sequence.end()
    }
}

impl JsonSchema for AccessDiff {
    fn schema_name() -> Cow<'static, str> {
        "AccessEntries".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        Vec::<AccessEntry<'_>>::json_schema(generator)
    }
}

fn raw<'a>(value: impl Serialize) -> serde_json::Result<Raw<'a>> {
    to_raw_value(&value).map(Cow::Owned)
}

fn spell_out<'a>(
    cohort: &Cohort,
    graph: &Graph,
    items: &'a [Box<RawValue>],
    walk: &mut Walk<'_>,
) -> serde_json::Result<AccessEntry<'a>> {
    let change = |id: NodeId| match cohort.delta.renamed(id, graph) {
        Some(other) => raw(AccessChange {
            item: &graph.items[id],
            rename: true,
            other_name: Some(&graph.items[other].name),
        }),
        None => Ok(Cow::Borrowed(&*items[id])),
    };
    let mut chains = |changed: &FixedBitSet, side| {
        let ends = chain_ends(cohort.subjects[0], changed, side, graph, walk);
        ends.into_iter().map(|end| raw(walk.chain(end, side))).collect::<Result<_, _>>()
    };
    Ok(AccessEntry {
        subjects: cohort
            .subjects
            .iter()
            .map(|&node| raw(graph.subject_or_holder(node)))
            .collect::<Result<_, _>>()?,
        gains: cohort.delta.gains.ones().map(change).collect::<Result<_, _>>()?,
        loses: cohort.delta.loses.ones().map(change).collect::<Result<_, _>>()?,
        gain_chains: chains(&cohort.delta.gains, Side::After)?,
        loss_chains: chains(&cohort.delta.loses, Side::Before)?,
    })
}

/// The first changed item that each role brings, or without any the first group.
fn chain_ends(
    subject: NodeId,
    changed: &FixedBitSet,
    side: Side,
    graph: &Graph,
    walk: &mut Walk<'_>,
) -> Vec<NodeId> {
    let Some(first) = changed.minimum() else { return Vec::new() };
    walk.from([subject], graph.on(side));
    let mut roles = FxHashSet::default();
    let rights = changed.ones().take_while(|&item| graph.items[item].kind != Kind::Group);
    let ends: Vec<NodeId> = rights.filter(|&item| roles.insert(walk.last_record(item))).collect();
    if ends.is_empty() { vec![first] } else { ends }
}
