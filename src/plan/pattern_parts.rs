//! Which part of a `protect` or `ignore` pattern stands for an alias, and which for a name.

use globset::{Error, GlobBuilder, GlobMatcher};

use crate::model::{Kind, Patterns, Record};

/// Braces multiply. A pattern with more alternatives is read as one that may mean any record.
const MOST_ALTERNATIVES: usize = 1000;

/// One way to read a pattern as `alias/name`.
///
/// `{pay,hr}/Admin` has two readings. So has `p*/Admin`, because a `*` can also match the slash.
pub struct Reading<'a> {
    /// The whole pattern, as the settings have it.
    pub pattern: &'a str,
    /// Absent for a pattern under `applications`, which covers both kinds.
    kind: Option<Kind>,
    application: Half,
    /// Matches the slash and the name.
    rest: Half,
}

impl Reading<'_> {
    /// Whether the part before the slash matches this alias or id.
    pub fn names_application(&self, alias_or_id: &str) -> bool {
        self.application.matches(alias_or_id)
    }

    /// Whether it would cover the record if it named the record's application.
    pub fn fits_name(&self, record: &Record) -> bool {
        self.kind.is_none_or(|kind| kind == record.kind)
            && self.rest.matches(&format!("/{}", record.name))
    }
}

/// Every reading of the patterns that can depend on an alias, which is all but those for groups.
pub fn readings(patterns: &Patterns) -> Result<Vec<Reading<'_>>, Error> {
    let lists = [
        (Some(Kind::Role), &patterns.roles),
        (Some(Kind::Permission), &patterns.permissions),
        (None, &patterns.applications),
    ];
    let mut readings = Vec::new();
    for (kind, pattern) in lists.iter().flat_map(|&(kind, it)| it.iter().map(move |it| (kind, it)))
    {
        let mut read = |application: &str, rest: &str| {
            let (application, rest) = (Half::new(application)?, Half::new(rest)?);
            readings.push(Reading { pattern, kind, application, rest });
            Ok::<_, Error>(())
        };
        let Some(alternatives) = alternatives(pattern) else {
            read("", "*")?;
            continue;
        };
        for plain in alternatives {
            match kind {
                Some(_) => splits(&plain).into_iter().try_for_each(|(a, b)| read(a, b))?,
                // No alias holds a slash, so such a pattern names an id.
                None if plain.contains('/') => {}
                None => read(&plain, "*")?,
            }
        }
    }
    Ok(readings)
}

/// What a pattern has before its slash, or from there on. Most have no wildcard, and there can be
/// thousands, so only the others are compiled.
enum Half {
    Literal(String),
    Glob(GlobMatcher),
}

impl Half {
    fn new(pattern: &str) -> Result<Self, Error> {
        if Patterns::is_literal(pattern) {
            return Ok(Self::Literal(pattern.to_owned()));
        }
        Ok(Self::Glob(GlobBuilder::new(pattern).backslash_escape(true).build()?.compile_matcher()))
    }

    fn matches(&self, text: &str) -> bool {
        match self {
            Self::Literal(literal) => literal == text,
            Self::Glob(glob) => glob.is_match(text),
        }
    }
}

/// The pattern's characters with their offsets. An escape or a `[class]` is one token.
fn tokens(pattern: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let rest = &pattern[start..];
        let after = |characters| rest.char_indices().nth(characters).map_or(rest.len(), |it| it.0);
        let length = match rest.chars().next()? {
            '\\' => after(2),
            '[' => {
                // A `]` that comes first in a class is a member of it.
                let first = after(if rest[1..].starts_with(['!', '^']) { 3 } else { 2 });
                rest[first..].find(']').map_or(rest.len(), |end| first + end + 1)
            }
            other => other.len_utf8(),
        };
        start += length;
        Some((start - length, &rest[..length]))
    })
}

/// The pattern with its braces multiplied out, unless that makes too many.
fn alternatives(pattern: &str) -> Option<Vec<String>> {
    let (mut pending, mut plain) = (vec![pattern.to_owned()], Vec::new());
    while let Some(pattern) = pending.pop() {
        match first_braces(&pattern).as_deref() {
            Some(marks @ [open, .., close]) => {
                let (before, after) = (&pattern[..*open], &pattern[close + 1..]);
                let choices = marks.windows(2).map(|pair| &pattern[pair[0] + 1..pair[1]]);
                pending.extend(choices.map(|choice| format!("{before}{choice}{after}")));
            }
            _ => plain.push(pattern),
        }
        if pending.len() + plain.len() > MOST_ALTERNATIVES {
            return None;
        }
    }
    Some(plain)
}

/// The offsets of the first `{`, of the commas that belong to it, and of its `}`.
fn first_braces(pattern: &str) -> Option<Vec<usize>> {
    let (mut depth, mut marks) = (0_usize, Vec::new());
    for (at, token) in tokens(pattern) {
        depth += usize::from(token == "{");
        if depth == 1 && matches!(token, "{" | "," | "}") {
            marks.push(at);
            if token == "}" {
                return Some(marks);
            }
        }
        depth = depth.saturating_sub(usize::from(token == "}"));
    }
    None
}

/// Cuts a pattern without braces at each token that can match the slash after an alias.
fn splits(pattern: &str) -> Vec<(&str, &str)> {
    let mut splits = Vec::new();
    for (at, token) in tokens(pattern) {
        let (before, rest) = pattern.split_at(at);
        match token {
            "*" => splits.push((&pattern[..=at], rest)),
            "/" | "\\/" => {
                splits.push((before, rest));
                break;
            }
            _ if at > 0 && token.starts_with(['?', '[']) => splits.push((before, rest)),
            _ => {}
        }
    }
    splits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn braces_are_multiplied_out_but_not_in_classes_or_after_a_backslash() {
        let mut plain = alternatives(r"{a,b{c,d}}/[]{,]\{é").unwrap();
        plain.sort();
        assert_eq!(plain, [r"a/[]{,]\{é", r"bc/[]{,]\{é", r"bd/[]{,]\{é"]);
        assert_eq!(alternatives(&"{a,b}".repeat(20)), None);
    }

    #[test]
    fn a_pattern_is_cut_wherever_the_first_slash_can_be() {
        assert_eq!(splits("p*y/A*/b"), [("p*", "*y/A*/b"), ("p*y", "/A*/b")]);
        assert_eq!(splits("pay?Admin"), [("pay", "?Admin")]);
    }
}
