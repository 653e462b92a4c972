//! Guards the records that a pattern meant before it lost its application.
//!
//! `pay/Admin` stops matching when the alias `pay` is removed, renamed or given another id, and
//! `prune` then deletes what it matched.

use std::collections::BTreeSet;

use super::guards::titles;
use super::{Guard, PlanError, Refusal};
use crate::model::{Labels, Matcher, Patterns, Record, Settings, State};
use crate::text::shortened;

pub fn guard(
    live: &State,
    goal: &State,
    settings: &Settings,
    labels: &Labels,
) -> Result<Option<Refusal>, PlanError> {
    let ids = live.records.values().filter_map(|record| record.application.as_ref());
    let in_use: BTreeSet<&str> = ids.flat_map(|id| [id.as_str(), labels.application(id)]).collect();
    // A colon marks the start of an id that is a URL.
    let is_adrift = |application: &str| {
        !in_use.contains(application)
            && Patterns::is_literal(application)
            && !application.contains(':')
    };

    let mut aliases = BTreeSet::new();
    // The second holds what can reach an application that has another alias by now.
    let (mut widened, mut renamed) = (Patterns::default(), Patterns::default());
    for patterns in [&settings.protect, &settings.ignore] {
        let lists = [
            (&patterns.roles, &mut widened.roles, &mut renamed.roles),
            (&patterns.permissions, &mut widened.permissions, &mut renamed.permissions),
        ];
        for (list, widened, renamed) in lists {
            let parts = list.iter().filter_map(|pattern| pattern.split_once('/'));
            for (alias, name) in parts.filter(|(alias, _)| is_adrift(alias)) {
                aliases.insert(alias);
                widened.push(format!("*/{name}"));
                if name != "*" && !labels.applications.values().any(|it| it == alias) {
                    renamed.push(format!("*/{name}"));
                }
            }
        }
        for alias in patterns.applications.iter().filter(|alias| is_adrift(alias)) {
            aliases.insert(alias);
            widened.applications.push("*".to_owned());
        }
    }
    let (widened, renamed) = (Matcher::new(&widened)?, Matcher::new(&renamed)?);
    let is_doubtful = |record: &&Record| {
        let has_alias =
            record.application.as_ref().is_some_and(|id| labels.applications.contains_key(id));
        !goal.records.contains_key(&record.key())
            && if has_alias { &renamed } else { &widened }.covers(record, labels)
    };
    let doubtful: Vec<&Record> = live.records.values().filter(is_doubtful).collect();
    Ok((!doubtful.is_empty()).then(|| {
        let message = format!(
            "`protect` or `ignore` names {}, which no live record belongs to, and may mean what the plan deletes: {}",
            shortened(aliases, 5),
            titles(doubtful, labels)
        );
        let help = "mend the pattern, or keep the alias for the id that it had";
        Refusal::new(Guard::Protect, message, help)
    }))
}
