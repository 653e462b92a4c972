//! JSON files as people save them.

use std::fs::File;
use std::io::{self, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use serde::de::DeserializeOwned;

use super::surrogates;

pub const MAX_FILE_BYTES: usize = 64 << 20;
/// A value as short as `0,` takes far more room once it is read, so bytes alone are no limit.
const MAX_VALUES: usize = 4_000_000;

/// Stops one byte over the limit, which is enough for [`parse`] to refuse the file.
pub fn read(file: &File) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Refuses JSON that could exhaust the memory. The error completes a sentence.
pub fn check_size(json: &[u8]) -> Result<(), String> {
    let values = || json.iter().filter(|byte| matches!(byte, b',' | b'[' | b'{')).count();
    if json.len() > MAX_FILE_BYTES {
        Err(format!("it is larger than {} MiB", MAX_FILE_BYTES >> 20))
    } else if json.len() > MAX_VALUES && values() > MAX_VALUES {
        Err(format!("it holds more than {MAX_VALUES} values"))
    } else {
        Ok(())
    }
}

/// Parses UTF-8 or UTF-16, with or without a byte-order mark. The error completes a sentence.
pub fn parse<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, String> {
    check_size(bytes)?;
    // JSON starts with an ASCII character, so a zero byte beside it gives UTF-16 away.
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [0, _, ..] => (UTF_16BE, 0),
        [_, 0, ..] => (UTF_16LE, 0),
        _ => (UTF_8, 0),
    });
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    let text =
        text.ok_or_else(|| format!("it is not valid {}; save it as UTF-8", encoding.name()))?;
    if text.trim().is_empty() {
        return Err("it is empty; write {} in it to start from nothing".to_owned());
    }
    serde_json::from_str(&surrogates::hide(&text)).map_err(|error| {
        if error.is_data() { error.to_string() } else { format!("it is not valid JSON: {error}") }
    })
}
