//! Ids in the forms that Auth0 gives them.

use sha2::{Digest, Sha256};

/// Base 58, which is what Auth0's pattern for a group's id allows.
const LETTERS: &[u8] = b"123456789abcdefghijkmnopqrstuvwxyzABCDEFGHJKLMNPQRSTUVWXYZ";
const HEX: &[u8] = b"0123456789abcdef";

#[derive(Clone, Copy)]
pub enum IdKind {
    Api,
    Role,
    Group,
    Connection,
    User,
}

impl IdKind {
    /// A new id. A record that is deleted and made again does not get its old one.
    pub fn random(self) -> String {
        self.derived_from(&[&uuid::Uuid::new_v4().to_string()])
    }

    /// The same id every time, for a record that a file names without giving it one.
    pub fn derived_from(self, names: &[&str]) -> String {
        let (prefix, alphabet, length) = match self {
            IdKind::Api => ("", HEX, 24),
            IdKind::Role => ("rol_", LETTERS, 16),
            IdKind::Group => ("grp_", LETTERS, 22),
            IdKind::Connection => ("con_", LETTERS, 16),
            IdKind::User => ("", HEX, 24),
        };
        let digest = Sha256::digest(names.join("\0"));
        let letter = |byte: &u8| char::from(alphabet[usize::from(*byte) % alphabet.len()]);
        prefix.chars().chain(digest.iter().take(length).map(letter)).collect()
    }
}
