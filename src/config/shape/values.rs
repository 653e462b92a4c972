//! Reading one value as text, a list or a table.

use std::borrow::Cow;

use super::Reader;
use super::keys::Keys;
use crate::config::diagnostic::quoted;
use crate::config::place::Span;
use crate::config::syntax::{Entry, Node, Text, Value};
use crate::config::{Code, Diagnostic};

/// A value, and how a message speaks of it.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    name: Name<'a>,
    /// The key if there is one, as a list or a table has no useful span.
    pub span: Span<'a>,
    pub node: &'a Node<'a>,
}

#[derive(Clone, Copy)]
enum Name<'a> {
    Key(&'a str),
    Phrase(&'static str),
}

impl<'a> Field<'a> {
    pub fn unnamed(phrase: &'static str, node: &'a Node<'a>) -> Self {
        Self { name: Name::Phrase(phrase), span: node.span, node }
    }

    pub fn item(node: &'a Node<'a>) -> Self {
        Self::unnamed("an item of this list", node)
    }

    pub fn name(&self) -> String {
        match self.name {
            Name::Key(key) => quoted(key),
            Name::Phrase(phrase) => phrase.to_owned(),
        }
    }

    pub fn value_span(&self) -> Span<'a> {
        let is_typed = matches!(self.node.value, Value::Scalar { .. }) && !self.node.is_blank();
        if is_typed { self.node.span } else { self.span }
    }
}

impl<'a> From<&'a Entry<'a>> for Field<'a> {
    fn from(entry: &'a Entry<'a>) -> Self {
        Self { name: Name::Key(entry.key.as_str()), span: entry.key.span, node: &entry.node }
    }
}

/// A table whose keys are fixed by the format.
#[derive(Clone, Copy)]
pub struct Table<'a> {
    entries: &'a [Entry<'a>],
    keys: Keys,
    /// The value was no table, which has been reported.
    is_unreadable: bool,
}

impl<'a> Table<'a> {
    pub fn get(&self, key: &str) -> Option<Field<'a>> {
        debug_assert!(self.keys.contains(&key), "{key} is not listed in `keys`");
        self.entries.iter().find(|entry| entry.key.as_str() == key).map(Field::from)
    }

    /// The same table with nothing in it.
    pub fn emptied(self) -> Self {
        Self { entries: &[], ..self }
    }

    /// Whether an error that has been reported may hide the names that `key` declares.
    pub fn hides_names(&self, key: &str) -> bool {
        match self.get(key) {
            Some(field) => !field.node.is_null() && !matches!(field.node.value, Value::Table(_)),
            None => self.is_unreadable || self.has_unknown_keys(),
        }
    }

    /// A key that seems missing is then probably misspelt, which has been reported.
    pub fn has_unknown_keys(&self) -> bool {
        self.entries.iter().any(|entry| !self.keys.contains(&entry.key.as_str()))
    }
}

/// The items in order, with each list among them replaced by its own.
pub fn flattened<'a>(items: &'a [Node<'a>]) -> Vec<&'a Node<'a>> {
    let mut flat = Vec::with_capacity(items.len());
    for item in items {
        match &item.value {
            Value::List(inner) => flat.extend(flattened(inner)),
            _ => flat.push(item),
        }
    }
    flat
}

