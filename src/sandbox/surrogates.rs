//! Half an emoji, such as `"\ud83c"`: JavaScript stores it, and a Rust string cannot.
//!
//! While JSON is in memory, each half is a stand-in from the end of Unicode's private use area.
//! A real character from there is held as its two halves, so it comes back unchanged too.

use std::borrow::Cow;
use std::fmt::Write;

const FIRST_HALF: u32 = 0xD800;
const FIRST_STAND_IN: u32 = 0x10_F800;
/// The first byte of every stand-in in UTF-8.
const LEAD_BYTE: u8 = 0xF4;

/// JSON text with a stand-in for each escape of a lone half, ready to be parsed.
pub fn hide(json: &str) -> Cow<'_, str> {
    if !json.contains("\\u") && !json.as_bytes().contains(&LEAD_BYTE) {
        return json.into();
    }
    let mut hidden = String::with_capacity(json.len());
    let mut rest = json;
    while let Some(character) = rest.chars().next() {
        let mut halves = Vec::new();
        while let Some(half) = escaped_half(rest) {
            halves.push(half);
            rest = &rest["\\uD800".len()..];
        }
        if halves.is_empty() {
            // In `\\ud83c` the second backslash starts no escape.
            let plain = if rest.starts_with("\\\\") { 2 } else { character.len_utf8() };
            rest[..plain].chars().for_each(|character| push(&mut hidden, character));
            rest = &rest[plain..];
        }
        for decoded in char::decode_utf16(halves) {
            match decoded {
                Ok(character) => push(&mut hidden, character),
                Err(lone) => hidden.extend(stand_in(lone.unpaired_surrogate())),
            }
        }
    }
    hidden.into()
}

/// JSON text with each stand-in written as an escape again.
pub fn restore(json: String) -> String {
    if !json.as_bytes().contains(&LEAD_BYTE) {
        return json;
    }
    let mut restored = String::with_capacity(json.len());
    for character in json.chars() {
        match u32::from(character).checked_sub(FIRST_STAND_IN) {
            Some(offset) => _ = write!(restored, "\\u{:04x}", FIRST_HALF + offset),
            None => restored.push(character),
        }
    }
    restored
}

/// The length of a text as JavaScript counts it.
pub fn utf16_length(text: &str) -> usize {
    text.chars()
        .map(|character| if is_stand_in(character) { 1 } else { character.len_utf16() })
        .sum()
}

fn escaped_half(text: &str) -> Option<u16> {
    let unit = u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok()?;
    (0xD800..=0xDFFF).contains(&unit).then_some(unit)
}

fn push(hidden: &mut String, character: char) {
    if is_stand_in(character) {
        hidden
            .extend(character.encode_utf16(&mut [0; 2]).iter().filter_map(|&half| stand_in(half)));
    } else {
        hidden.push(character);
    }
}

fn stand_in(half: u16) -> Option<char> {
    char::from_u32(FIRST_STAND_IN + (u32::from(half) - FIRST_HALF))
}

fn is_stand_in(character: char) -> bool {
    u32::from(character) >= FIRST_STAND_IN
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn json_means_the_same_after_it_is_parsed_and_written_again() {
        for (given, written, length) in [
            (r#""Fun \uD83C""#, r#""Fun \ud83c""#, 5),
            (r#""\udf89\ud83c\ud83c\udf89\n""#, r#""\udf89\ud83c🎉\n""#, 5),
            (r#""\\ud83c \\\ud83c \u00e9""#, r#""\\ud83c \\\ud83c é""#, 11),
            ("\"\u{10FFFD}\"", r#""\udbff\udffd""#, 2),
            (r#""\udbff\udffd""#, r#""\udbff\udffd""#, 2),
        ] {
            let text: String = serde_json::from_str(&hide(given)).unwrap();
            assert_eq!(utf16_length(&text), length, "{given}");
            assert_eq!(restore(serde_json::to_string(&text).unwrap()), written);
        }
    }
}
