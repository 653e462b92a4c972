//! Text as a string literal of YAML or TOML.

use std::fmt::Write;

use super::is_hidden;

/// What YAML 1.1 or 1.2 reads as something other than a string.
const KEYWORDS: [&str; 17] = [
    "y", "n", "yes", "no", "on", "off", "true", "false", "null", "~", "<<", "=", ".inf", "+.inf",
    "-.inf", ".nan", "-",
];

/// Whether a reviewer would miss the character, or a parser refuse it, if it were written as is.
pub fn needs_escape(character: char) -> bool {
    is_hidden(character)
        || (character.is_whitespace() && character != ' ')
        || matches!(character, '\u{fffe}' | '\u{ffff}')
}

/// In double quotes, with escapes that YAML and TOML read alike.
pub fn quoted(text: &str) -> String {
    let mut out = String::from('"');
    for character in text.chars() {
        // Writing to a string cannot fail.
        let _ = match (character, u32::from(character)) {
            ('"' | '\\' | '\n' | '\r' | '\t', _) => write!(out, "{}", character.escape_default()),
            _ if !needs_escape(character) => out.write_char(character),
            (_, code @ ..=0xffff) => write!(out, "\\u{code:04X}"),
            (_, code) => write!(out, "\\U{code:08X}"),
        };
    }
    out + "\""
}

/// A TOML key, in quotes if it needs them.
pub fn toml_key(name: &str) -> String {
    let is_bare = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_');
    if !name.is_empty() && name.bytes().all(is_bare) { name.to_owned() } else { quoted(name) }
}

/// A YAML key or value. It quotes whatever any YAML tool would misread, since editors check these
/// files too.
pub fn yaml_scalar(text: &str, in_brackets: bool) -> String {
    let is_syntax = text.is_empty()
        || text.starts_with(|first| " ?:,[]{}#&*!|>'\"%@`".contains(first))
        || text.starts_with("- ")
        || text.ends_with([' ', ':'])
        || text.contains(": ")
        || text.contains(" #")
        || text.contains(needs_escape)
        || (in_brackets && (text.contains([',', '[', ']', '{', '}', '?']) || text.ends_with(" -")));
    let is_keyword = KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(text));
    if is_syntax || is_keyword || is_number_or_date(text) { quoted(text) } else { text.to_owned() }
}

fn is_number_or_date(text: &str) -> bool {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text).replace('_', "");
    let is_made_of = |others: &str| {
        digits.chars().all(|character| character.is_ascii_digit() || others.contains(character))
    };
    let is_date = text.as_bytes().get(4) == Some(&b'-') && is_made_of("-:.+ TtZ");
    let has_radix = ["0x", "0o", "0b"].iter().any(|radix| digits.starts_with(radix));
    digits.starts_with(|first: char| first.is_ascii_digit() || first == '.')
        && (digits.parse::<f64>().is_ok()
            || is_made_of(":.")
            || is_date
            || (has_radix && is_made_of("xoabcdefABCDEF")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_would_be_misread_is_quoted() {
        let misread = ["No", "007", "1.10", "1e3", "0x1F", "1_000", "12:30", "2024-01-31", "<<"];
        for text in misread.into_iter().chain(["a: b", "a #b", " a", "a:", "*a", "- a", "a\tb"]) {
            assert_eq!(yaml_scalar(text, false), quoted(text));
        }
        for text in ["read:x", "auth0|1", "a/b", "2fa", "C#", "it's", "東京", "a, b", "nobody"] {
            assert_eq!(yaml_scalar(text, false), text);
        }
        assert_eq!(yaml_scalar("a, b", true), "\"a, b\"");
    }
}
