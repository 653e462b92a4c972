//! Which of the extension's writes makes each call. `api::request` has their routes and bodies.

use serde_json::{Value, json};

use crate::api::Definition;
use crate::api::request::{Fields, ListEdit, WriteRequest, mapping_entry};
use crate::backend::{Call, Request};
use crate::model::{End, Kind, Link, List, Record, RecordId};

/// The request that makes a call, as a plan shows it.
pub fn request(call: &Call) -> Request {
    let WriteRequest { method, path, body, scope } = write_request(call);
    Request { method, path, body, scopes: vec![scope] }
}

/// The request that makes a call, as it is sent.
pub fn write_request(call: &Call) -> WriteRequest {
    let entries = |links: &[Link]| links.iter().map(list_entry).collect();
    match call {
        Call::Create { record, permissions, .. } => {
            WriteRequest::create(&fields(record, &definition(record), permissions))
        }
        Call::Update { now, permissions, .. } => {
            WriteRequest::update(now.id.as_str(), &fields(now, &definition(now), permissions))
        }
        Call::Delete { record, .. } => WriteRequest::delete(record.kind, record.id.as_str()),
        Call::Add { links } => list_request(ListEdit::Add, links, entries(links)),
        Call::Remove { links, mapping_ids, .. } if mapping_ids.is_empty() => {
            list_request(ListEdit::Remove, links, entries(links))
        }
        Call::Remove { links, mapping_ids, .. } => {
            list_request(ListEdit::Remove, links, mapping_ids.iter().map(|id| json!(id)).collect())
        }
        Call::Scopes { .. } => unreachable!("a back end is given only the calls that it planned"),
    }
}

/// The kind of record that the call writes.
pub fn written_kind(call: &Call) -> Kind {
    call.rewrites().first().map_or(Kind::Group, |record| record.kind)
}

fn definition(record: &Record) -> Definition {
    Definition {
        name: record.name.clone(),
        description: record.description_or_name().to_owned(),
        application_type: record.application_type,
        application: record.application.clone().unwrap_or_default(),
    }
}

fn fields<'a>(record: &Record, definition: &'a Definition, held: &'a [RecordId]) -> Fields<'a> {
    match record.kind {
        Kind::Permission => Fields::Permission(definition),
        Kind::Role => Fields::Role(definition, held),
        Kind::Group => {
            Fields::Group { name: &definition.name, description: &definition.description }
        }
    }
}

/// The links are of one group's list, or of one user.
fn list_request(edit: ListEdit, links: &[Link], entries: Vec<Value>) -> WriteRequest {
    match links.first() {
        Some(Link { list: List::Users, to: End::User(user), .. }) => {
            WriteRequest::user_list(edit, user, Kind::Role, &entries)
        }
        Some(link) => WriteRequest::group_list(edit, link.owner.as_str(), link.list, &entries),
        // No plan has a call without links, and a path without an id is never sent.
        None => WriteRequest::group_list(edit, "", List::Members, &entries),
    }
}

/// How a list's body names the link.
pub fn list_entry(link: &Link) -> Value {
    match &link.to {
        End::User(_) if link.list == List::Users => json!(link.owner),
        End::User(user) => json!(user),
        End::Record(id) => json!(id),
        End::IdpGroup(source) => mapping_entry(source),
    }
}
