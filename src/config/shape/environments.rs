//! `environments`, and the choice of one.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::values::{Field, Table, flattened};
use super::variables::NO_LISTS;
use super::{Reader, is_variable_name, keys};
use crate::config::diagnostic::quoted;
use crate::config::syntax::{Entry, Text, Value};
use crate::config::{Code, Diagnostic, Selection};
use crate::text::shortened;

/// The declared environments, in the order of the files.
pub struct Environments<'a> {
    by_name: IndexMap<&'a str, Environment<'a>>,
    pub(super) names: FxHashSet<String>,
    /// The variables that any of them declares.
    pub(super) variable_names: FxHashSet<String>,
}

impl<'a> Environments<'a> {
    pub fn names(&self) -> impl ExactSizeIterator<Item = &'a str> {
        self.by_name.keys().copied()
    }
}

/// Its values are as typed until it is entered.
pub struct Environment<'a> {
    pub name: &'a Text<'a>,
    pub(super) backend: Option<Field<'a>>,
    tenant: Option<Text<'a>>,
    vars: Vec<(&'a str, Option<Text<'a>>)>,
}

impl Reader<'_> {
    pub fn environments<'a>(&mut self, files: &[Table<'a>]) -> Environments<'a> {
        let mut environments: IndexMap<&str, Environment<'a>> = IndexMap::new();
        for file in files {
            for entry in self.entries(file.get("environments")) {
                let name = entry.key.as_str();
                let environment = self.environment(entry);
                if let Some(first) = environments.get(name) {
                    let subject = format!("environment {}", quoted(name));
                    self.found.push(Diagnostic::twice(&subject, first.name.span, entry.key.span));
                } else {
                    environments.insert(name, environment);
                }
            }
        }
        let names = environments.keys().map(|&name| name.to_owned()).collect();
        let vars = environments.values().flat_map(|environment| &environment.vars);
        let variable_names = vars.map(|&(name, _)| name.to_owned()).collect();
        Environments { by_name: environments, names, variable_names }
    }

    fn environment<'a>(&mut self, entry: &'a Entry<'a>) -> Environment<'a> {
        let table = self.table(entry.into(), keys::ENVIRONMENT);
        let mut vars = Vec::new();
        for variable in self.entries(table.get("vars")) {
            let name = variable.key.as_str();
            if !is_variable_name(name) {
                let message = format!("{} cannot be the name of a variable", quoted(name));
                self.found.push(
                    Diagnostic::new(Code::InvalidVariable, message)
                        .at(variable.key.span, "declared here")
                        .help("use letters, digits, `_`, `-` and `.`"),
                );
            }
            let value = if let Value::List(_) = variable.node.value {
                self.wrong_type(variable.into(), "text", NO_LISTS);
                None
            } else {
                self.literal(variable.into())
            };
            vars.push((name, value));
        }
        let tenant = table.get("tenant").and_then(|field| self.literal(field));
        Environment { name: &entry.key, backend: table.get("backend"), tenant, vars }
    }

    /// `Some(None)` when none is declared and none is asked for.
    pub(super) fn choose<'e, 'a>(
        &mut self,
        environments: &'e Environments<'a>,
        selection: &Selection,
    ) -> Option<Option<&'e Environment<'a>>> {
        let names = || environments.names();
        let choices = || format!("pass --env with one of {}", shortened(names().map(quoted), 20));
        let fault = match (selection.environment.as_deref(), environments.by_name.values().next()) {
            (None, None) => return Some(None),
            (None, Some(first)) => {
                Diagnostic::new(Code::EnvironmentNeeded, "no environment is chosen")
                    .at(first.name.span, "the files declare environments")
                    .help(choices())
            }
            (Some(wanted), first) => {
                if let Some(environment) = environments.by_name.get(wanted) {
                    return Some(Some(environment));
                }
                let message = format!("there is no environment {}", quoted(wanted));
                Diagnostic::new(Code::UnknownEnvironment, message).help(match first {
                    Some(_) => choices(),
                    None => "the files declare no `environments`: leave out --env".to_owned(),
                })
            }
        };
        self.found.push(fault);
        None
    }

    /// Puts the variables in force, and gives the tenant that the environment insists on.
    pub(super) fn enter<'a>(
        &mut self,
        environment: Option<&Environment<'a>>,
        selection: &Selection,
    ) -> Option<Text<'a>> {
        for (name, value) in &selection.vars {
            self.variables.set(name, Some(value.clone()));
        }
        self.variables.are_settled = true;
        let environment = environment?;
        // All are read before any is set: they may use `--var`, but not each other.
        let mut values = Vec::new();
        for (name, text) in &environment.vars {
            if !self.variables.has(name) {
                values.push((name, text.clone().and_then(|text| self.substitute(text))));
            }
        }
        for (name, text) in values {
            self.variables.set(name, text.map(|text| text.value.into_owned()));
        }
        self.warn_of_variable_in_key(environment.name);
        self.substitute(environment.tenant.clone()?)
    }

    /// Whether the record or entry that has this `environments` key exists in the chosen one.
    pub(super) fn is_in_environment(&mut self, field: Option<Field<'_>>) -> bool {
        let (Some(field), Some(declared)) = (field, self.environment_names) else {
            return true;
        };
        let is_empty = match &field.node.value {
            Value::List(items) => flattened(items).is_empty(),
            _ => field.node.is_null(),
        };
        if is_empty {
            self.found.push(
                Diagnostic::new(Code::InvalidValue, "`environments` names none")
                    .at(field.span, "nowhere, or everywhere?")
                    .help("list the environments, or delete the key to mean all of them"),
            );
        }
        let names = self.texts(Some(field));
        for name in names.iter().filter(|name| !declared.contains(name.as_str())) {
            let help = self.suggester.help(name.as_str(), declared.iter().map(String::as_str));
            let message = format!("there is no environment {}", quoted(name.as_str()));
            self.found.push(
                Diagnostic::new(Code::UnknownEnvironment, message)
                    .at(name.span, "not declared")
                    .help(help.unwrap_or("declare it under the top-level `environments`".into())),
            );
        }
        names.iter().any(|name| Some(name.as_str()) == self.environment)
    }
}
