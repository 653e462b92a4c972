//! From a changed tree to splices. Each layout has a file of its own; this one has what they share.

use std::ops::Range;

use super::Syntax;
use super::text::{Splice, line_start, next_line_start};
use super::tree::{Layout, Node, Source, Status, Value};

pub struct Printer<'a> {
    pub text: &'a str,
    pub syntax: Syntax,
    /// One level of YAML indentation, as this file has it.
    pub step: String,
    splices: Vec<Splice>,
}

impl<'a> Printer<'a> {
    pub fn splices(text: &'a str, syntax: Syntax, root: &Node) -> Vec<Splice> {
        let step = super::yaml_blocks::indentation_step(text, root);
        let mut printer = Self { text, syntax, step, splices: Vec::new() };
        match (syntax, &root.source) {
            (Syntax::Toml, _) => printer.toml_root(root),
            (Syntax::Yaml, Some(source)) => printer.inside(root, source),
            (Syntax::Yaml, None) => {}
        }
        printer.splices
    }

    /// Prints the changes within a value in brackets or a YAML block.
    pub fn inside(&mut self, node: &Node, source: &Source) {
        match &node.value {
            Value::Text(..) => {}
            Value::List(Layout::Brackets, nodes) | Value::Table(Layout::Brackets, nodes) => {
                self.brackets(source, nodes);
            }
            Value::List(..) | Value::Table(..) => self.yaml_block(node, source),
        }
    }

    /// Prints the changes of a node that stays, and whose value is not a TOML section.
    pub fn in_place(&mut self, node: &Node, source: &Source, in_brackets: bool) {
        if node.status != Status::Replaced {
            return self.inside(node, source);
        }
        let value = self.syntax.inline(&node.value, in_brackets);
        if source.value.is_empty() {
            self.splice(source.key_end..source.value.end, format!(": {value}"));
        } else {
            self.splice(source.value.clone(), value);
        }
    }

    pub fn splice(&mut self, range: Range<usize>, text: String) {
        self.splices.push(Splice { range, text });
    }

    pub fn insert(&mut self, offset: usize, text: String) {
        self.splice(offset..offset, text);
    }

    pub fn delete(&mut self, range: Range<usize>) {
        self.splice(range, String::new());
    }

    /// Deletes whole lines, and the empty line above them if another would follow it.
    pub fn delete_lines(&mut self, range: Range<usize>) {
        let (start, end) =
            (line_start(self.text, range.start), next_line_start(self.text, range.end));
        let is_between_gaps = self.text[..start].ends_with("\n\n")
            && (end == self.text.len() || self.text[end..].starts_with('\n'));
        self.delete(start - usize::from(is_between_gaps)..end);
    }
}
