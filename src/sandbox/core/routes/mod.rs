//! Every route under `/api/v2`, with the scopes that it needs.

mod apis;
mod clients;
mod groups;
mod permissions;
mod roles;
mod user_roles;
mod users;

use axum::http::{Method, StatusCode};
use serde::de::DeserializeOwned;

use super::fault::{Answer, Fault};
use super::limits::IDS_PER_CALL;
use super::query::Query;
use super::tenant::{Fields, Role, Tenant};
use super::users::Users;
use crate::sandbox::directory::Directory;
use crate::sandbox::request::Request;

pub struct Route {
    pub method: Method,
    pub path: &'static str,
    pub scopes: Scopes,
    pub handler: Handler,
}

type Scopes = &'static [&'static str];
type Read = fn(&Call, &Tenant) -> Answer;
type Write = fn(&Call, &mut Tenant) -> Answer;

pub enum Handler {
    Read(Read),
    Write(Write),
}

const READ_MEMBERS: Scopes = &["read:users", "read:roles", "read:role_members"];

pub static ROUTES: &[Route] = &[
    get("/resource-servers", &["read:resource_servers"], apis::list),
    post("/resource-servers", &["create:resource_servers"], apis::create),
    get("/resource-servers/{id}", &["read:resource_servers"], apis::one),
    patch("/resource-servers/{id}", &["update:resource_servers"], apis::update),
    delete("/resource-servers/{id}", &["delete:resource_servers"], apis::delete),
    get("/roles", &["read:roles"], roles::list),
    post("/roles", &["create:roles"], roles::create),
    get("/roles/{id}", &["read:roles"], roles::one),
    patch("/roles/{id}", &["update:roles"], roles::update),
    delete("/roles/{id}", &["delete:roles"], roles::delete),
    get("/roles/{id}/permissions", &["read:roles"], permissions::of_role),
    post("/roles/{id}/permissions", &["update:roles"], permissions::add_to_role),
    delete("/roles/{id}/permissions", &["update:roles"], permissions::remove_from_role),
    get("/roles/{id}/users", READ_MEMBERS, user_roles::users_of_role),
    post("/roles/{id}/users", &["update:roles", "create:role_members"], user_roles::add_users),
    get("/roles/{id}/groups", &["read:group_roles"], groups::of_role),
    post("/roles/{id}/groups", &["create:group_roles"], groups::add_groups),
    delete("/roles/{id}/groups", &["delete:group_roles"], groups::remove_groups),
    get("/users", &["read:users"], users::list),
    post("/users", &["create:users"], users::create),
    get("/users-by-email", &["read:users"], users::by_email),
    get("/users/{id}", &["read:users"], users::one),
    delete("/users/{id}", &["delete:users"], users::delete),
    get("/users/{id}/roles", READ_MEMBERS, user_roles::roles_of_user),
    post("/users/{id}/roles", &["update:users", "create:role_members"], user_roles::add_roles),
    delete("/users/{id}/roles", &["update:users", "delete:role_members"], user_roles::remove_roles),
    get("/users/{id}/permissions", &["read:users"], permissions::of_user),
    post("/users/{id}/permissions", &["update:users"], permissions::add_to_user),
    delete("/users/{id}/permissions", &["update:users"], permissions::remove_from_user),
    get("/clients", &["read:clients"], clients::list),
    get("/connections", &["read:connections"], groups::connections),
    get("/groups", &["read:groups"], groups::list),
    get("/groups/{id}/roles", &["read:group_roles"], groups::roles_of_group),
    post("/groups/{id}/roles", &["create:group_roles"], groups::add_roles),
    delete("/groups/{id}/roles", &["delete:group_roles"], groups::remove_roles),
];

const fn get(path: &'static str, scopes: Scopes, handle: Read) -> Route {
    Route { method: Method::GET, path, scopes, handler: Handler::Read(handle) }
}

