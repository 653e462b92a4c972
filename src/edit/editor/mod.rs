//! Changes to records, made in the right place of the right file.
//!
//! Each change is made both to a document and to the outline of what is meant, or to neither.

mod lists;
mod records;
mod user_entries;
mod user_lists;
mod users;

use std::borrow::Cow;
use std::fmt;

pub use users::Reach;

use super::document::{Cause, Document, Node, Obstacle, Value};
use super::outline::{Outline, RecordName};
use crate::model::{Desired, Labels};

pub struct Editor {
    documents: Vec<Document>,
    meant: Outline,
    labels: Labels,
    environment: Option<String>,
    all_environments: Vec<String>,
}

/// Why a change has no safe edit, and where.
#[derive(Clone, Debug)]
pub struct Blocked {
    place: String,
    cause: Cause,
}

impl fmt::Display for Blocked {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}, at {}", self.cause, self.place)
    }
}

impl Editor {
    pub fn new(documents: Vec<Document>, desired: &Desired, all_environments: Vec<String>) -> Self {
        Self {
            documents,
            meant: Outline::of(desired),
            labels: desired.labels(),
            environment: desired.environment.clone(),
            all_environments,
        }
    }

    /// What the files say, with the changes so far.
    pub fn outline(&self) -> &Outline {
        &self.meant
    }

    pub fn labels(&self) -> &Labels {
        &self.labels
    }

    pub fn finish(self) -> (Vec<Document>, Outline) {
        (self.documents, self.meant)
    }

    /// The position of the document that has a value at `path`, and that value.
    fn find(&self, path: &[&str]) -> Option<(usize, &Node)> {
        self.documents.iter().enumerate().find_map(|(position, document)| {
            Some((position, path.iter().try_fold(&document.root, |node, key| node.get(key))?))
        })
    }

    /// The document in which a new entry of a top-level table belongs: the one with the most.
    fn home_of(&self, section: &str) -> Option<usize> {
        let size = |document: &Document| Some(document.root.get(section)?.children().count());
        let sizes = self.documents.iter().enumerate().filter_map(|(at, it)| Some((size(it)?, at)));
        sizes.rev().max_by_key(|(size, _)| *size).map(|(_, position)| position)
    }

    /// Changes the value at `path`, which some document has.
    fn change<T>(
        &mut self,
        path: &[&str],
        change: impl FnOnce(&mut Node) -> Result<T, Obstacle>,
    ) -> Result<T, Blocked> {
        let position = self.find(path).map_or(0, |(position, _)| position);
        self.change_in(position, |root| change(descend(root, path)?))
    }

    fn change_in<T>(
        &mut self,
        document: usize,
        change: impl FnOnce(&mut Node) -> Result<T, Obstacle>,
    ) -> Result<T, Blocked> {
        let document = &mut self.documents[document];
        change(&mut document.root).map_err(|obstacle| Blocked::new(document, &obstacle))
    }
}

impl Blocked {
    fn new(document: &Document, obstacle: &Obstacle) -> Self {
        Self { place: document.place(obstacle), cause: obstacle.cause }
    }
}

fn descend<'a>(root: &'a mut Node, path: &[&str]) -> Result<&'a mut Node, Obstacle> {
    path.iter().try_fold(root, |node, key| node.get_mut(key))
}

/// The keys that lead to a record from the top of its file.
fn path(record: &RecordName) -> Vec<&str> {
    let application = record.alias.iter().flat_map(|alias| ["applications", alias]);
    application.chain([record.kind.plural(), &record.name]).collect()
}

/// Text as a value, in which `${` would start a variable.
fn text_value(text: &str) -> Value {
    Value::text(text.replace("${", "$${"))
}

/// The text that a value stands for in every environment. Nothing if it uses a variable.
fn literal(node: &Node) -> Option<Cow<'_, str>> {
    let typed = node.text()?;
    if !typed.contains("${") {
        return Some(Cow::Borrowed(typed));
    }
    let has_variable = typed.match_indices("${").any(|(at, _)| !typed[..at].ends_with('$'));
    (!has_variable).then(|| Cow::Owned(typed.replace("$${", "${")))
}

fn uses_variable(node: &Node) -> bool {
    (node.text().is_some() && literal(node).is_none()) || node.children().any(uses_variable)
}

/// Sets or removes one key of a table. A value that a variable fills in is not overwritten, because
/// it means something else in each environment.
fn set_key(table: &mut Node, key: &str, value: Option<Value>) -> Result<(), Obstacle> {
    if let Some(old) = table.get(key).filter(|old| uses_variable(old)) {
        return Err(old.obstacle(Cause::Variable));
    }
    match value {
        Some(value) => table.set(key, value),
        None => table.remove_key(key),
    }
}
