//! Edits to `members` and `users` that change what the files enforce, and make no call.
//!
//! A list is *exact*, or else *unmanaged*: left out, or written with `include` and `exclude`. On
//! Core, a role's list is unmanaged too if an unmanaged list of a group feeds it.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::sides::Sides;
use super::{Goal, Notice, Warning};
use crate::access::Item;
use crate::backend;
use crate::model::{Desired, Key, Kind, Labels, Link, List, State, UserList};
use crate::text::shortened;

/// How many people a warning names.
const NAMED: usize = 10;

/// A warning for each list that changes its form, or stops speaking of somebody.
pub fn warnings(sides: &Sides<'_>, labels: &Labels) -> Vec<Notice> {
    let Sides { before, after, .. } = sides;
    let [was_unmanaged, is_unmanaged] =
        [before, after].map(|goal| goal.unmanaged.iter().collect::<FxHashSet<_>>());
    let mut notices = changed_forms(sides, [&was_unmanaged, &is_unmanaged], labels);

    let stays_unmanaged = |link: &&Link| {
        was_unmanaged.contains(&link.owner_key()) && is_unmanaged.contains(&link.owner_key())
    };
    let dropped = no_longer_listed(after, &is_unmanaged);
    for (title, names) in by_record(dropped.iter().filter(stays_unmanaged), &after.state, labels) {
        let message = format!(
            "{title} no longer lists {names}. That revokes nothing, because a list with `include` \
             only adds. To revoke, name a user under `exclude`"
        );
        notices.push(Notice::new(Warning::IncludeDropped, message));
    }
    let admitted = no_longer_excluded(before, after).into_iter().filter(stays_unmanaged);
    for (title, names) in by_record(admitted, &after.state, labels) {
        let message = format!(
            "{title} no longer keeps out {names}, by `exclude` or by an expired entry. If they are \
             in it now or are added later, they stay"
        );
        notices.push(Notice::new(Warning::ExcludeDropped, message));
    }
    notices
}

/// The lists that stop or start being exact.
fn changed_forms(
    Sides { base, before, head, after }: &Sides<'_>,
    [was_unmanaged, is_unmanaged]: [&FxHashSet<&Key>; 2],
    labels: &Labels,
) -> Vec<Notice> {
    let undeclared: FxHashSet<&Key> = after.kept.iter().chain(&after.ignored).collect();
    let [was_left_out, is_left_out] = [base, head].map(|files| records_without_a_list(files));
    let mut notices = Vec::new();
    for (key, now) in after.state.records.iter().filter(|(key, _)| !undeclared.contains(key)) {
        let Some(was) = before.state.records.get(key) else { continue };
        let list = if key.kind == Kind::Role { "users" } else { "members" };
        let title = || now.title(labels);
        let (code, message) = match (was_unmanaged.contains(key), is_unmanaged.contains(key)) {
            (false, true) if is_left_out.contains(&now.into()) => (
                Warning::MembersUnmanaged,
                format!(
                    "`{list}` is removed from {}. That revokes nothing: its {list} stay, managed \
                     elsewhere. To revoke, give the key an empty list",
                    title()
                ),
            ),
            (false, true) => (
                Warning::MembersUnmanaged,
                format!(
                    "{} no longer has an exact list, because of `include` or `exclude`. Its {list} \
                     stay even if the files do not list them. To revoke, name them under `exclude`",
                    title()
                ),
            ),
            (true, false) => {
                let change = match was_left_out.contains(&was.into()) {
                    true => format!("`{list}` is added to {}", title()),
                    false => format!("{} now has an exact list", title()),
                };
                let message = format!(
                    "{change}. Live {list} that it does not list will be removed, and only a plan \
                     against the tenant shows who they are"
                );
                (Warning::MembersManaged, message)
            }
            _ => continue,
        };
        notices.push(Notice::new(code, message));
    }
    notices
}

/// The groups and roles that have no `members` or `users` key, as their back end names them.
fn records_without_a_list(files: &Desired) -> FxHashSet<Item> {
    let names = backend::of(files.backend).in_own_terms(files);
    let is_left_out = |list: UserList<'_>| list.exact.is_none() && list.membership.is_empty();
    let groups = files.groups.iter().filter(|group| is_left_out(group.user_list()));
    let groups = groups.map(|group| (Kind::Group, None, group.name.as_str()));
    // The back end may change a role's list as well as its name, so the files say which have none.
    let roles = files.all_roles().zip(names.all_roles()).filter(|(it, _)| is_left_out(it.users));
    let roles = roles.map(|(_, named)| (Kind::Role, named.application.cloned(), named.name));
    let item =
        |(kind, application, name): (_, _, &str)| Item { kind, application, name: name.into() };
    groups.chain(roles).map(item).collect()
}

/// The links that the base put in an unmanaged list, and that the head neither asks for nor
/// excludes. They stay in the tenant.
fn no_longer_listed(after: &Goal, unmanaged: &FxHashSet<&Key>) -> Vec<Link> {
    let is_carried_over = |link: &Link| {
        matches!(link.list, List::Members | List::Users | List::Groups)
            && unmanaged.contains(&link.owner_key())
            && !after.included.contains(link)
    };
    let mut carried_over: Vec<Link> =
        after.state.links.keys().filter(|link| is_carried_over(link)).cloned().collect();
    if !carried_over.is_empty() {
        // On Core, a group of the head may still give the role.
        let mut declared = after.state.clone();
        declared.links.retain(|link, _| !is_carried_over(link));
        let declared = backend::of(declared.backend).stored_form(&declared);
        carried_over.retain(|link| declared.copies(link) == 0);
    }
    carried_over
}

/// Those whom the base kept out of a list, and of whom the head says nothing.
fn no_longer_excluded<'a>(before: &'a Goal, after: &Goal) -> Vec<&'a Link> {
    let mut links: Vec<&Link> = before.excluded.iter().collect();
    links.retain(|link| !after.excluded.contains(link));
    if !links.is_empty() {
        // On Core, the members of a group are excluded only from holding its roles directly.
        for state in [&before.state, &after.state] {
            let stored = backend::of(state.backend).stored_form(state);
            links.retain(|link| stored.copies(link) == 0);
        }
    }
    links
}

/// The title of each link's owner, with the names of those whom its links lead to.
fn by_record<'a>(
    links: impl Iterator<Item = &'a Link>,
    state: &State,
    labels: &Labels,
) -> Vec<(String, String)> {
    let mut names = BTreeMap::<String, BTreeSet<String>>::new();
    for link in links {
        let title = state.records[&link.owner_key()].title(labels);
        names.entry(title).or_default().insert(state.end_label(link, labels));
    }
    names.into_iter().map(|(title, names)| (title, shortened(names, NAMED))).collect()
}
