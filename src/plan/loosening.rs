//! What a change to the files gives up without touching the tenant, and so without showing in a plan.

use std::collections::BTreeSet;

use super::pattern_parts::readings;
use super::sides::Sides;
use super::{Goal, Notice, PlanError, Warning, list_forms};
use crate::model::{ApplicationId, Desired, Labels, MaxRemovals, Patterns, Settings};
use crate::text::shortened;

/// How many records a warning names.
const NAMED: usize = 10;

/// A warning for each rule, record and list of people that the head no longer holds the tenant to.
pub fn loosenings(sides: &Sides<'_>, labels: &Labels) -> Vec<Notice> {
    let mut notices = list_forms::warnings(sides, labels);
    notices.extend(kept_records(sides.after, labels));
    notices.extend(dropped_applications(sides.after, labels));
    notices.extend(loosened_rules(sides.base, sides.head));
    notices
}

/// Warns of the records that leave the files and stay in the tenant. No tenant was read for
/// `after`, so all that it keeps comes from the base.
fn kept_records(after: &Goal, labels: &Labels) -> Option<Notice> {
    let titles = after.kept.iter().map(|key| after.state.records[key].title(labels));
    (!after.kept.is_empty()).then(|| {
        let message = format!(
            "the files no longer declare {}. Without `prune` that deletes nothing in the tenant",
            shortened(titles, NAMED)
        );
        Notice::new(Warning::NotPruned, message)
    })
}

/// On Core, `prune` does not reach the permissions of an application that leaves the files.
fn dropped_applications(after: &Goal, labels: &Labels) -> Option<Notice> {
    let permissions = after.of_other_applications.iter().map(|key| &after.state.records[key]);
    let ids = permissions.filter_map(|permission| permission.application.as_ref());
    let aliases: BTreeSet<&str> = ids.map(|id| labels.application(id)).collect();
    (!aliases.is_empty()).then(|| {
        let message = format!(
            "the files no longer declare the API of {}. Its permissions stay in the tenant, even \
             with `prune`",
            shortened(aliases, NAMED)
        );
        Notice::new(Warning::NotPruned, message)
    })
}

/// The settings and checks that `head` gives up.
pub fn loosened_rules(base: &Desired, head: &Desired) -> Vec<Notice> {
    let settings = settings(&base.settings, &head.settings).into_iter();
    let mut notices: Vec<_> =
        settings.map(|it| Notice::new(Warning::SettingsLoosened, it)).collect();
    notices.extend(patterns_with_moved_aliases(base, head));
    if base.backend != head.backend {
        let message = format!(
            "the back end changes from {} to {}, and what the files put in {0} stays there",
            base.backend, head.backend
        );
        notices.push(Notice::new(Warning::SettingsLoosened, message));
    }
    if let Some(tenant) = base.tenant.as_ref().filter(|_| base.tenant != head.tenant) {
        let now = head.tenant.as_deref().unwrap_or("any tenant");
        notices.push(Notice::new(
            Warning::SettingsLoosened,
            format!("`tenant` changes from {tenant} to {now}"),
        ));
    }
    for was in
        base.checks.iter().filter(|was| !head.checks.iter().any(|now| now.rule.implies(&was.rule)))
    {
        let is_named = head.checks.iter().any(|now| now.name == was.name);
        let fate = if is_named {
            "is changed, and no longer covers all that it did"
        } else {
            "is deleted"
        };
        notices.push(Notice::new(
            Warning::CheckLoosened,
            format!("the check \"{}\" {fate}", was.name),
        ));
    }
    notices
}

