//! Trees to declarations: keys, types, variables and environments.
//!
//! A value that cannot be read is reported and left out. The name of its record is still declared,
//! so that one slip does not also break every reference to that record.

mod checks;
mod environments;
pub(super) mod keys;
mod members;
mod records;
mod settings;
mod values;
mod variables;

pub(super) use environments::Environments;
pub(super) use values::Table;
pub use variables::is_variable_name;

use rustc_hash::{FxHashMap, FxHashSet};

use super::declared::{Application, Declared, Section};
use super::diagnostic::quoted;
use super::suggest::Suggester;
use super::syntax::{Entry, Node, Value};
use super::{Code, Diagnostic, Diagnostics, Selection};
use crate::model::BackendKind;
use values::Field;
use variables::Variables;

const VERSION: &str = "1";

pub(super) struct Reader<'f> {
    found: &'f mut Diagnostics,
    variables: Variables,
    suggester: Suggester,
    /// The names of the declared environments, once they are read.
    environment_names: Option<&'f FxHashSet<String>>,
    /// The variables that any of them declares.
    declared_variables: Option<&'f FxHashSet<String>>,
    /// The name of the chosen environment.
    environment: Option<&'f str>,
    backend: BackendKind,
    is_backend_unreadable: bool,
}

impl<'f> Reader<'f> {
    pub fn new(found: &'f mut Diagnostics) -> Self {
        Self {
            found,
            variables: Variables::default(),
            suggester: Suggester::default(),
            environment_names: None,
            declared_variables: None,
            environment: None,
            backend: BackendKind::default(),
            is_backend_unreadable: false,
        }
    }

    /// The top level of each file that is in this version of the format.
    pub fn files<'a>(&mut self, roots: &'a [Node<'a>]) -> Vec<Table<'a>> {
        roots.iter().filter_map(|root| self.file(root)).collect()
    }

    fn file<'a>(&mut self, root: &'a Node<'a>) -> Option<Table<'a>> {
        let field = Field::unnamed("the file", root);
        let Value::Table(entries) = &root.value else {
            self.wrong_type(field, "a table", "start it with `version: 1`");
            return None;
        };
        let version = entries.iter().find(|entry| entry.key.as_str() == "version");
        match version.map(|entry| (Field::from(entry), &entry.node.value)) {
            Some((_, Value::Scalar { text, .. })) if text == VERSION => {}
            // Its keys may mean something else, so nothing more is said about this file.
            Some((field, Value::Scalar { text, .. })) if text.parse().is_ok_and(|n: u64| n > 1) => {
                let message =
                    format!("version {} of the format needs a newer rolecall", quoted(text));
                self.found.push(
                    Diagnostic::new(Code::NewerVersion, message)
                        .at(field.value_span(), format!("this rolecall reads version {VERSION}"))
                        .help("upgrade rolecall"),
                );
                return None;
            }
            Some((field, _)) => self.invalid(field, VERSION),
            None => self.found.push(
                Diagnostic::new(Code::MissingVersion, "the file does not state its `version`")
                    .at(entries.first().map_or(root.span, |entry| entry.key.span), "add it above")
                    .help("start every file with `version: 1`, or in TOML `version = 1`"),
            ),
        }
        Some(self.table(field, keys::FILE))
    }

    /// Merges the files. Unless they are all there, and the environment and the back end are
    /// settled, nothing is returned: references could not be judged.
    pub fn declared<'a>(
        mut self,
        files: &[Table<'a>],
        environments: &'f Environments<'a>,
        selection: &'f Selection,
        is_complete: bool,
    ) -> Option<Declared<'a>> {
        let mut declared = Declared::default();
        let chosen = is_complete.then(|| self.choose(environments, selection)).flatten();
        if let Some(environment) = chosen {
            self.environment_names = Some(&environments.names);
            self.declared_variables = Some(&environments.variable_names);
            self.environment = selection.environment.as_deref();
            declared.tenant = self.enter(environment, selection);
        }
        for file in files {
            self.merge_settings(file, &mut declared);
        }
        let of_environment = chosen.flatten().and_then(|it| self.backend(it.backend?));
        let of_settings = declared.settings.as_ref().and_then(|settings| settings.backend);
        self.backend = selection.backend.or(of_environment).or(of_settings).unwrap_or_default();
        declared.backend = self.backend;

        let mut aliases = FxHashMap::default();
        for file in files {
            self.merge(file, &mut aliases, &mut declared);
        }
        if chosen.is_none() || self.is_backend_unreadable {
            return None;
        }
        self.warn_of_unused_variables(selection);
        Some(declared)
    }

    fn merge_settings<'a>(&mut self, file: &Table<'a>, declared: &mut Declared<'a>) {
        let Some(field) = file.get("settings") else { return };
        let settings = self.settings(field);
        match &declared.settings {
            None => declared.settings = Some(settings),
            Some(first) => self.found.push(
                Diagnostic::twice("`settings`", first.span, settings.span)
                    .help("keep all settings in one file"),
            ),
        }
    }

    /// `aliases` has the position of each application that is declared so far.
    fn merge<'a>(
        &mut self,
        file: &Table<'a>,
        aliases: &mut FxHashMap<&'a str, usize>,
        declared: &mut Declared<'a>,
    ) {
        for entry in self.entries(file.get("people")) {
            declared.people.push(self.person(entry));
        }
        for entry in self.entries(file.get("applications")) {
            let position =
                *aliases.entry(entry.key.as_str()).or_insert(declared.applications.len());
            self.merge_application(entry, position, declared);
        }
        for entry in self.entries(file.get("roles")) {
            declared.roles.push(self.tenant_role(entry));
        }
        for entry in self.entries(file.get("groups")) {
            declared.groups.push(self.group(entry));
        }
        for item in self.items(file.get("checks")) {
            declared.checks.extend(self.check(item));
        }
        let sections = [
            ("applications", Section::Applications),
            ("roles", Section::TenantRoles),
            ("groups", Section::Groups),
        ];
        let hidden = sections.into_iter().filter(|(key, _)| file.hides_names(key));
        declared.unread.extend(hidden.map(|(_, section)| section));
    }

    /// Of an application that is declared again, only that is reported.
    fn merge_application<'a>(
        &mut self,
        entry: &'a Entry<'a>,
        position: usize,
        declared: &mut Declared<'a>,
    ) {
        if let Some(Application { alias, .. }) = declared.applications.get(position) {
            let subject = format!("application {}", quoted(alias.as_str()));
            self.found.push(
                Diagnostic::twice(&subject, alias.span, entry.key.span)
                    .help("keep all of an application's permissions and roles in one file"),
            );
            declared.unread.extend([Section::Permissions(position), Section::Roles(position)]);
        } else {
            let application = self.application(entry, position, &mut declared.unread);
            declared.applications.push(application);
        }
    }
}
