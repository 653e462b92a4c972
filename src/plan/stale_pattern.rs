//! Stops the deletion of a record that a pattern may have covered until an alias changed.
//!
//! `pay/Admin` stops matching when the alias `pay` is renamed, removed or given another id, and
//! `prune` would then delete the role. So there is one rule: **a pattern's alias narrows it only if
//! that alias has live records and the record to be deleted has an alias too; otherwise the name
//! alone decides.**
//!
//! That cannot see two aliases change places. Where the earlier files are known, a record is also
//! matched under the alias that it had in them.

use std::collections::BTreeSet;

use super::guards::titles;
use super::pattern_parts::{Reading, readings};
use super::{Guard, PlanError, Refusal};
use crate::model::{ApplicationId, Labels, Matcher, Record, Settings, State};
use crate::text::shortened;

/// How many patterns a refusal names.
const PATTERNS_SHOWN: usize = 5;

/// Refuses the deletions that a `protect` or `ignore` pattern may have been meant to prevent.
/// `earlier` holds the aliases of the files that the plan is compared with, if there are any.
pub fn guard(
    live: &State,
    goal: &State,
    settings: &Settings,
    labels: &Labels,
    earlier: Option<&Labels>,
) -> Result<Option<Refusal>, PlanError> {
    let in_applications = live.in_applications(labels).into_iter();
    let mut deleted: Vec<(&Record, &ApplicationId)> =
        in_applications.clone().filter(|it| !goal.records.contains_key(&it.0.key())).collect();
    if deleted.is_empty() {
        return Ok(None);
    }
    // The guard `protect` itself speaks for these.
    let protect = Matcher::new(&settings.protect)?.covered(live, labels);
    deleted.retain(|(record, _)| !protect.contains(&record.key()));

    let live_ids: BTreeSet<&ApplicationId> = in_applications.map(|(_, id)| id).collect();
    let (mut patterns, mut at_risk) = (BTreeSet::new(), Vec::new());
    for reading in readings(&settings.protect)?.into_iter().chain(readings(&settings.ignore)?) {
        let names_an_id = names_an_id(&reading, &live_ids, labels);
        let names_a_live_alias =
            live_ids.iter().any(|id| reading.names_application(labels.application(id)));
        for &(record, id) in &deleted {
            let has_alias = labels.applications.contains_key(id);
            let is_narrowed = names_an_id || (names_a_live_alias && has_alias);
            let named_it_before =
                earlier.is_some_and(|earlier| reading.names_application(earlier.application(id)));
            if (!is_narrowed || named_it_before) && reading.fits_name(record) {
                patterns.insert(reading.pattern);
                at_risk.push(record);
            }
        }
    }
    Ok((!at_risk.is_empty()).then(|| {
        let message = format!(
            "`protect` or `ignore` lists {}, which after a change of aliases may mean what the plan \
             deletes: {}",
            shortened(patterns.iter().map(|it| format!("\"{it}\"")), PATTERNS_SHOWN),
            titles(at_risk, labels)
        );
        let help = "start the pattern with the application's present alias, its id or `*/`. To \
                    delete an application's records, keep it declared until they are gone";
        Refusal::new(Guard::Protect, message, help)
    }))
}

/// An id never moves to another application. Text that is also an alias can.
fn names_an_id(reading: &Reading<'_>, live: &BTreeSet<&ApplicationId>, labels: &Labels) -> bool {
    let ids = live.iter().copied().chain(labels.applications.keys()).map(ApplicationId::as_str);
    let is_alias = |id: &str| labels.applications.values().any(|alias| alias == id);
    ids.filter(|id| reading.names_application(id)).any(|id| !is_alias(id))
}