/// A pattern stays as it is, but a change of aliases makes it cover other applications.
fn patterns_with_moved_aliases(base: &Desired, head: &Desired) -> Vec<Notice> {
    let (was, now) = (base.labels(), head.labels());
    let Settings { protect, ignore, .. } = &head.settings;
    let messages = || {
        let lost = &moved_aliases(protect, base, head)? | &moved_aliases(ignore, base, head)?;
        let lost = lost.into_iter().map(|id| {
            let alias = was.application(id);
            format!("`protect` or `ignore` names {alias}, which no longer stands for {id}")
        });
        let ignored = moved_aliases(ignore, head, base)?
            .into_iter()
            .map(|id| format!("`ignore` names {}, which now stands for {id}", now.application(id)));
        Ok::<Vec<_>, PlanError>(lost.chain(ignored).collect())
    };
    let messages = messages().unwrap_or_else(|error| vec![error.to_string()]);
    messages.into_iter().map(|it| Notice::new(Warning::SettingsLoosened, it)).collect()
}

/// The applications that a pattern names by their alias in `from`, and does not name in `to`.
pub fn moved_aliases<'a>(
    patterns: &Patterns,
    from: &'a Desired,
    to: &Desired,
) -> Result<BTreeSet<&'a ApplicationId>, PlanError> {
    let labels = to.labels();
    let mut moved: Vec<_> =
        from.applications.iter().filter(|it| it.alias != labels.application(&it.id)).collect();
    if !moved.is_empty() {
        let readings = readings(patterns)?;
        moved.retain(|was| {
            readings.iter().any(|reading| {
                reading.names_application(&was.alias)
                    && !reading.names_application(was.id.as_str())
                    && !reading.names_application(labels.application(&was.id))
            })
        });
    }
    Ok(moved.into_iter().map(|application| &application.id).collect())
}

fn settings(was: &Settings, now: &Settings) -> Vec<String> {
    let mut messages = Vec::new();
    match (was.prune, now.prune) {
        (false, true) => messages.push(
            "`prune` is turned on: live records that are not declared will be deleted".to_owned(),
        ),
        (true, false) => messages.push(
            "`prune` is turned off: records that are not declared keep giving access".to_owned(),
        ),
        _ => {}
    }
    if may_allow_more(was.max_removals, now.max_removals) {
        let [was, now] = [was, now].map(|settings| match settings.max_removals {
            Some(MaxRemovals::Count(count)) => count.to_string(),
            Some(MaxRemovals::Percent(percent)) => format!("{percent}%"),
            None => "the default".to_owned(),
        });
        messages.push(format!("`max_removals` goes from {was} to {now}, which can allow more"));
    }
    for code in now.silence.iter().filter(|code| !was.silence.contains(code)) {
        messages.push(format!("`silence` now lists {code}, so those warnings are not shown"));
    }
    for pattern in only_in(&was.protect, &now.protect) {
        messages.push(format!("`protect` no longer lists {pattern}"));
    }
    for pattern in only_in(&now.ignore, &was.ignore) {
        messages.push(format!("`ignore` now lists {pattern}, which leaves review"));
    }
    for pattern in only_in(&was.ignore, &now.ignore).into_iter().filter(|_| now.prune) {
        messages
            .push(format!("`ignore` no longer lists {pattern}, so what it matched can be pruned"));
    }
    messages
}

fn may_allow_more(was: Option<MaxRemovals>, now: Option<MaxRemovals>) -> bool {
    let ((was_count, was_percent), (count, percent)) =
        (MaxRemovals::bounds(was), MaxRemovals::bounds(now));
    count > was_count || percent > was_percent
}

/// The patterns that `these` list and `those` do not, each with its kind.
pub fn only_in(these: &Patterns, those: &Patterns) -> Vec<String> {
    let kinds = [
        ("groups", &these.groups, &those.groups),
        ("roles", &these.roles, &those.roles),
        ("permissions", &these.permissions, &those.permissions),
        ("applications", &these.applications, &those.applications),
    ];
    let missing = kinds.into_iter().flat_map(|(kind, these, those)| {
        these.iter().filter(|it| !those.contains(it)).map(move |it| format!("the {kind} \"{it}\""))
    });
    missing.collect()
}
