//! Adding one user to a group or a role.

use jiff::{SignedDuration, Timestamp};

use super::draft::{Draft, EditError};
use super::editor::{Blocked, Editor, Reach};
use super::outline::{Listing, RecordName};
use super::target;
use crate::import::slug;
use crate::model::{BackendKind, Desired, Terms, Until, UserId, fold_case};

pub struct Grant {
    /// A name from `people`, or a user id.
    pub user: String,
    /// The id to record under `people`, if `user` is a new name.
    pub new_person: Option<UserId>,
    pub target: String,
    pub terms: Terms,
}

/// Makes the grant in the chosen environments, and gives what the user should be warned of.
pub fn grant(draft: &mut Draft, grant: &Grant) -> Result<Vec<String>, EditError> {
    let (record, reach) = (target::find(draft, &grant.target)?, target::reach(draft));
    let first = draft.before(&draft.chosen()[0]);
    let is_named = grant.new_person.is_some() || first.people.contains_key(&grant.user);
    if !is_named && !grant.user.contains('|') {
        return Err(target::unknown_user(&grant.user, first.people.keys()));
    }
    // A name may stand for another id in each environment, so it is the name that is granted.
    let user = first.labels().user(&grant.user.as_str().into()).to_owned();
    let is_only_for_core = draft.selection().backend.is_none()
        && draft.unloadable().next().is_none()
        && draft.loadable().iter().all(|it| draft.before(it).backend == BackendKind::Core);

    let mut warnings = Vec::new();
    for environment in draft.chosen() {
        draft.edit(&environment, |editor| {
            let step = Step { grant, user: &user, record: &record, reach, is_only_for_core };
            step.make(editor, &mut warnings).map_err(|blocked| {
                let message = format!("{user} cannot be added to {record}: {blocked}");
                EditError::request(message, "make this change by hand")
            })
        })?;
    }
    warnings.dedup();
    Ok(warnings)
}

/// The grant in one environment.
struct Step<'a> {
    grant: &'a Grant,
    user: &'a str,
    record: &'a RecordName,
    reach: Reach,
    is_only_for_core: bool,
}

impl Step<'_> {
    fn make(&self, editor: &mut Editor, warnings: &mut Vec<String>) -> Result<(), Blocked> {
        let Self { grant, user, record, .. } = *self;
        let Some(declaration) = editor.outline().records.get(record) else { return Ok(()) };
        // On Core, `include` would stop the group's roles from being revoked from anybody.
        let has_no_list = !declaration.is_exact && !editor.outline().is_managed_elsewhere(record);
        if has_no_list && self.is_only_for_core {
            editor.start_exact_list(record)?;
        } else if has_no_list {
            warnings.push(format!(
                "{record} gets `include`, as the extension may hold members of it. So on Core its \
                 roles are no longer taken from holders whom the files do not name"
            ));
        }
        if let Some(id) = &grant.new_person
            && !editor.outline().people.contains_key(user)
        {
            editor.add_person(user, id, record)?;
        }
        let id = editor.outline().user_id(user);
        let mut terms = grant.terms.clone();
        match editor.outline().records[record].users.get(&id) {
            Some(old) if old.is_excluded => {
                warnings.push(format!("{user} was excluded from {record}, and no longer is"));
            }
            Some(old) => {
                terms.reason = terms.reason.or(old.terms.reason.clone());
                warnings.extend(match (old.terms.until, terms.until) {
                    (Some(old), None) => {
                        Some(format!("{user} was in {record} until {old}; now there is no end"))
                    }
                    (None, Some(new)) => {
                        Some(format!("{user} was in {record} without an end; now it ends at {new}"))
                    }
                    _ => None,
                });
            }
            None => {}
        }
        editor.set_user(record, &id, Some(Listing { is_excluded: false, terms }), self.reach)
    }
}

/// Reads `--until`: what the files take, or a length of time from `now`, such as `8h` or `14d`.
pub fn until(text: &str, now: Timestamp) -> Result<Until, EditError> {
    let after = |(unit, minutes): (char, i64)| {
        let number = text.strip_suffix(unit)?.parse::<u32>().ok()?;
        let length = SignedDuration::from_mins(i64::from(number) * minutes);
        let end = now.checked_add(length).ok()?;
        Timestamp::from_second(end.as_second()).ok().map(Until::Time)
    };
    let relative = [('m', 1), ('h', 60), ('d', 24 * 60)].into_iter().find_map(after);
    let help = format!("give a length such as 30m, 8h or 14d, or {}", Until::FORMS);
    match relative.or_else(|| text.parse().ok()) {
        Some(until) if !until.has_passed(now) => Ok(until),
        Some(_) => Err(EditError::request(format!("--until {text} has already passed"), help)),
        None => Err(EditError::request(format!("--until {text} is not understood"), help)),
    }
}

/// A free name for `people`: what comes before the `@`, or else the whole address.
pub fn name_for_email(email: &str, desired: &Desired) -> String {
    let is_free = |name: &String| !desired.people.keys().any(|it| fold_case(it) == *name);
    let mailbox = email.split('@').next().and_then(slug);
    mailbox.filter(is_free).unwrap_or_else(|| email.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_length_counts_from_now_to_a_whole_second() {
        let now = "2027-01-31T10:00:00.5Z".parse().unwrap();
        for (text, end) in [
            ("30m", "2027-01-31T10:30:00Z"),
            ("8h", "2027-01-31T18:00:00Z"),
            ("14d", "2027-02-14T10:00:00Z"),
            ("2027-01-31", "2027-01-31"),
        ] {
            assert_eq!(until(text, now).unwrap().to_string(), end);
        }
        for text in ["0h", "-1d", "8", "1.5h", "4000000000d", "2027-01-30", "é", ""] {
            assert!(until(text, now).is_err(), "{text}");
        }
    }
}
