//! Removing one user from a group or a role, or from all of them, and saying what they keep.

use std::collections::BTreeSet;

use super::draft::{Draft, EditError, Environment};
use super::editor::{Editor, Reach};
use super::outline::{Listing, Outline, RecordName};
use super::pull::Pairing;
use super::target;
use crate::access::{Graph, Login};
use crate::model::{BackendKind, Desired, End, Kind, Link, List, State, UserId};
use crate::plan::Goal;
use crate::text::{count, shortened};

/// How many records or mappings one warning names.
const MOST_NAMED: usize = 5;

#[derive(Default)]
pub struct Revocation {
    /// The entries that have no safe edit.
    pub left: Vec<String>,
    /// Access that the files cannot take away, or may not know of.
    pub warnings: Vec<String>,
    /// What the user still gets in each environment, of all that was to be taken away.
    pub kept: Vec<(Environment, Vec<Kept>)>,
}

#[derive(PartialEq)]
pub struct Kept {
    pub kind: Kind,
    pub label: String,
    pub chain: Vec<String>,
}

/// The records whose lists have the user in the tenant.
struct LiveLists {
    declared: BTreeSet<RecordName>,
    /// The titles of those that the files ignore or keep without declaring.
    others: Vec<String>,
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

impl LiveLists {
    fn of(live: &State, desired: &Desired, user: &str) -> Result<Self, EditError> {
        let (pairing, labels) = (Pairing::new(live, desired)?, desired.labels());
        let user = End::User(desired.people.get(user).cloned().unwrap_or_else(|| user.into()));
        let mut lists = Self { declared: BTreeSet::new(), others: Vec::new() };
        for owner in live.links.keys().filter(|link| link.to == user).map(Link::owner_key) {
            match (pairing.declared.get(&owner), pairing.goal.state.records.get(&owner)) {
                (Some(name), _) => drop(lists.declared.insert(name.clone())),
                (None, Some(staying)) => lists.others.push(staying.title(&labels)),
                (None, None) => {}
            }
        }
        Ok(lists)
    }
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

    /// The records that were to be taken away, and those through which a user could get one.
    fn scope<'o>(&'o self, outline: &'o Outline) -> [BTreeSet<&'o RecordName>; 2] {
        let Some(target) = self.target else {
            return [outline.records.keys().collect(), outline.records.keys().collect()];
        };
        let flow = outline.flow();
        [flow.given_by(target), flow.givers_of(target)]
    }

    fn warnings(&self, outline: &Outline) -> Vec<String> {
        let (user, id, mut warnings) = (self.user, outline.user_id(self.user), Vec::new());
        let [taken, givers] = self.scope(outline);
        let givers = givers.iter().filter_map(|it| outline.records.get_key_value(*it));

        let mapped = givers.clone().flat_map(|(group, declaration)| {
            declaration.mappings.iter().map(move |source| format!("{source} to {}", group.name))
        });
        let mapped: Vec<String> = mapped.collect();
        if !mapped.is_empty() {
            warnings.push(format!(
                "access through a mapping can be taken away only at the identity provider. See \
                 whether {user} is in a mapped group: {}",
                shortened(mapped, MOST_NAMED)
            ));
        }
        if let Some(LiveLists { others, .. }) = self.live.filter(|live| !live.others.is_empty()) {
            let others = shortened(others, MOST_NAMED);
            warnings
                .push(format!("{user} stays in records that the files do not declare: {others}"));
        }
        let is_unread = |record: &RecordName| {
            outline.is_managed_elsewhere(record) && !outline.records[record].users.contains_key(&id)
        };
        let unread: Vec<_> =
            givers.filter(|(it, _)| is_unread(it)).map(|(it, _)| it.reference()).collect();
        if self.live.is_none() && !unread.is_empty() {
            warnings.push(format!(
                "{user} may be in {} managed elsewhere, which --live would read: {}",
                count(unread.len(), "list"),
                shortened(unread, MOST_NAMED)
            ));
        }
        if let (Some(target), BackendKind::Core) = (self.target, outline.backend) {
            let flow = outline.flow();
            let is_only_added_to = |role: &&&RecordName| {
                let givers = flow.givers_of(role);
                let excludes = |it: &&RecordName| {
                    outline.records[*it].users.get(&id).is_some_and(|it| it.is_excluded)
                };
                givers.iter().any(|it| is_unread(it)) && !givers.iter().any(excludes)
            };
            let roles =
                taken.iter().filter(|it| it.kind == Kind::Role && outline.records.contains_key(it));
            for role in
                roles.filter(is_only_added_to).filter(|_| !outline.is_managed_elsewhere(target))
            {
                warnings.push(format!(
                    "a list that is managed elsewhere also gives {role}, so on Core only an \
                     `exclude` there takes it from {user}"
                ));
            }
        }
        warnings
    }

    fn kept(&self, desired: &Desired, outline: &Outline) -> Result<Vec<Kept>, EditError> {
        let (user, labels) = (outline.user_id(self.user), desired.labels());
        let mut state = Goal::offline(desired)?.state;
        let live = self.live.iter().flat_map(|live| &live.declared);
        for record in live.filter(|it| stays_in(it, &user, outline)) {
            let is_it = |it: &&crate::model::Record| {
                RecordName::new(it.kind, it.application.as_ref(), &it.name, &labels) == *record
            };
            let Some(owner) = state.records.values().find(is_it) else { continue };
            let list = if record.kind == Kind::Group { List::Members } else { List::Users };
            state.links.insert(Link::new(list, &owner.id, End::User(user.clone())), 1);
        }
        let [taken, _] = self.scope(outline);
        let taken: BTreeSet<_> = taken.iter().map(|it| (it.kind, it.reference())).collect();
        let graph = Graph::of(&state, &labels);
        let holdings = graph.holdings(&Login { user, ..Login::default() });
        let kept = holdings.into_iter().map(|it| Kept {
            kind: it.item.kind,
            label: it.label.to_owned(),
            chain: it.chain.into_iter().map(str::to_owned).collect(),
        });
        Ok(kept.filter(|it| taken.contains(&(it.kind, it.label.clone()))).collect())
    }
}

/// Whether a user who is in the record's live list stays there after an apply.
fn stays_in(record: &RecordName, user: &UserId, outline: &Outline) -> bool {
    outline.is_managed_elsewhere(record) && !outline.records[record].users.contains_key(user)
}

/// The files' lists that may account for the live ones. Core has no groups, so there a role that
/// the user holds may have come through any group that gives it.
fn lists_behind<'a>(
    live: &'a BTreeSet<RecordName>,
    outline: &'a Outline,
) -> BTreeSet<&'a RecordName> {
    if outline.backend == BackendKind::Extension {
        return live.iter().collect();
    }
    let flow = outline.flow();
    live.iter().flat_map(|role| flow.givers_of(role)).collect()
}
