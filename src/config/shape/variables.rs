//! `${NAME}` in values. The process environment is never consulted: it holds the secrets.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use super::Reader;
use super::values::Field;
use crate::config::diagnostic::quoted;
use crate::config::limits::MOST_SUBSTITUTED_BYTES;
use crate::config::syntax::Text;
use crate::config::{Code, Diagnostic, Selection};

/// The advice for someone who wants a list to differ between environments.
pub const NO_LISTS: &str = "a variable holds one value, never a list. Write the list in place, and \
    give `environments` to what differs, as in `{user: ada, environments: [staging]}`; groups, \
    roles and permissions take it too";

#[derive(Default)]
pub struct Variables {
    values: BTreeMap<String, Variable>,
    substituted_bytes: usize,
    /// Variables without a value. Each is reported once, where it is first used.
    undefined: BTreeSet<String>,
    /// Until then a variable without a value is no finding: an environment may yet give it one.
    pub are_settled: bool,
}

struct Variable {
    /// Absent when its declaration has a fault, which has been reported.
    value: Option<String>,
    is_used: bool,
}

impl Variables {
    pub fn set(&mut self, name: &str, value: Option<String>) {
        self.values.insert(name.to_owned(), Variable { value, is_used: false });
    }

    pub fn has(&self, name: &str) -> bool {
        self.values.contains_key(name)
    }
}

pub fn is_variable_name(name: &str) -> bool {
    !name.is_empty() && name.chars().all(|part| part.is_alphanumeric() || "_-.".contains(part))
}

/// The names within each `${ }` of the text.
fn variable_names(text: &str) -> impl Iterator<Item = &str> {
    text.split("${").skip(1).filter_map(|rest| Some(rest.split_once('}')?.0))
}

impl Reader<'_> {
    /// One pass, so a value that holds `${` is not read again.
    pub(super) fn substitute<'a>(&mut self, text: Text<'a>) -> Option<Text<'a>> {
        if !text.value.contains('$') {
            return Some(text);
        }
        let mut filled = String::new();
        let mut is_whole = true;
        let mut rest = text.as_str();
        while let Some((before, after)) = rest.split_once("${") {
            filled.push_str(before);
            if before.ends_with('$') {
                filled.push('{');
                rest = after;
                continue;
            }
            let Some((name, after)) =
                after.split_once('}').filter(|(name, _)| is_variable_name(name))
            else {
                self.found.push(
                    Diagnostic::new(Code::InvalidVariable, "`${` starts no variable")
                        .at(text.span, "in this value")
                        .help("write `${NAME}` for a variable, or `$${` for a literal `${`"),
                );
                return None;
            };
            is_whole &= self.append_variable(name, &text, &mut filled).is_some();
            rest = after;
        }
        filled.push_str(rest);
        is_whole.then_some(Text { value: Cow::Owned(filled), span: text.span })
    }

    fn append_variable(&mut self, name: &str, text: &Text<'_>, filled: &mut String) -> Option<()> {
        let Variables { values, substituted_bytes, undefined, are_settled } = &mut self.variables;
        let Some(variable) = values.get_mut(name) else {
            if *are_settled && undefined.insert(name.to_owned()) {
                let help = self.suggester.help(name, values.keys().map(String::as_str));
                let how = "set it in the environment's `vars`, or pass --var NAME=VALUE; \
                           the process environment is never read";
                let message = format!("the variable {} has no value", quoted(name));
                self.found.push(
                    Diagnostic::new(Code::UndefinedVariable, message)
                        .at(text.span, "used here")
                        .help(help.map_or(how.to_owned(), |help| format!("{help} If not, {how}"))),
                );
            }
            return None;
        };
        variable.is_used = true;
        let value = variable.value.as_ref()?;
        if *substituted_bytes > MOST_SUBSTITUTED_BYTES {
            return None;
        }
        *substituted_bytes += value.len();
        if *substituted_bytes > MOST_SUBSTITUTED_BYTES {
            self.found.push(
                Diagnostic::new(Code::TooLarge, "variables expand the files too far")
                    .at(text.span, "this value passes the limit of 64 MiB"),
            );
        }
        filled.push_str(value);
        Some(())
    }

    /// Reports a variable where a list is needed, unless its declaration was blamed already.
    pub(super) fn variable_as_list(&mut self, field: Field<'_>, text: &str) {
        let values = &self.variables.values;
        if !variable_names(text).any(|name| values.get(name).is_some_and(|it| it.value.is_none())) {
            self.wrong_type(field, "a list", NO_LISTS);
        }
    }

    /// A key such as `${STAGE}-admins` names a record with those very characters.
    pub(super) fn warn_of_variable_in_key(&mut self, key: &Text<'_>) {
        for name in variable_names(key.as_str()) {
            if let Some(variable) = self.variables.values.get_mut(name) {
                variable.is_used = true;
            } else if !self.declared_variables.is_some_and(|declared| declared.contains(name)) {
                continue;
            }
            let message = format!("the variable {} is not filled in within a key", quoted(name));
            self.found.push(
                Diagnostic::new(Code::VariableInKey, message)
                    .at(key.span, "this is the name, exactly as typed")
                    .help("use one name everywhere, or declare each name with its `environments`"),
            );
        }
    }

    /// A misspelt `--var` would otherwise leave the environment's value in force without a word.
    pub(super) fn warn_of_unused_variables(&mut self, selection: &Selection) {
        for (name, _) in &selection.vars {
            if self.variables.values.get(name).is_some_and(|variable| !variable.is_used) {
                let others = self.variables.values.keys().filter(|other| *other != name);
                let help = self.suggester.help(name, others.map(String::as_str));
                let message = format!("--var sets {}, which the files never use", quoted(name));
                self.found
                    .push(Diagnostic { help, ..Diagnostic::new(Code::UnusedVariable, message) });
            }
        }
    }
}
