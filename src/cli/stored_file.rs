//! The files that rolecall wrote earlier and reads back.

use std::io::ErrorKind;
use std::path::Path;

use super::Failure;
use crate::stored::{self, StoredError};
use crate::{config, storage};

/// Reads a saved plan or a receipt. `remedy` says where a good one comes from.
pub fn read_stored<T>(
    path: &Path,
    noun: &str,
    remedy: &str,
    parse: impl FnOnce(&str) -> Result<T, StoredError>,
) -> Result<T, Failure> {
    let text = match storage::read_at_most(path, stored::MOST_BYTES) {
        Ok(bytes) => {
            config::decode(&bytes).map_err(|error| StoredError::Damaged(error.to_string()))
        }
        Err(error) if error.kind() == ErrorKind::FileTooLarge => Err(StoredError::TooLarge),
        Err(error) => return Err(Failure::file("read", path, &error)),
    };
    text.and_then(|text| parse(&text)).map_err(|error| {
        let help =
            if matches!(error, StoredError::Newer { .. }) { "upgrade rolecall" } else { remedy };
        Failure::new(format!("{} cannot be used as {noun}: {error}", path.display())).help(help)
    })
}
