//! Works out which steps may overlap, or go on when another has failed.
//!
//! Access only grows with links, so any subset of a run of additions is as safe as all of it, and
//! so is any subset of a run of removals. Such a run is a stage.

use std::collections::BTreeSet;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::order::{Effect, Order};
use crate::access::{Graph, NodeId, Switch};
use crate::backend::{Call, Edit, EditId};
use crate::model::Key;

/// Puts the parts of an order in stages, one after the other.
pub struct Stages<'a> {
    order: &'a Order,
    graph: &'a Graph,
    /// The number of the current stage, from 1.
    pub stage: usize,
    /// What the stage's steps do. Nothing if no other step may join it.
    effect: Option<Effect>,
    steps_so_far: usize,
    /// The steps of the current stage: by the edit that they make, by the record that they write,
    /// and by the permission that they give to a role.
    steps_of_edit: FxHashMap<EditId, Range<usize>>,
    steps_of_record: FxHashMap<Key, Vec<usize>>,
    steps_granting: FxHashMap<NodeId, Vec<usize>>,
}

impl<'a> Stages<'a> {
    /// Starts before the first stage.
    pub fn new(order: &'a Order, graph: &'a Graph) -> Self {
        Self {
            order,
            graph,
            stage: 0,
            effect: None,
            steps_so_far: 0,
            steps_of_edit: FxHashMap::default(),
            steps_of_record: FxHashMap::default(),
            steps_granting: FxHashMap::default(),
        }
    }

    /// Takes the next part of the order, and gives the steps that each of its calls needs.
    pub fn place(&mut self, part: &[EditId], calls: &[Call]) -> Vec<Vec<usize>> {
        let effect = self.order.switches.effect(part);
        self.choose_stage(part, effect);
        let firsts = part.iter().flat_map(|&id| self.order.edits.prerequisites(id));
        let mut firsts: BTreeSet<usize> = firsts
            .filter_map(|first| self.steps_of_edit.get(first))
            .flat_map(Range::clone)
            .collect();
        if effect == Effect::Swaps {
            firsts.extend(self.replacements(part));
        }
        let numbers = self.steps_so_far..self.steps_so_far + calls.len();
        self.steps_so_far = numbers.end;
        self.steps_of_edit.extend(part.iter().map(|&id| (id, numbers.clone())));
        let needs = |(number, call): (usize, &Call)| {
            let mut needs = firsts.clone();
            for record in call.rewrites() {
                let earlier = self.steps_of_record.entry(record).or_default();
                if !matches!(call, Call::Add { .. } | Call::Remove { .. }) {
                    needs.extend(earlier.iter());
                }
                earlier.push(number);
            }
            Vec::from_iter(needs)
        };
        numbers.zip(calls).map(needs).collect()
    }

    fn choose_stage(&mut self, part: &[EditId], effect: Effect) {
        let Order { edits, switches, .. } = self.order;
        let turned = switches.of(part);
        let is_neutral = turned.on.is_empty() && turned.off.is_empty();
        // A rename can switch mappings on and off, so it overlaps with nothing.
        let is_rename = part
            .iter()
            .any(|&id| matches!(edits[id], Edit::Update(_)) && switches.turned_on_by(id).is_some());
        if is_rename || !self.effect.is_some_and(|current| is_neutral || current == effect) {
            self.stage += 1;
            self.effect = Some(effect).filter(|_| !is_rename);
            (self.steps_of_edit, self.steps_of_record, self.steps_granting) = <_>::default();
        }
    }

    /// The steps of this stage that give another role a permission which this swap takes away. The
    /// swap may be safe only because of them, so it must not run if one has failed.
    fn replacements(&mut self, swap: &[EditId]) -> Vec<usize> {
        let (graph, turned) = (self.graph, self.order.switches.of(swap));
        let permission = |&switch: &Switch| graph.granted_permission(switch);
        let added: Vec<NodeId> = turned.on.iter().filter_map(permission).collect();
        let removed = turned.off.iter().filter_map(permission).filter(|it| !added.contains(it));
        let steps =
            removed.filter_map(|it| self.steps_granting.get(&it)).flatten().copied().collect();
        for permission in added {
            self.steps_granting.entry(permission).or_default().push(self.steps_so_far);
        }
        steps
    }
}
