//! How near a tenant is to Core's limits. Auth0 can raise them, so a tenant may also be past one.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::{Container, ROLES_OVER_GROUPS, counts, roles_of_groups};
use crate::model::{Key, Kind, Labels, Link, List, State};

/// The counts of one state.
pub struct Fullness<'a> {
    state: &'a State,
    labels: &'a Labels,
    counts: FxHashMap<Container<'a>, usize>,
    roles_over_groups: usize,
}

impl<'a> Fullness<'a> {
    /// Counts all that Core limits.
    pub fn of(state: &'a State, labels: &'a Labels) -> Self {
        Self {
            state,
            labels,
            counts: counts(state),
            roles_over_groups: roles_of_groups(state).len(),
        }
    }

    /// A sentence for each count that has reached this percentage of its limit.
    pub fn near_limits(&self, percent: usize) -> Vec<String> {
        let is_near = |count: usize, limit: usize| count * 100 >= limit * percent;
        let near = self.counts.iter().filter(|&(it, &count)| is_near(count, it.limit().0));
        let mut sentences: BTreeSet<String> = near.map(|(&it, _)| self.sentence(it)).collect();
        if is_near(self.roles_over_groups, ROLES_OVER_GROUPS) {
            sentences.insert(self.sentence_on_all_groups());
        }
        sentences.into_iter().collect()
    }

    /// The records without which every API, every role and the tenant would be within their limits,
    /// each with a sentence on the limit that it is past.
    pub fn records_past_limits(&self) -> Vec<(Key, String)> {
        let (mut past, mut seen) = (Vec::new(), FxHashMap::<_, usize>::default());
        for (key, record) in &self.state.records {
            let (around, own) = (Container::of_record(record), Container::Role(&record.id));
            let position = seen.entry(around).or_default();
            *position += 1;
            if *position > around.limit().0 {
                past.push((key.clone(), self.sentence(around)));
            } else if key.kind == Kind::Role && self.is_past_limit(own) {
                past.push((key.clone(), self.sentence(own)));
            }
        }
        past
    }

    /// A sentence on the limit that this holder of a role is past, if there is one.
    pub fn holder_past_limit(&self, assignment: &Link) -> Option<String> {
        let holder = Container::of_link(assignment);
        if self.is_past_limit(holder) {
            return Some(self.sentence(holder));
        }
        (assignment.list == List::Groups && self.roles_over_groups > ROLES_OVER_GROUPS)
            .then(|| self.sentence_on_all_groups())
    }

    fn count(&self, container: Container<'_>) -> usize {
        self.counts.get(&container).copied().unwrap_or(0)
    }

    fn is_past_limit(&self, container: Container<'_>) -> bool {
        self.count(container) > container.limit().0
    }

    fn sentence(&self, container: Container<'_>) -> String {
        let (title, (limit, what)) = (container.title(self.state, self.labels), container.limit());
        format!("{title} holds {} {what}, and Core allows {limit}", self.count(container))
    }

    fn sentence_on_all_groups(&self) -> String {
        let count = self.roles_over_groups;
        format!(
            "provisioned groups hold {count} different roles, and Core allows {ROLES_OVER_GROUPS}"
        )
    }
}
