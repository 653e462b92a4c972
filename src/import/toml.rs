//! A document as TOML.

use super::document::{Entry, LINE_WIDTH, Node};
use crate::text::literal::{quoted, toml_key};

pub fn write(sections: &[Entry], out: &mut String) {
    write_table("", sections, out);
}

fn write_table(path: &str, entries: &[Entry], out: &mut String) {
    let (tables, values): (Vec<&Entry>, Vec<&Entry>) =
        entries.iter().partition(|(_, node)| matches!(node, Node::Table(_)));
    // A table that holds only tables is implied by their headers.
    if !path.is_empty() && (!values.is_empty() || tables.is_empty()) {
        *out += &format!("\n[{path}]\n");
    }
    for (name, node) in values {
        let line = format!("{} = {}\n", toml_key(name), inline(node));
        match node {
            Node::Comment => *out += &format!("# {name}\n"),
            Node::List(items) if line.chars().count() > LINE_WIDTH + 1 => {
                *out += &format!("{} = [\n", toml_key(name));
                out.extend(items.iter().map(|item| format!("  {},\n", inline(item))));
                *out += "]\n";
            }
            _ => *out += &line,
        }
    }
    for (name, node) in tables {
        if let Node::Table(entries) = node {
            let dot = if path.is_empty() { "" } else { "." };
            write_table(&format!("{path}{dot}{}", toml_key(name)), entries, out);
        }
    }
}

fn inline(node: &Node) -> String {
    match node {
        Node::Literal(literal) => (*literal).to_owned(),
        Node::Text(text) => quoted(text),
        Node::List(items) => {
            format!("[{}]", items.iter().map(inline).collect::<Vec<_>>().join(", "))
        }
        Node::Pairs(entries) | Node::Table(entries) if entries.is_empty() => "{}".to_owned(),
        Node::Pairs(entries) | Node::Table(entries) => {
            let pair = |(name, node): &Entry| format!("{} = {}", toml_key(name), inline(node));
            format!("{{ {} }}", entries.iter().map(pair).collect::<Vec<_>>().join(", "))
        }
        Node::Comment => String::new(),
    }
}
