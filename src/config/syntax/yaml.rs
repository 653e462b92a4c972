//! YAML events to the spanned tree, with aliases and merge keys resolved.

use std::borrow::Cow;
use std::collections::hash_map;

use rustc_hash::FxHashMap;
use serde_saphyr::granit_parser::{self as parser, Event, Parser, ScalarStyle, Tag};

use super::yaml_errors::explain;
use super::{Entry, Node, Text, Value, too_deep};
use crate::config::diagnostic::quoted;
use crate::config::limits::{Budget, MOST_DEPTH, VALUE_WEIGHT};
use crate::config::place::{Document, Span};
use crate::config::{Code, Diagnostic, Diagnostics};

pub fn parse<'a>(
    document: &'a Document,
    budget: &mut Budget,
    found: &mut Diagnostics,
) -> Result<Option<Node<'a>>, Diagnostic> {
    let mut builder =
        Builder { open: Vec::new(), anchors: FxHashMap::default(), budget, root: None, found };
    let options = parser::options! { emit_comments: false };
    for event in Parser::new_from_str_with_options(&document.text, options) {
        let (event, span) = event.map_err(|error| {
            explain(document, &error, builder.open.last().map(|open| open.span))
        })?;
        let range = span.byte_range().unwrap_or_default();
        let span = document.span(range.clone());
        refuse_tag(event.tag(), span)?;
        match event {
            Event::Scalar { value, style, anchor_id, tag, .. } => {
                let is_plain = matches!(style, ScalarStyle::Plain { .. });
                let quoted = !is_plain || tag.is_some_and(|tag| is_text(&tag));
                // The parser spells a missing value as `~`.
                let is_missing = is_plain && value == "~" && document.text.get(range) != Some("~");
                let text = if is_missing { Cow::Borrowed("") } else { value };
                let size = Size { weight: VALUE_WEIGHT + text.len(), depth: 0 };
                builder.add(
                    Node { span, value: Value::Scalar { text, quoted } },
                    size,
                    anchor_id,
                )?;
            }
            Event::SequenceStart { anchor_id, .. } => builder.start(span, anchor_id)?,
            Event::MappingStart { anchor_id, .. } => builder.start(span, anchor_id)?,
            Event::SequenceEnd { .. } => builder.end(|items, _| Value::List(items.into()))?,
            Event::MappingEnd { .. } => builder.end(table)?,
            Event::Alias { anchor_id, .. } => builder.alias(span, anchor_id)?,
            _ => {}
        }
    }
    Ok(builder.root)
}

/// How large a node would be with its aliases written out.
#[derive(Clone, Copy)]
struct Size {
    weight: usize,
    depth: usize,
}

/// A list, or a table as alternating keys and values, whose end has not come yet.
struct Open<'a> {
    span: Span<'a>,
    anchor: usize,
    children: Vec<Node<'a>>,
    size: Size,
}

struct Builder<'a, 'f> {
    open: Vec<Open<'a>>,
    anchors: FxHashMap<usize, (Node<'a>, Size)>,
    budget: &'f mut Budget,
    root: Option<Node<'a>>,
    found: &'f mut Diagnostics,
}

impl<'a> Builder<'a, '_> {
    fn start(&mut self, span: Span<'a>, anchor: usize) -> Result<(), Diagnostic> {
        if self.open.len() >= MOST_DEPTH {
            return Err(too_deep(span));
        }
        let size = Size { weight: VALUE_WEIGHT, depth: 1 };
        self.open.push(Open { span, anchor, children: Vec::new(), size });
        Ok(())
    }

