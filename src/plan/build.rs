//! Puts a plan together.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::changes::changes;
use super::kept::{kept, sorted_records};
use super::order::{WorkBound, order};
use super::people::added_users;
use super::steps::{append_harmless, steps};
use super::terms::terms_acted_on;
use super::{
    Action, Allow, Change, FORMAT_VERSION, Goal, Notice, Plan, PlanError, Summary, Warning, guards,
    stale_pattern,
};
use crate::access::{self, AccessDiff, Closures, Graph, Item, Side, UnknownHolders};
use crate::backend::{self, Caution, HeldBack, Leeway, Projection, Transition};
use crate::model::{Desired, Key, Labels, State};
use crate::parallel::both;

impl Plan {
    /// The plan that takes a tenant to the goal, under the settings and checks of `rules`.
    pub fn new(live: &State, goal: Goal, rules: &Desired, allow: Allow) -> Result<Self, PlanError> {
        let context = Context { shown: rules.labels(), ..Context::default() };
        build(live, goal, rules, allow, &context)
    }
}

/// What a plan depends on beside the tenant and the files. Most of it comes from a comparison with
/// an earlier version of the files.
#[derive(Default)]
pub struct Context {
    /// The labels for people to read. Patterns and placeholders use those of the rules.
    pub shown: Labels,
    /// The labels of the earlier files.
    pub base: Option<Labels>,
    pub unknown: UnknownHolders,
    pub bound: WorkBound,
}

/// Works out the access diff, the calls and the objections for going from `tenant` to the goal.
/// `tenant` is what was read, or the state that the earlier files give.
pub fn build(
    tenant: &State,
    goal: Goal,
    rules: &Desired,
    allow: Allow,
    context: &Context,
) -> Result<Plan, PlanError> {
    let (backend, labels, shown) = (backend::of(tenant.backend), rules.labels(), &context.shown);
    let live = &*backend.stored_form(tenant);
    let undeclared = goal.kept.iter().chain(&goal.ignored).cloned().collect();
    let leeway = Leeway { ignored: &goal.ignored, undeclared: &undeclared, allow_gap: allow.gap };
    let projection = backend.project(live, &goal.state, leeway, &labels);
    let (reachable, successors) = (&projection.reachable, &projection.successors);
    let with_successors = projection.with_successors();
    let stored = with_successors.as_ref().unwrap_or(reachable);
    let change =
        Transition { live, goal: stored, undeclared: &undeclared, successors, labels: shown };

    // The order is found on what the server stores. People read about the groups of the files,
    // which takes a second graph where the server stores none.
    let stored_graph = Arc::new(Graph::between(live, stored, successors, shown));
    let stored_closures = closures(&stored_graph);
    let explained = explained_graph(tenant, &goal.state, change);
    let explained_closures = explained.as_ref().map(|graph| closures(graph));
    let graph = explained.as_ref().unwrap_or(&stored_graph);
    let [before, after] = explained_closures.as_ref().unwrap_or(&stored_closures);
    let ((access, changes), order) = both(
        || {
            let access = AccessDiff::new(graph, [before, after], &context.unknown);
            (access, changes(live, reachable, shown))
        },
        || order(backend, change, &stored_graph, stored_closures.each_ref(), context.bound),
    );

    let mut refusals = Vec::from_iter(guards::over_limits(&projection.over_limits));
    let (mut steps, gaps) = match order {
        Ok(order) => (steps(backend, change, &order, &stored_graph), order.gaps),
        Err(stuck) => {
            let record = |key: &Key| stored.records.get(key).or(live.records.get(key));
            let records = stuck.iter().filter_map(record).collect();
            refusals.push(guards::no_safe_order(records, &labels));
            <_>::default()
        }
    };
    append_harmless(&mut steps, backend.empty_applications(&goal.applications, change), change);
    let settings = &rules.settings;
    refusals.extend(guards::protect(live, reachable, settings, &labels)?);
    refusals.extend(stale_pattern::guard(
        live,
        reachable,
        settings,
        &labels,
        context.base.as_ref(),
    )?);
    if !allow.removals {
        refusals.extend(guards::max_removals(live, reachable, &goal, settings.max_removals));
    }
    if !allow.gap && !gaps.is_empty() {
        refusals.push(guards::gap());
    }
    let not_revoked = not_revoked(&projection, shown);
    // If Bob cannot be taken out of a group, a role that the group gains would reach him too.
    if let Some((subject, item)) = access.gain_among_losses(&not_revoked) {
        refusals.push(guards::excess_from_held_back(subject, item));
    }
    refusals.extend(guards::body_size(&steps, backend.limits().body_bytes));

    let checks = &backend.in_own_terms(rules).checks;
    let actual_names = actual_names(live, &goal.state, reachable);
    let unlisted = [context.unknown.unlisted_people.clone(), live.roles_with_unseen_holders()];
    let summary = summary(&changes, steps.len(), &access);
    let terms = terms_acted_on(&goal, [live, reachable], graph, after);
    let mut warnings = goal.warnings;
    warnings.extend(backend_notices(&projection, &summary));
    Ok(Plan {
        format_version: FORMAT_VERSION,
        backend: tenant.backend,
        environment: rules.environment.clone(),
        base: None,
        tenant_read: true,
        summary,
        refusals,
        checks: access::judge(checks, graph, &unlisted.concat(), &actual_names, shown),
        warnings,
        changes,
        steps,
        access,
        unknown_access: Vec::new(),
        expiry_changes: Vec::new(),
        terms,
        not_revoked,
        gaps: AccessDiff::of_losses(&stored_graph, gaps),
        kept: kept(&goal.kept, reachable, graph, after),
        unmanaged: sorted_records(&goal.unmanaged, reachable).into_iter().map(Item::from).collect(),
        has_partial_lists: !goal.included.is_empty() || !goal.excluded.is_empty(),
        added_users: added_users(live, reachable),
        looked_up: Vec::new(),
        labels: shown.clone(),
    })
}

