//! The route, body and scope of each call to the extension.

use serde_json::{Value, json};

use crate::backend::{Call, Request};
use crate::model::{End, Key, Kind, Link, List, Record, RecordId};

/// The request that makes a call.
pub fn request(call: &Call) -> Request {
    let (method, path, body) = match call {
        Call::Create { record, permissions, .. } => {
            ("POST", format!("/{}", record.kind.plural()), Some(record_body(record, permissions)))
        }
        Call::Update { now, permissions, .. } => {
            ("PUT", record_path(&now.key()), Some(record_body(now, permissions)))
        }
        Call::Delete { record, .. } => ("DELETE", record_path(&record.key()), None),
        Call::Add { links } => {
            ("PATCH", list_path(links), Some(links.iter().map(list_entry).collect()))
        }
        Call::Remove { links, mapping_ids, .. } if mapping_ids.is_empty() => {
            ("DELETE", list_path(links), Some(links.iter().map(list_entry).collect()))
        }
        Call::Remove { links, mapping_ids, .. } => {
            ("DELETE", list_path(links), Some(json!(mapping_ids)))
        }
    };
    Request { method, path, body, scopes: vec![scope(call)] }
}

/// The kind of record that the call writes.
pub fn written_kind(call: &Call) -> Kind {
    call.rewrites().first().map_or(Kind::Group, |record| record.kind)
}

/// The one scope that allows the call.
pub fn scope(call: &Call) -> String {
    let verb = match call {
        Call::Create { .. } => "create",
        Call::Delete { .. } => "delete",
        _ => "update",
    };
    format!("{verb}:{}", written_kind(call).plural())
}

fn record_path(key: &Key) -> String {
    format!("/{}/{}", key.kind.plural(), key.id)
}

fn record_body(record: &Record, permissions: &[RecordId]) -> Value {
    let mut body = json!({"name": record.name, "description": record.description_or_name()});
    if let Some(application) = &record.application {
        body["applicationType"] = json!(record.application_type);
        body["applicationId"] = json!(application);
    }
    if record.kind == Kind::Role {
        body["permissions"] = json!(permissions);
    }
    body
}

fn list_path(links: &[Link]) -> String {
    match links.first() {
        Some(Link { list: List::Users, to: End::User(user), .. }) => {
            format!("/users/{}/roles", crate::text::path_segment(user.as_str()))
        }
        Some(link) => format!("{}/{}", record_path(&link.owner_key()), link.list.name()),
        None => String::new(),
    }
}

/// How a list's body names the link.
pub fn list_entry(link: &Link) -> Value {
    match &link.to {
        End::User(_) if link.list == List::Users => json!(link.owner),
        End::User(user) => json!(user),
        End::Record(id) => json!(id),
        End::IdpGroup(source) => {
            json!({"groupName": source.group, "connectionName": source.connection})
        }
    }
}
