//! Groups, their nesting and their roles as a Mermaid flowchart. Of people, it draws only those
//! whose entry has an `until` or a `reason`.

use rustc_hash::FxHashSet;

use super::Source;
use super::network::{Network, NodeKind};

/// Mermaid's `maxTextSize` and `maxEdges`. Only the site that draws a diagram can raise them.
const MOST_CHARACTERS: usize = 50_000;
const MOST_EDGES: usize = 500;

pub struct Diagram {
    pub text: String,
    edges: usize,
}

impl Diagram {
    pub fn of(source: &Source) -> Self {
        let Network { nodes, mut edges, mut entries } = Network::of(source);
        edges.retain(|&(from, _)| nodes[from].kind == NodeKind::Group);
        edges.sort_unstable();
        entries.retain(|entry| nodes[entry.from].kind == NodeKind::Person);
        let people: FxHashSet<usize> = entries.iter().map(|entry| entry.from).collect();

        let mut text = String::from("flowchart LR\n");
        for (place, node) in nodes.iter().enumerate() {
            let (open, close) = match node.kind {
                NodeKind::Group => ("[", "]"),
                NodeKind::Role => ("([", "])"),
                NodeKind::Person if people.contains(&place) => ("{{", "}}"),
                _ => continue,
            };
            let name = match &node.application {
                Some(alias) => label(&format!("{alias}/{}", node.name)),
                None => label(&node.name),
            };
            text += &format!("  n{place}{open}\"{name}\"{close}\n");
        }
        let arrow_to = |to: usize| if nodes[to].kind == NodeKind::Role { "-.->" } else { "-->" };
        for &(from, to) in &edges {
            text += &format!("  n{from} {} n{to}\n", arrow_to(to));
        }
        for entry in &entries {
            let (from, to, terms) = (entry.from, entry.to, label(&entry.text));
            text += &format!("  n{from} {}|\"{terms}\"| n{to}\n", arrow_to(to));
        }
        Self { text, edges: edges.len() + entries.len() }
    }

    /// Why Mermaid will refuse to draw it, if it will.
    pub fn excess(&self) -> Option<String> {
        let characters = self.text.encode_utf16().count();
        let sizes =
            [(self.edges, MOST_EDGES, "arrows"), (characters, MOST_CHARACTERS, "characters")];
        let (size, most, unit) = sizes.into_iter().find(|(size, most, _)| size > most)?;
        Some(format!("the diagram has {size} {unit}, and Mermaid on GitHub draws at most {most}"))
    }
}

/// Even in quotes Mermaid reads HTML, Markdown, formulas, icons and directives, so all but letters,
/// digits and a few harmless separators become entity codes.
fn label(name: &str) -> String {
    // An empty label is a syntax error.
    let name = if name.is_empty() { " " } else { name };
    // These pairs are Mermaid's own stand-ins for `&` and `;`, which it replaces even as codes.
    let name = name.replace("ﬂ°", r"ﬂ\u{b0}").replace("¶ß", r"\u{b6}ß");
    let mut label = String::with_capacity(name.len());
    for character in name.chars() {
        // `direction TB` is a statement wherever it stands in a line.
        let follows_word = label.ends_with(char::is_alphanumeric) && !label.ends_with("direction");
        if character.is_alphanumeric() || (follows_word && matches!(character, ' ' | '-' | '/')) {
            label.push(character);
        } else {
            label += &format!("#{};", u32::from(character));
        }
    }
    label
}
