//! TOML to the tree.

use std::ops::Range;

use toml_edit::{InlineTable, Item, Table};

use super::text::{indentation, line_start};
use super::tree::{Layout, Node, Quote, Sharing, Source, Value};

pub fn read(text: &str) -> Result<Node, String> {
    let document = toml_edit::Document::parse(text).map_err(|error| error.message().to_owned())?;
    let root = Reader { text }.table(document.as_table(), Layout::Lines);
    root.ok_or_else(|| "the places of its values are not known".to_owned())
}

struct Reader<'a> {
    text: &'a str,
}

impl Reader<'_> {
    /// A table outside braces. Its range covers its header and its own `key = value` lines.
    fn table(&self, table: &Table, layout: Layout) -> Option<Node> {
        let entries = table
            .iter()
            .map(|(key, item)| Some(Node { key: Some(key.to_owned()), ..self.entry(item)? }));
        let mut entries: Vec<Node> = entries.collect::<Option<_>>()?;
        entries.sort_by_key(|entry| entry.source.as_ref().map(|source| source.start));
        let start = match layout {
            Layout::Lines => table.span().unwrap_or_default().start,
            _ => entries.first()?.source.as_ref()?.start,
        };
        let is_own =
            |entry: &&Node| !matches!(entry.value.layout(), Some(Layout::Lines | Layout::Implied));
        let ends =
            entries.iter().filter(is_own).filter_map(|it| Some(it.source.as_ref()?.value.end));
        let end = ends.max().unwrap_or(start);
        Some(at(start..end, Value::Table(layout, entries)))
    }

    fn entry(&self, item: &Item) -> Option<Node> {
        match item {
            Item::Table(table) if table.is_dotted() => self.table(table, Layout::Dotted),
            Item::Table(table) if table.is_implicit() => self.table(table, Layout::Implied),
            Item::Table(table) => self.table(table, Layout::Lines),
            Item::ArrayOfTables(tables) => {
                let items = tables.iter().map(|table| self.table(table, Layout::Lines));
                let items: Vec<Node> = items.collect::<Option<_>>()?;
                let start = items.first()?.source.as_ref()?.start;
                Some(at(start..start, Value::List(Layout::Lines, items)))
            }
            Item::Value(value) => {
                let mut node = self.value(value)?;
                let source = node.source.as_mut()?;
                // A value starts on the line of its key, and nothing else does.
                let line = line_start(self.text, source.start);
                source.start = line + indentation(self.text, line).len();
                Some(node)
            }
            Item::None => None,
        }
    }

    fn value(&self, value: &toml_edit::Value) -> Option<Node> {
        let range = value.span()?;
        let typed = &self.text[range.clone()];
        let value = match value {
            toml_edit::Value::String(text) => {
                let quote = if typed.starts_with('\'') { Quote::Single } else { Quote::Double };
                Value::Text(text.value().clone(), quote)
            }
            toml_edit::Value::Array(items) => {
                let items = items.iter().map(|item| self.value(item));
                Value::List(Layout::Brackets, items.collect::<Option<_>>()?)
            }
            toml_edit::Value::InlineTable(table) => return self.inline_table(table, range),
            _ => Value::Text(typed.to_owned(), Quote::Never),
        };
        Some(at(range, value))
    }

    fn inline_table(&self, table: &InlineTable, range: Range<usize>) -> Option<Node> {
        let (mut entries, mut sharing) = (Vec::new(), Sharing::Own);
        for (key, value) in table {
            let key_range = table.key(key)?.span()?;
            let mut node = match value.as_inline_table().filter(|inner| inner.is_dotted()) {
                // The parts of `{a.b = 1, c = 2, a.d = 3}` are not side by side.
                Some(dotted) => {
                    sharing = Sharing::Sealed;
                    self.inline_table(dotted, key_range.clone())?
                }
                None => self.value(value)?,
            };
            node.source.as_mut()?.start = key_range.start;
            entries.push(Node { key: Some(key.to_owned()), ..node });
        }
        Some(Node { sharing, ..at(range, Value::Table(Layout::Brackets, entries)) })
    }
}

fn at(range: Range<usize>, value: Value) -> Node {
    let source = Source { start: range.start, key_end: range.start, value: range };
    Node { source: Some(source), ..Node::new(None, value) }
}
