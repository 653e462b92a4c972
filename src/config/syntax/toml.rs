//! TOML to the spanned tree.

use std::borrow::Cow;
use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};
use toml_parser::Source;
use toml_parser::lexer::TokenKind;

use super::{Entry, Node, Text, Value, too_deep};
use crate::config::diagnostic::quoted;
use crate::config::limits::{Budget, MOST_DEPTH};
use crate::config::place::Document;
use crate::config::{Code, Diagnostic};

pub fn parse<'a>(
    document: &'a Document,
    budget: &mut Budget,
) -> Result<Option<Node<'a>>, Diagnostic> {
    count_values(document, budget)?;
    let root = DeTable::parse(&document.text).map_err(|error| explain(document, &error))?;
    if root.get_ref().is_empty() {
        return Ok(None);
    }
    convert(document, Spanned::new(0..0, DeValue::Table(root.into_inner())), 0).map(Some)
}

/// The parser builds all of its tree at once, so the values are counted first, by the marks that
/// come with them. A table or a list takes several times the memory of a scalar.
fn count_values(document: &Document, budget: &mut Budget) -> Result<(), Diagnostic> {
    for token in Source::new(&document.text).lex() {
        let values = match token.kind() {
            TokenKind::LeftCurlyBracket | TokenKind::LeftSquareBracket | TokenKind::Dot => 8,
            TokenKind::Comma | TokenKind::Equals | TokenKind::Newline => 1,
            _ => continue,
        };
        budget.spend_values(values, document.span(token.span().start()..token.span().end()))?;
    }
    Ok(())
}

fn convert<'a>(
    document: &'a Document,
    value: Spanned<DeValue<'a>>,
    depth: usize,
) -> Result<Node<'a>, Diagnostic> {
    let range = value.span();
    let span = document.span(range.clone());
    if depth > MOST_DEPTH {
        return Err(too_deep(span));
    }
    let value = match value.into_inner() {
        DeValue::String(text) => Value::Scalar { text, quoted: true },
        DeValue::Array(items) => {
            let items = items.into_iter().map(|item| convert(document, item, depth + 1));
            Value::List(items.collect::<Result<_, _>>()?)
        }
        DeValue::Table(table) => {
            let mut entries = Vec::with_capacity(table.len());
            for (key, value) in table {
                let key = Text { span: document.span(key.span()), value: key.into_inner() };
                entries.push(Entry { key, node: convert(document, value, depth + 1)? });
            }
            entries.sort_by_key(|entry| entry.key.span.start);
            Value::Table(entries.into())
        }
        _ => {
            let typed = document.text.get(range).unwrap_or_default();
            Value::Scalar { text: Cow::Borrowed(typed), quoted: false }
        }
    };
    Ok(Node { span, value })
}

fn explain(document: &Document, error: &toml::de::Error) -> Diagnostic {
    let range = error.span().unwrap_or_default();
    let span = document.span(range.clone());
    if error.message().contains("recurs") {
        return too_deep(span);
    }
    if error.message().starts_with("duplicate key")
        && let Some((key, first)) = first_declaration(&document.text, range)
    {
        return Diagnostic::twice(&quoted(&key), document.span(first), span);
    }
    Diagnostic::new(Code::Syntax, format!("this is not valid TOML: {}", error.message()))
        .at(span, "here")
        .help("text needs quotes, and so does a key with anything but letters, digits, - and _")
}

/// The parser names only the second of two equal keys. With a stand-in for it the file parses, and
/// the table that holds the stand-in holds the first.
fn first_declaration(text: &str, again: Range<usize>) -> Option<(String, Range<usize>)> {
    let alone = format!("{} = 0", text.get(again.clone())?);
    let name = DeTable::parse(&alone).ok()?.into_inner().into_iter().next()?.0.into_inner();
    let patched = format!(r#"{}"\u0000"{}"#, &text[..again.start], &text[again.end..]);
    let root = DeValue::Table(DeTable::parse_recoverable(&patched).0.into_inner());
    let mut pending = vec![&root];
    while let Some(value) = pending.pop() {
        match value {
            DeValue::Table(table) if table.keys().any(|key| key.span().start == again.start) => {
                let first = table.keys().find(|key| *key.get_ref() == name)?;
                return Some((name.into_owned(), first.span()));
            }
            DeValue::Table(table) => pending.extend(table.values().map(Spanned::get_ref)),
            DeValue::Array(items) => pending.extend(items.iter().map(Spanned::get_ref)),
            _ => {}
        }
    }
    None
}