const fn post(path: &'static str, scopes: Scopes, handle: Write) -> Route {
    Route { method: Method::POST, path, scopes, handler: Handler::Write(handle) }
}

const fn patch(path: &'static str, scopes: Scopes, handle: Write) -> Route {
    Route { method: Method::PATCH, path, scopes, handler: Handler::Write(handle) }
}

const fn delete(path: &'static str, scopes: Scopes, handle: Write) -> Route {
    Route { method: Method::DELETE, path, scopes, handler: Handler::Write(handle) }
}

/// What a handler sees beside the tenant.
pub struct Call<'a> {
    pub request: &'a Request,
    pub directory: Option<&'a Directory>,
}

impl<'a> Call<'a> {
    /// The `{id}` of the path.
    fn id(&self) -> &'a str {
        self.request.param(0)
    }

    fn query(&self, known: &[&[&str]]) -> Result<Query, Fault> {
        Query::parse(self.request, known)
    }

    fn users(&self, tenant: &'a Tenant) -> Users<'a> {
        Users { tenant, directory: self.directory }
    }

    fn check_user(&self, tenant: &'a Tenant, id: &str) -> Result<(), Fault> {
        if self.users(tenant).exists(id) { Ok(()) } else { Err(no_user()) }
    }

    fn body<T: DeserializeOwned>(&self) -> Result<T, Fault> {
        let too_large = |_| Fault::new(StatusCode::PAYLOAD_TOO_LARGE, "Payload too large");
        self.request.check_size().map_err(too_large)?;
        let unreadable = |_| Fault::invalid_body("Invalid request payload JSON format");
        let payload = self.request.payload().map_err(unreadable)?;
        if !payload.is_object() {
            return Err(Fault::invalid_body("Expected type object"));
        }
        serde_json::from_value(payload).map_err(Fault::invalid_body)
    }

    /// The items of a body that is `{key: [...]}`: at least one, and at most `most`.
    fn batch<T: DeserializeOwned>(&self, key: &str, most: usize) -> Result<Vec<T>, Fault> {
        let mut body: Fields = self.body()?;
        let missing = || Fault::invalid_body(format!("Missing required property: {key}"));
        let items = body.remove(key).ok_or_else(missing)?;
        if let Some(other) = body.keys().next() {
            return Err(Fault::invalid_body(format!("Additional properties not allowed: {other}")));
        }
        let items: Vec<T> = serde_json::from_value(items).map_err(Fault::invalid_body)?;
        if !(1..=most).contains(&items.len()) {
            return Err(Fault::invalid_body(format!("Expected 1 to {most} items in {key}")));
        }
        Ok(items)
    }

    /// A batch of ids.
    fn ids(&self, key: &str) -> Result<Vec<String>, Fault> {
        let ids: Vec<String> = self.batch(key, IDS_PER_CALL)?;
        if ids.iter().any(String::is_empty) {
            return Err(Fault::invalid_body(format!("An id in {key} is empty")));
        }
        Ok(ids)
    }
}

fn no_user() -> Fault {
    Fault::missing("user").coded("inexistent_user")
}

fn find_role<'a>(tenant: &'a Tenant, id: &str) -> Result<&'a Role, Fault> {
    tenant.roles.get(id).ok_or_else(|| Fault::missing("role"))
}

/// An organization's role is given within the organization, by routes that the sandbox lacks.
fn check_assignable(tenant: &Tenant, role: &str) -> Result<(), Fault> {
    match find_role(tenant, role)?.owner_id {
        Some(_) => Err(Fault::not_supported("The role belongs to an organization.")),
        None => Ok(()),
    }
}

/// Lengths count UTF-16 units, which is never less than characters.
fn check_length(key: &str, text: &str, least: usize, most: usize) -> Result<(), Fault> {
    let length = text.encode_utf16().count();
    if (least..=most).contains(&length) {
        return Ok(());
    }
    Err(Fault::invalid_body(format!("{key} has {length} characters; expected {least} to {most}")))
}
