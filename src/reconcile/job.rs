//! What an apply or a rollback is to do, and its plan against the live tenant.

use jiff::Timestamp;

use super::{Error, Receipt};
use crate::backend::Connection;
use crate::model::{Desired, State};
use crate::plan::{
    Allow, Ends, Entries, Goal, Origin, Plan, PlanError, Restoration, SavedPlan, undo,
};

/// One run of `apply` or `rollback`.
pub struct Job<'a> {
    pub task: Task<'a>,
    /// The desired state. A rollback obeys it, but does not aim for it.
    pub rules: Desired,
    /// Where `rules` came from.
    pub origin: Origin,
    /// The guards that the command line overrides.
    pub allow: Allow,
}

#[derive(Clone, Copy)]
pub enum Task<'a> {
    ApplyFiles,
    ApplySaved(&'a SavedPlan),
    /// `apply --only-expired`
    RemoveExpired,
    RollBack(&'a Receipt),
}

/// A plan, with the tenant as it was read for it.
pub struct Planned {
    pub live: State,
    pub plan: Plan,
    /// For the receipt.
    pub(super) ends: Ends,
    /// For a rollback, what the tenant must hold afterwards.
    pub(super) restoration: Option<Restoration>,
}

impl Job<'_> {
    /// Reads the clock and the tenant, and plans the task. Writes nothing.
    ///
    /// The clock is read anew, as a plan may have waited for its confirmation. The verification
    /// uses the same time, so an entry that expires while the calls are made is left for the next run.
    pub async fn plan(&mut self, connection: &Connection) -> Result<Planned, Error> {
        self.rules.at = Some(Timestamp::now());
        if let Task::RollBack(receipt) = self.task {
            let live = connection.read().await?;
            let (goal, mut restoration) = undo(&live, &receipt.history, &self.rules)?;
            let plan = Plan::new(&live, goal, &self.rules, self.allow)?;
            let ends = std::mem::take(&mut restoration.ends);
            return Ok(Planned { live, plan, ends, restoration: Some(restoration) });
        }
        let (live, plan) =
            read_and_plan(connection, &self.rules, |live| self.plan_apply(live)).await?;
        let ends = match self.rules.has_ends() {
            true => Entries::of(&live, &self.rules)?.ends(),
            false => Ends::default(),
        };
        Ok(Planned { live, plan, ends, restoration: None })
    }

    /// Plans any task but a rollback, on a tenant that has been read.
    pub(super) fn plan_apply(&self, live: &State) -> Result<Plan, PlanError> {
        if let Task::RemoveExpired = self.task {
            return Plan::only_expired(live, &self.rules);
        }
        Plan::new(live, Goal::of_files(live, &self.rules)?, &self.rules, self.overrides())
    }

    /// A saved plan keeps the `--allow-*` flags that it was reviewed with.
    fn overrides(&self) -> Allow {
        let Task::ApplySaved(saved) = self.task else { return self.allow };
        Allow {
            removals: self.allow.removals || saved.allow.removals,
            gap: self.allow.gap || saved.allow.gap,
        }
    }
}

/// Reads as little of the tenant as `plan` needs, and gives that with the plan.
///
/// What the files ignore cannot cause a change, so with nothing to do and no check it is not read.
/// Otherwise it counts: it gives access too, and it counts against the server's limits.
pub async fn read_and_plan(
    connection: &Connection,
    rules: &Desired,
    plan: impl Fn(&State) -> Result<Plan, PlanError>,
) -> Result<(State, Plan), Error> {
    let mut live = connection.read_unless_ignored(rules).await?;
    if rules.checks.is_empty() {
        let first = plan(&live)?;
        if !first.has_changes() || live.core.unread_roles.is_empty() {
            return Ok((live, first));
        }
    }
    connection.read_the_rest(&mut live).await?;
    let plan = plan(&live)?;
    Ok((live, plan))
}
