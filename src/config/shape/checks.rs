//! `checks`: telling the forms apart.

use super::settings::count;
use super::values::{Field, Table, flattened};
use super::{Reader, keys};
use crate::config::declared::{Check, Held, Rule, Subject};
use crate::config::place::Span;
use crate::config::syntax::{Node, Value};
use crate::config::{Code, Diagnostic};

const FORMS: &str = "besides its `name`, a check has: `group` or `user`, with `can` or `cannot`; \
                     `permission` or `role`, with `only_through` or `at_least`; \
                     or `exclusive`";

impl Reader<'_> {
    pub(super) fn check<'a>(&mut self, item: &'a Node<'a>) -> Option<Check<'a>> {
        let field = Field::unnamed("this check", item);
        let table = self.table(field, keys::CHECK);
        let name = self.required(field, &table, "name");
        if !matches!(item.value, Value::Table(_)) {
            return None;
        }
        let rule = self.rule(&table, name.as_ref().map_or(item.span, |name| name.span));
        Some(Check { name: name?, rule: rule? })
    }

    fn rule<'a>(&mut self, table: &Table<'a>, span: Span<'a>) -> Option<Rule<'a>> {
        let is_used = |key: &&str| *key != "name" && table.get(key).is_some();
        let used: Vec<&str> = keys::CHECK.iter().copied().filter(is_used).collect();
        match used.as_slice() {
            [key @ ("group" | "user"), "can" | "cannot"]
            | [key @ ("group" | "user"), "can", "cannot"] => {
                let (can, cannot) = (table.get("can"), table.get("cannot"));
                if holds_fewer(can, 1) && holds_fewer(cannot, 1) {
                    self.cannot_fail(span, "list a permission in `can` or `cannot`");
                }
                let (can, cannot) = (self.texts(can), self.texts(cannot));
                let name = self.text(table.get(key)?)?;
                let subject =
                    if *key == "user" { Subject::User(name) } else { Subject::Group(name) };
                Some(Rule::Access { subject, can, cannot })
            }
            [key @ ("permission" | "role"), "only_through"] => {
                let groups = self.texts(table.get("only_through"));
                Some(Rule::OnlyThrough { held: self.held(table, key)?, groups })
            }
            [key @ ("permission" | "role"), "at_least"] => {
                let users = self.parsed(table.get("at_least")?, "a whole number from 1", |text| {
                    count(text).filter(|&users| users > 0)
                });
                Some(Rule::AtLeast { held: self.held(table, key)?, users: users? })
            }
            ["exclusive"] => {
                if holds_fewer(table.get("exclusive"), 2) {
                    self.cannot_fail(span, "list two or more permissions in `exclusive`");
                }
                Some(Rule::Exclusive { permissions: self.texts(table.get("exclusive")) })
            }
            _ if table.has_unknown_keys() => None,
            _ => {
                let label = match used.as_slice() {
                    [] => "it has only a name".to_owned(),
                    _ => format!("it has `{}`", used.join("`, `")),
                };
                self.found.push(
                    Diagnostic::new(Code::InvalidCheck, "this check has none of the forms")
                        .at(span, label)
                        .help(FORMS),
                );
                None
            }
        }
    }

    fn held<'a>(&mut self, table: &Table<'a>, key: &str) -> Option<Held<'a>> {
        let name = self.text(table.get(key)?)?;
        Some(if key == "role" { Held::Role(name) } else { Held::Permission(name) })
    }

    fn cannot_fail(&mut self, span: Span<'_>, help: &str) {
        self.found.push(
            Diagnostic::new(Code::InvalidCheck, "this check can never fail")
                .at(span, "it has too little to test")
                .help(help),
        );
    }
}

/// False for a value that is no list, which is a fault of its own.
fn holds_fewer(field: Option<Field<'_>>, least: usize) -> bool {
    field.is_none_or(|field| match &field.node.value {
        Value::List(items) => flattened(items).len() < least,
        _ => field.node.is_null(),
    })
}
