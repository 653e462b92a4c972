//! Takes each addition that causes no excess, then each removal that causes no gap, and repeats.
//!
//! Whole calls are tried first. A call is split only when none is safe, and a gap is accepted only
//! when no part of one is. Excess is never accepted.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::judge::Gaps;
use super::monitor::Monitor;
use super::switches::{EditSwitches, Effect};
use crate::access::Switch;
use crate::backend::{EditId, Edits};
use crate::model::Key;

/// Looking for the one split that helps compares every unfinished batch with every other.
const MOST_BATCHES_TO_COMPARE: usize = 500;

/// How many edges the search may look at. Past that, the rest follows the order that never has
/// excess: all removals, then all additions. Edges are counted, and not seconds, so that a plan is
/// the same on every machine.
#[derive(Clone, Copy, Debug)]
pub struct WorkBound(pub usize);

impl Default for WorkBound {
    /// The search reaches this when half the links change in a tenant of 30,000 users.
    fn default() -> Self {
        Self(30_000_000)
    }
}

/// Where the search starts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tactic {
    WholeCalls,
    /// Splits a call rather than let a removal pass a safe addition.
    GrantFirst,
    /// The same, going through the calls from the last.
    Backwards,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Accept {
    OnlyWhatIsSafe,
    Gaps,
}

/// An order that one search found, and the gaps that it had to accept.
pub struct Schedule {
    pub parts: Vec<Vec<EditId>>,
    pub gaps: Gaps,
}

/// One search for an order.
pub struct Scheduler<'a> {
    edits: &'a Edits,
    switches: &'a EditSwitches,
    monitor: Monitor<'a>,
    tactic: Tactic,
    bound: WorkBound,
    done: FixedBitSet,
    /// The batches that wait for each edit.
    waiting: FxHashMap<EditId, Vec<usize>>,
    removal_of: FxHashMap<Switch, EditId>,
    /// The batches that have edits left, in the order in which they are tried.
    unfinished: Vec<usize>,
    parts: Vec<Vec<EditId>>,
}

impl<'a> Scheduler<'a> {
    /// A search in which no edit is made yet.
    pub fn new(
        edits: &'a Edits,
        switches: &'a EditSwitches,
        monitor: Monitor<'a>,
        tactic: Tactic,
        bound: WorkBound,
    ) -> Self {
        let mut waiting = FxHashMap::<EditId, Vec<usize>>::default();
        for &id in edits.batches().iter().flatten() {
            let batch = edits.batch_of(id);
            for &first in edits.prerequisites(id).iter().filter(|&&it| edits.batch_of(it) != batch)
            {
                waiting.entry(first).or_default().push(batch);
            }
        }
        let ids = edits.iter().map(|(id, _)| id);
        let removals = ids.filter(|&id| switches.turned_on_by(id).is_none());
        let removal_of =
            removals.filter_map(|id| Some((switches.turned_off_by(id)?, id))).collect();
        let mut unfinished: Vec<usize> = (0..edits.batches().len()).collect();
        if tactic == Tactic::Backwards {
            unfinished.reverse();
        }
        let (done, parts) = (FixedBitSet::with_capacity(edits.iter().len()), Vec::new());
        Self {
            edits,
            switches,
            monitor,
            tactic,
            bound,
            done,
            waiting,
            removal_of,
            unfinished,
            parts,
        }
    }

    /// Fails with the records whose edits are left when none can be made without excess.
    pub fn run(mut self) -> Result<Schedule, Vec<Key>> {
        let grants_first = self.tactic != Tactic::WholeCalls
            || (!self.removal_of.is_empty() && self.monitor.has_handover());
        while !self.unfinished.is_empty() {
            let taken = self.parts.len();
            self.take_whole(Effect::Grants, Accept::OnlyWhatIsSafe);
            self.take_whole(Effect::Swaps, Accept::OnlyWhatIsSafe);
            if grants_first {
                self.take_parts(Effect::Grants);
            }
            // A swap can clear the way for more grants, and those come before any removal.
            if self.parts.len() == taken || !grants_first {
                self.take_whole(Effect::Revokes, Accept::OnlyWhatIsSafe);
            }
            let is_moving = self.parts.len() > taken
                || self.take_helpful_part()
                || self.take_parts(Effect::Grants)
                || self.take_parts(Effect::Revokes)
                || self.take_parts(Effect::Swaps)
                || self.accept_gap();
            if self.monitor.work() > self.bound.0 {
                self.remove_everything();
            }
            let (batches, done) = (self.edits.batches(), &self.done);
            self.unfinished.retain(|&batch| batches[batch].iter().any(|id| !done[id.index()]));
            if !is_moving {
                let left = self.unfinished.iter().flat_map(|&batch| self.pending(batch));
                return Err(left.map(|id| self.edits[id].record()).collect());
            }
        }
        Ok(Schedule { parts: self.parts, gaps: self.monitor.into_gaps() })
    }

    /// Whether a third of the work bound is used. Until then the search splits one call or accepts
    /// one gap at a time, which keeps them few but is slow.
    fn must_save_work(&self) -> bool {
        self.monitor.work() > self.bound.0 / 3
    }

    fn is_done(&self, id: EditId) -> bool {
        self.done[id.index()]
    }

    fn pending(&self, batch: usize) -> Vec<EditId> {
        self.edits.batches()[batch].iter().copied().filter(|&id| !self.is_done(id)).collect()
    }

    fn is_safe(&mut self, edits: &[EditId]) -> bool {
        self.monitor.is_safe(&self.switches.of(edits))
    }

