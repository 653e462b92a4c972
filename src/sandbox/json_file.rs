//! JSON files as people save them.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use serde::de::DeserializeOwned;

use super::surrogates;

/// Parses UTF-8 or UTF-16, with or without a byte-order mark. The error completes a sentence.
pub fn parse<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, String> {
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
