//! One YAML or TOML file that can be changed without disturbing the rest of its text.
//!
//! The file is read into a [`Node`] tree that remembers where each value was written. Callers change
//! the tree, and [`Document::print`] turns those changes into splices of the original text, so a
//! byte that no change touches is copied as it is. Any number of changes costs one pass.
//!
//! The parsers are the well-kept ones, but the splicing is ours:
//!
//! - `yamlpatch` appends only to block lists, mishandles replacements in flow tables, takes its
//!   patches one at a time, and brings a second YAML grammar, written in C.
//! - `yaml-edit` has a grammar of its own too, and was still fixing corrupt output from list edits
//!   in 2026. With the loader's parser, both always agree on what a file says.
//! - `toml_edit` reads TOML here. Its printer is not used, because it reorders dotted keys, changes
//!   line endings and adds a final one.

mod brackets;
mod changes;
mod printer;
mod read_toml;
mod read_yaml;
mod spelling;
#[cfg(test)]
mod tests;
mod text;
mod toml_sections;
mod tree;
mod yaml_blocks;

use printer::Printer;
use text::FileText;
pub use tree::{Cause, Node, Obstacle, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Syntax {
    Yaml,
    Toml,
}

pub struct Document {
    pub name: String,
    pub root: Node,
    syntax: Syntax,
    text: FileText,
}

/// A file that cannot be edited as a whole. Nothing is written then.
#[derive(Debug, thiserror::Error)]
#[error("{file} cannot be edited safely: {cause}")]
pub struct DocumentError {
    file: String,
    cause: String,
}

impl Document {
    /// Reads a file that the loader has accepted, which bounds its size and depth.
    pub fn open(name: &str, bytes: &[u8]) -> Result<Self, DocumentError> {
        let error = |cause| DocumentError { file: name.to_owned(), cause };
        let is_toml = name.to_ascii_lowercase().ends_with(".toml");
        let syntax = if is_toml { Syntax::Toml } else { Syntax::Yaml };
        let text = FileText::decode(bytes).map_err(error)?;
        let root = match syntax {
            Syntax::Yaml => read_yaml::read(text.as_str()),
            Syntax::Toml => read_toml::read(text.as_str()),
        };
        Ok(Self { name: name.to_owned(), root: root.map_err(error)?, syntax, text })
    }

    /// The file's new bytes, or nothing if the tree is unchanged. They are read again, and must
    /// hold exactly what the tree does.
    pub fn print(&self) -> Result<Option<Vec<u8>>, DocumentError> {
        let splices = Printer::splices(self.text.as_str(), self.syntax, &self.root);
        if splices.is_empty() {
            return Ok(None);
        }
        let bytes = self.text.encode_with(splices);
        match Self::open(&self.name, &bytes) {
            Ok(printed) if printed.root.says_the_same_as(&self.root) => Ok(Some(bytes)),
            _ => Err(DocumentError {
                file: self.name.clone(),
                cause: "in its layout, the new text would not say what was meant".to_owned(),
            }),
        }
    }

    pub fn is_toml(&self) -> bool {
        self.syntax == Syntax::Toml
    }

    /// Where an obstacle is, as `file:line:column`.
    pub fn place(&self, obstacle: &Obstacle) -> String {
        let before = &self.text.as_str()[..obstacle.offset];
        let column = before.chars().rev().take_while(|&character| character != '\n').count() + 1;
        format!("{}:{}:{column}", self.name, before.matches('\n').count() + 1)
    }
}
