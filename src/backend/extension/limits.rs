//! What the extension's API takes: lengths, ids, and the links that a call can name.

use crate::backend::Limits;
use crate::model::{End, Link, List, Record, RecordId, State};

/// No text may be empty.
pub const LIMITS: Limits = Limits {
    group_name: 50,
    role_name: 50,
    permission_name: 100,
    mapping_name: 50,
    description: 500,
    application_id: 500,
    body_bytes: 1_048_576,
};

/// Where the extension's dashboard starts to warn; the default storage holds about 500 KB.
pub const STORAGE_WARNING_BYTES: usize = 409_600;

/// The API makes only such ids, but the extension's import stores any.
pub fn is_guid(id: &RecordId) -> bool {
    id.as_str().len() == 36
        && id.as_str().bytes().enumerate().all(|(at, byte)| match at {
            8 | 13 | 18 | 23 => byte == b'-',
            _ => byte.is_ascii_hexdigit(),
        })
}

/// Whether a call can name this record: the server takes only GUIDs, in paths and in bodies.
pub fn can_address(id: &RecordId) -> bool {
    is_guid(id) || id.is_stand_in()
}

/// Whether a create or an update could carry the record.
pub fn fits_limits(record: &Record) -> bool {
    let application = record.application.as_ref();
    Limits::fits(&record.name, LIMITS.name(record.kind))
        && Limits::fits(record.description_or_name(), LIMITS.description)
        && application.is_none_or(|id| Limits::fits(id.as_str(), LIMITS.application_id))
}

/// Whether a call can name this entry of a group's or a user's list.
pub fn can_name(link: &Link, live: &State) -> bool {
    match &link.to {
        End::Record(id) => can_address(id) && !live.is_foreign_grant(link),
        End::User(user) if link.list == List::Users => user.is_valid(),
        End::User(user) => !user.as_str().is_empty(),
        End::IdpGroup(_) => live.mapping_ids.get(link).into_iter().flatten().all(can_address),
    }
}
