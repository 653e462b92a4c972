//! `people`, `applications`, `roles` and `groups`.

use rustc_hash::FxHashSet;

use super::Reader;
use super::keys::{self, Keys};
use super::values::{Field, Table};
use crate::config::declared::{Application, Group, Mapping, Person, Record, Role, Section};
use crate::config::diagnostic::quoted;
use crate::config::syntax::{Entry, Node, Text, Value};
use crate::config::{Code, Diagnostic};
use crate::model::{ApplicationType, BackendKind};

impl Reader<'_> {
    pub(super) fn person<'a>(&mut self, entry: &'a Entry<'a>) -> Person<'a> {
        Person { name: entry.key.clone(), id: self.text(entry.into()) }
    }

    /// Adds to `unread` the sections of the application at `position` that an error hides.
    pub(super) fn application<'a>(
        &mut self,
        entry: &'a Entry<'a>,
        position: usize,
        unread: &mut FxHashSet<Section>,
    ) -> Application<'a> {
        let table = self.table(entry.into(), keys::APPLICATION);
        let extension_id = self.text_for(BackendKind::Extension, table.get("id"));
        let api = self.text_for(BackendKind::Core, table.get("api"));
        let application_type = table.get("type").and_then(|field| {
            self.parsed(field, "client or resource_server", |text| match text {
                "client" => Some(ApplicationType::Client),
                "resource_server" => Some(ApplicationType::ResourceServer),
                _ => None,
            })
        });
        let is_core = self.backend == BackendKind::Core;
        if is_core && table.get("api").is_none() && !table.hides_names("api") {
            let is_api = application_type == Some(ApplicationType::ResourceServer);
            self.missing_api(&entry.key, extension_id.as_ref().filter(|_| is_api));
        }
        let (permissions, are_all_read) = self.permissions(&table);
        unread.extend((!are_all_read).then_some(Section::Permissions(position)));
        unread.extend(table.hides_names("roles").then_some(Section::Roles(position)));
        let id = if is_core { &api } else { &extension_id };
        Application {
            alias: entry.key.clone(),
            id: id.as_ref().unwrap_or(&entry.key).clone(),
            extension_id,
            api,
            application_type: application_type.unwrap_or_default(),
            permissions,
            roles: self.entries(table.get("roles")).iter().map(|role| self.role(role)).collect(),
        }
    }

    /// The value of a key that only `backend` uses.
    fn text_for<'a>(&mut self, backend: BackendKind, field: Option<Field<'a>>) -> Option<Text<'a>> {
        if self.backend == backend { self.text(field?) } else { self.unneeded_text(field?) }
    }

    fn missing_api(&mut self, alias: &Text<'_>, likely: Option<&Text<'_>>) {
        let message = format!("application {} has no `api`", quoted(alias.as_str()));
        let help = match likely {
            Some(id) => format!("add `api`, probably with its `id`: {}", quoted(id.as_str())),
            None => "add `api` with the API's identifier, such as https://billing.example".into(),
        };
        self.found.push(
            Diagnostic::new(Code::MissingKey, message)
                .at(alias.span, "Core keeps permissions on an API")
                .help(help),
        );
    }

    /// An application's permissions, and whether every name could be read.
    fn permissions<'a>(&mut self, application: &Table<'a>) -> (Vec<Record<'a>>, bool) {
        let field = application.get("permissions");
        if field.is_some_and(|field| !matches!(field.node.value, Value::Table(_))) {
            let items = self.items(field);
            let names = items.iter().filter_map(|item| self.text(Field::item(item)));
            let records: Vec<_> = names.map(|name| bare_record(name, None)).collect();
            let is_list = field
                .is_some_and(|it| it.node.is_null() || matches!(it.node.value, Value::List(_)));
            let are_all_read = is_list && records.len() == items.len();
            return (records, are_all_read);
        }
        let records = self.entries(field).iter().map(|entry| self.permission(entry)).collect();
        (records, !application.hides_names("permissions"))
    }

    fn permission<'a>(&mut self, entry: &'a Entry<'a>) -> Record<'a> {
        if let Value::Scalar { .. } = entry.node.value {
            return bare_record(entry.key.clone(), self.optional_text(Some(entry.into())));
        }
        self.record(entry, keys::PERMISSION).0
    }

    fn role<'a>(&mut self, entry: &'a Entry<'a>) -> Role<'a> {
        let (mut record, table) = self.record(entry, keys::ROLE);
        let field = table.get("core_name");
        let core_name = self.text_for(BackendKind::Core, field);
        // Its own name as a previous one goes with the `core_name`, and is no fault without it.
        if field.is_some() && core_name.is_none() {
            record.previously.retain(|previous| previous.value != entry.key.value);
        }
        Role { core_name, ..self.role_lists(record, &table) }
    }

    pub(super) fn tenant_role<'a>(&mut self, entry: &'a Entry<'a>) -> Role<'a> {
        let (record, table) = self.record(entry, keys::TENANT_ROLE);
        self.role_lists(record, &table)
    }

    fn role_lists<'a>(&mut self, record: Record<'a>, table: &Table<'a>) -> Role<'a> {
        Role {
            record,
            core_name: None,
            permissions: self.texts(table.get("permissions")),
            users: self.users(table.get("users")),
        }
    }

    pub(super) fn group<'a>(&mut self, entry: &'a Entry<'a>) -> Group<'a> {
        let (record, table) = self.record(entry, keys::GROUP);
        let mappings = self.items(table.get("mappings"));
        Group {
            record,
            roles: self.texts(table.get("roles")),
            nested: self.texts(table.get("nested")),
            members: self.users(table.get("members")),
            mappings: mappings.into_iter().filter_map(|item| self.mapping(item)).collect(),
        }
    }

    /// The record, and the table with its other keys. For a record of other environments the table
    /// is empty: its values may use variables that only those define.
    fn record<'a>(&mut self, entry: &'a Entry<'a>, keys: Keys) -> (Record<'a>, Table<'a>) {
        let table = self.table(entry.into(), keys);
        let is_present = self.is_in_environment(table.get("environments"));
        let table = if is_present { table } else { table.emptied() };
        let record = Record {
            name: entry.key.clone(),
            is_present,
            description: self.optional_text(table.get("description")),
            previously: self.texts(table.get("previously")),
        };
        (record, table)
    }

    /// Text for which null means the same as leaving the key out.
    pub(super) fn optional_text<'a>(&mut self, field: Option<Field<'a>>) -> Option<Text<'a>> {
        self.text(field.filter(|field| !field.node.is_null())?)
    }

    fn mapping<'a>(&mut self, item: &'a Node<'a>) -> Option<Mapping<'a>> {
        let field = Field::unnamed("this mapping", item);
        let table = self.table(field, keys::MAPPING);
        let connection = self.required(field, &table, "connection");
        let group = self.required(field, &table, "group");
        Some(Mapping { connection: connection?, group: group? })
    }
}

fn bare_record<'a>(name: Text<'a>, description: Option<Text<'a>>) -> Record<'a> {
    Record { name, is_present: true, description, previously: Vec::new() }
}
