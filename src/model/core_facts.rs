//! What a Core tenant holds beside its records and links, and what was not read.

use std::collections::{BTreeMap, BTreeSet};

use super::{ApplicationId, IdpGroup, Record, RecordId};

/// Empty for the extension.
#[derive(Clone, Debug, Default)]
pub struct CoreFacts {
    /// Whether no tenant was read, so that the fields below say nothing.
    pub is_from_files: bool,
    /// Every API of the tenant, by its identifier.
    pub apis: BTreeMap<ApplicationId, Api>,
    /// Auth0's id of each provisioned group. Absent when the token cannot read them.
    pub provisioned_groups: Option<BTreeMap<IdpGroup, String>>,
    /// Roles whose permissions and holders were not read, because the files ignore them.
    pub unread_roles: BTreeSet<RecordId>,
}

impl CoreFacts {
    /// Whether anyone gets any scope of this API by asking. Auth0's own APIs have other rules.
    pub fn has_rbac_off(&self, api: &ApplicationId) -> bool {
        self.apis.get(api).is_some_and(|api| api.writable && !api.rbac)
    }

    /// Whether the record is a scope of the Management API or of the extension's API. Plans leave
    /// those alone, so the files neither declare nor ignore them.
    pub fn is_auth0s_scope(&self, record: &Record) -> bool {
        let api = record.application.as_ref().and_then(|id| self.apis.get(id));
        api.is_some_and(|api| !api.writable)
    }
}

/// An API without its scopes, which are the state's permission records.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Api {
    /// Auth0's own id, which is not the identifier.
    pub id: String,
    pub name: String,
    /// Without RBAC, anyone gets any of the API's scopes by asking.
    pub rbac: bool,
    /// False for the system API and the extension's own, which rolecall never writes.
    pub writable: bool,
}
