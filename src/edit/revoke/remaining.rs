//! What a user keeps after a revocation, and what the files cannot take away.

use std::collections::BTreeSet;

use super::Step;
use super::live_lists::LiveLists;
use crate::access::{Graph, Login};
use crate::edit::draft::EditError;
use crate::edit::outline::{Outline, RecordName};
use crate::model::{BackendKind, Desired, End, Kind, Link, List, Record, UserId};
use crate::plan::Goal;
use crate::text::{count, shortened};

/// How many records or mappings one warning names.
const MOST_NAMED: usize = 5;

/// A group, a role or a permission that the user still gets, and how.
#[derive(PartialEq)]
pub struct Kept {
    pub kind: Kind,
    pub label: String,
    pub chain: Vec<String>,
}

impl Step<'_> {
    /// The records that were to be taken away, and those through which a user could get one.
    fn scope<'o>(&'o self, outline: &'o Outline) -> [BTreeSet<&'o RecordName>; 2] {
        let Some(target) = self.target else {
            return [outline.records.keys().collect(), outline.records.keys().collect()];
        };
        let flow = outline.flow();
        [flow.given_by(target), flow.givers_of(target)]
    }

    pub(super) fn warnings(&self, outline: &Outline) -> Vec<String> {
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

    pub(super) fn kept(
        &self,
        desired: &Desired,
        outline: &Outline,
    ) -> Result<Vec<Kept>, EditError> {
        let (user, labels) = (outline.user_id(self.user), desired.labels());
        let mut state = Goal::offline(desired)?.state;
        let live = self.live.iter().flat_map(|live| &live.declared);
        for record in live.filter(|it| stays_in(it, &user, outline)) {
            let is_it = |it: &&Record| {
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
