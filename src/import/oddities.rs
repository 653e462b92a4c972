//! Words for the parts of a record that could not be read as they are stored.

use super::Flaw;
use crate::model::{Field, Kind, List, Oddity, RecordId};

/// Enough of a stored value to find it in an export.
const MOST_CHARACTERS_SHOWN: usize = 60;

/// What becomes of the oddity in the files.
pub fn flaw(oddity: &Oddity) -> Flaw {
    match oddity {
        _ if oddity.prevents_copy() => Flaw::Undeclarable,
        Oddity::Field { field: Field::Description, .. } => Flaw::UnreadableDescription,
        Oddity::Entry { list: List::Permissions, .. } => Flaw::UnreadableGrant,
        Oddity::Entry { .. } => Flaw::UnreadableEntry,
        _ => Flaw::OddId,
    }
}

/// The rest of a sentence that starts with the record.
pub fn problem(oddity: &Oddity, kind: Kind) -> String {
    let plural = kind.plural();
    match oddity {
        Oddity::NotARecord { position, json } => {
            format!("is no record: entry {position} of `{plural}` is {}", excerpt(json))
        }
        Oddity::NoId => "has no `_id`".to_owned(),
        Oddity::SharedId(id) => {
            let shared = match id {
                _ if *id == RecordId::absent() => "has no `_id`, like".to_owned(),
                _ if id.is_unreadable() => "has the same unreadable `_id` as".to_owned(),
                _ => format!("has the same `_id`, {id}, as"),
            };
            let effect = match kind {
                Kind::Group => ", so a member of one is a member of both",
                Kind::Permission | Kind::Role => "",
            };
            format!("{shared} another {kind}{effect}")
        }
        Oddity::Field { field, json } => {
            format!("has the `{}` {}, which cannot be read", field.key(), excerpt(json))
        }
        Oddity::Mapping { json } => {
            format!("has the mapping {}, whose names cannot be read", excerpt(json))
        }
        Oddity::Entry { list, json } => {
            format!("has {} in `{}`, which cannot be read", excerpt(json), list.name())
        }
        Oddity::NotAList { list, json } => {
            format!("has {} as `{}`, which is no list", excerpt(json), list.name())
        }
    }
}

fn excerpt(json: &str) -> String {
    let one_line = json.lines().map(str::trim).collect::<Vec<_>>().join(" ");
    match one_line.char_indices().nth(MOST_CHARACTERS_SHOWN) {
        Some((cut, _)) => format!("{}...", &one_line[..cut]),
        None => one_line,
    }
}
