//! YAML to the tree, with the parser that the loader uses.

use std::iter::Peekable;
use std::ops::Range;
use std::vec;

use rustc_hash::{FxHashMap, FxHashSet};
use serde_saphyr::granit_parser::{self as parser, Event, Parser, ScalarStyle, StructureStyle};

use super::text::{indentation, line_start, skip_blanks_and_comments, skip_spaces};
use super::tree::{Layout, Node, Quote, Sharing, Source, Value};

pub fn read(text: &str) -> Result<Node, String> {
    let (mut events, mut aliased) = (Vec::new(), FxHashSet::default());
    let options = parser::options! { emit_comments: false };
    for event in Parser::new_from_str_with_options(text, options) {
        let (event, span) = event.map_err(|error| error.to_string())?;
        if let Event::Alias { anchor_id, .. } = event {
            aliased.insert(anchor_id);
        }
        events.push((event, span.byte_range().unwrap_or_default()));
    }
    let is_before_root = |(event, _): &(Event<'_>, _)| !matches!(event, Event::MappingStart { .. });
    events.drain(..events.iter().take_while(|event| is_before_root(event)).count());
    let events = events.into_iter().peekable();
    let mut reader = Reader { text, events, aliased, anchors: FxHashMap::default() };
    reader.node(0).ok_or_else(|| "it does not hold a table".to_owned())
}

struct Reader<'a> {
    text: &'a str,
    events: Peekable<vec::IntoIter<(Event<'a>, Range<usize>)>>,
    /// The anchors that some alias uses.
    aliased: FxHashSet<usize>,
    anchors: FxHashMap<usize, Value>,
}

impl Reader<'_> {
    /// The next node. `after` is the end of whatever came before it.
    fn node(&mut self, after: usize) -> Option<Node> {
        let (event, mut range) = self.events.next()?;
        let mut sharing = Sharing::Own;
        let (value, anchor) = match event {
            Event::Scalar { value, style, anchor_id, .. } => {
                (self.scalar(value.into_owned(), style, after, &mut range), anchor_id)
            }
            Event::Alias { anchor_id, .. } => {
                sharing = Sharing::Alias;
                (self.anchors.get(&anchor_id)?.clone(), 0)
            }
            Event::SequenceStart { style, anchor_id, .. } => {
                let layout = layout(style);
                (Value::List(layout, self.children(layout, &mut range, Self::item)?), anchor_id)
            }
            Event::MappingStart { style, anchor_id, .. } => {
                let mut layout = layout(style);
                if layout == Layout::Brackets && !self.text[range.start..].starts_with('{') {
                    (layout, sharing) = (Layout::Lines, Sharing::Sealed);
                }
                let entries = self.children(layout, &mut range, Self::entry)?;
                (Value::Table(layout, with_merged(entries)), anchor_id)
            }
            _ => return None,
        };
        if self.aliased.contains(&anchor) {
            self.anchors.insert(anchor, value.clone());
            sharing = Sharing::Anchored;
        }
        let source = Source { start: range.start, key_end: range.start, value: range };
        Some(Node { source: Some(source), sharing, ..Node::new(None, value) })
    }

    fn scalar(
        &self,
        text: String,
        style: ScalarStyle,
        after: usize,
        range: &mut Range<usize>,
    ) -> Value {
        match style {
            // The parser spells a missing value as `~`.
            ScalarStyle::Plain { .. } if text == "~" && &self.text[range.clone()] != "~" => {
                let colon = skip_spaces(self.text, after);
                let end = if self.text[colon..].starts_with(':') { colon + 1 } else { after };
                *range = end..end;
                Value::text("")
            }
            ScalarStyle::Plain { .. } => Value::Text(text, Quote::Plain),
            ScalarStyle::SingleQuoted { .. } => Value::Text(text, Quote::Single),
            ScalarStyle::DoubleQuoted { .. } => Value::Text(text, Quote::Double),
            // The span of a `|` or `>` text leaves out that sign, and takes in the blanks after it.
            _ => {
                let sign = self.text[after..].find(['|', '>']).map_or(range.start, |at| after + at);
                *range = sign..self.text[..range.end].trim_ascii_end().len().max(sign);
                Value::Text(text, Quote::Plain)
            }
        }
    }

    /// Reads up to the end of a list or a table, and makes `range` cover all of it.
    fn children(
        &mut self,
        layout: Layout,
        range: &mut Range<usize>,
        read: fn(&mut Self, Layout, usize) -> Option<Node>,
    ) -> Option<Vec<Node>> {
        let mut nodes = Vec::new();
        let mut after = range.start + usize::from(layout == Layout::Brackets);
        while !matches!(self.events.peek()?.0, Event::SequenceEnd { .. } | Event::MappingEnd { .. })
        {
            let mut node = read(self, layout, after)?;
            let source = node.source.as_mut()?;
            if layout == Layout::Brackets {
                source.start = self.after_comma(after);
            }
            after = source.value.end;
            nodes.push(node);
        }
        self.events.next();
        range.end = if layout == Layout::Brackets { self.after_comma(after) + 1 } else { after };
        Some(nodes)
    }

    /// Where the next item or the closing bracket is.
    fn after_comma(&self, offset: usize) -> usize {
        let next = skip_blanks_and_comments(self.text, offset);
        let comma = usize::from(self.text[next..].starts_with(','));
        skip_blanks_and_comments(self.text, next + comma)
    }

    fn item(&mut self, layout: Layout, after: usize) -> Option<Node> {
        let mut node = self.node(after)?;
        if layout == Layout::Lines {
            let source = node.source.as_mut()?;
            source.start = self.dash_before(source.value.start)?;
        }
        Some(node)
    }

    /// The dash of the block item whose value starts at `offset`, perhaps on an earlier line.
    fn dash_before(&self, mut offset: usize) -> Option<usize> {
        loop {
            let line = line_start(self.text, offset);
            let first = line + indentation(self.text, offset).len();
            if ["- ", "-\t", "-\n"].iter().any(|dash| self.text[first..].starts_with(dash)) {
                return Some(first);
            }
            offset = line.checked_sub(1)?;
        }
    }

    fn entry(&mut self, _: Layout, after: usize) -> Option<Node> {
        let key = self.node(after)?;
        let (Value::Text(name, quote), key) = (key.value, key.source?.value) else { return None };
        let mut node = self.node(key.end)?;
        let source = node.source.as_mut()?;
        (source.start, source.key_end) = (key.start, key.end);
        let is_merge = name == "<<" && quote == Quote::Plain;
        node.key = (!is_merge).then_some(name);
        Some(node)
    }
}

fn layout(style: StructureStyle) -> Layout {
    if matches!(style, StructureStyle::Flow) { Layout::Brackets } else { Layout::Lines }
}

/// Appends what a merge key brings in, so that looking up a key finds the entry that counts.
fn with_merged(mut entries: Vec<Node>) -> Vec<Node> {
    let Some(merge) = entries.iter().find(|entry| entry.key.is_none()) else { return entries };
    let tables = if merge.is_list() { merge.value.nodes() } else { std::slice::from_ref(merge) };
    let merged = tables.iter().flat_map(Node::children).filter(|entry| entry.key.is_some());
    let merged: Vec<_> =
        merged.map(|entry| Node { sharing: Sharing::Merged, ..entry.clone() }).collect();
    entries.extend(merged);
    entries
}
