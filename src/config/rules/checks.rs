//! The references of checks. Whether a check holds is for `access` to judge.

use super::references::Resolver;
use crate::config::declared::{self, Held, Rule, Subject};
use crate::config::diagnostic::quoted;
use crate::config::{Code, Diagnostic, Place};
use crate::model::{Check, CheckRule, CheckSubject};

/// The check and its place, if all that it names exists in the chosen environment.
pub fn build<'a>(
    check: &declared::Check<'a>,
    resolver: &mut Resolver<'a>,
) -> Option<(Check, Place)> {
    resolver.last_absent = None;
    let rule = rule(check, resolver)?;
    let name = check.name.to_string();
    if let Some(absent) = resolver.last_absent.take() {
        if has_something_to_test(&rule) {
            let message = format!("the check {} is not made", quoted(&name));
            resolver.found.push(
                Diagnostic::new(Code::CheckSkipped, message)
                    .at(absent.span, "this exists only in other environments")
                    .help("to keep the rest of it in force, write a second check without this"),
            );
        }
        return None;
    }
    let place = check.name.span.place();
    Some((Check { name, place: place.to_string(), rule }, place))
}

fn rule<'a>(check: &declared::Check<'a>, resolver: &mut Resolver<'a>) -> Option<CheckRule> {
    Some(match &check.rule {
        Rule::Access { subject, can, cannot } => {
            let [can, cannot] = [can, cannot].map(|list| resolver.list(list, Resolver::permission));
            let subject = match subject {
                Subject::Group(name) => CheckSubject::Group(resolver.group(name)?),
                Subject::User(name) => CheckSubject::User(resolver.user(name)?),
            };
            CheckRule::Access { subject, can, cannot }
        }
        Rule::OnlyThrough { held, groups } => {
            let groups = resolver.list(groups, Resolver::group);
            match held {
                Held::Permission(name) => {
                    CheckRule::OnlyThrough { permission: resolver.permission(name)?, groups }
                }
                Held::Role(name) => {
                    CheckRule::RoleOnlyThrough { role: resolver.role(name)?, groups }
                }
            }
        }
        Rule::Exclusive { permissions } => {
            if let [first, rest @ ..] = permissions.as_slice()
                && !rest.is_empty()
                && rest.iter().all(|other| other.value == first.value)
            {
                resolver.found.push(
                    Diagnostic::new(Code::InvalidCheck, "this check can never fail")
                        .at(check.name.span, "it names only one permission")
                        .help("list two or more different permissions in `exclusive`"),
                );
            }
            CheckRule::Exclusive { permissions: resolver.list(permissions, Resolver::permission) }
        }
        Rule::AtLeast { held: Held::Permission(name), users } => {
            CheckRule::AtLeast { permission: resolver.permission(name)?, users: *users }
        }
        Rule::AtLeast { held: Held::Role(name), users } => {
            CheckRule::RoleAtLeast { role: resolver.role(name)?, users: *users }
        }
    })
}

/// Whether a rule could still fail with only the names that are left in its lists. Its author
/// probably expects it to be in force then.
fn has_something_to_test(rule: &CheckRule) -> bool {
    match rule {
        CheckRule::Access { can, cannot, .. } => !can.is_empty() || !cannot.is_empty(),
        CheckRule::Exclusive { permissions } => permissions.len() > 1,
        _ => true,
    }
}
