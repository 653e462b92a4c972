//! How new values are written.

use super::Syntax;
use super::tree::{Layout, Node, Quote, Value};
use crate::text::literal::{needs_escape, quoted, toml_key, yaml_scalar};

/// A new list goes on one line while that stays this short.
const LINE_WIDTH: usize = 80;

/// Whether quotes around this text would be its writer's choice.
pub fn needs_no_quotes(text: &str) -> bool {
    !yaml_scalar(text, true).starts_with('"')
}

impl Syntax {
    /// A value on one line.
    pub(super) fn inline(self, value: &Value, in_brackets: bool) -> String {
        let parts = || {
            let nodes = value.nodes().iter().filter(|node| node.is_written());
            nodes.map(|node| self.in_brackets(node)).collect::<Vec<_>>().join(", ")
        };
        match value {
            Value::Text(text, Quote::Never) => text.clone(),
            Value::Text(text, Quote::Single)
                if !text.contains(|character| character == '\'' || needs_escape(character)) =>
            {
                format!("'{text}'")
            }
            Value::Text(text, Quote::Plain) if self == Self::Yaml => yaml_scalar(text, in_brackets),
            Value::Text(text, _) => quoted(text),
            Value::List(..) => format!("[{}]", parts()),
            Value::Table(..) => match parts() {
                parts if self == Self::Toml && !parts.is_empty() => format!("{{ {parts} }}"),
                parts => format!("{{{parts}}}"),
            },
        }
    }

    /// An item, or an entry with its key, as it stands between commas.
    pub(super) fn in_brackets(self, node: &Node) -> String {
        let value = self.inline(&node.value, true);
        match (node.key(), self) {
            (None, _) => value,
            (Some(key), Self::Yaml) => format!("{}: {value}", yaml_scalar(key, true)),
            (Some(key), Self::Toml) => format!("{} = {value}", toml_key(key)),
        }
    }
}

/// Whether a new value gets lines of its own, when `used` columns come before it.
pub fn takes_lines(value: &Value, used: usize) -> bool {
    let count = value.nodes().iter().filter(|node| node.is_written()).count();
    match value {
        Value::Table(Layout::Lines, _) => count > 0,
        Value::List(..) if count > 1 => {
            used + Syntax::Yaml.inline(value, false).chars().count() > LINE_WIDTH
        }
        _ => false,
    }
}

/// An item or an entry of a YAML block, as whole lines. `step` is one level of indentation.
pub fn yaml_lines(node: &Node, indent: &str, step: &str) -> String {
    let Some(key) = node.key() else {
        return format!("{indent}- {}\n", Syntax::Yaml.inline(&node.value, false));
    };
    let start = format!("{indent}{}:", yaml_scalar(key, false));
    if takes_lines(&node.value, start.len() + 1) {
        format!("{start}\n{}", yaml_block(node, indent, step))
    } else {
        format!("{start} {}\n", Syntax::Yaml.inline(&node.value, false))
    }
}

/// The lines under a YAML key that has the given indentation.
pub fn yaml_block(node: &Node, indent: &str, step: &str) -> String {
    let deeper = format!("{indent}{step}");
    node.children().map(|child| yaml_lines(child, &deeper, step)).collect()
}

/// `key = value` as whole lines, where `key` is already spelled.
pub fn toml_statement(key: &str, value: &Value, indent: &str) -> String {
    if matches!(value, Value::List(..)) && takes_lines(value, key.len() + 3) {
        let items = value.nodes().iter().filter(|node| node.is_written());
        let items = items.map(|item| format!("{indent}  {},\n", Syntax::Toml.in_brackets(item)));
        return format!("{indent}{key} = [\n{}{indent}]\n", items.collect::<String>());
    }
    format!("{indent}{key} = {}\n", Syntax::Toml.inline(value, false))
}

/// The keys as a dotted TOML key.
pub fn toml_path(keys: &[&str]) -> String {
    keys.iter().map(|key| toml_key(key)).collect::<Vec<_>>().join(".")
}

/// A new TOML table under its header, and the tables within it. Each starts with an empty line.
pub fn toml_section<'a>(path: &mut Vec<&'a str>, table: &'a Node) -> String {
    let is_section = |node: &&Node| matches!(node.value, Value::Table(Layout::Lines, _));
    let (sections, values): (Vec<_>, Vec<_>) = table.children().partition(is_section);
    let mut text = String::new();
    // A table that holds only tables is implied by their headers.
    if !values.is_empty() || sections.is_empty() {
        text = format!("\n[{}]\n{}", toml_path(path), toml_statements(values));
    }
    for section in sections {
        path.extend(section.key());
        text += &toml_section(path, section);
        path.pop();
    }
    text
}

pub fn toml_statements<'a>(entries: impl IntoIterator<Item = &'a Node>) -> String {
    let statement = |it: &Node| toml_statement(&toml_key(it.key().unwrap_or("")), &it.value, "");
    entries.into_iter().map(statement).collect()
}
