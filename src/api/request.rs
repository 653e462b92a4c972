//! The route, body and scope of each of the extension's writes.
//!
//! Plans and the [`Writer`](super::Writer) both build their requests here. A record is named by
//! its path segment rather than by its id, because a plan shows placeholders unencoded.

use serde::Serialize;
use serde_json::{Value, json};

use super::Definition;
use crate::model::{IdpGroup, Kind, List, RecordId, UserId};
use crate::text::path_segment;

/// One write, ready to be shown or sent.
pub struct WriteRequest {
    pub method: &'static str,
    /// Relative to `/api`.
    pub path: String,
    pub body: Option<Value>,
    /// The scope that the token needs for it.
    pub scope: String,
}

/// All that a record is created or replaced with.
pub enum Fields<'a> {
    Permission(&'a Definition),
    /// A role, with its whole list of permissions.
    Role(&'a Definition, &'a [RecordId]),
    Group {
        name: &'a str,
        description: &'a str,
    },
}

/// What a write does with the entries that it sends to a list.
#[derive(Clone, Copy)]
pub enum ListEdit {
    Add,
    Remove,
}

impl WriteRequest {
    /// Creates a record.
    pub fn create(fields: &Fields<'_>) -> Self {
        let kind = fields.kind();
        let (path, body) = (format!("/{}", kind.plural()), Some(fields.body()));
        Self { method: "POST", path, body, scope: scope("create", kind) }
    }

    /// Replaces the fields of `record`.
    pub fn update(record: &str, fields: &Fields<'_>) -> Self {
        let kind = fields.kind();
        let (path, body) = (record_path(kind, record), Some(fields.body()));
        Self { method: "PUT", path, body, scope: scope("update", kind) }
    }

    /// Deletes `record`.
    pub fn delete(kind: Kind, record: &str) -> Self {
        let path = record_path(kind, record);
        Self { method: "DELETE", path, body: None, scope: scope("delete", kind) }
    }

    /// Edits one of a group's lists. The entries are ids, but a new mapping is a [`mapping_entry`].
    pub fn group_list(edit: ListEdit, group: &str, list: List, entries: &[impl Serialize]) -> Self {
        let path = format!("{}/{}", record_path(Kind::Group, group), list.name());
        Self::list(edit, path, entries, Kind::Group)
    }

    /// Edits the roles or the groups that a user has directly.
    pub fn user_list(edit: ListEdit, user: &UserId, kind: Kind, ids: &[impl Serialize]) -> Self {
        let path = format!("/users/{}/{}", path_segment(user.as_str()), kind.plural());
        Self::list(edit, path, ids, kind)
    }

    fn list(edit: ListEdit, path: String, entries: &[impl Serialize], written: Kind) -> Self {
        let method = match edit {
            ListEdit::Add => "PATCH",
            ListEdit::Remove => "DELETE",
        };
        Self { method, path, body: Some(json!(entries)), scope: scope("update", written) }
    }
}

impl Fields<'_> {
    fn kind(&self) -> Kind {
        match self {
            Self::Permission(_) => Kind::Permission,
            Self::Role(..) => Kind::Role,
            Self::Group { .. } => Kind::Group,
        }
    }

    fn body(&self) -> Value {
        match self {
            Self::Permission(permission) => json!(permission),
            Self::Role(role, permissions) => {
                let mut body = json!(role);
                body["permissions"] = json!(permissions);
                body
            }
            Self::Group { name, description } => json!({"name": name, "description": description}),
        }
    }
}

/// How a request names the source of a new mapping.
pub fn mapping_entry(source: &IdpGroup) -> Value {
    json!({"groupName": source.group, "connectionName": source.connection})
}

fn record_path(kind: Kind, record: &str) -> String {
    format!("/{}/{record}", kind.plural())
}

fn scope(verb: &str, kind: Kind) -> String {
    format!("{verb}:{}", kind.plural())
}
