//! How long a server lets texts and requests be.

use crate::model::Kind;

/// Lengths of text count UTF-16 units, as both servers do.
#[derive(Debug)]
pub struct Limits {
    pub group_name: usize,
    pub role_name: usize,
    pub permission_name: usize,
    /// Both the connection and the group name of a mapping.
    pub mapping_name: usize,
    pub description: usize,
    pub application_id: usize,
    /// The size of one request's body.
    pub body_bytes: usize,
}

impl Limits {
    /// The length of a text, in the unit of the limits.
    pub fn length(text: &str) -> usize {
        text.encode_utf16().count()
    }

    /// Whether a text is neither empty nor longer than the limit.
    pub fn fits(text: &str, limit: usize) -> bool {
        (1..=limit).contains(&Self::length(text))
    }

    /// The limit on the name of that kind of record.
    pub fn name(&self, kind: Kind) -> usize {
        match kind {
            Kind::Permission => self.permission_name,
            Kind::Role => self.role_name,
            Kind::Group => self.group_name,
        }
    }
}
