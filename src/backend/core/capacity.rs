//! Core's limits on how many of a thing there may be, at the end of an apply and all through it.

pub mod fullness;

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::limits::{
    PERMISSIONS_PER_ROLE, ROLES, ROLES_OVER_GROUPS, ROLES_PER_GROUP, ROLES_PER_USER, SCOPES_PER_API,
};
use crate::backend::{Edit, EditId, Edits, Transition};
use crate::model::{ApplicationId, End, Key, Kind, Labels, Link, List, Record, RecordId, State};

/// Something that can hold only so many records or links.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Container<'a> {
    Tenant,
    Api(&'a ApplicationId),
    Role(&'a RecordId),
    /// A user or a provisioned group.
    Holder(&'a End),
}

impl<'a> Container<'a> {
    fn of_record(record: &'a Record) -> Self {
        record.application.as_ref().map_or(Self::Tenant, Self::Api)
    }

    fn of_link(link: &'a Link) -> Self {
        if link.list == List::Permissions {
            Self::Role(&link.owner)
        } else {
            Self::Holder(&link.to)
        }
    }

    /// The limit, and what it counts.
    fn limit(self) -> (usize, &'static str) {
        match self {
            Self::Tenant => (ROLES, "roles"),
            Self::Api(_) => (SCOPES_PER_API, "scopes"),
            Self::Role(_) => (PERMISSIONS_PER_ROLE, "permissions"),
            Self::Holder(End::User(_)) => (ROLES_PER_USER, "roles"),
            Self::Holder(_) => (ROLES_PER_GROUP, "roles"),
        }
    }

    fn title(self, state: &State, labels: &Labels) -> String {
        match self {
            Self::Tenant => "the tenant".to_owned(),
            Self::Api(id) => format!("the API {}", labels.application(id)),
            Self::Role(id) | Self::Holder(End::Record(id)) => {
                let role = state.records.get(&Key { kind: Kind::Role, id: id.clone() });
                role.map_or_else(|| id.to_string(), |role| role.title(labels))
            }
            Self::Holder(End::User(user)) => format!("user {}", labels.user(user)),
            Self::Holder(End::IdpGroup(group)) => format!("the provisioned group {group}"),
        }
    }
}

fn counts(state: &State) -> FxHashMap<Container<'_>, usize> {
    let mut counts = FxHashMap::default();
    let of_records = state.records.values().map(Container::of_record);
    for container in of_records.chain(state.links.keys().map(Container::of_link)) {
        *counts.entry(container).or_default() += 1;
    }
    counts
}

fn roles_of_groups(state: &State) -> FxHashSet<&RecordId> {
    state.links.keys().filter(|link| link.list == List::Groups).map(|link| &link.owner).collect()
}

/// A sentence for each limit that the goal is over. Auth0 can raise a tenant's limits, so what is
/// already over one passes as long as it does not grow.
pub fn over_limits(live: &State, goal: &State, labels: &Labels) -> Vec<String> {
    let mut over = Vec::from_iter(counts(goal).into_iter().filter(|(it, n)| *n > it.limit().0));
    if !over.is_empty() {
        let before = counts(live);
        over.retain(|(container, count)| before.get(container).is_none_or(|was| count > was));
    }
    let sentence = |(container, count): (Container<'_>, usize)| {
        let (title, (limit, what)) = (container.title(goal, labels), container.limit());
        format!("{title} would hold {count} {what}; Core allows {limit} {what}")
    };
    let mut sentences: BTreeSet<String> = over.into_iter().map(sentence).collect();
    let [was, count] = [live, goal].map(|state| roles_of_groups(state).len());
    if count > ROLES_OVER_GROUPS.max(was) {
        sentences.insert(format!(
            "provisioned groups would hold {count} different roles; Core allows \
             {ROLES_OVER_GROUPS} roles"
        ));
    }
    sentences.into_iter().collect()
}

/// Pairs of an addition that would pass a limit and the removal that makes room for it.
pub fn making_room(change: Transition<'_>, edits: &Edits) -> Vec<(EditId, EditId)> {
    let Transition { live, goal, .. } = change;
    let mut turnover = FxHashMap::<Container<'_>, (Vec<EditId>, Vec<EditId>)>::default();
    for (id, edit) in edits.iter() {
        let (container, is_addition) = match edit {
            Edit::Create(key) => (Container::of_record(&goal.records[key]), true),
            Edit::Delete(key) => (Container::of_record(&live.records[key]), false),
            Edit::Add(link) => (Container::of_link(link), true),
            Edit::Remove { link, .. } => (Container::of_link(link), false),
            Edit::Update(_) => continue,
        };
        let (additions, removals) = turnover.entry(container).or_default();
        if is_addition { additions } else { removals }.push(id);
    }
    turnover.retain(|_, (additions, removals)| !additions.is_empty() && !removals.is_empty());
    let mut pairs = room_among_groups(change, edits);
    if turnover.is_empty() {
        return pairs;
    }
    let (before, mut permissions) = (counts(live), None);
    for (container, (additions, mut removals)) in turnover {
        let room = container.limit().0.saturating_sub(before.get(&container).map_or(0, |n| *n));
        if additions.len() <= room {
            continue;
        }
        if let Container::Holder(holder) = container {
            let permissions = permissions.get_or_insert_with(|| RolePermissions::of(change));
            let needed = permissions.only_from_changing_roles(holder, live, goal);
            removals.sort_by_key(|&id| permissions.gives_any(&edits[id].record().id, &needed));
        }
        pairs.extend(additions.into_iter().skip(room).zip(removals));
    }
    pairs
}

/// A role counts against the limit over all groups from its first group to its last.
fn room_among_groups(change: Transition<'_>, edits: &Edits) -> Vec<(EditId, EditId)> {
    let [before, after] = [change.live, change.goal].map(roles_of_groups);
    let room = ROLES_OVER_GROUPS.saturating_sub(before.len());
    let only_in = |these: &FxHashSet<&RecordId>, others: &FxHashSet<&RecordId>| {
        these.difference(others).map(|&role| role.clone()).collect::<BTreeSet<_>>()
    };
    let edits_of = |role: &RecordId| -> Vec<EditId> {
        let is_of_role = |link: &Link| link.list == List::Groups && link.owner == *role;
        edits
            .iter()
            .filter(|(_, edit)| edit.link().is_some_and(is_of_role))
            .map(|it| it.0)
            .collect()
    };
    let mut pairs = Vec::new();
    for (coming, going) in only_in(&after, &before).iter().skip(room).zip(only_in(&before, &after))
    {
        let removals = edits_of(&going);
        for addition in edits_of(coming) {
            pairs.extend(removals.iter().map(|&removal| (addition, removal)));
        }
    }
    pairs
}

/// Helps to choose, among the roles that a holder gives up, one that can go first without a gap.
struct RolePermissions<'a> {
    before: FxHashMap<&'a RecordId, Vec<&'a End>>,
    after: FxHashMap<&'a RecordId, Vec<&'a End>>,
}

