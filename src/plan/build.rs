//! Puts a plan together.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::changes::changes;
use super::copying::copy_locked_permissions;
use super::hold_back::{Leeway, hold_back};
use super::kept::{kept, sorted_records};
use super::order::order;
use super::steps::steps;
use super::storage_size::storage_size;
use super::{
    Action, Allow, FORMAT_VERSION, Goal, Notice, Plan, PlanError, Summary, Warning, adrift, guards,
};
use crate::access::{self, AccessDiff, Closures, Graph, Item, Side};
use crate::model::{Desired, Key, Labels, Link, State, limits};
use crate::parallel::both;

impl Plan {
    /// The plan that takes a tenant to the goal, under the settings and checks of `rules`.
    pub fn new(live: &State, goal: Goal, rules: &Desired, allow: Allow) -> Result<Self, PlanError> {
        build(live, goal, rules, allow, &[])
    }
}

/// `open` records have members or users that the states do not show.
pub fn build(
    live: &State,
    mut goal: Goal,
    rules: &Desired,
    allow: Allow,
    open: &[Key],
) -> Result<Plan, PlanError> {
    let labels = rules.labels();
    let wanted_names = renamed_items(live, &goal.state);
    let undeclared = goal.kept.iter().chain(&goal.ignored).cloned().collect();
    let leeway = Leeway { ignored: &goal.ignored, undeclared: &undeclared, allow_gap: allow.gap };
    let held_back = hold_back(live, &mut goal.state, leeway, &labels);
    // Checks follow a record whose rename is held back, or is undone by a rollback.
    let mut actual_names = wanted_names;
    for (new, old) in renamed_items(live, &goal.state) {
        actual_names.remove(&new);
        actual_names.insert(old, new);
    }
    let target = &goal.state;

    let (stored, successors) = copy_locked_permissions(live, target, &labels);
    let graph = Arc::new(Graph::between(live, &stored, &successors, &labels));
    let (before, after) =
        both(|| Closures::new(&graph, Side::Before), || Closures::new(&graph, Side::After));
    let ((access, changes), order) = both(
        || (AccessDiff::new(&graph, [&before, &after], open), changes(live, target, &labels)),
        || order(live, &stored, &undeclared, &graph, [&before, &after]),
    );

    let mut refusals = Vec::new();
    let (steps, gaps) = match order {
        Ok(order) => (steps(&order, &graph, live, &stored, &successors, &labels), order.gaps),
        Err(stuck) => {
            let record = |key: &Key| stored.records.get(key).or(live.records.get(key));
            refusals
                .push(guards::no_safe_order(stuck.iter().filter_map(record).collect(), &labels));
            <_>::default()
        }
    };
    refusals.extend(guards::protect(live, target, &rules.settings, &labels)?);
    refusals.extend(adrift::guard(live, target, &rules.settings, &labels)?);
    if !allow.removals {
        refusals.extend(guards::max_removals(
            live,
            target,
            &goal.ignored,
            rules.settings.max_removals,
        ));
    }
    if !allow.gap && !gaps.is_empty() {
        refusals.push(guards::gap());
    }
    refusals.extend(excess_through(&held_back.surviving_links, target, &access, &labels));

    let number_of = |action| changes.iter().filter(|change| change.action == action).count();
    let [users_gaining, users_losing] = access.users_affected();
    let mut warnings = goal.warnings;
    warnings.extend(held_back.warnings.into_iter().chain(storage_warning(target)));
    let mut plan = Plan {
        format_version: FORMAT_VERSION,
        environment: rules.environment.clone(),
        base: None,
        summary: Summary {
            create: number_of(Action::Create),
            update: number_of(Action::Update),
            delete: number_of(Action::Delete),
            calls: steps.len(),
            changes_rights: access.changes_rights(open),
            users_gaining,
            users_losing,
        },
        refusals,
        checks: access::judge(&rules.checks, &graph, open, &actual_names, &labels),
        warnings,
        changes,
        steps,
        access,
        gaps: AccessDiff::of_losses(&graph, gaps),
        kept: kept(&goal.kept, target, &graph, &after),
        unmanaged: sorted_records(&goal.unmanaged, target).into_iter().map(Item::from).collect(),
        labels,
    };
    plan.refusals.extend(guards::body_size(&plan));
    Ok(plan)
}

/// The old name of each renamed record, by its new one.
fn renamed_items(live: &State, goal: &State) -> FxHashMap<Item, Item> {
    let pairs = goal.records.iter().filter_map(|(key, now)| Some((now, live.records.get(key)?)));
    pairs
        .filter(|(now, was)| now.name != was.name)
        .map(|(now, was)| (now.into(), was.into()))
        .collect()
}

/// A link that should have gone must not carry new access to anybody.
fn excess_through(
    surviving: &[Link],
    target: &State,
    access: &AccessDiff,
    labels: &Labels,
) -> Option<guards::Refusal> {
    if surviving.is_empty() || access.is_empty() {
        return None;
    }
    let mut intended = target.clone();
    for link in surviving {
        intended.links.swap_remove(link);
    }
    let graph = Arc::new(Graph::between(&intended, target, &<_>::default(), labels));
    let [before, after] = [Side::Before, Side::After].map(|side| Closures::new(&graph, side));
    let (subject, item) = access.shared_gain(&AccessDiff::new(&graph, [&before, &after], &[]))?;
    Some(guards::excess_from_held_back(subject, item))
}

fn storage_warning(target: &State) -> Option<Notice> {
    let (bytes, limit) = (storage_size(target), limits::STORAGE_WARNING_BYTES);
    (bytes > limit).then(|| {
        let message = format!(
            "the state will take about {bytes} bytes, which is over {limit}. The extension's \
             default storage holds about 500 KB; S3 storage has no cap"
        );
        Notice::new(Warning::Storage, message)
    })
}
