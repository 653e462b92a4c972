//! JSON that JavaScript reads and serde_json does not: strings that hold half a character.
//!
//! JavaScript cuts text by UTF-16 units, so a cut can leave the first half of an emoji, which JSON
//! spells as in `"Fun \ud83c"`. No Rust string can hold that.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::Deserialize;
use serde::de::{Deserializer, Visitor};
use serde_json::value::RawValue;

const ESCAPE_LENGTH: usize = r"\ud83c".len();

/// The same JSON with U+FFFD in place of each half character. It is borrowed if there was none.
pub fn without_half_characters(json: &[u8]) -> Cow<'_, [u8]> {
    let unit_at = |at: usize| {
        let digits = json.get(at..at + ESCAPE_LENGTH)?.strip_prefix(br"\u")?;
        u16::from_str_radix(std::str::from_utf8(digits).ok()?, 16).ok()
    };
    let (mut mended, mut at) = (Cow::Borrowed(json), 0);
    while let Some(distance) = json.iter().skip(at).position(|&byte| byte == b'\\') {
        at += distance;
        at += match (unit_at(at), unit_at(at + ESCAPE_LENGTH)) {
            (Some(0xd800..=0xdbff), Some(0xdc00..=0xdfff)) => 2 * ESCAPE_LENGTH,
            (Some(0xd800..=0xdfff), _) => {
                mended.to_mut()[at..at + ESCAPE_LENGTH].copy_from_slice(br"\ufffd");
                ESCAPE_LENGTH
            }
            // Skipping the escaped byte keeps the second backslash of `\\` from starting an escape.
            _ => 2,
        };
    }
    mended
}

/// The value as a string, if it is a whole one.
pub fn whole_text(value: &RawValue) -> Option<String> {
    serde_json::from_str(value.get()).ok()
}

/// The value as a person would read it: a string with its half characters replaced, or the JSON.
pub fn nearest_text(value: &RawValue) -> String {
    serde_json::from_slice(&without_half_characters(value.get().as_bytes()))
        .unwrap_or_else(|_| value.get().to_owned())
}

/// The entries of a list, each still as JSON.
pub fn entries(value: &RawValue) -> Option<Vec<&RawValue>> {
    serde_json::from_str(value.get()).ok()
}

/// The members of an object, each still as JSON. Of two with one key the last counts, as it does
/// in JavaScript.
#[derive(Default, Deserialize)]
#[serde(transparent)]
pub struct Object<'a>(#[serde(borrow)] BTreeMap<ObjectKey, &'a RawValue>);

impl<'a> Object<'a> {
    /// Nothing if the value is no object.
    pub fn of(value: &'a RawValue) -> Option<Self> {
        serde_json::from_str(value.get()).ok()
    }

    /// The value of a key, even if that is `null`.
    pub fn get(&self, key: &str) -> Option<&'a RawValue> {
        self.0.get(&ObjectKey(key.into())).copied()
    }

    /// The value of a key. Old records hold `null` where newer ones leave the key out.
    pub fn non_null(&self, key: &str) -> Option<&'a RawValue> {
        self.get(key).filter(|value| value.get() != "null")
    }

    /// The keys, in no particular order.
    pub fn keys(&self) -> impl Iterator<Item = Cow<'_, str>> {
        self.0.keys().map(|key| String::from_utf8_lossy(&key.0))
    }

    /// The values, in no particular order.
    pub fn values(self) -> Vec<&'a RawValue> {
        self.0.into_values().collect()
    }
}

/// A key as bytes, in which form serde_json takes half a character.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct ObjectKey(Vec<u8>);

impl<'de> Deserialize<'de> for ObjectKey {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Bytes;
        impl Visitor<'_> for Bytes {
            type Value = ObjectKey;

            fn expecting(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.write_str("a key")
            }

            fn visit_bytes<E>(self, bytes: &[u8]) -> Result<ObjectKey, E> {
                Ok(ObjectKey(bytes.to_vec()))
            }
        }
        deserializer.deserialize_bytes(Bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_half_characters_are_replaced() {
        let cases = [
            (r#""a\ud83c""#, r#""a\ufffd""#),
            (r#""\udf89\uD83C\ud83c\udf89""#, r#""\ufffd\ufffd\ud83c\udf89""#),
            (r#""\\ud83c \u00e9 \n""#, r#""\\ud83c \u00e9 \n""#),
            (r#""cut \ud8"#, r#""cut \ud8"#),
            ("\\", "\\"),
        ];
        for (json, mended) in cases {
            assert_eq!(&*without_half_characters(json.as_bytes()), mended.as_bytes(), "{json}");
        }
    }
}
