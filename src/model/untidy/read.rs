//! Reads one stored record, whatever it holds.

use serde_json::value::RawValue;

use super::json::{Object, entries, nearest_text, whole_text};
use super::limits::check_count;
use super::{Field, Oddity, Remarks};
use crate::model::{
    ApplicationId, ApplicationType, Group, Kind, List, Mapping, Permission, RecordId, Role, UserId,
};

/// How many lists within lists are searched for a role's permissions.
const MOST_LEVELS: usize = 16;

/// A permission, a role or a group.
pub trait StoredRecord: Sized {
    const KIND: Kind;

    /// Reads the record at this position of its list, counted from 1.
    fn read(json: &RawValue, position: usize) -> Self;

    /// Reads a list of records. None is left out, and nothing in one is an error: only
    /// too many of them are.
    fn read_all<'a>(
        records: impl ExactSizeIterator<Item = &'a RawValue>,
    ) -> Result<Vec<Self>, String> {
        check_count(Self::KIND, records.len())?;
        Ok(records.zip(1..).map(|(json, position)| Self::read(json, position)).collect())
    }
}

impl StoredRecord for Permission {
    const KIND: Kind = Kind::Permission;

    fn read(json: &RawValue, position: usize) -> Self {
        let (id, mut fields) = Fields::open(json, position);
        Self {
            id,
            name: fields.name(),
            description: fields.description(),
            application: fields.application(),
            application_type: fields.application_type(),
            remarks: fields.remarks,
        }
    }
}

impl StoredRecord for Role {
    const KIND: Kind = Kind::Role;

    fn read(json: &RawValue, position: usize) -> Self {
        let (id, mut fields) = Fields::open(json, position);
        fields.remarks.lacks_permissions_key = fields.object.get("permissions").is_none();
        Self {
            id,
            name: fields.name(),
            description: fields.description(),
            application: fields.application(),
            application_type: fields.application_type(),
            permissions: fields.record_ids(List::Permissions),
            users: fields.user_ids(List::Users),
            remarks: fields.remarks,
        }
    }
}

impl StoredRecord for Group {
    const KIND: Kind = Kind::Group;

    fn read(json: &RawValue, position: usize) -> Self {
        let (id, mut fields) = Fields::open(json, position);
        Self {
            id,
            name: fields.name(),
            description: fields.description(),
            members: fields.user_ids(List::Members),
            nested: fields.record_ids(List::Nested),
            roles: fields.record_ids(List::Roles),
            mappings: fields.mappings(),
            remarks: fields.remarks,
        }
    }
}

/// A record's fields, with what was odd in those that have been read.
#[derive(Default)]
struct Fields<'a> {
    object: Object<'a>,
    remarks: Remarks,
}

impl<'a> Fields<'a> {
    fn open(json: &'a RawValue, position: usize) -> (RecordId, Self) {
        let mut fields = Self::default();
        let Some(object) = Object::of(json) else {
            fields.note(Oddity::NotARecord { position, json: json.get().to_owned() });
            return (RecordId::unreadable(&format!("entry {position}")), fields);
        };
        fields.object = object;
        let Some(stored) = fields.object.get(Field::Id.key()) else {
            fields.note(Oddity::NoId);
            return (RecordId::absent(), fields);
        };
        let id = record_id(stored);
        if id.is_unreadable() {
            fields.note_field(Field::Id, stored);
        }
        (id, fields)
    }

    /// Tokens carry the name, so reviews need the nearest text that there is.
    fn name(&mut self) -> String {
        self.text(Field::Name, nearest_text)
    }

    /// One that cannot be read counts as none, so that no rollback can store a part of it.
    fn description(&mut self) -> String {
        self.text(Field::Description, |_| String::new())
    }

    /// One that cannot be read equals no client id, and must not be taken for one.
    fn application(&mut self) -> ApplicationId {
        self.text(Field::Application, |stored| format!("{{unreadable {stored}}}")).into()
    }

    fn application_type(&mut self) -> ApplicationType {
        let Some(stored) = self.object.non_null(Field::ApplicationType.key()) else {
            return ApplicationType::default();
        };
        serde_json::from_str(stored.get()).unwrap_or_else(|_| {
            self.note_field(Field::ApplicationType, stored);
            ApplicationType::default()
        })
    }

