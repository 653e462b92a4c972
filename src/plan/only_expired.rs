//! The plan of `apply --only-expired`, which runs with nobody watching.
//!
//! Its goal is the live state less the links that have ended. It creates, renames, repairs and
//! deletes nothing, so `protect` has nothing to guard. Access only shrinks, so no order has a gap.

use std::collections::BTreeSet;

use super::entries::Entries;
use super::{Allow, Goal, Notice, Plan, PlanError, Warning};
use crate::access::{self, CheckStatus, Graph};
use crate::backend;
use crate::model::{Desired, Labels, Link, State};

impl Plan {
    /// The plan that removes what has expired and does nothing else. Neither a check nor
    /// `max_removals` refuses it.
    pub fn only_expired(live: &State, desired: &Desired) -> Result<Self, PlanError> {
        let (entries, time) = (Entries::of(live, desired)?, desired.time());
        let ended = entries.ends().into_iter().filter(|(_, until)| until.has_passed(time));
        let expired: BTreeSet<Link> = ended.map(|(link, _)| link).collect();
        let mut after = live.clone();
        after.links.retain(|link, _| !expired.contains(link));

        let mut warnings = not_in_tenant(&expired, &entries, live, &desired.labels());
        if after.links.len() < live.links.len() {
            warnings.extend(broken_checks(live, &after, &entries, desired));
        }
        let goal = Goal { state: entries.explain(&after), warnings, ..Goal::default() };
        let without_checks = Desired { checks: Vec::new(), ..desired.clone() };
        Self::new(live, goal, &without_checks, Allow { removals: true, gap: false })
    }
}

/// A record that the tenant lacks may be new. It may also be there under a name that the files
/// have forgotten, and then its expired users stay in it.
fn not_in_tenant(
    expired: &BTreeSet<Link>,
    entries: &Entries,
    live: &State,
    labels: &Labels,
) -> Vec<Notice> {
    let owners = expired.iter().map(Link::owner_key).filter(|key| !live.records.contains_key(key));
    let titles: BTreeSet<String> =
        owners.filter_map(|key| Some(entries.record(&key)?.title(labels))).collect();
    let notice = |title| {
        let message = format!(
            "an entry has expired for {title}, which is not in the tenant. If it is there under \
             another name, nobody was removed from it: list that name under `previously`"
        );
        Notice::new(Warning::ExpiredElsewhere, message)
    };
    titles.into_iter().map(notice).collect()
}

/// A warning for each check that fails afterwards, unless it fails in just the same way already,
/// as one does that waits for another change.
fn broken_checks(live: &State, after: &State, entries: &Entries, desired: &Desired) -> Vec<Notice> {
    if desired.checks.is_empty() {
        return Vec::new();
    }
    let checks = &backend::of(desired.backend).in_own_terms(desired).checks;
    let (labels, names) = (desired.labels(), entries.names_in(live));
    let [before, after] = [live, after].map(|state| {
        let graph = Graph::of(&entries.explain(state), &labels);
        access::judge(checks, &graph, &live.roles_with_unseen_holders(), &names, &labels)
    });
    let results = before.into_iter().zip(after);
    results
        .filter(|(was, now)| now.status != CheckStatus::Passed && now.message != was.message)
        .map(|(_, now)| {
            let verb = if now.status == CheckStatus::Failed { "breaks" } else { "may break" };
            let message = format!("this {verb} the check \"{}\": {}", now.name, now.message);
            Notice::new(Warning::CheckBroken, message)
        })
        .collect()
}
