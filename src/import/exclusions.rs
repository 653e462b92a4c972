//! The records that files cannot describe. Left out, they would be pruned; so they are ignored.

use rustc_hash::{FxHashMap, FxHashSet};

use super::record::RecordRef;
use super::{Flaw, Note};
use crate::backend::Limits;
use crate::backend::extension::limits::LIMITS;
use crate::model::{Kind, Labels, Matcher, Patterns, RecordId, Tenant, fold_case};

/// Keeps a pattern within the 1,000 bytes that the loader takes.
const MOST_PATTERN_CHARACTERS: usize = 240;

#[derive(Default)]
pub struct Exclusions<'a> {
    pub patterns: Patterns,
    pub notes: Vec<Note>,
    records: FxHashSet<(Kind, &'a RecordId)>,
}

impl<'a> Exclusions<'a> {
    pub fn find(tenant: &'a Tenant, labels: &Labels) -> Result<Self, String> {
        let mut obstacles = obstacles(tenant, labels);
        let mut found = Self::default();
        for record in RecordRef::all(tenant).filter(|r| obstacles.contains_key(&(r.kind, r.id))) {
            let patterns = match record.kind {
                Kind::Permission => &mut found.patterns.permissions,
                Kind::Role => &mut found.patterns.roles,
                Kind::Group => &mut found.patterns.groups,
            };
            patterns.push(pattern(&labels.record(record.application, record.name)));
        }
        let Patterns { permissions, roles, groups, .. } = &mut found.patterns;
        for patterns in [permissions, roles, groups] {
            patterns.sort();
            patterns.dedup();
        }

        // What the patterns match is what counts, as it does for a plan.
        let matcher = Matcher::new(&found.patterns)
            .map_err(|error| format!("cannot write settings.ignore: {error}"))?;
        for record in RecordRef::all(tenant) {
            let is_ignored = matcher.matches(record.kind, record.application, record.name, labels);
            let obstacle = match (obstacles.remove(&(record.kind, record.id)), is_ignored) {
                (None, false) => continue,
                (None, true) => "matches the pattern of another record".to_owned(),
                (Some(obstacle), true) => obstacle,
                (Some(obstacle), false) => {
                    let label = record.label(labels);
                    return Err(format!("{label} {obstacle}, and no pattern can name it"));
                }
            };
            found.records.insert((record.kind, record.id));
            let problem = format!("{} {obstacle}", record.label(labels));
            found.notes.push(Note { flaw: Flaw::Undeclarable, problem });
        }
        Ok(found)
    }

    pub fn covers(&self, record: &RecordRef<'_>) -> bool {
        self.records.contains(&(record.kind, record.id))
    }
}

/// Why a record cannot be declared, as the rest of a sentence.
fn obstacles<'a>(tenant: &'a Tenant, labels: &Labels) -> FxHashMap<(Kind, &'a RecordId), String> {
    let mut obstacles = FxHashMap::default();
    let mut namesakes = FxHashMap::<_, Vec<RecordRef>>::default();
    for record in RecordRef::all(tenant) {
        let application = record.application.map(|id| id.as_str());
        let obstacle = misfit("name", record.name, LIMITS.name(record.kind))
            .or_else(|| misfit("application id", application?, LIMITS.application_id));
        obstacles.extend(obstacle.map(|obstacle| ((record.kind, record.id), obstacle)));
        let key = (record.kind, record.application, fold_case(record.name));
        namesakes.entry(key).or_default().push(record);
    }
    for records in namesakes.values().filter(|records| records.len() > 1) {
        for (at, record) in records.iter().enumerate() {
            let other = records[usize::from(at == 0)];
            let obstacle = if other.name == record.name {
                format!("(id {}) has the same name as another {}", record.id, record.kind)
            } else {
                format!("differs from \"{}\" only in letter case", other.name)
            };
            obstacles.insert((record.kind, record.id), obstacle);
        }
    }

    // These links give access, and declaring the record without them would revoke it.
    let permissions: FxHashMap<_, _> = tenant.permissions.iter().map(|p| (&p.id, p)).collect();
    for role in &tenant.roles {
        let mut held = role.permissions.iter().filter_map(|id| permissions.get(id));
        if let Some(&foreign) = held.find(|held| held.application != role.application) {
            let foreign = RecordRef::from(foreign).label(labels);
            let obstacle = format!("holds another application's {foreign}");
            obstacles.entry((Kind::Role, &role.id)).or_insert(obstacle);
        }
    }
    for group in &tenant.groups {
        let obstacle = group.mappings.iter().find_map(|mapping| {
            misfit("group name in a mapping", &mapping.group, LIMITS.mapping_name).or_else(|| {
                misfit("connection name in a mapping", &mapping.connection, LIMITS.mapping_name)
            })
        });
        if let Some(obstacle) = obstacle {
            obstacles.entry((Kind::Group, &group.id)).or_insert(obstacle);
        }
    }
    obstacles
}

fn misfit(what: &str, text: &str, limit: usize) -> Option<String> {
    match Limits::length(text) {
        0 => Some(format!("has no {what}")),
        length if length > limit => {
            Some(format!("has an over-long {what} ({length} characters; the limit is {limit})"))
        }
        _ => None,
    }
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
