//! `/permissions`, `/roles` and `/groups`: list, read, create, update, delete.

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::Value;

use super::{Call, edit, expand};
use crate::sandbox::extension::inheritance::with_parents;
use crate::sandbox::extension::record::{Kind, Record, new_id};
use crate::sandbox::extension::state::Write;
use crate::sandbox::fields::Fields;
use crate::sandbox::reply::{Answer, Fault, Reply, ok};
use crate::sandbox::request::{Field, Shape};

const SEARCH: &[Field] = &[
    Field::optional("q", Shape::TextOrEmpty(1000)),
    Field::optional("field", Shape::TextOrEmpty(1000)),
];

const NAME: Field = Field::required("name", Shape::Text(50));
const DESCRIPTION: Field = Field::required("description", Shape::Text(500));
const APPLICATION_TYPE: Field =
    Field::required("applicationType", Shape::OneOf(&["client", "resource_server"]));
const APPLICATION_ID: Field = Field::required("applicationId", Shape::Text(500));
const PERMISSIONS: Field =
    Field::optional("permissions", Shape::List { item: &Shape::Guid, least: 0 });

const PERMISSION: &[Field] =
    &[Field::required("name", Shape::Text(100)), DESCRIPTION, APPLICATION_TYPE, APPLICATION_ID];
const ROLE: &[Field] = &[NAME, DESCRIPTION, APPLICATION_TYPE, APPLICATION_ID, PERMISSIONS];
const GROUP: &[Field] = &[NAME, DESCRIPTION];

pub fn list(kind: Kind, call: &Call) -> Answer {
    let query = call.request.query(SEARCH)?;
    let (wanted, field) = (query.text("q").to_lowercase(), query.text("field"));
    let filled: &[&str] = if kind == Kind::Groups { &["mappings", "members"] } else { &[] };
    let mut found = Vec::new();
    for record in call.state.of(kind).iter() {
        // The server throws on a record without the field that is searched.
        let searched = || record.text(field).ok_or_else(Fault::internal);
        if wanted.is_empty() || searched()?.to_lowercase().contains(&wanted) {
            found.push(Listed { value: record.value(), filled });
        }
    }
    ok(Listing { kind, found, total: call.state.of(kind).len() })
}

pub fn one(kind: Kind, call: &Call) -> Answer {
    ok(call.record(kind)?.summary())
}

pub fn group(call: &Call) -> Answer {
    let is_expanded = expand::asked(call.request)?;
    let group = call.record(Kind::Groups)?;
    let mut fields = group.summary();
    if is_expanded {
        let roles = expand::roles(call.state, &with_parents(call.state, &[group]));
        fields.insert("roles".to_owned(), roles.into());
    }
    ok(fields)
}

pub fn create(kind: Kind, call: &Call, writes: &mut Vec<Write>) -> Answer {
    let mut fields = body(kind, call)?;
    edit::check_name(call.state, kind, None, &fields)?;
    fields.insert("_id".to_owned(), new_id());
    let answer = ok(&fields);
    writes.push(Write::Create(kind, fields));
    answer
}

/// The name and a permission's lock are judged before the id is looked for. Only a role is looked
/// for first, since the server compares its application.
pub fn update(kind: Kind, call: &Call, writes: &mut Vec<Write>) -> Answer {
    let id = call.request.guid()?;
    let changes = body(kind, call)?;
    if kind == Kind::Roles && !same_application(call.find(kind, id)?, &changes) {
        return Err(Fault::internal());
    }
    edit::check_name(call.state, kind, Some(id), &changes)?;
    if kind == Kind::Permissions {
        edit::check_unused(call.state, kind, id)?;
    }
    let mut fields = call.find(kind, id)?.draft();
    fields.extend(changes);
    let answer = ok(&fields);
    writes.push(Write::Replace(kind, id.to_owned(), fields));
    answer
}

pub fn delete(kind: Kind, call: &Call, writes: &mut Vec<Write>) -> Answer {
    let id = call.request.guid()?;
    edit::check_unused(call.state, kind, id)?;
    writes.push(Write::Delete(kind, id.to_owned()));
    Ok(Reply::NoContent)
}

fn body(kind: Kind, call: &Call) -> Result<Fields, Fault> {
    match kind {
        Kind::Permissions => call.request.object(PERMISSION),
        Kind::Groups => call.request.object(GROUP),
        Kind::Roles => {
            let mut role = call.request.object(ROLE)?;
            // The default of none is why a PUT without permissions empties them.
            let ids = edit::list_or_new(&mut role, "permissions")?.iter().filter_map(Value::as_str);
            let permissions = call.state.of(Kind::Permissions).select(ids);
            let fits = permissions.iter().all(|permission| same_application(permission, &role));
            if fits { Ok(role) } else { Err(Fault::internal()) }
        }
    }
}

fn same_application(record: &Record, fields: &Fields) -> bool {
    record.value().get("applicationId") == fields.get("applicationId")
}

/// These two serialise straight from the state: a list is never copied.
struct Listing<'a> {
    kind: Kind,
    found: Vec<Listed<'a>>,
    /// Of all records, whatever the search.
    total: usize,
}

struct Listed<'a> {
    value: &'a Value,
    /// Keys that are shown as empty lists where they are absent or null.
    filled: &'a [&'a str],
}

impl Serialize for Listing<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry(self.kind.key(), &self.found)?;
        map.serialize_entry("total", &self.total)?;
        map.end()
    }
}

impl Serialize for Listed<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Value::Object(fields) = self.value else { return self.value.serialize(serializer) };
        let mut map = serializer.serialize_map(None)?;
        for (key, value) in fields {
            if !(value.is_null() && self.filled.contains(&key.as_str())) {
                map.serialize_entry(key, value)?;
            }
        }
        for key in self.filled.iter().filter(|&key| self.value[key].is_null()) {
            map.serialize_entry(key, &Value::Array(Vec::new()))?;
        }
        map.end()
    }
}
