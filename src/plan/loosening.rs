//! What a change to the files gives up without touching the tenant, and so without showing in a plan.

use rustc_hash::FxHashSet;

use super::{Goal, Notice, Warning};
use crate::model::{Desired, Key, Kind, MaxRemovals, Patterns, Settings};
use crate::text::shortened;

pub fn loosenings(base: &Desired, before: &Goal, head: &Desired, after: &Goal) -> Vec<Notice> {
    let mut notices = people_keys(before, after, head);
    notices.extend(kept_records(after, head).into_iter().chain(loosened_rules(base, head)));
    notices
}

/// Offline, whatever is kept was declared by the base.
fn kept_records(after: &Goal, head: &Desired) -> Option<Notice> {
    let labels = head.labels();
    let titles = after.kept.iter().map(|key| after.state.records[key].title(&labels));
    (!after.kept.is_empty()).then(|| {
        let message = format!(
            "the files no longer declare {}. Without `prune` that deletes nothing in the tenant",
            shortened(titles, 10)
        );
        Notice::new(Warning::NotPruned, message)
    })
}

/// The settings and checks that `head` gives up.
pub fn loosened_rules(base: &Desired, head: &Desired) -> Vec<Notice> {
    let settings = settings(&base.settings, &head.settings).into_iter();
    let mut notices: Vec<_> =
        settings.map(|it| Notice::new(Warning::SettingsLoosened, it)).collect();
    notices.extend(moved_aliases(base, head));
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

/// A pattern stays as it is, but the alias in it no longer stands for the same application.
fn moved_aliases(base: &Desired, head: &Desired) -> impl Iterator<Item = Notice> {
    let is_named = |alias: &str| {
        [&head.settings.protect, &head.settings.ignore].iter().any(|patterns| {
            let qualified = patterns.roles.iter().chain(&patterns.permissions);
            qualified.chain(&patterns.applications).any(|it| it.split('/').next() == Some(alias))
        })
    };
    let moved = base.applications.iter().filter(move |was| {
        was.alias != was.id.as_str()
            && is_named(&was.alias)
            && !head.applications.iter().any(|now| (&now.alias, &now.id) == (&was.alias, &was.id))
    });
    moved.map(|was| {
        let message = format!(
            "`protect` or `ignore` names {}, which no longer stands for {}",
            was.alias, was.id
        );
        Notice::new(Warning::SettingsLoosened, message)
    })
}

fn people_keys(before: &Goal, after: &Goal, head: &Desired) -> Vec<Notice> {
    let labels = head.labels();
    let [was_open, is_open] =
        [before, after].map(|goal| goal.unmanaged.iter().collect::<FxHashSet<_>>());
    let undeclared: FxHashSet<&Key> = after.kept.iter().chain(&after.ignored).collect();
    let mut notices = Vec::new();
    for (key, record) in &after.state.records {
        if !before.state.records.contains_key(key) || undeclared.contains(key) {
            continue;
        }
        let (title, list) =
            (record.title(&labels), if key.kind == Kind::Role { "users" } else { "members" });
        match (was_open.contains(key), is_open.contains(key)) {
            (false, true) => notices.push(Notice::new(
                Warning::MembersUnmanaged,
                format!(
                    "`{list}` is removed from {title}. That revokes nothing: its {list} stay, \
                     managed elsewhere. To revoke, give the key an empty list"
                ),
            )),
            (true, false) => notices.push(Notice::new(
                Warning::MembersManaged,
                format!(
                    "`{list}` is added to {title}. Live {list} that it does not list will be \
                     removed, and only a plan against the tenant shows who they are"
                ),
            )),
            _ => {}
        }
    }
    notices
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

fn only_in(these: &Patterns, those: &Patterns) -> Vec<String> {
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
