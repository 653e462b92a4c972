//! The records that files cannot describe. Left out, they would be pruned; so they are ignored.

use rustc_hash::{FxHashMap, FxHashSet};

use super::notes::quoted_title;
use super::{Flaw, Note, oddities};
use crate::backend::{self, Limits};
use crate::model::{End, Key, Kind, Labels, Matcher, Patterns, Record, State};

/// Keeps a pattern within the 1,000 bytes that the loader takes.
const MOST_PATTERN_CHARACTERS: usize = 240;

#[derive(Default)]
pub struct Exclusions {
    pub patterns: Patterns,
    pub notes: Vec<Note>,
    records: FxHashSet<Key>,
}

impl Exclusions {
    /// Fails if a record can be neither declared nor matched by a pattern.
    pub fn find(state: &State, labels: &Labels) -> Result<Self, String> {
        let mut obstacles = obstacles(state, labels);
        let mut found = Self::default();
        for record in obstacles.keys().map(|key| &state.records[key]) {
            let patterns = match record.kind {
                Kind::Permission => &mut found.patterns.permissions,
                Kind::Role => &mut found.patterns.roles,
                Kind::Group => &mut found.patterns.groups,
            };
            patterns.push(pattern(&record.label(labels)));
        }
        let Patterns { permissions, roles, groups, .. } = &mut found.patterns;
        for patterns in [permissions, roles, groups] {
            patterns.sort();
            patterns.dedup();
        }

        // What the patterns match is what counts, as it does for a plan.
        let matcher = Matcher::new(&found.patterns)
            .map_err(|error| format!("cannot write settings.ignore: {error}"))?;
        for (key, record) in &state.records {
            let obstacle = match (obstacles.remove(key), matcher.covers(record, labels)) {
                (None, false) => continue,
                (None, true) => "matches the pattern of another record".to_owned(),
                (Some(obstacle), true) => obstacle,
                (Some(obstacle), false) => {
                    let title = quoted_title(record, labels);
                    return Err(format!("{title} {obstacle}, and no pattern can name it"));
                }
            };
            found.records.insert(key.clone());
            found.notes.push(Note::about(record, labels, Flaw::Undeclarable, &obstacle));
        }
        Ok(found)
    }

    /// Whether the files ignore the record.
    pub fn covers(&self, record: &Record) -> bool {
        self.records.contains(&record.key())
    }
}

/// Why each record that cannot be declared cannot, as the rest of a sentence about it.
fn obstacles(state: &State, labels: &Labels) -> FxHashMap<Key, String> {
    let limits = backend::of(state.backend).limits();
    let mut obstacles = name_collisions(state);
    for (key, found) in &state.oddities {
        if let Some(oddity) = found.iter().find(|oddity| oddity.prevents_copy()) {
            obstacles.insert(key.clone(), oddities::problem(oddity, key.kind));
        }
    }
    let mut add = |key: Key, obstacle: Option<String>| {
        if let Some(obstacle) = obstacle {
            obstacles.entry(key).or_insert(obstacle);
        }
    };
    for record in state.records.values() {
        if record.name.is_empty() {
            add(record.key(), Some(format!("(id {}) has no name", record.id)));
        }
        add(record.key(), misfit("name", &record.name, limits.name(record.kind)));
        if let Some(application) = &record.application {
            add(
                record.key(),
                misfit("application id", application.as_str(), limits.application_id),
            );
        }
    }
    // These links give access, and declaring their owner without them would revoke it.
    for link in state.links.keys() {
        if let End::IdpGroup(source) = &link.to {
            for (part, name) in [("group", &source.group), ("connection", &source.connection)] {
                let what = format!("{part} name in a mapping");
                add(link.owner_key(), misfit(&what, name, limits.mapping_name));
            }
        } else if let Some(held) = link.held_key().filter(|_| state.is_foreign_grant(link)) {
            let foreign = quoted_title(&state.records[&held], labels);
            add(link.owner_key(), Some(format!("holds another application's {foreign}")));
        }
    }
    obstacles
}

fn name_collisions(state: &State) -> FxHashMap<Key, String> {
    let colliding = state.name_collisions();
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

fn misfit(what: &str, text: &str, limit: usize) -> Option<String> {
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
