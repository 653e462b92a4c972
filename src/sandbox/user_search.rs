//! A small part of Auth0's user search: `FIELD:TEXT`, quotes for a whole value, and ` OR `.

use std::collections::BTreeSet;

use serde_json::Value;

pub struct Search<'a>(Vec<Term<'a>>);

struct Term<'a> {
    /// Empty for the id, the names and the email address.
    field: &'a str,
    text: &'a str,
    lowercase: String,
    is_whole: bool,
}

impl<'a> Search<'a> {
    /// `field` is searched until the query names another.
    pub fn parse(mut field: &'a str, query: &'a str) -> Self {
        let is_field = |name: &str| name.chars().all(|c| c.is_ascii_alphabetic() || c == '_');
        let mut terms = Vec::new();
        for mut text in query.split(" OR ").map(str::trim).filter(|text| !text.is_empty()) {
            if let Some(named) = text.split_once(':').filter(|(name, _)| is_field(name)) {
                (field, text) = named;
            }
            let text = text.trim_matches(['(', ')']);
            let quoted = text.strip_prefix('"').and_then(|text| text.strip_suffix('"'));
            let text = quoted.unwrap_or(text.trim_matches('*'));
            let (lowercase, is_whole) = (text.to_lowercase(), quoted.is_some());
            terms.push(Term { field, text, lowercase, is_whole });
        }
        Self(terms)
    }

    /// An empty search finds everyone.
    pub fn finds(&self, user: &Value) -> bool {
        self.0.is_empty() || self.0.iter().any(|term| term.matches(user))
    }

    /// The ids, if the search asks for whole ids and nothing else.
    pub fn exact_ids(&self) -> Option<BTreeSet<&'a str>> {
        let id = |term: &Term<'a>| (term.is_whole && term.field == "user_id").then_some(term.text);
        if self.0.is_empty() { None } else { self.0.iter().map(id).collect() }
    }
}

impl Term<'_> {
    fn matches(&self, user: &Value) -> bool {
        let usual = ["user_id", "name", "nickname", "email"];
        let fields = if self.field.is_empty() { &usual[..] } else { &[self.field] };
        let values = fields.iter().filter_map(|&field| user[field].as_str());
        values.map(str::to_lowercase).any(|value| {
            if self.is_whole { value == self.lowercase } else { value.contains(&self.lowercase) }
        })
    }
}
