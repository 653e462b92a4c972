//! Reads the tenant after the last call, to see that the calls did what they should.

use std::collections::BTreeSet;
use std::time::Duration;

use super::{Error, Execution, Job, Planned};
use crate::backend::Connection;
use crate::model::{ApplicationId, Key, Kind, RecordId, State};
use crate::plan::{Call, Plan};

const PAUSES_FOR_LAGGING_READS: [Duration; 2] =
    [Duration::from_millis(300), Duration::from_secs(1)];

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
    /// Reads again what the calls touched, and judges the tenant against the task.
    pub async fn verify(
        &self,
        applied: &Planned,
        execution: &Execution,
        connection: &Connection,
    ) -> Result<Verification, Error> {
        let (roles, applications) = touched(&applied.plan, execution);
        // An unknown user is missing for good, and no wait will change that.
        let may_lag = connection.reads_may_lag() && execution.unknown_users.is_empty();
        let mut pauses = PAUSES_FOR_LAGGING_READS.into_iter().filter(|_| may_lag);
        loop {
            let mut now = applied.live.clone();
            connection.read_again(&mut now, &roles, &applications).await?;
            let verification = self.judge(applied, &now)?;
            match (&verification, pauses.next()) {
                (Verification::Verified { .. }, _) | (_, None) => return Ok(verification),
                (_, Some(pause)) => tokio::time::sleep(pause).await,
            }
        }
    }

    fn judge(&self, applied: &Planned, now: &State) -> Result<Verification, Error> {
        if applied.restoration.is_some() {
            return Ok(applied.judge(now));
        }
        let plan = self.plan_apply(now)?;
        Ok(match plan.has_changes() {
            true => Verification::StillDiffers(Box::new(plan)),
            false => applied.judge(now),
        })
    }
}

/// The roles that the calls wrote, and the applications whose permissions they wrote.
fn touched(plan: &Plan, execution: &Execution) -> (BTreeSet<RecordId>, BTreeSet<ApplicationId>) {
    let calls = || plan.steps.iter().map(|step| &step.call);
    let roles = calls().flat_map(Call::rewrites).filter(|key| key.kind == Kind::Role);
    let applications = calls().filter_map(|call| match call {
        Call::Scopes { api, .. } => Some(api.clone()),
        _ => None,
    });
    let id = |role: Key| execution.ids.get(&role).cloned().unwrap_or(role.id);
    (roles.map(id).collect(), applications.collect())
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
    let colliding = live.name_collisions();
    if colliding.is_empty() {
        return None;
    }
    let mut created = applied.steps.iter().filter_map(|step| match &step.call {
        Call::Create { record, .. } => Some(record),
        _ => None,
    });
    created
        .find(|record| live.namesake(record).is_some_and(|found| colliding.contains(&found.key())))
        .map(|record| record.title(&applied.labels))
}