    fn text(&mut self, field: Field, instead: fn(&RawValue) -> String) -> String {
        let Some(stored) = self.object.non_null(field.key()) else { return String::new() };
        whole_text(stored).unwrap_or_else(|| {
            self.note_field(field, stored);
            instead(stored)
        })
    }

    /// An entry such as `7` stays in the list, since it leads to a record whose id is `7` too.
    fn record_ids(&mut self, list: List) -> Vec<RecordId> {
        let mut ids = Vec::new();
        for entry in self.entries(list) {
            let id = record_id(entry);
            if id.is_unreadable() {
                self.note_entry(list, entry);
            }
            match list {
                // The server flattens a role's permissions at each login.
                List::Permissions if id.is_unreadable() => flatten(entry, MOST_LEVELS, &mut ids),
                _ => ids.push(id),
            }
        }
        ids
    }

    /// An entry that is no whole text equals no user's id, so it is left out.
    fn user_ids(&mut self, list: List) -> Vec<UserId> {
        let Some(stored) = self.object.non_null(list.name()) else { return Vec::new() };
        if let Ok(ids) = serde_json::from_str(stored.get()) {
            return ids;
        }
        let entries = self.entries(list);
        // The server searches a text for the user's id, so each id in the text counts.
        if let Some(text) = whole_text(stored) {
            let ids = text.split([',', ';', ' ', '\n']).filter(|id| !id.is_empty());
            return ids.map(UserId::from).collect();
        }
        let mut ids = Vec::new();
        for entry in entries {
            match whole_text(entry) {
                Some(id) => ids.push(id.into()),
                None => self.note_entry(list, entry),
            }
        }
        ids
    }

    fn mappings(&mut self) -> Vec<Mapping> {
        let mut mappings = Vec::new();
        for entry in self.entries(List::Mappings) {
            let Some(object) = Object::of(entry) else {
                self.note_entry(List::Mappings, entry);
                continue;
            };
            let mut id = object.non_null("_id").map(record_id).unwrap_or_default();
            let names = ["connectionName", "groupName"].map(|key| object.non_null(key));
            if names.iter().flatten().any(|name| whole_text(name).is_none()) {
                self.note(Oddity::Mapping { json: entry.get().to_owned() });
                // Without an id it is never removed, and so never added again under a changed name.
                id = RecordId::unreadable(entry.get());
            }
            let [connection, group] = names.map(|name| name.map(nearest_text).unwrap_or_default());
            mappings.push(Mapping { id, connection, group });
        }
        mappings
    }

    /// In place of a list, the server takes an object's values, or a single value.
    fn entries(&mut self, list: List) -> Vec<&'a RawValue> {
        let Some(stored) = self.object.non_null(list.name()) else { return Vec::new() };
        entries(stored).unwrap_or_else(|| {
            self.note(Oddity::NotAList { list, json: stored.get().to_owned() });
            Object::of(stored).map_or(vec![stored], Object::values)
        })
    }

    fn note_field(&mut self, field: Field, stored: &RawValue) {
        self.note(Oddity::Field { field, json: stored.get().to_owned() });
    }

    fn note_entry(&mut self, list: List, stored: &RawValue) {
        self.note(Oddity::Entry { list, json: stored.get().to_owned() });
    }

    fn note(&mut self, oddity: Oddity) {
        self.remarks.oddities.push(oddity);
    }
}

/// The ids that rolecall makes up start with `{`, so a stored one must not pass for one of those.
fn record_id(stored: &RawValue) -> RecordId {
    match whole_text(stored) {
        Some(id) if !id.starts_with('{') => id.into(),
        _ => RecordId::unreadable(stored.get()),
    }
}

fn flatten(stored: &RawValue, levels_left: usize, ids: &mut Vec<RecordId>) {
    match entries(stored).filter(|_| levels_left > 0) {
        Some(inner) => inner.into_iter().for_each(|entry| flatten(entry, levels_left - 1, ids)),
        None => ids.push(record_id(stored)),
    }
}