    fn end(
        &mut self,
        finish: impl FnOnce(Vec<Node<'a>>, &mut Diagnostics) -> Value<'a>,
    ) -> Result<(), Diagnostic> {
        let Some(Open { span, anchor, children, size }) = self.open.pop() else {
            return Ok(());
        };
        let value = finish(children, self.found);
        self.add(Node { span, value }, size, anchor)
    }

    fn alias(&mut self, span: Span<'a>, anchor: usize) -> Result<(), Diagnostic> {
        let Some((node, size)) = self.anchors.get(&anchor).cloned() else {
            return Err(Diagnostic::new(Code::Syntax, "an alias is used inside its own anchor")
                .at(span, "this would repeat for ever"));
        };
        self.budget.spend_alias(size.weight, span)?;
        if self.open.len() + size.depth > MOST_DEPTH {
            return Err(too_deep(span));
        }
        self.add(Node { span, ..node }, size, 0)
    }

    fn add(&mut self, node: Node<'a>, size: Size, anchor: usize) -> Result<(), Diagnostic> {
        self.budget.spend_values(1, node.span)?;
        if anchor != 0 {
            self.anchors.insert(anchor, (node.clone(), size));
        }
        if let Some(parent) = self.open.last_mut() {
            parent.size.weight += size.weight;
            parent.size.depth = parent.size.depth.max(size.depth + 1);
            parent.children.push(node);
        } else if !node.is_blank() {
            if self.root.is_some() {
                return Err(Diagnostic::new(Code::Syntax, "the file holds a second YAML document")
                    .at(node.span, "it starts here")
                    .help("remove the `---` above it, or make it a file of its own in a folder"));
            }
            self.root = Some(node);
        }
        Ok(())
    }
}

/// Pairs keys with values. A table's own keys win over merged ones, and earlier merges over later.
fn table<'a>(children: Vec<Node<'a>>, found: &mut Diagnostics) -> Value<'a> {
    let mut entries = Vec::with_capacity(children.len() / 2);
    let mut keys = FxHashMap::with_capacity_and_hasher(children.len() / 2, Default::default());
    let mut merge: Option<(Span<'a>, Node<'a>)> = None;
    let mut children = children.into_iter();
    while let (Some(key), Some(node)) = (children.next(), children.next()) {
        match key.value {
            Value::Scalar { text, quoted: false } if text == "<<" => match &merge {
                None => merge = Some((key.span, node)),
                Some((first, _)) => found.push(
                    Diagnostic::twice("`<<`", *first, key.span)
                        .help("merge several tables with one list: `<<: [*first, *second]`"),
                ),
            },
            Value::Scalar { text, .. } => match keys.entry(text.clone()) {
                hash_map::Entry::Occupied(first) => {
                    found.push(Diagnostic::twice(&quoted(&text), *first.get(), key.span));
                }
                hash_map::Entry::Vacant(free) => {
                    free.insert(key.span);
                    entries.push(Entry { key: Text { value: text, span: key.span }, node });
                }
            },
            _ => found.push(
                Diagnostic::new(Code::WrongType, "a key must be text")
                    .at(key.span, "this starts a list or a table")
                    .help("put quotes around a name that starts with [ or {"),
            ),
        }
    }
    if let Some((span, node)) = &merge {
        let sources = match &node.value {
            Value::List(items) => items,
            _ => std::slice::from_ref(node),
        };
        for source in sources {
            let Value::Table(merged) = &source.value else {
                found.push(
                    Diagnostic::new(Code::WrongType, "`<<` takes a table, or a list of tables")
                        .at(*span, "YAML's merge key")
                        .help("if `<<` is a name, put quotes around it"),
                );
                continue;
            };
            let is_new = |entry: &&Entry<'a>| keys.insert(entry.key.value.clone(), *span).is_none();
            entries.extend(merged.iter().filter(is_new).cloned());
        }
    }
    Value::Table(entries.into())
}

fn is_text(tag: &Tag) -> bool {
    tag.core_suffix() == Some("str")
}

/// Passing over `!include` or `!env` would turn its argument into a name.
fn refuse_tag(tag: Option<&Tag>, span: Span<'_>) -> Result<(), Diagnostic> {
    let Some(tag) = tag else {
        return Ok(());
    };
    if matches!(tag.core_suffix(), Some("str" | "int" | "float" | "bool" | "null" | "seq" | "map"))
    {
        return Ok(());
    }
    let message = format!("the YAML tag {} is not supported", quoted(&tag.original()));
    Err(Diagnostic::new(Code::Syntax, message)
        .at(span, "this value has the tag")
        .help("put quotes around text that starts with !"))
}
