//! Changes within `[a, b]` and `{a: b}`, which YAML and TOML write alike.
//!
//! A new item follows the example of its neighbour: beside it, or on a line of its own. The last
//! item has a comma after it exactly if the last one had.

use super::Syntax;
use super::printer::Printer;
use super::text::{
    ends_line, indentation, line_start, next_line_start, skip_blanks_and_comments, skip_spaces,
    spaces_before, starts_line,
};
use super::tree::{Node, Sharing, Source, Status};

/// Where an item of the old text is.
#[derive(Clone, Copy)]
struct Slot {
    start: usize,
    value_end: usize,
    comma: Option<usize>,
}

impl Slot {
    fn of(source: &Source, text: &str) -> Self {
        let next = skip_blanks_and_comments(text, source.value.end);
        let comma = text[next..].starts_with(',').then_some(next);
        Self { start: source.start, value_end: source.value.end, comma }
    }

    fn end(self) -> usize {
        self.comma.map_or(self.value_end, |comma| comma + 1)
    }

    fn has_own_lines(self, text: &str) -> bool {
        starts_line(text, self.start) && ends_line(text, self.end())
    }
}

impl Printer<'_> {
    pub(super) fn brackets(&mut self, source: &Source, nodes: &[Node]) {
        let text = self.text;
        let nodes: Vec<&Node> = nodes.iter().filter(|it| it.sharing != Sharing::Merged).collect();
        for node in nodes.iter().filter(|node| node.is_written()) {
            node.source.iter().for_each(|source| self.in_place(node, source, true));
        }
        if nodes.iter().all(|node| node.source.is_some() == node.is_written()) {
            return;
        }
        let slot = |node: &&Node| node.source.as_ref().map(|source| Slot::of(source, text));
        let (Some(first), Some(last)) =
            (nodes.iter().find_map(slot), nodes.iter().rev().find_map(slot))
        else {
            return self.fill_empty_brackets(source, &nodes);
        };
        let staying: Vec<&Node> = nodes.iter().copied().filter(|node| node.is_written()).collect();
        let mut neighbour = None;
        for (position, node) in staying.iter().enumerate() {
            let needs_comma = position + 1 < staying.len() || last.comma.is_some();
            if let Some(slot) = slot(node) {
                match (slot.comma, needs_comma) {
                    (None, true) => self.insert(slot.value_end, ",".to_owned()),
                    (Some(comma), false) => self.delete(comma..comma + 1),
                    _ => {}
                }
                neighbour = Some(slot);
                continue;
            }
            let item = self.syntax.in_brackets(node) + if needs_comma { "," } else { "" };
            match neighbour {
                Some(before) => self.add_after(before, &item),
                None => self.add_before(first, &item),
            }
        }
        self.delete_removed(&nodes, staying.is_empty());
    }

    fn add_after(&mut self, before: Slot, item: &str) {
        if before.has_own_lines(self.text) {
            let line = format!("{}{item}\n", indentation(self.text, before.start));
            self.insert(next_line_start(self.text, before.end()), line);
        } else {
            self.insert(before.end(), format!(" {item}"));
        }
    }

    fn add_before(&mut self, first: Slot, item: &str) {
        if starts_line(self.text, first.start) {
            let line = format!("{}{item}\n", indentation(self.text, first.start));
            self.insert(line_start(self.text, first.start), line);
        } else {
            let space = if item.ends_with(',') { " " } else { "" };
            self.insert(first.start, format!("{item}{space}"));
        }
    }

    fn fill_empty_brackets(&mut self, source: &Source, nodes: &[&Node]) {
        let (text, closing) = (self.text, source.value.end - 1);
        let items = nodes.iter().filter(|node| node.is_written());
        let items: Vec<String> = items.map(|node| self.syntax.in_brackets(node)).collect();
        if starts_line(text, closing) {
            let indent = indentation(text, closing);
            let lines = items.iter().map(|item| format!("{indent}  {item},\n"));
            return self.insert(line_start(text, closing), lines.collect());
        }
        let (opening, items) = (source.value.start + 1, items.join(", "));
        let padded = match &text[opening..=closing] {
            "}" if self.syntax == Syntax::Toml => format!(" {items} "),
            "]" | "}" => items,
            _ => format!(" {items}"),
        };
        self.insert(opening, padded);
    }

    /// Deletes each run of removed items that stand side by side, with their commas.
    fn delete_removed(&mut self, nodes: &[&Node], becomes_empty: bool) {
        let text = self.text;
        let old =
            nodes.iter().filter_map(|it| Some((Slot::of(it.source.as_ref()?, text), it.status)));
        let mut old = old.peekable();
        let mut end_of_kept = None;
        while let Some((mut run, status)) = old.next() {
            if status != Status::Removed {
                end_of_kept = Some(run.end());
                continue;
            }
            while let Some((next, _)) = old.next_if(|(next, status)| {
                *status == Status::Removed && skip_spaces(text, run.end()) == next.start
            }) {
                run = Slot { start: run.start, ..next };
            }
            let (before, after) = (spaces_before(text, run.start), skip_spaces(text, run.end()));
            let is_last = text[after..].starts_with([']', '}']);
            if run.has_own_lines(text) {
                self.delete(before..next_line_start(text, after));
            } else if end_of_kept == Some(before) {
                self.delete(before..run.end());
            } else if text[after..].starts_with('#') || (is_last && !becomes_empty) {
                self.delete(run.start..run.end());
            } else if self.syntax == Syntax::Toml
                && text[before..].starts_with(' ')
                && text[..before].ends_with('{')
                && text[after..].starts_with('}')
            {
                self.delete(before..after);
            } else {
                self.delete(run.start..after);
            }
        }
    }
}
