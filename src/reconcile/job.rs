//! What an apply or a rollback is to do, and its plan against the live tenant.

use super::{Error, Receipt};
use crate::backend::Connection;
use crate::model::{Desired, State};
use crate::plan::{Allow, Goal, Origin, Plan, Restoration, SavedPlan, undo};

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
        let live = connection.read().await?;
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
