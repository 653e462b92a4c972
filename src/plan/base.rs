//! Plans that are compared with an earlier version of the files, which is called the base.

use super::build::{Context, build};
use super::changes::mark_drift;
use super::loosening::loosenings;
use super::relabelling::labels_for_both;
use super::unknown_access::{Sides, through_unseen_mappings};
use super::{Allow, Goal, Plan, PlanError};
use crate::model::{Desired, State};

impl Plan {
    /// The plan for any tenant that fits the `base` files, which people know as `name`.
    pub fn offline(
        base: &Desired,
        name: &str,
        head: &Desired,
        allow: Allow,
    ) -> Result<Self, PlanError> {
        let before = starting_point(base, head)?;
        let after = Goal::of_files(&before.state, head)?;
        let sides = Sides { base, before: &before, head, after: &after };
        let (shown, mut warnings) = labels_for_both(base, head);
        warnings.extend(loosenings(&sides, &shown));
        let (mut unknown_access, moved) = (sides.unknown_access(&shown)?, sides.moved_members());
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
        plan.base = Some(name.to_owned());
        plan.warnings.splice(0..0, warnings);
        Ok(plan)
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
        let before = starting_point(base, head)?;
        let after = Goal::of_files(&before.state, head)?;
        let (shown, mut warnings) = labels_for_both(base, head);
        warnings.extend(loosenings(&Sides { base, before: &before, head, after: &after }, &shown));
        let context = Context { shown, base: Some(base.labels()), ..Context::default() };

        let mut plan = build(live, Goal::of_files(live, head)?, head, allow, &context)?;
        // A base that cannot be applied to this tenant would undo nothing, so none of it is drift.
        let of_base =
            Goal::of_files(live, base).and_then(|it| build(live, it, base, allow, &context));
        if let Ok(of_base) = of_base
            && base.backend == head.backend
        {
            mark_drift(&mut plan.changes, &of_base.changes);
        }
        plan.base = Some(name.to_owned());
        plan.warnings.splice(0..0, warnings);
        Ok(plan)
    }
}

/// The state that the base gives. It gave nothing to a back end that the head moves to.
fn starting_point(base: &Desired, head: &Desired) -> Result<Goal, PlanError> {
    match base.backend == head.backend {
        true => Goal::offline(base),
        false => Goal::offline(&Desired { backend: head.backend, ..Desired::default() }),
    }
}
