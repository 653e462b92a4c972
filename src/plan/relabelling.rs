//! Names that stand for another id than they did, such as `ada` pointed at another account.

use std::collections::BTreeMap;
use std::fmt::Display;

use super::{Notice, Warning};
use crate::model::{ApplicationId, Desired, Labels, UserId};

/// The labels for a review of two versions of the files, and a warning for each that has moved.
///
/// An id that only `base` names keeps its label. A label that has moved is shown with the id on
/// both sides, in brackets after the label.
pub fn labels_for_both(base: &Desired, head: &Desired) -> (Labels, Vec<Notice>) {
    let (mut labels, now) = (base.labels(), head.labels());
    labels.applications.extend(now.applications);
    labels.people.extend(now.people);

    let mut warnings = Vec::new();
    let aliases = |files: &Desired| -> BTreeMap<String, ApplicationId> {
        files.applications.iter().map(|it| (it.alias.clone(), it.id.clone())).collect()
    };
    let (was, now) = (aliases(base), aliases(head));
    warnings.extend(show_ids("application", &was, &now, &mut labels.applications));
    let people: [&BTreeMap<String, UserId>; 2] = [&base.people, &head.people];
    warnings.extend(show_ids("person", people[0], people[1], &mut labels.people));
    (labels, warnings)
}

fn show_ids<Id: Clone + Display + Ord>(
    noun: &str,
    was: &BTreeMap<String, Id>,
    now: &BTreeMap<String, Id>,
    labels: &mut BTreeMap<Id, String>,
) -> Vec<Notice> {
    let pairs = was.iter().filter_map(|(name, old)| Some((name, old, now.get(name)?)));
    let mut warnings = Vec::new();
    for (name, old, new) in pairs.filter(|(_, old, new)| old != new) {
        for id in [old, new] {
            let suffix = format!(" ({id})");
            if let Some(label) = labels.get_mut(id).filter(|label| !label.ends_with(&suffix)) {
                *label += &suffix;
            }
        }
        let message = format!("the {noun} {name} now stands for {new}, and stood for {old}");
        warnings.push(Notice::new(Warning::LabelMoved, message));
    }
    warnings
}
