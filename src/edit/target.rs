//! The group or role that `grant` or `revoke` is given.

use std::collections::BTreeSet;

use super::draft::{Draft, EditError};
use super::editor::Reach;
use super::outline::RecordName;
use crate::model::Kind;
use crate::text::nearest;

/// Finds it in the chosen environments. `group:NAME` and `role:NAME` tell namesakes apart.
pub fn find(draft: &Draft, name: &str) -> Result<RecordName, EditError> {
    let mut records = BTreeSet::new();
    for desired in draft.chosen().iter().map(|environment| draft.before(environment)) {
        let labels = desired.labels();
        let roles = desired.all_roles().map(|it| (Kind::Role, it.application, it.name));
        let groups = desired.groups.iter().map(|it| (Kind::Group, None, it.name.as_str()));
        let all = roles.chain(groups);
        records.extend(all.map(|(kind, owner, name)| RecordName::new(kind, owner, name, &labels)));
    }
    let is_named = |it: &&RecordName| {
        it.reference() == name || format!("{}:{}", it.kind, it.reference()) == name
    };
    match records.iter().filter(is_named).collect::<Vec<_>>()[..] {
        [record] => Ok(record.clone()),
        [] => {
            let references: Vec<String> = records.iter().map(RecordName::reference).collect();
            let same_name = records.iter().find(|it| it.name == name).map(RecordName::reference);
            let near =
                same_name.as_deref().or_else(|| nearest(name, references.iter().map(|it| &**it)));
            let help = match near {
                Some(near) => format!("did you mean {near}?"),
                None => "give a group's name, or a role as ALIAS/NAME".to_owned(),
            };
            Err(EditError::request(format!("the files declare no group or role {name}"), help))
        }
        _ => Err(EditError::request(
            format!("{name} is both a group and a role"),
            format!("write group:{name} or role:{name}"),
        )),
    }
}

/// With `--env`, a change is for that environment alone.
pub fn reach(draft: &Draft) -> Reach {
    if draft.selection().environment.is_some() { Reach::ThisEnvironment } else { Reach::Shared }
}

/// The error for a name that is neither in `people` nor like an id.
pub fn unknown_user<'a>(name: &str, people: impl IntoIterator<Item = &'a String>) -> EditError {
    let help = match nearest(name, people.into_iter().map(String::as_str)) {
        Some(near) => format!("did you mean {near}?"),
        None => {
            "give a name from `people`, an email address, or an id such as auth0|64f1c0de".into()
        }
    };
    EditError::request(format!("{name} is not in `people`, and is unlike a user id"), help)
}
