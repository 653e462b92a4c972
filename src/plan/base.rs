//! Plans that are compared with an earlier version of the files, which is called the base. The
//! files under review are the head.

use std::collections::BTreeSet;

use super::build::{Context, build};
use super::changes::mark_drift;
use super::expiry::{ExpiryChange, expiry_changes};
use super::loosening::loosenings;
use super::relabelling::labels_for_both;
use super::sides::Sides;
use super::unknown_access::through_unseen_mappings;
use super::{Allow, Goal, Notice, Plan, PlanError, Warning};
use crate::model::{Desired, State};
use crate::text::shortened;

/// How many people, and how many items, a warning names.
const NAMED: usize = 10;

impl Plan {
    /// The plan for any tenant that fits the `base` files, which people know as `name`.
    pub fn offline(
        base: &Desired,
        name: &str,
        head: &Desired,
        allow: Allow,
    ) -> Result<Self, PlanError> {
        let nothing = Desired { backend: head.backend, ..Desired::default() };
        let applied = on_same_backend(base, head).unwrap_or(&nothing);
        let before = Goal::offline(applied)?;
        let after = Goal::of_files(&before.state, head)?;
        let sides = Sides { base: applied, before: &before, head, after: &after };
        let (shown, mut warnings) = labels_for_both(base, head);
        warnings.extend(loosenings(&Sides { base, ..sides }, &shown));
        let (mut unknown_access, moved) = (sides.unknown_access(&shown)?, sides.moved_members());
        let expiry = expiry_changes(&before, &after, &shown);
        let context = Context {
            shown,
            base: Some(base.labels()),
            unknown: sides.unknown_holders(),
            ..Context::default()
        };

        let mut plan = build(&before.state, after, head, allow, &context)?;
        unknown_access.extend(through_unseen_mappings(moved, &plan.access, &plan.labels));
        plan.unknown_access = unknown_access;
        plan.tenant_read = false;
        Ok(plan.compared_with(name, warnings, expiry))
    }

    /// The plan that takes a tenant to the `head` files. It warns of what they loosen, and marks as
    /// drift whatever the `base` files would change too.
    pub fn with_base(
        live: &State,
        base: &Desired,
        name: &str,
        head: &Desired,
        allow: Allow,
    ) -> Result<Self, PlanError> {
        let applied = on_same_backend(base, head);
        let before = applied.map(Goal::offline).transpose()?.unwrap_or_default();
        let after = Goal::of_files(&before.state, head)?;
        let (shown, mut warnings) = labels_for_both(base, head);
        warnings.extend(loosenings(&Sides { base, before: &before, head, after: &after }, &shown));

        let goal = Goal::of_files(live, head)?;
        // A base that cannot be applied to this tenant would undo nothing, so none of it is drift.
        let goal_of_base = applied.and_then(|base| Goal::of_files(live, base).ok());
        // Only the tenant shows that a user who is included with an `until` was a member for good.
        let expiry = match &goal_of_base {
            Some(goal_of_base) => expiry_changes(goal_of_base, &goal, &shown),
            None => expiry_changes(&before, &after, &shown),
        };
        let context = Context { shown, base: Some(base.labels()), ..Context::default() };
        let mut plan = build(live, goal, head, allow, &context)?;
        if let Some(Ok(of_base)) = goal_of_base.map(|it| build(live, it, base, allow, &context)) {
            mark_drift(&mut plan.changes, &of_base.changes);
            warnings.extend(adopted_drift(&plan, &of_base));
        }
        Ok(plan.compared_with(name, warnings, expiry))
    }

    fn compared_with(
        mut self,
        base: &str,
        warnings: Vec<Notice>,
        expiry: Vec<ExpiryChange>,
    ) -> Self {
        self.base = Some(base.to_owned());
        self.warnings.splice(0..0, warnings);
        self.summary.changes_rights |= expiry.iter().any(ExpiryChange::concerns_rights);
        self.expiry_changes = expiry;
        self
    }
}

/// The base, unless the head moves to another back end. The base gave nothing to that one.
fn on_same_backend<'a>(base: &'a Desired, head: &Desired) -> Option<&'a Desired> {
    (base.backend == head.backend).then_some(base)
}

/// Listing somebody who was added in the dashboard makes no call, but it does give them access.
fn adopted_drift(plan: &Plan, of_base: &Plan) -> Option<Notice> {
    let (people, items): (BTreeSet<_>, BTreeSet<_>) =
        of_base.access.losses_avoided_by(&plan.access).into_iter().unzip();
    (!people.is_empty()).then(|| {
        let message = format!(
            "the tenant gives {} access that the base would take away, and this change lets it \
             stay: {}",
            shortened(people, NAMED),
            shortened(items, NAMED)
        );
        Notice::new(Warning::DriftAdopted, message)
    })
}
