//! Changes within TOML tables that are not in braces, whose lines may be spread over the file.

use super::printer::Printer;
use super::spelling::{toml_path, toml_section, toml_statement, toml_statements};
use super::text::{indentation, next_line_start};
use super::tree::{Layout, Node, Source, Status, Value};

/// The keys that lead to a table, and the new sections found so far.
#[derive(Default)]
struct Walk<'a> {
    path: Vec<&'a str>,
    /// How many of the keys are in the header above the table's lines.
    header_length: usize,
    /// They are printed last, because a new `key = value` at the same place must come before them.
    sections: Vec<(usize, String)>,
}

impl Printer<'_> {
    pub(super) fn toml_root(&mut self, root: &Node) {
        let mut walk = Walk::default();
        root.source.iter().for_each(|source| self.toml_table(root, source, &mut walk));
        for (offset, section) in walk.sections {
            self.insert(offset, section);
        }
    }

    fn toml_table<'a>(&mut self, table: &'a Node, source: &Source, walk: &mut Walk<'a>) {
        let (layout, outer_header_length) = (table.value.layout(), walk.header_length);
        if layout != Some(Layout::Dotted) {
            walk.header_length = walk.path.len();
        }
        let (mut added, mut after) = (Vec::new(), None);
        for entry in table.value.nodes() {
            match &entry.source {
                None if entry.is_written() => added.push((entry, after)),
                None => {}
                Some(old) if entry.status == Status::Removed => self.delete_everywhere(entry, old),
                Some(old) if would_vanish(entry) => {
                    self.delete_everywhere(entry, old);
                    added.push((entry, None));
                }
                Some(old) if is_spread(entry) => {
                    walk.path.extend(entry.key());
                    if entry.is_list() {
                        self.toml_list_of_tables(entry, walk);
                    } else {
                        self.toml_table(entry, old, walk);
                    }
                    walk.path.pop();
                    after = None;
                }
                Some(old) => {
                    self.in_place(entry, old, false);
                    after = Some(old);
                }
            }
        }
        self.add_to_toml_table(table, source, added, walk);
        walk.header_length = outer_header_length;
    }

    /// Each new entry comes with the `key = value` line that it should follow, if there is one.
    fn add_to_toml_table<'a>(
        &mut self,
        table: &'a Node,
        source: &Source,
        added: Vec<(&'a Node, Option<&Source>)>,
        walk: &mut Walk<'a>,
    ) {
        if added.is_empty() {
            return;
        }
        let (text, layout) = (self.text, table.value.layout());
        let end = next_line_start(text, end_of_all(table));
        let last_old = table.value.nodes().iter().rfind(|it| it.source.is_some() && it.is_table());
        // Records that stand in braces, one to a line, get another such line.
        let takes_sections = layout != Some(Layout::Dotted)
            && (walk.path.is_empty() || !last_old.is_some_and(Node::has_brackets));
        let mut without_header = Vec::new();
        for (entry, after) in added {
            walk.path.extend(entry.key());
            if takes_sections && entry.source.is_none() && entry.is_table() && is_spread(entry) {
                walk.sections.push((end, toml_section(&mut walk.path, entry)));
            } else if layout == Some(Layout::Implied) {
                without_header.push(entry);
            } else {
                let key = toml_path(&walk.path[walk.header_length..]);
                let after = after.unwrap_or(source);
                let line = toml_statement(&key, &entry.value, indentation(text, after.start));
                self.insert(next_line_start(text, after.value.end), line);
            }
            walk.path.pop();
        }
        if !without_header.is_empty() {
            let section =
                format!("\n[{}]\n{}", toml_path(&walk.path), toml_statements(without_header));
            walk.sections.push((end, section));
        }
    }

    fn toml_list_of_tables<'a>(&mut self, list: &'a Node, walk: &mut Walk<'a>) {
        let end = next_line_start(self.text, end_of_all(list));
        let mut offset = list.source.as_ref().map_or(end, |source| source.start);
        for item in list.value.nodes() {
            match &item.source {
                Some(old) if item.status == Status::Removed => self.delete_everywhere(item, old),
                Some(old) => self.toml_table(item, old, walk),
                None if item.is_written() => {
                    let (path, lines) = (toml_path(&walk.path), toml_statements(item.children()));
                    let is_first = list.source.as_ref().is_some_and(|it| it.start == offset);
                    let (above, below) = if is_first { ("", "\n") } else { ("\n", "") };
                    walk.sections.push((offset, format!("{above}[[{path}]]\n{lines}{below}")));
                }
                None => {}
            }
            if item.source.is_some() {
                offset = next_line_start(self.text, end_of_all(item));
            }
        }
    }

    /// Deletes every header and line of a value.
    fn delete_everywhere(&mut self, node: &Node, source: &Source) {
        let has_own_lines = match node.value.layout() {
            Some(Layout::Lines) => node.is_table(),
            Some(Layout::Dotted | Layout::Implied) => false,
            Some(Layout::Brackets) | None => true,
        };
        if has_own_lines {
            self.delete_lines(source.start..source.value.end);
        }
        if is_spread(node) {
            for child in node.value.nodes() {
                child.source.iter().for_each(|source| self.delete_everywhere(child, source));
            }
        }
    }
}

/// Whether a list or a table has lines of its own, instead of being the value after one `=`.
fn is_spread(node: &Node) -> bool {
    node.status != Status::Replaced && node.value.layout().is_some_and(|it| it != Layout::Brackets)
}

/// Whether only its contents said that it exists, and they are gone. It is written anew, as empty.
fn would_vanish(node: &Node) -> bool {
    is_spread(node)
        && !matches!(node.value, Value::Table(Layout::Lines, _))
        && node.children().next().is_none()
}

/// The end of the last line of a value, with all the tables within it.
fn end_of_all(node: &Node) -> usize {
    let own = node.source.as_ref().map_or(0, |source| source.value.end);
    node.value.nodes().iter().map(end_of_all).fold(own, usize::max)
}
