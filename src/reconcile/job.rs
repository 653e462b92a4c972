//! What an apply or a rollback is to do, and its plan against the live tenant.

use super::{Error, Receipt};
use crate::backend::Connection;
use crate::model::{Desired, State};
use crate::plan::{Allow, Goal, Origin, Plan, PlanError, Restoration, SavedPlan, undo};

/// One run of `apply` or `rollback`.
pub struct Job<'a> {
    pub task: Task<'a>,
    /// The desired state. A rollback takes only the settings, checks and names from it.
    pub rules: &'a Desired,
    /// Where `rules` came from.
    pub origin: Origin,
    /// The guards that the command line overrides.
    pub allow: Allow,
}

#[derive(Clone, Copy)]
pub enum Task<'a> {
    ApplyFiles,
    ApplySaved(&'a SavedPlan),
    RollBack(&'a Receipt),
}

/// A plan, with the tenant as it was read for it.
pub struct Planned {
    pub live: State,
    pub plan: Plan,
    /// For a rollback, what the tenant must hold afterwards.
    pub(super) restoration: Option<Restoration>,
}

impl Job<'_> {
    /// Reads the tenant and plans the task. Writes nothing.
    pub async fn plan(&self, connection: &Connection) -> Result<Planned, Error> {
        if let Task::RollBack(_) = self.task {
            return self.plan_on(connection.read().await?);
        }
        let plan = |live: &State| {
            Plan::new(live, Goal::of_files(live, self.rules)?, self.rules, self.overrides())
        };
        let (live, plan) = read_and_plan(connection, self.rules, plan).await?;
        Ok(Planned { live, plan, restoration: None })
    }

    /// Plans the task on a tenant that has been read.
    pub(super) fn plan_on(&self, live: State) -> Result<Planned, Error> {
        let (goal, restoration) = match self.task {
            Task::ApplyFiles | Task::ApplySaved(_) => (Goal::of_files(&live, self.rules)?, None),
            Task::RollBack(receipt) => {
                let (goal, restoration) = undo(&live, &receipt.history, self.rules)?;
                (goal, Some(restoration))
            }
        };
        let plan = Plan::new(&live, goal, self.rules, self.overrides())?;
        Ok(Planned { live, plan, restoration })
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
