//! Removing one user from a group or a role, or from all of them.

mod live_lists;
mod remaining;

use std::collections::BTreeSet;

pub use remaining::Kept;

use super::draft::{Draft, EditError, Environment};
use super::editor::{Editor, Reach};
use super::outline::{Listing, Outline, RecordName};
use super::target;
use crate::model::State;
use live_lists::{LiveLists, lists_behind};

#[derive(Default)]
pub struct Revocation {
    /// The entries that have no safe edit.
    pub left: Vec<String>,
    /// Access that the files cannot take away, or may not know of.
    pub warnings: Vec<String>,
    /// What the user still gets in each environment, of all that was to be taken away.
    pub kept: Vec<(Environment, Vec<Kept>)>,
}

/// Removes `user` from `target`, or without one from everything in every environment. `live` is the
/// tenant of the first chosen environment.
pub fn revoke(
    draft: &mut Draft,
    user: &str,
    target: Option<&str>,
    live: Option<&State>,
) -> Result<Revocation, EditError> {
    let target = target.map(|name| target::find(draft, name)).transpose()?;
    let (environments, reach) = match target {
        Some(_) => (draft.chosen(), target::reach(draft)),
        None => (draft.loadable(), Reach::Shared),
    };
    let first = draft.before(&environments[0]);
    let live = live.map(|live| LiveLists::of(live, &first, user)).transpose()?;
    let is_known = first.people.contains_key(user) || user.contains('|') || {
        let is_listed = |it: &Environment| {
            Outline::of(&draft.before(it))
                .records
                .values()
                .any(|it| it.users.contains_key(&user.into()))
        };
        environments.iter().any(is_listed)
            || live.as_ref().is_some_and(|it| !it.declared.is_empty())
    };
    if !is_known {
        return Err(target::unknown_user(user, first.people.keys()));
    }

    let steps = environments.iter().enumerate().map(|(position, environment)| {
        let live = live.as_ref().filter(|_| position == 0);
        (environment, Step { user, target: target.as_ref(), live, reach })
    });
    let mut revocation = Revocation::default();
    for (environment, step) in steps.clone() {
        // What another environment's step has removed still has to be excluded in this one.
        let before = Outline::of(&draft.before(environment));
        revocation.left.extend(draft.edit(environment, |editor| Ok(step.make(editor, &before)))?);
    }
    for (environment, step) in steps {
        let desired = draft.now(environment)?;
        let outline = Outline::of(&desired);
        revocation.warnings.extend(step.warnings(&outline));
        revocation.kept.push((environment.clone(), step.kept(&desired, &outline)?));
    }
    if target.is_none() {
        let unloadable = draft.unloadable();
        revocation.left.extend(unloadable.map(|name| {
            format!("{user} may stay in the environment {name}, whose files do not load")
        }));
    }
    for sentences in [&mut revocation.left, &mut revocation.warnings] {
        let mut seen = BTreeSet::new();
        sentences.retain(|sentence| seen.insert(sentence.clone()));
    }
    Ok(revocation)
}

/// The revocation in one environment.
#[derive(Clone, Copy)]
struct Step<'a> {
    user: &'a str,
    target: Option<&'a RecordName>,
    live: Option<&'a LiveLists>,
    reach: Reach,
}

impl Step<'_> {
    /// Gives a sentence for each entry that has no safe edit.
    fn make(self, editor: &mut Editor, before: &Outline) -> Vec<String> {
        let (id, mut left) = (before.user_id(self.user), Vec::new());
        let in_tenant = self.live.map(|live| lists_behind(&live.declared, before));
        for (record, declaration) in &before.records {
            if self.target.is_some_and(|target| target != record) {
                continue;
            }
            let listing = editor.outline().records[record].users.get(&id);
            if listing.is_some_and(|it| it.is_excluded) {
                continue;
            }
            // Dropping a name from `include` revokes nothing, so only the tenant can say that
            // there is nobody to exclude.
            let may_be_in_tenant = match &in_tenant {
                Some(lists) => lists.contains(record),
                None => self.target.is_some() || declaration.users.contains_key(&id),
            };
            let exclusion = (before.is_managed_elsewhere(record) && may_be_in_tenant)
                .then(|| Listing { is_excluded: true, ..Listing::default() });
            // Another environment's tenant may hold a user whom this one's does not.
            let reach = match (&in_tenant, &exclusion) {
                (Some(_), None) if before.is_managed_elsewhere(record) => Reach::ThisEnvironment,
                _ => self.reach,
            };
            if let Err(blocked) = editor.set_user(record, &id, exclusion, reach) {
                left.push(format!("{} stays in {record}: {blocked}", self.user));
            }
        }
        left
    }
}
