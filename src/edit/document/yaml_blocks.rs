//! Changes within a YAML block, whose items and entries have whole lines.

use super::printer::Printer;
use super::spelling::{takes_lines, yaml_block, yaml_lines};
use super::text::{indentation, line_start, next_line_start, skip_spaces};
use super::tree::{Layout, Node, Sharing, Source, Status, Value};

/// One level of indentation, as the first table within the file's top level has it.
pub fn indentation_step(text: &str, root: &Node) -> String {
    let depth = |node: &Node| Some(indentation(text, node.source.as_ref()?.start).len());
    let blocks = root.children().filter(|it| matches!(it.value, Value::Table(Layout::Lines, _)));
    let mut steps =
        blocks.filter_map(|it| depth(it.value.nodes().first()?)?.checked_sub(depth(it)?));
    " ".repeat(steps.find(|&step| step > 0).unwrap_or(2))
}

impl Printer<'_> {
    pub(super) fn yaml_block(&mut self, block: &Node, source: &Source) {
        let text = self.text;
        let nodes = block.value.nodes().iter().filter(|node| node.sharing != Sharing::Merged);
        let Some(first) = nodes.clone().find_map(|node| node.source.as_ref()) else { return };
        // The first entry of a table in a list shares its line with the dash.
        let follows_dash = text[line_start(text, first.start)..first.start].contains('-');
        let indent = match follows_dash {
            true => " ".repeat(first.start - line_start(text, first.start)),
            false => indentation(text, first.start).to_owned(),
        };
        let mut before: Option<&Source> = None;
        for node in nodes.clone() {
            match (&node.source, node.status) {
                (None, Status::Removed) => {}
                (None, _) => self.add_to_block(node, before, first, &indent),
                (Some(old), Status::Removed) if follows_dash && before.is_none() => {
                    let kept = nodes.clone().filter(|node| node.is_written());
                    let next = kept.filter_map(|node| node.source.as_ref()).next();
                    self.delete(old.start..next.map_or(old.value.end, |next| next.start));
                }
                (Some(old), Status::Removed) => self.delete_lines(old.start..old.value.end),
                // A key without a value gets its new lines below any comment that it has.
                (Some(old), Status::Replaced)
                    if old.value.is_empty() && takes_lines(&node.value, indent.len()) =>
                {
                    let lines = yaml_block(node, &indent, &self.step);
                    self.insert(next_line_start(text, old.value.end), lines);
                }
                (Some(old), _) => self.in_place(node, old, false),
            }
            before = node.source.as_ref().or(before);
        }
        if block.is_list() && block.children().next().is_none() {
            self.insert(skip_spaces(text, source.key_end) + 1, " []".to_owned());
        }
    }

    fn add_to_block(&mut self, node: &Node, before: Option<&Source>, first: &Source, indent: &str) {
        let text = self.text;
        let lines = yaml_lines(node, indent, &self.step);
        let is_set_apart = matches!(node.value, Value::Table(Layout::Lines, _));
        let Some(before) = before else {
            let after_first = next_line_start(text, first.value.end);
            let gap = if is_set_apart && text[after_first..].starts_with('\n') { "\n" } else { "" };
            return self.insert(above_comments(text, first.start), lines + gap);
        };
        let has_gap = text[..above_comments(text, before.start)].ends_with("\n\n");
        let gap = if is_set_apart && has_gap { "\n" } else { "" };
        self.insert(below_comments(text, before.value.end, indent), format!("{gap}{lines}"));
    }
}

/// The start of the line at `offset`, or of the comment lines directly above it.
fn above_comments(text: &str, offset: usize) -> usize {
    let mut start = line_start(text, offset);
    while let Some(above) = start.checked_sub(1).map(|end| line_start(text, end))
        && text[skip_spaces(text, above)..].starts_with('#')
    {
        start = above;
    }
    start
}

/// The start of the line after `offset`, past the comments that are indented as part of its value.
fn below_comments(text: &str, offset: usize, indent: &str) -> usize {
    let mut start = next_line_start(text, offset);
    while let first = skip_spaces(text, start)
        && text[first..].starts_with('#')
        && first - start > indent.len()
    {
        start = next_line_start(text, start);
    }
    start
}
