//! The reasons not to apply a plan. All are known before the first write.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Call, Goal, Guard, PlanError, Step};
use crate::model::{Labels, Link, Matcher, MaxRemovals, Record, Settings, State};
use crate::text::{count, shortened};

/// A guard that says no.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Refusal {
    /// Such as `max_removals` or `protect`. The manual lists them all, and more may be added.
    pub guard: Guard,
    pub message: String,
    /// How to proceed.
    pub help: String,
}

impl Refusal {
    /// A refusal. Its message and its help start in lower case and have no final stop.
    pub(super) fn new(guard: Guard, message: String, help: &str) -> Self {
        Self { guard, message, help: help.to_owned() }
    }
}

/// Refuses a plan that removes more records and links than the limit allows. What the files can
/// never remove, such as an ignored record, does not count towards the total.
pub fn max_removals(
    live: &State,
    goal: &State,
    Goal { ignored, of_other_applications, .. }: &Goal,
    limit: Option<MaxRemovals>,
) -> Option<Refusal> {
    let records = live
        .records
        .keys()
        .filter(|key| !ignored.contains(key) && !of_other_applications.contains(key));
    let is_ours = |link: &&Link| live.joins(link) && !link.keys().any(|key| ignored.contains(&key));
    let links = live.links.keys().filter(is_ours);
    let fates = records
        .map(|key| goal.records.contains_key(key))
        .chain(links.map(|it| goal.copies(it) > 0));
    let (total, removed) =
        fates.fold((0, 0), |(all, gone), stays| (all + 1, gone + usize::from(!stays)));
    let (most, most_percent) = MaxRemovals::bounds(limit);
    let is_exceeded = removed > most && removed as f64 * 100.0 > most_percent * total as f64;
    let limit = match limit {
        Some(MaxRemovals::Count(_)) => most.to_string(),
        Some(MaxRemovals::Percent(_)) => format!("{most_percent}%"),
        None => format!("{most_percent}% or {most}, whichever is more"),
    };
    is_exceeded.then(|| {
        let percent = removed as f64 * 100.0 / total as f64;
        let message = format!(
            "the plan removes {removed} of {total} records and links ({percent:.0}%), and the limit is {limit}"
        );
        let help = "if that is intended, pass --allow-removals or raise settings.max_removals";
        Refusal::new(Guard::MaxRemovals, message, help)
    })
}

/// Refuses a plan that deletes a record which `protect` covers.
pub fn protect(
    live: &State,
    goal: &State,
    settings: &Settings,
    labels: &Labels,
) -> Result<Option<Refusal>, PlanError> {
    let protect = Matcher::new(&settings.protect)?.covered(live, labels);
    let deleted = live.records.values().filter(|record| !goal.records.contains_key(&record.key()));
    let protected: Vec<&Record> =
        deleted.filter(|record| protect.contains(&record.key())).collect();
    Ok((!protected.is_empty()).then(|| {
        let message = format!("the plan deletes what is protected: {}", titles(protected, labels));
        Refusal::new(
            Guard::Protect,
            message,
            "leave it in place, or take it out of settings.protect",
        )
    }))
}

/// The refusal of a plan whose order has a gap.
pub fn gap() -> Refusal {
    let message =
        "no order of the calls was found in which nobody briefly loses access that they keep";
    let help = "pass --allow-gap to accept that, or split the change into two applies";
    Refusal::new(Guard::Gap, message.to_owned(), help)
}

/// The refusal of a plan in which the edits of these records cannot be made without excess.
pub fn no_safe_order(records: Vec<&Record>, labels: &Labels) -> Refusal {
    let message = format!(
        "every order that the server accepts gives someone excess access, at {}",
        titles(records, labels)
    );
    let help = "apply the renames by themselves first, and the other changes afterwards";
    Refusal::new(Guard::Order, message, help)
}

/// The refusal of a plan that gives an item to a subject whom the files cut off from it.
pub fn excess_from_held_back(subject: &str, item: &str) -> Refusal {
    let message = format!("{subject} would gain {item} through a link whose removal is held back");
    Refusal::new(Guard::HeldBack, message, "deal with the held-back changes first")
}

/// Refuses a goal that the server's limits on counts do not allow. Each sentence names one.
pub fn over_limits(sentences: &[String]) -> Option<Refusal> {
    const SHOWN: usize = 5;
    let more = sentences.len().checked_sub(SHOWN).filter(|&more| more > 0);
    let shown = sentences.iter().take(SHOWN).cloned();
    let message =
        Vec::from_iter(shown.chain(more.map(|more| format!("And {more} more like these"))));
    let help = "merge roles that go together, or take away what is no longer needed";
    (!message.is_empty()).then(|| Refusal::new(Guard::Limit, message.join(". "), help))
}

/// Refuses a plan with a request of more than `limit` bytes. A long list is sent in several calls,
/// so only a record's own call can be too large.
pub fn body_size(steps: &[Step], limit: usize) -> Option<Refusal> {
    let bytes = |body: &serde_json::Value| body.to_string().len();
    let records =
        steps.iter().filter(|step| !matches!(step.call, Call::Add { .. } | Call::Remove { .. }));
    let mut oversized = records.filter(|step| step.body.as_ref().map_or(0, bytes) > limit);
    oversized.next().map(|step| {
        let limit = count(limit, "byte");
        let message = format!("the call to {} is over the server's limit of {limit}", step.summary);
        Refusal::new(Guard::BodySize, message, "divide the role's permissions among several roles")
    })
}

/// The records as a short list for a message, such as `group Staff, role pay/Admin`.
pub(super) fn titles(mut records: Vec<&Record>, labels: &Labels) -> String {
    records.sort_by_key(|record| record.rank());
    records.dedup();
    shortened(records.iter().map(|record| record.title(labels)), 10)
}
