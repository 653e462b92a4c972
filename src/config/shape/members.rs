//! The forms of a group's `members` and a role's `users`.

use super::Reader;
use super::keys::{self, Keys};
use super::values::Field;
use crate::config::declared::{Member, Users};
use crate::config::syntax::{Node, Value};
use crate::config::{Code, Diagnostic};
use crate::model::{Terms, Until};

impl Reader<'_> {
    /// A plain list, or a table with `include` and `exclude`.
    pub(super) fn users<'a>(&mut self, field: Option<Field<'a>>) -> Option<Users<'a>> {
        let field = field?;
        let entries = match &field.node.value {
            Value::Table(entries) => Some(entries),
            _ => None,
        };
        // Absent and empty mean opposite things here, and a bare key could be either.
        if field.node.is_null() || entries.is_some_and(|entries| entries.is_empty()) {
            self.found.push(
                Diagnostic::new(Code::AmbiguousMembers, format!("{} has no value", field.name()))
                    .at(field.span, "nobody, or managed elsewhere?")
                    .help("write `[]` to remove everyone, or delete the key to leave them alone"),
            );
        }
        // A table with `user` is an entry that lacks its dash.
        if entries.is_none_or(|entries| entries.iter().any(|entry| entry.key.value == "user")) {
            let listed = self.members(Some(field), keys::MEMBER);
            return Some(Users { is_exact: true, listed, excluded: Vec::new() });
        }
        let table = self.table(field, keys::PARTIAL_LIST);
        Some(Users {
            is_exact: false,
            listed: self.members(table.get("include"), keys::MEMBER),
            excluded: self.members(table.get("exclude"), keys::EXCLUDED_MEMBER),
        })
    }

    fn members<'a>(&mut self, field: Option<Field<'a>>, keys: Keys) -> Vec<Member<'a>> {
        self.items(field).into_iter().filter_map(|item| self.member(item, keys)).collect()
    }

    /// Nothing for an entry of other environments.
    fn member<'a>(&mut self, item: &'a Node<'a>, keys: Keys) -> Option<Member<'a>> {
        if !matches!(item.value, Value::Table(_)) {
            return Some(Member { user: self.text(Field::item(item))?, terms: None });
        }
        let field = Field::unnamed("this entry", item);
        let table = self.table(field, keys);
        if !self.is_in_environment(table.get("environments")) {
            return None;
        }
        // A blank `until` is an error, not a membership without end.
        let until = keys.contains(&"until").then(|| table.get("until")).flatten();
        let terms = Terms {
            until: until.and_then(|it| self.parsed(it, Until::FORMS, |text| text.parse().ok())),
            reason: self.optional_text(table.get("reason")).map(|text| text.to_string()),
        };
        let user = self.required(field, &table, "user")?;
        Some(Member { user, terms: (terms != Terms::default()).then(|| Box::new(terms)) })
    }
}
