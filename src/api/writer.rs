//! The calls that change a tenant.

use std::sync::Arc;

use reqwest::Method;
use serde::Serialize;
use serde_json::Value;

use super::request::ListEdit::{self, Add, Remove};
use super::request::{Fields, WriteRequest, mapping_entry};
use super::{Definition, Error, segment};
use crate::auth0::Session;
use crate::model::{IdpGroup, Kind, List, RecordId, UserId};

/// Changes a tenant, a call for each method. An empty list makes no call.
///
/// After an error for which [`Error::is_unclear`] holds, the write may have happened. The server
/// loses one of two simultaneous edits to a record, so make those one after the other.
#[derive(Clone, Debug)]
pub struct Writer(pub(super) Arc<Session>);

impl Writer {
    /// Creates a permission and gives its id.
    pub async fn create_permission(&self, permission: &Definition) -> Result<RecordId, Error> {
        self.create(Fields::Permission(permission)).await
    }

    /// Replaces a permission. The server refuses while a role holds it.
    pub async fn update_permission(
        &self,
        id: &RecordId,
        permission: &Definition,
    ) -> Result<(), Error> {
        self.update(id, Fields::Permission(permission)).await
    }

    /// Deletes a permission. The server refuses while a role holds it.
    pub async fn delete_permission(&self, id: &RecordId) -> Result<(), Error> {
        self.delete(Kind::Permission, id).await
    }

    /// Creates a role and gives its id.
    pub async fn create_role(
        &self,
        role: &Definition,
        permissions: &[RecordId],
    ) -> Result<RecordId, Error> {
        self.create(Fields::Role(role, permissions)).await
    }

    /// Replaces a role and its whole list of permissions. Its direct users stay.
    pub async fn update_role(
        &self,
        id: &RecordId,
        role: &Definition,
        permissions: &[RecordId],
    ) -> Result<(), Error> {
        self.update(id, Fields::Role(role, permissions)).await
    }

    /// Deletes a role, which its direct users lose. The server refuses while a group holds it.
    pub async fn delete_role(&self, id: &RecordId) -> Result<(), Error> {
        self.delete(Kind::Role, id).await
    }

    /// Creates a group and gives its id.
    pub async fn create_group(&self, name: &str, description: &str) -> Result<RecordId, Error> {
        self.create(Fields::Group { name, description }).await
    }

    /// Replaces a group's name and description. Its links stay.
    pub async fn update_group(
        &self,
        id: &RecordId,
        name: &str,
        description: &str,
    ) -> Result<(), Error> {
        self.update(id, Fields::Group { name, description }).await
    }

    /// Deletes a group, which its members lose. The server refuses while another group nests it.
    pub async fn delete_group(&self, id: &RecordId) -> Result<(), Error> {
        self.delete(Kind::Group, id).await
    }

    /// Adds members to a group.
    pub async fn add_members(&self, group: &RecordId, users: &[UserId]) -> Result<(), Error> {
        self.edit_group(Add, group, List::Members, users).await
    }

    /// Removes members from a group.
    pub async fn remove_members(&self, group: &RecordId, users: &[UserId]) -> Result<(), Error> {
        self.edit_group(Remove, group, List::Members, users).await
    }

    /// Makes the members of `nested` members of `group` too. The server accepts cycles.
    pub async fn add_nested(&self, group: &RecordId, nested: &[RecordId]) -> Result<(), Error> {
        self.edit_group(Add, group, List::Nested, nested).await
    }

    /// Takes nested groups out of a group.
    pub async fn remove_nested(&self, group: &RecordId, nested: &[RecordId]) -> Result<(), Error> {
        self.edit_group(Remove, group, List::Nested, nested).await
    }

    /// Gives roles to a group.
    pub async fn add_group_roles(&self, group: &RecordId, roles: &[RecordId]) -> Result<(), Error> {
        self.edit_group(Add, group, List::Roles, roles).await
    }

    /// Takes roles from a group.
    pub async fn remove_group_roles(
        &self,
        group: &RecordId,
        roles: &[RecordId],
    ) -> Result<(), Error> {
        self.edit_group(Remove, group, List::Roles, roles).await
    }

    /// Appends mappings to a group, even ones that it has already.
    pub async fn add_mappings(&self, group: &RecordId, sources: &[IdpGroup]) -> Result<(), Error> {
        let mappings: Vec<Value> = sources.iter().map(mapping_entry).collect();
        self.edit_group(Add, group, List::Mappings, &mappings).await
    }

    /// Removes mappings from a group, by their ids.
    pub async fn remove_mappings(
        &self,
        group: &RecordId,
        mappings: &[RecordId],
    ) -> Result<(), Error> {
        self.edit_group(Remove, group, List::Mappings, mappings).await
    }

    /// Makes a user a member of groups.
    pub async fn add_user_groups(&self, user: &UserId, groups: &[RecordId]) -> Result<(), Error> {
        self.edit_user(Add, user, Kind::Group, groups).await
    }

    /// Gives roles to a user directly.
    pub async fn add_user_roles(&self, user: &UserId, roles: &[RecordId]) -> Result<(), Error> {
        self.edit_user(Add, user, Kind::Role, roles).await
    }

    /// Takes directly held roles from a user.
    pub async fn remove_user_roles(&self, user: &UserId, roles: &[RecordId]) -> Result<(), Error> {
        self.edit_user(Remove, user, Kind::Role, roles).await
    }

    /// Makes one write, and gives the id in the reply to a create or a PUT.
    pub(crate) async fn send(&self, write: &WriteRequest) -> Result<Option<RecordId>, Error> {
        let request = self.0.write_request(write.method, &write.path, write.body.as_ref())?;
        let record = self.0.call_for_json(&request, &write.scope).await?;
        match record.get("_id").and_then(Value::as_str).filter(|id| !id.is_empty()) {
            None if request.method == Method::POST => {
                Err(self.0.http.unreadable(&request, "it holds no id for the new record"))
            }
            id => Ok(id.map(RecordId::from)),
        }
    }

    async fn create(&self, fields: Fields<'_>) -> Result<RecordId, Error> {
        let id = self.send(&WriteRequest::create(&fields)).await?;
        id.ok_or_else(|| Error::new("the new record has no id").unclear_if(true))
    }

    async fn update(&self, id: &RecordId, fields: Fields<'_>) -> Result<(), Error> {
        self.send(&WriteRequest::update(&segment(id.as_str())?, &fields)).await.map(drop)
    }

    async fn delete(&self, kind: Kind, id: &RecordId) -> Result<(), Error> {
        self.send(&WriteRequest::delete(kind, &segment(id.as_str())?)).await.map(drop)
    }

    async fn edit_group(
        &self,
        edit: ListEdit,
        group: &RecordId,
        list: List,
        entries: &[impl Serialize],
    ) -> Result<(), Error> {
        let group = segment(group.as_str())?;
        if entries.is_empty() {
            return Ok(());
        }
        self.send(&WriteRequest::group_list(edit, &group, list, entries)).await.map(drop)
    }

    async fn edit_user(
        &self,
        edit: ListEdit,
        user: &UserId,
        kind: Kind,
        ids: &[RecordId],
    ) -> Result<(), Error> {
        if ids.is_empty() {
            return Ok(());
        }
        self.send(&WriteRequest::user_list(edit, user, kind, ids)).await.map(drop)
    }
}