    /// Whether the server would take all that is left of a batch as one call.
    fn is_ready_whole(&self, pending: &[EditId]) -> bool {
        let edits = self.edits;
        let is_ready = |&id: &EditId| {
            let is_in_call = |first| edits.batch_of(first) == edits.batch_of(id);
            edits.prerequisites(id).iter().all(|&first| self.is_done(first) || is_in_call(first))
        };
        !pending.is_empty() && pending.iter().all(is_ready)
    }

    fn is_ready_alone(&self, id: EditId) -> bool {
        !self.is_done(id)
            && !self.edits.needs_whole_batch(id)
            && self.edits.prerequisites(id).iter().all(|&first| self.is_done(first))
    }

    fn make(&mut self, edits: &[EditId]) {
        self.monitor.apply(&self.switches.of(edits));
        edits.iter().for_each(|id| self.done.insert(id.index()));
    }

    fn unmake(&mut self, edits: &[EditId]) {
        self.monitor.revert(&self.switches.of(edits));
        edits.iter().for_each(|id| self.done.remove(id.index()));
    }

    /// Makes the edits the next part of the order.
    fn take(&mut self, edits: Vec<EditId>) {
        self.make(&edits);
        self.parts.push(edits);
    }

    /// Takes each batch that has this effect and can go as one call, and those that it frees.
    fn take_whole(&mut self, effect: Effect, accept: Accept) {
        let mut queue = VecDeque::from(self.unfinished.clone());
        let mut queued: FixedBitSet = self.unfinished.iter().copied().collect();
        while let Some(batch) = queue.pop_front() {
            queued.remove(batch);
            let edits = self.pending(batch);
            if self.switches.effect(&edits) != effect
                || !self.is_ready_whole(&edits)
                || (accept == Accept::OnlyWhatIsSafe && !self.is_safe(&edits))
            {
                continue;
            }
            for &freed in edits.iter().filter_map(|id| self.waiting.get(id)).flatten() {
                if !queued.put(freed) {
                    queue.push_back(freed);
                }
            }
            self.take(edits);
        }
    }

    /// The edits of a batch that have this effect and are safe now. They stay safe together.
    fn safe_part(&mut self, batch: usize, effect: Effect) -> Vec<EditId> {
        let mut part = Vec::new();
        for id in self.pending(batch) {
            if self.switches.effect(&[id]) == effect
                && self.is_ready_alone(id)
                && self.is_safe(&[id])
            {
                self.make(&[id]);
                part.push(id);
            }
        }
        self.unmake(&part);
        part
    }

    fn take_parts(&mut self, effect: Effect) -> bool {
        let taken = self.parts.len();
        for batch in self.unfinished.clone() {
            let part = self.safe_part(batch, effect);
            if !part.is_empty() {
                self.take(part);
            }
        }
        self.parts.len() > taken
    }

    /// Splits one call, if that alone makes another call safe as a whole.
    fn take_helpful_part(&mut self) -> bool {
        for effect in [Effect::Grants, Effect::Swaps, Effect::Revokes] {
            for batch in self.unfinished.clone() {
                if self.must_save_work() || self.unfinished.len() > MOST_BATCHES_TO_COMPARE {
                    return false;
                }
                let part = self.safe_part(batch, effect);
                if part.is_empty() {
                    continue;
                }
                self.make(&part);
                let helps = self.unfinished.clone().into_iter().any(|other| {
                    let edits = self.pending(other);
                    self.is_ready_whole(&edits) && self.is_safe(&edits)
                });
                self.unmake(&part);
                if helps {
                    self.take(part);
                    return true;
                }
            }
        }
        false
    }

    /// Takes a step that causes a gap, because no step is safe. False if there is none to take.
    fn accept_gap(&mut self) -> bool {
        if self.must_save_work() && self.remove_everything() {
            return true;
        }
        let switches = self.switches;
        let pending: Vec<EditId> =
            self.unfinished.iter().flat_map(|&batch| self.pending(batch)).collect();
        // Removals that stand between an addition and safety, and swaps that cause no excess.
        let (mut in_the_way, mut without_excess) = (Vec::new(), Vec::new());
        for &id in &pending {
            if self.is_ready_alone(id) && switches.turned_on_by(id).is_some() {
                match self.monitor.excess(&switches.of(&[id])) {
                    Some(path) => {
                        in_the_way.extend(path.iter().filter_map(|it| self.removal_of.get(it)))
                    }
                    None => without_excess.push(id),
                }
            }
        }
        let removals =
            || pending.iter().copied().filter(|&id| switches.effect(&[id]) == Effect::Revokes);
        let awaited = removals().filter(|id| self.waiting.contains_key(id));
        // A removal that holds up no other edit comes last, since a later addition may make it safe.
        let mut candidates =
            in_the_way.into_iter().chain(without_excess).chain(awaited).chain(removals());
        let forced = candidates.find_map(|id| {
            if self.is_ready_alone(id) {
                return Some(vec![id]);
            }
            let whole = self.pending(self.edits.batch_of(id));
            let only_revokes = switches.effect(&whole) == Effect::Revokes;
            (only_revokes && self.is_ready_whole(&whole)).then_some(whole)
        });
        let Some(forced) = forced else { return false };
        let off = switches.of(&forced).off;
        self.take(forced);
        self.monitor.accept_gaps(&off);
        true
    }

    /// Takes every removal that the server allows now, whatever gaps it causes.
    fn remove_everything(&mut self) -> bool {
        let taken = self.parts.len();
        self.take_whole(Effect::Revokes, Accept::Gaps);
        for batch in self.unfinished.clone() {
            let mut part = self.pending(batch);
            part.retain(|&id| {
                self.switches.effect(&[id]) == Effect::Revokes && self.is_ready_alone(id)
            });
            if !part.is_empty() {
                self.take(part);
            }
        }
        let edits = self.parts[taken..].concat();
        self.monitor.accept_gaps(&self.switches.of(&edits).off);
        !edits.is_empty()
    }
}
