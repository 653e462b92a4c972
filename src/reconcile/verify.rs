//! Reads the tenant after the last call, to see that the calls did what they should.

use super::{Error, Job, Planned};
use crate::backend::Connection;
use crate::model::State;
use crate::plan::{Call, Plan};

/// What the tenant shows after an apply or a rollback whose calls all succeeded.
pub enum Verification {
    Verified,
    /// Planning again gives these changes.
    StillDiffers(Box<Plan>),
    /// A create was repeated and landed twice. This is the record's title.
    ExistsTwice(String),
}

impl Job<'_> {
    /// Reads the tenant again, and judges it against the task.
    pub async fn verify(
        &self,
        applied: &Planned,
        connection: &Connection,
    ) -> Result<Verification, Error> {
        let Planned { live, plan } = self.plan(connection).await?;
        if plan.has_changes() {
            return Ok(Verification::StillDiffers(Box::new(plan)));
        }
        Ok(created_twice(&applied.plan, &live)
            .map_or(Verification::Verified, Verification::ExistsTwice))
    }
}

/// Without `prune` the second copy is no pending change, so planning again does not show it.
fn created_twice(applied: &Plan, live: &State) -> Option<String> {
    let twins = live.twins();
    if twins.is_empty() {
        return None;
    }
    let mut created = applied.steps.iter().filter_map(|step| match &step.call {
        Call::Create { record, .. } => Some(record),
        _ => None,
    });
    created
        .find(|record| live.namesake(record).is_some_and(|found| twins.contains(&found.key())))
        .map(|record| record.title(&applied.labels))
}
