//! The record of one apply, from which it can be undone.
//!
//! A receipt is JSON Lines: the plan, then a line before and after each call. Appending keeps it
//! current at a constant cost, and a kill can spoil only its last line.

use std::fs::File;
use std::io::{self, Write as _};
use std::path::{Path, PathBuf};

use jiff::Timestamp;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::{Job, Planned};
use crate::backend;
use crate::model::{Desired, Key, Link, Record, RecordId, State, Until};
use crate::plan::{Call, Ends, History, Origin, Step, Write};
use crate::storage::{WORK_FOLDER, create_folder, create_whole};
use crate::stored::{self, StoredError};

const FORMAT: &str = "rolecall-receipt";
const VERSION: u32 = 1;
/// More than the two lines of a step take.
const EVENT_BYTES_PER_STEP: usize = 256;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Header {
    format: String,
    format_version: u32,
    started: String,
    target: String,
    origin: Origin,
    /// The settings, checks and names, without the declared records.
    rules: Desired,
    records: Vec<Record>,
    calls: Vec<Call>,
    /// For the users that the calls add or remove, so that no rollback brings one back too late.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    ends: Vec<LinkEnd>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct LinkEnd {
    link: Link,
    until: Until,
}

/// A step that was started and neither done nor refused may have happened.
#[derive(Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Event {
    Started {
        step: usize,
    },
    Done {
        step: usize,
        #[serde(skip_serializing_if = "Option::is_none")]
        id: Option<RecordId>,
    },
    Refused {
        step: usize,
    },
}

/// Where receipts are saved, relative to the working folder.
pub fn receipts_folder() -> PathBuf {
    Path::new(WORK_FOLDER).join("receipts")
}

/// A receipt that is being written.
pub struct Journal {
    pub path: PathBuf,
    file: File,
}

impl Journal {
    /// Saves the plan as a new receipt, before its first call.
    pub fn begin(job: &Job<'_>, planned: &Planned, target: &str) -> io::Result<Self> {
        let steps = &planned.plan.steps;
        let now = Timestamp::now();
        let header = Header {
            format: FORMAT.to_owned(),
            format_version: VERSION,
            started: now.to_string(),
            target: target.to_owned(),
            origin: job.origin.clone(),
            rules: backend::of(job.rules.backend).in_own_terms(&job.rules).without_records(),
            records: records_named(steps, &planned.live),
            calls: steps.iter().map(|step| step.call.clone()).collect(),
            ends: ends_named(steps, &planned.ends),
        };
        let folder = receipts_folder();
        create_folder(&folder)?;
        let name =
            format!("{}-{:04x}.jsonl", now.strftime("%Y%m%dT%H%M%S%.3fZ"), fastrand::u16(..));
        let path = folder.join(name);
        let first_line = line(&header)?;
        stored::check_size(&first_line, steps.len() * EVENT_BYTES_PER_STEP)?;
        Ok(Self { file: create_whole(&path, &first_line)?, path })
    }

    pub(super) fn append(&mut self, event: &Event) -> io::Result<()> {
        self.file.write_all(&line(event)?)
    }
}

fn line(value: &impl Serialize) -> io::Result<Vec<u8>> {
    let mut bytes = serde_json::to_vec(value)?;
    bytes.push(b'\n');
    Ok(bytes)
}

/// The live records that the steps name. Other records of the same name are included, so that a
/// rollback never takes one for the other.
fn records_named(steps: &[Step], live: &State) -> Vec<Record> {
    let mut keys = FxHashSet::default();
    for Step { call, .. } in steps {
        let (added, removed) = call.link_changes();
        keys.extend(added.iter().chain(&removed).flat_map(Link::keys).chain(call.rewrites()));
    }
    let names: FxHashSet<_> =
        keys.iter().filter_map(|key| live.records.get(key)).map(Record::unique_name).collect();
    live.records.values().filter(|record| names.contains(&record.unique_name())).cloned().collect()
}

fn ends_named(steps: &[Step], ends: &Ends) -> Vec<LinkEnd> {
    let changes = steps.iter().map(|step| step.call.link_changes());
    let links = changes.flat_map(|(added, removed)| added.into_iter().chain(removed));
    links.filter_map(|link| Some(LinkEnd { until: *ends.get(&link)?, link })).collect()
}

/// A receipt that was read.
pub struct Receipt {
    started: Option<Timestamp>,
    pub target: String,
    pub origin: Origin,
    pub rules: Desired,
    pub history: History,
}

impl Receipt {
    /// Reads a receipt. A last line that is cut short is left out, and any other damage is an error.
    pub fn parse(text: &str) -> Result<Self, StoredError> {
        let (first, rest) = text.split_once('\n').unwrap_or((text, ""));
        // Only a receipt has a whole value on its first line.
        let whole = if first.trim() == "{" { text } else { first };
        let header: Header = stored::parse(whole, FORMAT, VERSION)?;
        // For each call that was sent and not refused, whether it is known to be done.
        let mut sent: Vec<Option<bool>> = vec![None; header.calls.len()];
        let mut ids = FxHashMap::<Key, RecordId>::default();
        for (at, line) in
            rest.split_inclusive('\n').enumerate().filter(|(_, line)| !line.trim().is_empty())
        {
            stored::check_values(line.as_bytes())?;
            let damaged = || StoredError::Damaged(format!("line {} cannot be understood", at + 2));
            let (step, is_done, id) = match serde_json::from_str(line) {
                Ok(Event::Started { step }) => (step, Some(false), None),
                Ok(Event::Done { step, id }) => (step, Some(true), id),
                Ok(Event::Refused { step }) => (step, None, None),
                Err(_) if !line.ends_with('\n') => break,
                Err(_) => return Err(damaged()),
            };
            *sent.get_mut(step).ok_or_else(damaged)? = is_done;
            if let (Call::Create { record, .. }, Some(id)) = (&header.calls[step], id) {
                ids.insert(record.key(), id);
            }
        }
        let id_of = |key: Key| ids.get(&key).cloned().unwrap_or(key.id);
        let write = |(call, is_done): (&Call, Option<bool>)| {
            is_done.map(|is_done| Write::of(&call.with_ids(id_of), is_done))
        };
        let writes = header.calls.iter().zip(sent).filter_map(write).collect();
        let ends = header.ends.iter().map(|end| (end.link.with_ids(id_of), end.until)).collect();
        let Header { started, target, origin, rules, records, .. } = header;
        let history = History { records, writes, ends };
        Ok(Self { started: started.parse().ok(), target, origin, rules, history })
    }

    /// Adds what `others`, newest first, know of when access ends. Only those of earlier applies
    /// to the same tenant count, and no more are read than are needed.
    pub fn learn_ends(&mut self, others: impl Iterator<Item = Self>) {
        let earlier = others.filter(|other| {
            (&other.target, other.rules.backend) == (&self.target, self.rules.backend)
                && other.started < self.started
        });
        self.history.learn_ends(earlier.map(|other| other.history));
    }
}
