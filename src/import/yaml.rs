//! A document as YAML.

use super::document::{Entry, LINE_WIDTH, Node};
use crate::text::literal::yaml_scalar;

pub fn write(sections: &[Entry], out: &mut String) {
    for (at, section) in sections.iter().enumerate() {
        if at > 0 {
            out.push('\n');
        }
        write_entry(section, 0, out);
    }
}

fn write_entry((key, node): &Entry, depth: usize, out: &mut String) {
    let indent = "  ".repeat(depth);
    let start = format!("{indent}{}:", yaml_scalar(key, false));
    match node {
        Node::Comment => *out += &format!("{indent}# {key}\n"),
        Node::Table(entries) if !entries.is_empty() => {
            *out += &format!("{start}\n");
            let is_spaced = depth == 0 && key != "settings";
            for (at, entry) in entries.iter().enumerate() {
                if is_spaced && at > 0 && (is_block(entry) || is_block(&entries[at - 1])) {
                    out.push('\n');
                }
                write_entry(entry, depth + 1, out);
            }
        }
        Node::List(items) => {
            let line = format!("{start} {}\n", inline(node, false));
            let holds_tables = matches!(items.first(), Some(Node::Pairs(_)));
            if items.is_empty() || (!holds_tables && line.chars().count() <= LINE_WIDTH + 1) {
                *out += &line;
            } else {
                *out += &format!("{start}\n");
                out.extend(
                    items.iter().map(|item| format!("{indent}  - {}\n", inline(item, false))),
                );
            }
        }
        _ => *out += &format!("{start} {}\n", inline(node, false)),
    }
}

fn is_block((_, node): &Entry) -> bool {
    matches!(node, Node::Table(entries) if !entries.is_empty())
}

fn inline(node: &Node, in_brackets: bool) -> String {
    match node {
        Node::Literal(literal) => (*literal).to_owned(),
        Node::Text(text) => yaml_scalar(text, in_brackets),
        Node::List(items) => {
            let items: Vec<String> = items.iter().map(|item| inline(item, true)).collect();
            format!("[{}]", items.join(", "))
        }
        Node::Pairs(entries) | Node::Table(entries) => {
            let pair =
                |(key, node): &Entry| format!("{}: {}", yaml_scalar(key, true), inline(node, true));
            format!("{{{}}}", entries.iter().map(pair).collect::<Vec<_>>().join(", "))
        }
        Node::Comment => String::new(),
    }
}
