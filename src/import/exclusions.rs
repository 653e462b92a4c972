//! The records that files cannot describe. Left out, they would be pruned; so they are ignored.

use rustc_hash::{FxHashMap, FxHashSet};

use super::notes::quoted_title;
use super::{Flaw, Note, oddities};
use crate::backend::{self, Limits};
use crate::model::{BackendKind, Key, Kind, Labels, Matcher, Patterns, Record, State};

/// Keeps a pattern within the 1,000 bytes that the loader takes.
const MOST_PATTERN_CHARACTERS: usize = 240;

const MATCHES_ANOTHERS: &str = "matches the pattern of another record";

#[derive(Default)]
pub struct Exclusions {
    pub patterns: Patterns,
    pub notes: Vec<Note>,
    records: FxHashSet<Key>,
}

impl Exclusions {
    /// `of_backend` gives the records that cannot be declared for a reason of the state's back end,
    /// each with the rest of a sentence about it. Fails if no pattern can match such a record.
    pub fn find(
        state: &State,
        of_backend: Vec<(Key, String)>,
        labels: &Labels,
    ) -> Result<Self, String> {
        let mut obstacles = obstacles(state);
        for (key, obstacle) in of_backend {
            obstacles.entry(key).or_insert(obstacle);
        }
        let mut found = Self::default();
        let mut to_name: Vec<&Record> = obstacles.keys().map(|key| &state.records[key]).collect();
        // What the patterns match is what counts, as it does for a plan.
        while !to_name.is_empty() {
            found.add_patterns(&std::mem::take(&mut to_name), labels);
            let matcher = Matcher::new(&found.patterns)
                .map_err(|error| format!("cannot write settings.ignore: {error}"))?;
            for (key, record) in &state.records {
                // On Core, `billing/Payer` can also match the role `Payer`, depending on its
                // permissions. Such a role gets a pattern of its own, so that it surely matches.
                let may_match = || {
                    let is_core_role = record.kind == Kind::Role && record.application.is_none();
                    let mut ids = labels.applications.keys();
                    is_core_role
                        && ids
                            .any(|id| matcher.matches(record.kind, Some(id), &record.name, labels))
                };
                if matcher.covers(record, labels) {
                    found.records.insert(key.clone());
                } else if let Some(obstacle) = obstacles.get(key) {
                    let title = quoted_title(record, labels);
                    return Err(format!("{title} {obstacle}, and no pattern can name it"));
                } else if may_match() {
                    obstacles.insert(key.clone(), MATCHES_ANOTHERS.to_owned());
                    to_name.push(record);
                }
            }
        }
        for key in &found.records {
            let obstacle = obstacles.get(key).map_or(MATCHES_ANOTHERS, String::as_str);
            found.notes.push(Note::about(
                &state.records[key],
                labels,
                Flaw::Undeclarable,
                obstacle,
            ));
        }
        Ok(found)
    }

    /// Whether the files ignore the record.
    pub fn covers(&self, record: &Record) -> bool {
        self.records.contains(&record.key())
    }

    fn add_patterns(&mut self, records: &[&Record], labels: &Labels) {
        let Patterns { permissions, roles, groups, .. } = &mut self.patterns;
        for (kind, patterns) in
            [(Kind::Permission, permissions), (Kind::Role, roles), (Kind::Group, groups)]
        {
            let of_kind = records.iter().filter(|record| record.kind == kind);
            patterns.extend(of_kind.map(|record| pattern(&record.label(labels))));
            patterns.sort();
            patterns.dedup();
        }
    }
}

/// The records that no files can declare, each with the rest of a sentence that says why.
fn obstacles(state: &State) -> FxHashMap<Key, String> {
    let limits = backend::of(state.backend).limits();
    let mut obstacles = name_collisions(state);
    for (key, record) in &state.records {
        let oddity = state.oddities_of(key).iter().find(|oddity| oddity.prevents_copy());
        if let Some(oddity) = oddity {
            obstacles.insert(key.clone(), oddities::problem(oddity, key.kind));
        }
        let application = record.application.as_ref().map(|id| id.as_str());
        let obstacle = (record.name.is_empty().then(|| format!("(id {}) has no name", record.id)))
            .or_else(|| misfit("name", &record.name, limits.name(record.kind)))
            .or_else(|| misfit("application id", application?, limits.application_id));
        if let Some(obstacle) = obstacle {
            obstacles.entry(key.clone()).or_insert(obstacle);
        }
    }
    obstacles
}

fn name_collisions(state: &State) -> FxHashMap<Key, String> {
    let mut colliding = state.name_collisions();
    if state.backend == BackendKind::Core {
        // Scopes may differ in letter case alone.
        colliding.retain(|key| key.kind != Kind::Permission);
    }
    let mut by_name = FxHashMap::<_, Vec<&Record>>::default();
    for record in state.records.values().filter(|record| colliding.contains(&record.key())) {
        by_name.entry(record.unique_name()).or_default().push(record);
    }
    let mut obstacles = FxHashMap::default();
    for records in by_name.values().filter(|records| records.len() > 1) {
        for (at, record) in records.iter().enumerate() {
            let other = records[usize::from(at == 0)];
            let obstacle = if other.name == record.name {
                format!("(id {}) has the same name as another {}", record.id, record.kind)
            } else {
                format!("differs from \"{}\" only in letter case", other.name)
            };
            obstacles.insert(record.key(), obstacle);
        }
    }
    obstacles
}

/// Says what is wrong with a text that is empty or too long, as the rest of a sentence.
pub fn misfit(what: &str, text: &str, limit: usize) -> Option<String> {
    (!Limits::fits(text, limit)).then(|| match Limits::length(text) {
        0 => format!("has no {what}"),
        length => format!("has an over-long {what} ({length} characters; the limit is {limit})"),
    })
}

/// The pattern that matches `name` alone, or all that start like a very long one.
fn pattern(name: &str) -> String {
    if name.is_empty() {
        // A pattern may not be empty, but an empty set of alternatives means the same.
        return "{}".to_owned();
    }
    let (start, rest) = match name.char_indices().nth(MOST_PATTERN_CHARACTERS) {
        Some((cut, _)) => (&name[..cut], "*"),
        None => (name, ""),
    };
    // `globset::escape` writes `[*]`, which needs a regex; thousands of those exhaust the memory.
    let mut pattern = String::new();
    for character in start.chars() {
        if r"\*?[]{}".contains(character) {
            pattern.push('\\');
        }
        pattern.push(character);
    }
    pattern + rest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_are_literals_or_prefixes_which_need_no_regex() {
        assert_eq!(pattern(r"a*?[b]{c,d}\"), r"a\*\?\[b\]\{c,d\}\\");
        assert_eq!(pattern(&"é".repeat(900)), "é".repeat(240) + "*");
    }
}