fn closures(graph: &Graph) -> [Closures<'_>; 2] {
    both(|| Closures::new(graph, Side::Before), || Closures::new(graph, Side::After)).into()
}

/// The change with the files' groups put in. Nothing if that is just what the server stores.
fn explained_graph(tenant: &State, files: &State, change: Transition<'_>) -> Option<Arc<Graph>> {
    let backend = backend::of(tenant.backend);
    let before = match tenant.core.is_from_files {
        true => Cow::Borrowed(tenant),
        false => backend.explain(tenant, files),
    };
    let after = backend.explain(change.goal, files);
    let is_as_stored = std::ptr::eq(&*before, change.live) && std::ptr::eq(&*after, change.goal);
    (!is_as_stored)
        .then(|| Arc::new(Graph::between(&before, &after, change.successors, change.labels)))
}

/// The name that each record ends up with, by the name that the checks use for it. They differ
/// where a rename is held back, or is undone by a rollback.
fn actual_names(live: &State, wanted: &State, reachable: &State) -> FxHashMap<Item, Item> {
    let mut names = renamed_items(live, wanted);
    for (new, old) in renamed_items(live, reachable) {
        names.remove(&new);
        names.insert(old, new);
    }
    names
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
fn not_revoked(projection: &Projection, labels: &Labels) -> AccessDiff {
    let Some(HeldBack { wanted, .. }) = &projection.held_back else { return AccessDiff::default() };
    let graph = Graph::between(&projection.reachable, wanted, &<_>::default(), labels);
    AccessDiff::losses_of_logins(&Arc::new(graph))
}

fn summary(changes: &[Change], calls: usize, access: &AccessDiff) -> Summary {
    let number_of = |action| changes.iter().filter(|change| change.action == action).count();
    let [users_gaining, users_losing] = access.users_affected();
    Summary {
        create: number_of(Action::Create),
        update: number_of(Action::Update),
        delete: number_of(Action::Delete),
        calls,
        changes_rights: access.changes_rights(),
        users_gaining,
        users_losing,
    }
}

fn backend_notices(projection: &Projection, summary: &Summary) -> Vec<Notice> {
    let held_back = projection.held_back.iter().flat_map(|held_back| &held_back.messages);
    let cautions = projection.cautions.iter().filter_map(|(caution, message)| {
        let code = match caution {
            Caution::Storage => Warning::Storage,
            Caution::RbacOff => Warning::RbacOff,
            Caution::Unmanaged => Warning::NotEnforced,
            // Where the review shows that rights change, it need not warn that they may.
            Caution::UnseenHolders if summary.changes_rights => return None,
            Caution::UnseenHolders | Caution::UnseenGroups => Warning::Unseen,
        };
        Some((code, message))
    });
    let notices = held_back.map(|message| (Warning::HeldBack, message)).chain(cautions);
    notices.map(|(code, message)| Notice::new(code, message.clone())).collect()
}
