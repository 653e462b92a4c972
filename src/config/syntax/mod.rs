//! One spanned tree for YAML and TOML, in which every scalar is still the text that was typed.

mod toml;
mod yaml;
mod yaml_errors;

use std::borrow::Cow;
use std::fmt;
use std::rc::Rc;

use super::limits::{Budget, MOST_DEPTH};
use super::place::{Document, Span};
use super::{Code, Diagnostic, Diagnostics};
use crate::text::is_invisible;

#[derive(Clone)]
pub struct Node<'a> {
    /// For a list or a table, only its start.
    pub span: Span<'a>,
    pub value: Value<'a>,
}

/// Lists and tables are shared, so that a YAML alias copies nothing.
#[derive(Clone)]
pub enum Value<'a> {
    Scalar { text: Cow<'a, str>, quoted: bool },
    List(Rc<[Node<'a>]>),
    Table(Rc<[Entry<'a>]>),
}

/// The keys of a table are distinct.
#[derive(Clone)]
pub struct Entry<'a> {
    pub key: Text<'a>,
    pub node: Node<'a>,
}

/// A string and where it was written.
#[derive(Clone)]
pub struct Text<'a> {
    pub value: Cow<'a, str>,
    pub span: Span<'a>,
}

impl Text<'_> {
    pub fn as_str(&self) -> &str {
        &self.value
    }
}

impl fmt::Display for Text<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.value)
    }
}

impl Node<'_> {
    /// Whether YAML would read no value here. Where a name is expected, `null` is still a name.
    pub fn is_null(&self) -> bool {
        matches!(&self.value, Value::Scalar { text, quoted: false }
            if matches!(text.as_ref(), "" | "~" | "null" | "Null" | "NULL"))
    }

    /// Whether nothing at all was typed, so that there is nothing to point at.
    pub fn is_blank(&self) -> bool {
        matches!(&self.value, Value::Scalar { text, quoted: false } if text.is_empty())
    }
}

/// Faults that leave the tree usable go to `found`; any other is returned.
pub fn parse<'a>(
    document: &'a Document,
    budget: &mut Budget,
    found: &mut Diagnostics,
) -> Result<Node<'a>, Diagnostic> {
    if let Some(marker) = conflict_marker(document) {
        return Err(Diagnostic::new(
            Code::MergeConflict,
            "the file has an unresolved merge conflict",
        )
        .at(marker, "git left this marker")
        .help("choose what to keep, then delete the lines with <<<<<<<, ======= and >>>>>>>"));
    }
    let root = if document.name.to_ascii_lowercase().ends_with(".toml") {
        toml::parse(document, budget)
    } else {
        yaml::parse(document, budget, found)
    };
    root.map_err(|fault| blame_pasting(document, fault))?.ok_or_else(|| {
        Diagnostic::new(Code::EmptyFile, "the file is empty")
            .at(super::Place::unseen(&document.name, 1, 1), "")
            .help(
                "restore or delete it; a file that is meant to declare nothing states `version` 1",
            )
    })
}

fn conflict_marker(document: &Document) -> Option<Span<'_>> {
    let text = &document.text;
    let mut markers =
        ["<<<<<<< ", ">>>>>>> "].into_iter().flat_map(|mark| text.match_indices(mark));
    let (start, _) = markers.find(|&(at, _)| at == 0 || text[..at].ends_with('\n'))?;
    Some(document.span(start..start + 7))
}

/// Text from a web page or a chat brings characters that break the syntax without showing it. The
/// parser stops on their line or on the next that is not blank or a comment.
fn blame_pasting(document: &Document, fault: Diagnostic) -> Diagnostic {
    let Some(place) = fault.place().filter(|_| fault.code == Code::Syntax) else {
        return fault;
    };
    if document.text.starts_with("```") {
        return fault.help("remove the Markdown fence, ```, from the first line and the last");
    }
    let is_odd = |each: &char| !each.is_ascii() && (each.is_whitespace() || is_invisible(*each));
    let says_something =
        |line: &str| !line.trim_ascii().is_empty() && !line.trim().starts_with('#');
    let lines: Vec<_> = (1..=place.line).zip(document.text.lines()).collect();
    let mut lines = lines.into_iter().rev().filter(|(_, line)| says_something(line)).take(2);
    match lines.find_map(|(number, line)| Some((number, line.chars().find(is_odd)?))) {
        Some((number, odd)) => fault.help(format!(
            "line {number} holds U+{:04X}, which is not a plain space: retype the line",
            u32::from(odd)
        )),
        None => fault,
    }
}

fn too_deep(span: Span<'_>) -> Diagnostic {
    Diagnostic::new(Code::TooLarge, format!("lists and tables nest more than {MOST_DEPTH} deep"))
        .at(span, "too deep")
        .help("groups are declared side by side; `nested` lists only their names")
}
