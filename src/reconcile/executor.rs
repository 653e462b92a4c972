//! Runs the steps a stage at a time, and stops where going on would not be safe.

use std::collections::VecDeque;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use rustc_hash::{FxHashMap, FxHashSet};

use super::receipt::{Event, Journal};
use crate::backend::{WriteError, Writer};
use crate::model::{Key, RecordId, UserId};
use crate::plan::{Call, Step};

/// How far to look for a step that can start beside those in flight.
const LOOKAHEAD: usize = 512;
/// So many failures in a row are not about single records.
const FAILURES_IN_A_ROW: usize = 5;

#[derive(Debug)]
pub enum StepResult {
    Done,
    Failed(WriteError),
    Skipped,
}

pub struct Executor<'a> {
    pub writer: Writer<'a>,
    pub parallelism: usize,
    /// Once it is set, calls in flight finish and no other starts.
    pub interrupted: &'a AtomicBool,
}

pub struct Execution {
    pub results: Vec<StepResult>,
    /// Why the receipt could not be kept current, which stops an apply.
    pub receipt_error: Option<io::Error>,
    /// The server's id of each record that was created, by its placeholder.
    pub ids: FxHashMap<Key, RecordId>,
    /// Users whom the tenant does not have. Their steps were done for everybody else.
    pub unknown_users: Vec<UserId>,
}

struct Run<'a> {
    steps: &'a [Step],
    journal: &'a mut Journal,
    results: Vec<Option<StepResult>>,
    ids: FxHashMap<Key, RecordId>,
    /// The server loses one of two simultaneous edits to a record.
    busy: FxHashSet<Key>,
    failures_in_a_row: usize,
    is_halted: bool,
    receipt_error: Option<io::Error>,
}

impl Executor<'_> {
    /// `report` hears of each step that was tried, as it ends.
    pub async fn run(
        &self,
        steps: &[Step],
        journal: &mut Journal,
        mut report: impl FnMut(usize, &StepResult),
    ) -> Execution {
        let mut run = Run {
            steps,
            journal,
            results: steps.iter().map(|_| None).collect(),
            ids: FxHashMap::default(),
            busy: FxHashSet::default(),
            failures_in_a_row: 0,
            is_halted: false,
            receipt_error: None,
        };
        let mut start = 0;
        for stage in steps.chunk_by(|a, b| a.stage == b.stage) {
            let numbers = start..start + stage.len();
            start = numbers.end;
            self.run_stage(&mut run, numbers.clone().collect(), &mut report).await;
            if !run.results[numbers].iter().all(|result| matches!(result, Some(StepResult::Done))) {
                break;
            }
        }
        let results = run.results.into_iter().map(|result| result.unwrap_or(StepResult::Skipped));
        Execution {
            results: results.collect(),
            receipt_error: run.receipt_error,
            ids: run.ids,
            unknown_users: self.writer.unknown_users(),
        }
    }

    async fn run_stage(
        &self,
        run: &mut Run<'_>,
        mut waiting: VecDeque<usize>,
        report: &mut impl FnMut(usize, &StepResult),
    ) {
        let mut in_flight = FuturesUnordered::new();
        loop {
            while in_flight.len() < self.parallelism && !self.interrupted.load(Ordering::Relaxed) {
                let Some((number, call)) = run.start_next(&mut waiting) else { break };
                in_flight.push(async move { (number, self.writer.write(&call).await) });
            }
            let Some((number, outcome)) = in_flight.next().await else { break };
            let result = run.finish(number, outcome);
            report(number, &result);
            run.results[number] = Some(result);
        }
    }
}

impl Run<'_> {
    fn start_next(&mut self, waiting: &mut VecDeque<usize>) -> Option<(usize, Call)> {
        let mut at = 0;
        while !self.is_halted && at < waiting.len().min(LOOKAHEAD) {
            let (number, step) = (waiting[at], &self.steps[waiting[at]]);
            let needed = || step.needs.iter().map(|&need| &self.results[need]);
            if needed()
                .any(|need| matches!(need, Some(StepResult::Failed(_) | StepResult::Skipped)))
            {
                self.results[number] = Some(StepResult::Skipped);
                waiting.remove(at);
            } else if needed().any(Option::is_none)
                || step.call.rewrites().iter().any(|it| self.busy.contains(it))
            {
                at += 1;
            } else {
                waiting.remove(at);
                self.record(Event::Started { step: number });
                self.busy.extend(step.call.rewrites());
                let call = step.call.with_ids(|key| self.ids.get(&key).cloned().unwrap_or(key.id));
                return (!self.is_halted).then_some((number, call));
            }
        }
        None
    }

    fn finish(&mut self, step: usize, outcome: Result<Option<RecordId>, WriteError>) -> StepResult {
        let call = &self.steps[step].call;
        for record in call.rewrites() {
            self.busy.remove(&record);
        }
        match outcome {
            Ok(id) => {
                if let (Call::Create { record, .. }, Some(id)) = (call, &id) {
                    self.ids.insert(record.key(), id.clone());
                }
                self.record(Event::Done { step, id });
                self.failures_in_a_row = 0;
                StepResult::Done
            }
            Err(error) => {
                if error.changed_nothing() {
                    self.record(Event::Refused { step });
                }
                self.failures_in_a_row += 1;
                self.is_halted |= self.failures_in_a_row >= FAILURES_IN_A_ROW;
                StepResult::Failed(error)
            }
        }
    }

    fn record(&mut self, event: Event) {
        // A failed write can leave half a line, which a receipt survives only as its last.
        if self.receipt_error.is_none() {
            self.receipt_error = self.journal.append(&event).err();
            self.is_halted |= self.receipt_error.is_some();
        }
    }
}
