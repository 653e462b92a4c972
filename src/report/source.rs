//! The state that a question is asked of, with what the files add to it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::entries;
use crate::access::ListEntry;
use crate::model::{BackendKind, Desired, Key, Kind, Labels, Link, State};
use crate::plan::{Goal, PlanError};

/// The files' own state, or a tenant's.
#[derive(Default)]
pub struct Source {
    /// On Core it has the files' groups, so that chains run through them.
    pub state: State,
    /// The files, or nothing at all for a tenant that has none.
    pub desired: Desired,
    pub labels: Labels,
    /// The entries with an `until` or a `reason` whose links the state has.
    pub entries: Vec<ListEntry>,
    /// Groups and roles whose members or users the files leave, wholly or in part, to something
    /// else. None for a tenant, which has them all.
    pub unmanaged: Vec<Key>,
    /// Links that those lists are known not to have: they are excluded, or have expired.
    pub excluded: FxHashSet<Link>,
    /// On Core, the groups whose members the files do not all list. No tenant knows the others.
    pub partial_groups: Vec<Key>,
    /// Why the files could not be paired with the tenant, and so add nothing but names.
    pub mismatch: Option<PlanError>,
    pub is_live: bool,
}

impl Source {
    /// What the files give when nothing else is known.
    pub fn of_files(desired: Desired) -> Result<Self, PlanError> {
        let goal = Goal::offline(&desired)?;
        let mut entries = entries::declared(&goal, desired.time());
        let Goal { state, unmanaged, excluded, .. } = goal;
        entries.retain(|entry| !entry.expired);
        Ok(Self { entries, unmanaged, excluded, ..Self::new(state, desired) })
    }

    /// What a tenant holds. The files never add to that or take from it; they only explain it.
    pub fn of_tenant(live: State, desired: Desired) -> Self {
        if live.backend.has_group_claims() && desired.terms().next().is_none() {
            return Self { is_live: true, ..Self::new(live, desired) };
        }
        let (state, entries, mismatch) = match Goal::of_files(&live, &desired) {
            Ok(goal) => {
                let declared = entries::declared(&goal, desired.time());
                let (state, entries) = entries::in_tenant(live, goal.state, declared);
                (state, entries, None)
            }
            Err(error) => (live, Vec::new(), Some(error)),
        };
        Self { entries, mismatch, is_live: true, ..Self::new(state, desired) }
    }

    fn new(state: State, desired: Desired) -> Self {
        let partial_groups = partial_groups(&state, &desired);
        Self { state, labels: desired.labels(), desired, partial_groups, ..Self::default() }
    }

    /// Whether any entry of the files has an `until` or a `reason`, be it in the state or not.
    pub fn files_have_terms(&self) -> bool {
        self.desired.terms().next().is_some()
    }

    /// On Core, how the files refer to each role of an application, by its name in Core.
    pub fn references_to_core_roles(&self) -> FxHashMap<&str, String> {
        let roles = self.desired.all_roles().filter(|role| role.application.is_some());
        let roles = roles.take_while(|_| self.state.backend == BackendKind::Core);
        roles.map(|role| (role.core_name, self.labels.role(&role.reference()))).collect()
    }
}

fn partial_groups(state: &State, desired: &Desired) -> Vec<Key> {
    if state.backend.has_group_claims() {
        return Vec::new();
    }
    // On Core, a group that has mappings and leaves `members` out has no members of its own.
    let partial = desired.groups.iter().filter(|group| {
        group.members.is_none() && (group.mappings.is_empty() || !group.membership.is_empty())
    });
    let names: FxHashSet<&String> = partial.map(|group| &group.name).collect();
    let groups = state.records.values().filter(|record| record.kind == Kind::Group);
    groups.filter(|group| names.contains(&group.name)).map(|group| group.key()).collect()
}
