//! Reads the tenant after the last call, to see that the calls did what they should.

use super::{Error, Job, Planned};
use crate::backend::Connection;
use crate::model::State;
use crate::plan::{Call, Plan};

/// What the tenant shows after an apply or a rollback whose calls all succeeded.
pub enum Verification {
    Verified {
        /// What a rollback left as it is on purpose, such as later changes.
        exceptions: Vec<String>,
    },
    /// Planning an apply again gives these changes.
    StillDiffers(Box<Plan>),
    /// After a rollback, the tenant differs in these ways from the state before the apply.
    NotRestored(Vec<String>),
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
        let now = if applied.restoration.is_some() {
            connection.read().await?
        } else {
            let Planned { live, plan, .. } = self.plan(connection).await?;
            if plan.has_changes() {
                return Ok(Verification::StillDiffers(Box::new(plan)));
            }
            live
        };
        Ok(applied.judge(&now))
    }
}

impl Planned {
    /// Judges a plan that has no steps. A rollback has none when all that it wants is held back.
    pub fn verify_without_calls(&self) -> Verification {
        self.judge(&self.live)
    }

    fn judge(&self, now: &State) -> Verification {
        if let Some(title) = created_twice(&self.plan, now) {
            return Verification::ExistsTwice(title);
        }
        let Some(restoration) = &self.restoration else {
            return Verification::Verified { exceptions: Vec::new() };
        };
        match restoration.differences(&self.live, now, &self.plan.labels) {
            none if none.is_empty() => {
                Verification::Verified { exceptions: restoration.exceptions.clone() }
            }
            differences => Verification::NotRestored(differences),
        }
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
