//! Which live record each declared one stands for. The planner decides, so that both agree.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::backend;
use crate::edit::outline::RecordName;
use crate::model::{BackendKind, Desired, Key, Kind, State};
use crate::plan::{Goal, PlanError};

pub struct Pairing {
    /// What an apply would make of the tenant, in the shape in which the server stores it.
    pub goal: Goal,
    /// The files' name for each record of the goal that they declare.
    pub declared: FxHashMap<Key, RecordName>,
}

impl Pairing {
    pub fn new(live: &State, desired: &Desired) -> Result<Self, PlanError> {
        let (mut goal, labels) = (Goal::of_files(live, desired)?, desired.labels());
        // Core stores no groups, so those of the files are not missing from it.
        if let Cow::Owned(stored) = backend::of(desired.backend).stored_form(&goal.state) {
            goal.state = stored;
        }
        let core_roles: FxHashMap<&str, RecordName> = desired
            .all_roles()
            .filter(|_| desired.backend == BackendKind::Core)
            .map(|it| (it.core_name, RecordName::new(Kind::Role, it.application, it.name, &labels)))
            .collect();
        let undeclared: FxHashSet<&Key> = goal.kept.iter().chain(&goal.ignored).collect();
        let records = goal.state.records.iter().filter(|(key, _)| !undeclared.contains(key));
        let declared = records.map(|(key, record)| {
            let core_role = core_roles.get(&*record.name).filter(|_| key.kind == Kind::Role);
            let plain =
                || RecordName::new(key.kind, record.application.as_ref(), &record.name, &labels);
            (key.clone(), core_role.cloned().unwrap_or_else(plain))
        });
        Ok(Self { declared: declared.collect(), goal })
    }
}
