//! `members` and `users`: each user once, and the entries that have expired.

use jiff::Timestamp;

use super::references::{Resolver, repeated};
use crate::config::declared::{Declared, Member, Users};
use crate::config::diagnostic::quoted;
use crate::config::{Code, Diagnostic, Diagnostics};
use crate::model::{Membership, Until, UserId};

/// The exact list, if the files give one, and what they say besides.
pub fn build<'a>(
    users: Option<&Users<'a>>,
    resolver: &mut Resolver<'a>,
) -> (Option<Vec<UserId>>, Membership) {
    let mut membership = Membership::default();
    let Some(users) = users else {
        return (None, membership);
    };
    let [listed, excluded] = [&users.listed, &users.excluded].map(|list| resolve(list, resolver));
    for (user, exclusion) in &excluded {
        if let Ok(position) = listed.binary_search_by(|(other, _)| other.cmp(user)) {
            let message =
                format!("{} is both included and excluded", quoted(exclusion.user.as_str()));
            resolver.found.push(
                Diagnostic::new(Code::Duplicate, message)
                    .at(exclusion.user.span, "excluded here")
                    .at(listed[position].1.user.span, "included here")
                    .help("remove one of the two"),
            );
        }
    }
    for (user, member) in listed.iter().chain(&excluded) {
        membership.terms.extend(member.terms.as_deref().map(|terms| (user.clone(), terms.clone())));
    }
    let [listed, excluded] =
        [listed, excluded].map(|list| list.into_iter().map(|(user, _)| user).collect());
    if users.is_exact {
        return (Some(listed), membership);
    }
    (None, Membership { is_partial: true, include: listed, exclude: excluded, ..membership })
}

/// Each user with the first entry that names them, sorted.
fn resolve<'m, 'a>(
    members: &'m [Member<'a>],
    resolver: &mut Resolver<'a>,
) -> Vec<(UserId, &'m Member<'a>)> {
    let resolved = members.iter().filter_map(|member| Some((resolver.user(&member.user)?, member)));
    let mut resolved: Vec<_> = resolved.collect();
    resolved.sort_by(|(one, _), (other, _)| one.cmp(other));
    resolved.dedup_by(|(user, again), (earlier, first)| {
        if user == earlier {
            resolver.found.push(listed_twice(first, again));
        }
        user == earlier
    });
    resolved
}

/// With two different ends, a reader of either entry would be misled about when access stops.
fn listed_twice(first: &Member<'_>, again: &Member<'_>) -> Diagnostic {
    if until(first).map(Until::end) == until(again).map(Until::end) {
        return repeated(first.user.span, again.user.span);
    }
    let lasts =
        |member| until(member).map_or("without an end".to_owned(), |it| format!("until {it}"));
    let message = format!("{} is listed twice, with different ends", quoted(again.user.as_str()));
    Diagnostic::new(Code::Duplicate, message)
        .at(again.user.span, lasts(again))
        .at(first.user.span, lasts(first))
        .help("keep the entry that is right")
}

fn until(member: &Member<'_>) -> Option<Until> {
    member.terms.as_ref()?.until
}

/// Warns of each entry whose `until` has passed at `time`.
pub fn warn_of_expired(declared: &Declared<'_>, time: Timestamp, found: &mut Diagnostics) {
    for list in declared.user_lists() {
        for member in &list.listed {
            let Some(until) = until(member).filter(|until| until.has_passed(time)) else {
                continue;
            };
            let (label, help) = if list.is_exact {
                ("counts as absent", "delete the entry, or give it a later `until`")
            } else {
                let help = "delete the entry once an apply has removed the user: \
                            deleting it sooner would leave them in";
                ("counts as excluded", help)
            };
            let user = quoted(member.user.as_str());
            let message = format!("the entry for {user} has expired: it lasted until {until}");
            found.push(
                Diagnostic::new(Code::Expired, message).at(member.user.span, label).help(help),
            );
        }
    }
}
