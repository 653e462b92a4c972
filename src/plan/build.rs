//! Puts a plan together.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::changes::changes;
use super::kept::{kept, sorted_records};
use super::order::{WorkBound, order};
use super::people::added_users;
use super::steps::steps;
use super::{
    Action, Allow, FORMAT_VERSION, Goal, Notice, Plan, PlanError, Summary, Warning, guards,
    stale_pattern,
};
use crate::access::{self, AccessDiff, Closures, Graph, Item, Side, UnknownHolders};
use crate::backend::{self, Leeway, Transition};
use crate::model::{Desired, Key, Labels, State};
use crate::parallel::both;

impl Plan {
    /// The plan that takes a tenant to the goal, under the settings and checks of `rules`.
    pub fn new(live: &State, goal: Goal, rules: &Desired, allow: Allow) -> Result<Self, PlanError> {
        let context = Context { shown: rules.labels(), base: None, unknown: <_>::default() };
        build(live, goal, rules, allow, &context)
    }
}

/// What a comparison with an earlier version of the files adds to a plan.
pub struct Context {
    /// The labels for people to read. Patterns and placeholders use those of the rules.
    pub shown: Labels,
    /// The labels of the earlier files.
    pub base: Option<Labels>,
    pub unknown: UnknownHolders,
}

/// Works out the access diff, the calls and the objections for going from `live` to the goal.
pub fn build(
    live: &State,
    goal: Goal,
    rules: &Desired,
    allow: Allow,
    Context { shown, base, unknown }: &Context,
) -> Result<Plan, PlanError> {
    let labels = rules.labels();
    let wanted_names = renamed_items(live, &goal.state);
    let undeclared = goal.kept.iter().chain(&goal.ignored).cloned().collect();
    let leeway = Leeway { ignored: &goal.ignored, undeclared: &undeclared, allow_gap: allow.gap };
    let backend = backend::of(live.backend);
    let projection = backend.project(live, goal.state.clone(), leeway, &labels);
    let (target, held_back) = (&projection.reachable, &projection.held_back);
    // Checks follow a record whose rename is held back, or is undone by a rollback.
    let mut actual_names = wanted_names;
    for (new, old) in renamed_items(live, target) {
        actual_names.remove(&new);
        actual_names.insert(old, new);
    }

    let (with_successors, successors) = (projection.with_successors(), &projection.successors);
    let stored = with_successors.as_ref().unwrap_or(target);
    let change =
        Transition { live, goal: stored, undeclared: &undeclared, successors, labels: shown };
    let graph = Arc::new(Graph::between(live, stored, successors, shown));
    let (before, after) =
        both(|| Closures::new(&graph, Side::Before), || Closures::new(&graph, Side::After));
    let ((access, changes), order) = both(
        || (AccessDiff::new(&graph, [&before, &after], unknown), changes(live, target, shown)),
        || order(backend, change, &graph, [&before, &after], WorkBound::default()),
    );

    let mut refusals = Vec::new();
    let (steps, gaps) = match order {
        Ok(order) => (steps(backend, change, &order, &graph), order.gaps),
        Err(stuck) => {
            let record = |key: &Key| stored.records.get(key).or(live.records.get(key));
            refusals
                .push(guards::no_safe_order(stuck.iter().filter_map(record).collect(), &labels));
            <_>::default()
        }
    };
    refusals.extend(guards::protect(live, target, &rules.settings, &labels)?);
    refusals.extend(stale_pattern::guard(live, target, &rules.settings, &labels, base.as_ref())?);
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
    let not_revoked = match held_back.messages.is_empty() {
        true => AccessDiff::default(),
        false => not_revoked(target, &goal.state, shown),
    };
    // What should have gone must not carry new access to anybody.
    if let Some((subject, item)) = access.gain_among_losses(&not_revoked) {
        refusals.push(guards::excess_from_held_back(subject, item));
    }

    let number_of = |action| changes.iter().filter(|change| change.action == action).count();
    let [users_gaining, users_losing] = access.users_affected();
    let mut warnings = goal.warnings;
    warnings.extend(held_back.messages.iter().map(|it| Notice::new(Warning::HeldBack, it.clone())));
    warnings.extend(
        projection.storage_warning.iter().map(|it| Notice::new(Warning::Storage, it.clone())),
    );
    let mut plan = Plan {
        format_version: FORMAT_VERSION,
        environment: rules.environment.clone(),
        base: None,
        tenant_read: true,
        summary: Summary {
            create: number_of(Action::Create),
            update: number_of(Action::Update),
            delete: number_of(Action::Delete),
            calls: steps.len(),
            changes_rights: access.changes_rights(),
            users_gaining,
            users_losing,
        },
        refusals,
        checks: access::judge(
            &rules.checks,
            &graph,
            &unknown.unlisted_people,
            &actual_names,
            shown,
        ),
        warnings,
        changes,
        steps,
        access,
        unknown_access: Vec::new(),
        not_revoked,
        gaps: AccessDiff::of_losses(&graph, gaps),
        kept: kept(&goal.kept, target, &graph, &after),
        unmanaged: sorted_records(&goal.unmanaged, target).into_iter().map(Item::from).collect(),
        added_users: added_users(live, target),
        looked_up: Vec::new(),
        labels: shown.clone(),
    };
    plan.refusals.extend(guards::body_size(&plan.steps, backend.limits().body_bytes));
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

/// What logins would still lose if the changes that are held back could be made.
fn not_revoked(reachable: &State, wanted: &State, labels: &Labels) -> AccessDiff {
    let graph = Graph::between(reachable, wanted, &<_>::default(), labels);
    AccessDiff::losses_of_logins(&Arc::new(graph))
}
