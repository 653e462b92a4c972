//! One write to a server, by what it means. Each back end knows the request that makes it.
//!
//! Receipts hold calls, so their serde form is a stored format.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::model::{ApplicationId, End, Key, Kind, Link, List, Record, RecordId};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Call {
    Create {
        record: Record,
        permissions: Vec<RecordId>,
        /// The permission that this one takes over from, in a rename by copying.
        replaces: Option<RecordId>,
    },
    Update {
        was: Record,
        now: Record,
        /// A role's whole list after the call, which `added` and `removed` lead to.
        permissions: Vec<RecordId>,
        added: Vec<RecordId>,
        removed: Vec<RecordId>,
    },
    /// `links` are those that go with the record.
    Delete { record: Record, links: Vec<Link> },
    /// The links are of one record's list, or of one user.
    Add { links: Vec<Link> },
    Remove {
        links: Vec<Link>,
        /// How many copies of each link stay.
        #[serde(rename = "leaving")]
        copies_left: usize,
        mapping_ids: Vec<RecordId>,
    },
    /// Core writes all the permissions of an API at once.
    Scopes {
        api: ApplicationId,
        /// The API's name, if the call creates it.
        create_as: Option<String>,
        /// A create, an update or a delete of each permission that changes.
        changes: Vec<Call>,
    },
}

/// A call as its server takes it.
pub struct Request {
    pub method: &'static str,
    pub path: String,
    pub body: Option<Value>,
    /// A token that has none of these cannot make the call.
    pub scopes: Vec<String>,
}

impl Call {
    /// The calls that this one stands for, none of which is a [`Self::Scopes`].
    pub fn parts(&self) -> &[Self] {
        match self {
            Self::Scopes { changes, .. } => changes,
            _ => std::slice::from_ref(self),
        }
    }

    /// Whether the call takes a name or a link away.
    pub fn revokes(&self) -> bool {
        match self {
            Self::Update { was, now, removed, .. } => was.name != now.name || !removed.is_empty(),
            Self::Delete { .. } | Self::Remove { copies_left: 0, .. } => true,
            Self::Scopes { changes, .. } => changes.iter().any(Self::revokes),
            _ => false,
        }
    }

    /// The records that the server reads and writes back whole.
    pub fn rewrites(&self) -> Vec<Key> {
        match self {
            Self::Create { record, .. }
            | Self::Update { now: record, .. }
            | Self::Delete { record, .. } => {
                vec![record.key()]
            }
            Self::Add { links } | Self::Remove { links, .. } => {
                let mut owners: Vec<Key> = links.iter().map(Link::owner_key).collect();
                owners.dedup();
                owners
            }
            Self::Scopes { api, changes, .. } => {
                let whole_api = Key { kind: Kind::Permission, id: api.as_str().into() };
                changes.iter().flat_map(Self::rewrites).chain([whole_api]).collect()
            }
        }
    }

    /// The links that the call adds, and those that it removes.
    pub fn link_changes(&self) -> (Vec<Link>, Vec<Link>) {
        let grants = |role: &Record, permissions: &[RecordId]| {
            let grant =
                |id: &RecordId| Link::new(List::Permissions, &role.id, End::Record(id.clone()));
            permissions.iter().map(grant).collect()
        };
        match self {
            Self::Create { record, permissions, .. } => (grants(record, permissions), Vec::new()),
            Self::Update { now, added, removed, .. } => (grants(now, added), grants(now, removed)),
            Self::Add { links } => (links.clone(), Vec::new()),
            Self::Delete { links, .. } | Self::Remove { links, copies_left: 0, .. } => {
                (Vec::new(), links.clone())
            }
            Self::Remove { .. } | Self::Scopes { .. } => (Vec::new(), Vec::new()),
        }
    }

    /// The same call on the records that `id_of` gives.
    pub fn with_ids(&self, id_of: impl Fn(Key) -> RecordId) -> Self {
        let mut call = self.clone();
        let rename = |record: &mut Record| record.id = id_of(record.key());
        let relink =
            |links: &mut Vec<Link>| links.iter_mut().for_each(|link| *link = link.with_ids(&id_of));
        let regrant = |permissions: &mut Vec<RecordId>| {
            for id in permissions {
                *id = id_of(Key { kind: Kind::Permission, id: id.clone() });
            }
        };
        match &mut call {
            Self::Create { record, permissions, .. } => {
                rename(record);
                regrant(permissions);
            }
            Self::Update { was, now, permissions, added, removed } => {
                [was, now].into_iter().for_each(rename);
                [permissions, added, removed].into_iter().for_each(regrant);
            }
            Self::Delete { record, links } => {
                rename(record);
                relink(links);
            }
            Self::Add { links } | Self::Remove { links, .. } => relink(links),
            // A scope's id follows from its name, so none is learnt along the way.
            Self::Scopes { .. } => {}
        }
        call
    }
}