impl Reader<'_> {
    pub(super) fn table<'a>(&mut self, field: Field<'a>, keys: Keys) -> Table<'a> {
        let all_keys = || format!("the keys here are `{}`", keys.join("`, `"));
        let entries: &[Entry<'_>] = match &field.node.value {
            Value::Table(entries) => entries,
            _ if field.node.is_null() => &[],
            _ => {
                self.wrong_type(field, "a table", &all_keys());
                &[]
            }
        };
        for Entry { key, .. } in entries.iter().filter(|entry| !keys.contains(&entry.key.as_str()))
        {
            let help = self.suggester.help(key.as_str(), keys.iter().copied());
            let message = format!("unknown key {} in {}", quoted(key.as_str()), field.name());
            self.found.push(
                Diagnostic::new(Code::UnknownKey, message)
                    .at(key.span, "not a key of the format")
                    .help(help.unwrap_or_else(all_keys)),
            );
        }
        let is_unreadable = !field.node.is_null() && !matches!(field.node.value, Value::Table(_));
        Table { entries, keys, is_unreadable }
    }

    /// The entries of a table whose keys are names.
    pub(super) fn entries<'a>(&mut self, field: Option<Field<'a>>) -> &'a [Entry<'a>] {
        let Some(field) = field.filter(|field| !field.node.is_null()) else {
            return &[];
        };
        if let Value::Table(entries) = &field.node.value {
            entries.iter().for_each(|entry| self.warn_of_variable_in_key(&entry.key));
            return entries;
        }
        self.wrong_type(field, "a table", "make each name a key: in YAML `name:`, with no dash");
        &[]
    }

    /// The items of a list. Those of a list within it, as a YAML alias gives, count as its own.
    pub(super) fn items<'a>(&mut self, field: Option<Field<'a>>) -> Vec<&'a Node<'a>> {
        let Some(field) = field.filter(|field| !field.node.is_null()) else {
            return Vec::new();
        };
        match &field.node.value {
            Value::List(items) => return flattened(items),
            Value::Scalar { text, .. } if text.contains("${") => self.variable_as_list(field, text),
            Value::Scalar { .. } => {
                let help = "put [ and ] around it, with commas between the items";
                self.wrong_type(field, "a list", help);
            }
            Value::Table(_) => {
                self.wrong_type(
                    field,
                    "a list",
                    "in YAML, start each item with `- `; in TOML, write [ ]",
                );
            }
        }
        Vec::new()
    }

    pub(super) fn texts<'a>(&mut self, field: Option<Field<'a>>) -> Vec<Text<'a>> {
        let items = self.items(field).into_iter();
        items.filter_map(|item| self.text(Field::item(item))).collect()
    }

    /// A scalar as it was typed, with its variables filled in.
    pub(super) fn text<'a>(&mut self, field: Field<'a>) -> Option<Text<'a>> {
        let text = self.literal(field)?;
        self.substitute(text)
    }

    /// Text that the chosen back end does not use, so that its variables need no value.
    pub(super) fn unneeded_text<'a>(&mut self, field: Field<'a>) -> Option<Text<'a>> {
        let are_settled = std::mem::replace(&mut self.variables.are_settled, false);
        let text = self.text(field);
        self.variables.are_settled = are_settled;
        text
    }

    /// A scalar as it was typed.
    pub(super) fn literal<'a>(&mut self, field: Field<'a>) -> Option<Text<'a>> {
        match &field.node.value {
            Value::Scalar { .. } if field.node.is_blank() => {
                self.wrong_type(field, "text", "give it a value, or remove it");
            }
            Value::Scalar { text, .. } => {
                return Some(Text { value: Cow::Borrowed(text), span: field.node.span });
            }
            _ => self.wrong_type(field, "text", "put quotes around text that holds `: `, [ or {"),
        }
        None
    }

    /// Reads a scalar with `parse`. `expected` completes "must be".
    pub(super) fn parsed<T>(
        &mut self,
        field: Field<'_>,
        expected: &str,
        parse: impl FnOnce(&str) -> Option<T>,
    ) -> Option<T> {
        let value = match field.node.value {
            Value::Scalar { .. } if !field.node.is_blank() => parse(self.text(field)?.as_str()),
            _ => None,
        };
        if value.is_none() {
            self.invalid(field, expected);
        }
        value
    }

    pub(super) fn required<'a>(
        &mut self,
        owner: Field<'a>,
        table: &Table<'a>,
        key: &str,
    ) -> Option<Text<'a>> {
        if let Some(field) = table.get(key) {
            return self.text(field);
        }
        if !table.hides_names(key) {
            self.found.push(
                Diagnostic::new(Code::MissingKey, format!("{} has no `{key}`", owner.name()))
                    .at(table.entries.first().map_or(owner.span, |entry| entry.key.span), "here")
                    .help(format!("add `{key}`")),
            );
        }
        None
    }

    pub(super) fn invalid(&mut self, field: Field<'_>, expected: &str) {
        self.found.push(
            Diagnostic::new(Code::InvalidValue, format!("{} has an invalid value", field.name()))
                .at(field.value_span(), "not understood")
                .help(format!("it must be {expected}")),
        );
    }

    pub(super) fn wrong_type(&mut self, field: Field<'_>, expected: &str, help: &str) {
        let actual = match field.node.value {
            Value::Scalar { .. } if field.node.is_blank() => "empty",
            Value::Scalar { .. } => "text",
            Value::List(_) => "a list",
            Value::Table(_) => "a table",
        };
        self.found.push(
            Diagnostic::new(Code::WrongType, format!("{} must be {expected}", field.name()))
                .at(field.value_span(), format!("this is {actual}"))
                .help(help),
        );
    }
}
