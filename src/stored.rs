//! Opens the JSON files that rolecall itself wrote, telling a wrong, newer or damaged one apart.

use std::io;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::json_size::has_more_values;

const MOST_MILLION_VALUES: usize = 5;
const MOST_MEBIBYTES: usize = 256;
/// The size limit of a saved plan or a receipt.
pub const MOST_BYTES: usize = MOST_MEBIBYTES << 20;

/// Why a file cannot be used as a saved plan or a receipt.
#[derive(Debug, thiserror::Error)]
pub enum StoredError {
    #[error("it is another kind of file")]
    OtherKind,
    #[error("it is in format version {found}, and this rolecall reads up to {known}")]
    Newer { found: u64, known: u32 },
    #[error("it is over the limit of {MOST_MEBIBYTES} MiB")]
    TooLarge,
    #[error("it is over the limit of {MOST_MILLION_VALUES} million values")]
    TooManyValues,
    #[error("it is damaged: {0}")]
    Damaged(String),
}

impl From<serde_json::Error> for StoredError {
    fn from(error: serde_json::Error) -> Self {
        Self::Damaged(error.to_string())
    }
}

/// Fails for a file that could be written but never read back. `later_bytes` are still to be
/// appended to it, in short lines.
pub fn check_size(json: &[u8], later_bytes: usize) -> io::Result<()> {
    if json.len() + later_bytes > MOST_BYTES {
        return Err(io::Error::other(StoredError::TooLarge));
    }
    check_values(json).map_err(io::Error::other)
}

/// Fails for JSON that would take too much memory to read.
pub fn check_values(json: &[u8]) -> Result<(), StoredError> {
    if has_more_values(json, MOST_MILLION_VALUES * 1_000_000) {
        return Err(StoredError::TooManyValues);
    }
    Ok(())
}

/// Reads a value whose `format` key is the one given, in a version up to `known`.
pub fn parse<T: DeserializeOwned>(text: &str, format: &str, known: u32) -> Result<T, StoredError> {
    #[derive(Deserialize)]
    struct Label {
        format: Option<String>,
        format_version: Option<u64>,
    }
    check_values(text.as_bytes())?;
    let label = serde_json::Deserializer::from_str(text).into_iter::<Label>().next();
    let label = label.ok_or_else(|| StoredError::Damaged("it is empty".to_owned()))??;
    match label.format_version {
        _ if label.format.as_deref() != Some(format) => Err(StoredError::OtherKind),
        Some(found) if found > known.into() => Err(StoredError::Newer { found, known }),
        Some(1..) => Ok(serde_json::from_str(text)?),
        _ => Err(StoredError::Damaged("it has no format version".to_owned())),
    }
}
