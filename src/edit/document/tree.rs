//! What a file says, where it says it, and the changes made since it was read.

use std::ops::Range;

/// One value: the whole file, an entry of a table, or an item of a list.
#[derive(Clone, Debug)]
pub struct Node {
    /// Absent for an item, and for YAML's merge key.
    pub(super) key: Option<String>,
    pub(super) value: Value,
    /// Absent for a node that was added.
    pub(super) source: Option<Source>,
    pub(super) sharing: Sharing,
    pub(super) status: Status,
}

#[derive(Clone, Debug)]
pub enum Value {
    Text(String, Quote),
    List(Layout, Vec<Node>),
    Table(Layout, Vec<Node>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quote {
    /// No quotes, unless the text needs them.
    Plain,
    Single,
    Double,
    /// Never any quotes: for a date or a time, which both languages have.
    Never,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// `[a, b]` or `{a: b}`, on any number of lines.
    Brackets,
    /// A YAML block, or TOML under a `[header]` or `[[headers]]`.
    Lines,
    /// A TOML table that exists through dotted keys, as `a` does in `a.b = 1`.
    Dotted,
    /// A TOML table that exists through headers alone, as `a` does in `[a.b]`.
    Implied,
}

/// Byte offsets in the file's text.
#[derive(Clone, Debug)]
pub(super) struct Source {
    /// The key, the dash, the header, or else the value with its anchor and tag.
    pub start: usize,
    /// The end of a YAML key.
    pub key_end: usize,
    pub value: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sharing {
    Own,
    /// It has an anchor that an alias uses.
    Anchored,
    Alias,
    /// A copy of an entry that a merge key brings in. It is written elsewhere.
    Merged,
    /// Its own, but written in a form whose inside cannot be changed, such as YAML's `[a: b]`.
    Sealed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    InPlace,
    Replaced,
    Removed,
}

/// Why one value has no safe edit. The tree is as it was.
#[derive(Clone, Debug)]
pub struct Obstacle {
    pub(super) offset: usize,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Cause {
    #[error("it is shared through a YAML anchor")]
    Anchor,
    #[error("it comes from a variable")]
    Variable,
    #[error("it is written in a form that rolecall does not edit")]
    Form,
}

impl Value {
    pub fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into(), Quote::Plain)
    }

    /// A date or an RFC 3339 time.
    pub fn time(text: impl Into<String>) -> Self {
        Self::Text(text.into(), Quote::Never)
    }

    pub fn list(items: impl IntoIterator<Item = Self>) -> Self {
        Self::List(Layout::Brackets, items.into_iter().map(|item| Node::new(None, item)).collect())
    }

    /// A table that goes on one line.
    pub fn pairs<'a>(entries: impl IntoIterator<Item = (&'a str, Self)>) -> Self {
        let entries = entries.into_iter().map(|(key, value)| Node::new(Some(key), value));
        Self::Table(Layout::Brackets, entries.collect())
    }

    /// An empty table whose entries will get a line each.
    pub fn section() -> Self {
        Self::Table(Layout::Lines, Vec::new())
    }

    pub(super) fn nodes(&self) -> &[Node] {
        match self {
            Self::Text(..) => &[],
            Self::List(_, nodes) | Self::Table(_, nodes) => nodes,
        }
    }

    pub(super) fn layout(&self) -> Option<Layout> {
        match self {
            Self::Text(..) => None,
            Self::List(layout, _) | Self::Table(layout, _) => Some(*layout),
        }
    }
}

impl Node {
    pub(super) fn new(key: Option<&str>, value: Value) -> Self {
        let key = key.map(str::to_owned);
        Self { key, value, source: None, sharing: Sharing::Own, status: Status::InPlace }
    }

    pub fn key(&self) -> Option<&str> {
        self.key.as_deref()
    }

    /// The text as typed, with its variables not filled in.
    pub fn text(&self) -> Option<&str> {
        match &self.value {
            Value::Text(text, _) => Some(text),
            _ => None,
        }
    }

    pub fn is_list(&self) -> bool {
        matches!(self.value, Value::List(..))
    }

    pub fn is_table(&self) -> bool {
        matches!(self.value, Value::Table(..))
    }

    /// Whether the list or table is written within brackets or braces.
    pub fn has_brackets(&self) -> bool {
        self.value.layout() == Some(Layout::Brackets)
    }

    /// Whether YAML reads no value here.
    pub fn is_null(&self) -> bool {
        matches!(&self.value, Value::Text(text, Quote::Plain)
            if matches!(text.as_str(), "" | "~" | "null" | "Null" | "NULL"))
    }

    /// The items or entries that it has now.
    pub fn children(&self) -> impl DoubleEndedIterator<Item = &Self> {
        self.value.nodes().iter().filter(|node| node.status != Status::Removed)
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        self.children().find(|node| node.key() == Some(key))
    }

    /// Names this node as the place that cannot be edited.
    pub fn obstacle(&self, cause: Cause) -> Obstacle {
        Obstacle { offset: self.source.as_ref().map_or(0, |source| source.start), cause }
    }

    /// Whether it is there now, and written here rather than merged in.
    pub(super) fn is_written(&self) -> bool {
        self.status != Status::Removed && self.sharing != Sharing::Merged
    }

    /// Compares values, whatever their layout. A YAML block that loses its last entry is null.
    pub(super) fn says_the_same_as(&self, other: &Self) -> bool {
        fn written(node: &Node) -> Vec<&Node> {
            let mut nodes: Vec<_> = node.children().filter(|it| it.is_written()).collect();
            nodes.sort_by_key(|node| node.key());
            nodes
        }
        let (ours, theirs) = (written(self), written(other));
        match (&self.value, &other.value) {
            (Value::Text(ours, _), Value::Text(theirs, _)) => ours == theirs,
            (Value::Text(..), Value::Table(..)) => self.is_null() && theirs.is_empty(),
            (Value::List(..), Value::List(..)) | (Value::Table(..), Value::Table(..)) => {
                ours.len() == theirs.len()
                    && ours.iter().zip(theirs).all(|(a, b)| a.key == b.key && a.says_the_same_as(b))
            }
            _ => false,
        }
    }
}