impl<'a> RolePermissions<'a> {
    fn of(change: Transition<'a>) -> Self {
        let [before, after] = [change.live, change.goal].map(|state| {
            let mut by_role = FxHashMap::<_, Vec<_>>::default();
            for link in state.links.keys().filter(|link| link.list == List::Permissions) {
                by_role.entry(&link.owner).or_default().push(&link.to);
            }
            by_role
        });
        Self { before, after }
    }

    /// The permissions that the holder ends up with through new roles alone.
    fn only_from_changing_roles(
        &self,
        holder: &End,
        live: &State,
        goal: &State,
    ) -> FxHashSet<&'a End> {
        let list = if matches!(holder, End::User(_)) { List::Users } else { List::Groups };
        let (mut from_new, mut from_staying) = (FxHashSet::default(), FxHashSet::default());
        for (role, permissions) in &self.after {
            let link = Link::new(list, role, holder.clone());
            match (live.copies(&link), goal.copies(&link)) {
                (_, 0) => {}
                (0, _) => from_new.extend(permissions.iter().copied()),
                _ => from_staying.extend(permissions.iter().copied()),
            }
        }
        &from_new - &from_staying
    }

    fn gives_any(&self, role: &RecordId, permissions: &FxHashSet<&End>) -> bool {
        self.before.get(role).into_iter().flatten().any(|it| permissions.contains(it))
    }
}
