//! One entry in a list of users: `ada`, or `{user: ada, until: …, environments: […]}`.

use super::lists::{items, remove_one};
use super::{literal, set_key, text_value};
use crate::edit::document::{Node, Obstacle, Value};
use crate::edit::outline::Outline;
use crate::model::{Labels, Terms, UserId};

/// What is needed to read and write the entries of one record.
pub struct Entries<'a> {
    pub outline: &'a Outline,
    pub labels: &'a Labels,
    pub is_toml: bool,
    pub environment: Option<&'a str>,
    /// The record's other environments, if the change must not reach them.
    pub spared: Vec<String>,
}

impl Entries<'_> {
    /// The user of an entry, unless a variable names them.
    pub fn user(&self, item: &Node) -> Option<UserId> {
        Some(self.outline.user_id(&literal(item.get("user").unwrap_or(item))?))
    }

    /// The same, for an entry that counts in this environment.
    pub fn user_here(&self, item: &Node) -> Option<UserId> {
        let is_here = |names: Vec<String>| names.iter().any(|it| Some(&**it) == self.environment);
        self.user(item).filter(|_| environments(item).is_none_or(is_here))
    }

    /// The keys and values of a new entry. It is for this environment alone if others are spared,
    /// or if the user has an entry for others.
    pub fn new_entry(
        &self,
        user: &UserId,
        terms: &Terms,
        has_limited_entry: bool,
    ) -> Vec<(&'static str, Value)> {
        let here = self.environment.filter(|_| has_limited_entry || !self.spared.is_empty());
        let here = here.map(|name| ("environments", Value::list([text_value(name)])));
        let terms = term_values(terms).into_iter().filter_map(|(key, it)| Some((key, it?)));
        [("user", text_value(self.labels.user(user)))]
            .into_iter()
            .chain(terms)
            .chain(here)
            .collect()
    }

    /// The environments in which an entry still counts once it is removed from this one.
    pub fn staying_environments(&self, item: &Node) -> Vec<String> {
        let mut names = environments(item).unwrap_or_else(|| self.spared.clone());
        names.retain(|name| Some(&**name) != self.environment);
        names
    }

    pub fn remove(&self, item: &mut Node) -> Result<(), Obstacle> {
        let staying = self.staying_environments(item);
        if staying.is_empty() {
            return item.remove();
        }
        if item.get("environments").is_some() {
            let is_this = |name: &Node| literal(name).as_deref() == self.environment;
            return remove_one(item.get_mut("environments")?, is_this);
        }
        let staying = Value::list(staying.iter().map(|name| text_value(name)));
        match item.text() {
            Some(user) => {
                item.replace(Value::pairs([("user", Value::text(user)), ("environments", staying)]))
            }
            None => item.set("environments", staying),
        }
    }
}

/// The `environments` of a record or an entry.
pub fn environments(node: &Node) -> Option<Vec<String>> {
    let names = items(node.get("environments")?).into_iter();
    Some(names.filter_map(|name| Some(literal(name)?.into_owned())).collect())
}

fn term_values(terms: &Terms) -> [(&'static str, Option<Value>); 2] {
    [
        ("until", terms.until.map(|until| Value::time(until.to_string()))),
        ("reason", terms.reason.as_deref().map(text_value)),
    ]
}

/// Changes `until` and `reason`, between the short form of an entry and the long one as needed.
pub fn set_terms(item: &mut Node, old: &Terms, new: &Terms) -> Result<(), Obstacle> {
    if let Some(user) = item.text() {
        item.replace(Value::pairs([("user", Value::text(user))]))?;
    }
    let differs = [old.until != new.until, old.reason != new.reason];
    for ((key, value), _) in term_values(new).into_iter().zip(differs).filter(|(_, it)| *it) {
        set_key(item, key, value)?;
    }
    match item.get("user").and_then(Node::text) {
        Some(user) if item.has_brackets() && item.children().count() == 1 => {
            item.replace(Value::text(user))
        }
        _ => Ok(()),
    }
}
