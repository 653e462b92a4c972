//! Records as the extension may really hold them. Its import checks nothing, so any field may be
//! absent, have another type, or end in half an emoji.
//!
//! Such a record is read as far as a login would read it. Each part that could not be read as it is
//! stored becomes an [`Oddity`], so that no write stores our reading of it back.

mod ids;
pub mod json;
mod limits;
mod read;

pub use ids::separate_shared_ids;
pub use json::without_half_characters;
pub use limits::check_shared_ids;
pub use read::StoredRecord;

use super::{List, RecordId};

/// A part of a record that is not as the API would have stored it. `json` is the stored text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Oddity {
    /// What stands in the list of records is no object. `position` counts from 1.
    NotARecord { position: usize, json: String },
    /// The key `_id` is absent.
    NoId,
    /// Other records of its kind have the same id, or likewise have none.
    SharedId(RecordId),
    /// A field is no text, or holds half a character.
    Field { field: Field, json: String },
    /// A mapping's connection or group is no text, or holds half a character.
    Mapping { json: String },
    /// An entry of a list is no id or no mapping, or holds half a character.
    Entry { list: List, json: String },
    /// Something else stands in place of a list.
    NotAList { list: List, json: String },
}

impl Oddity {
    /// Whether rolecall could not make the record again as it is, as a rollback of its deletion
    /// would have to. A description, or an entry that cannot be read, is not worth keeping it for.
    pub fn prevents_copy(&self) -> bool {
        match self {
            Self::NoId | Self::Entry { .. } => false,
            Self::Field { field, .. } => !matches!(field, Field::Id | Field::Description),
            Self::NotARecord { .. }
            | Self::SharedId(_)
            | Self::Mapping { .. }
            | Self::NotAList { .. } => true,
        }
    }
}

/// The fields of a record that hold one text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    Id,
    Name,
    Description,
    Application,
    ApplicationType,
}

impl Field {
    /// The field's key in the server's JSON.
    pub fn key(self) -> &'static str {
        match self {
            Self::Id => "_id",
            Self::Name => "name",
            Self::Description => "description",
            Self::Application => "applicationId",
            Self::ApplicationType => "applicationType",
        }
    }
}

/// What the reader noticed about a record, beside its fields.
#[derive(Clone, Debug, Default)]
pub struct Remarks {
    pub oddities: Vec<Oddity>,
    /// At a login, a role without the key `permissions` holds every permission that has no id.
    pub lacks_permissions_key: bool,
}

/// Remarks are no part of a record's value: two records with equal fields are equal.
impl PartialEq for Remarks {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Remarks {}
