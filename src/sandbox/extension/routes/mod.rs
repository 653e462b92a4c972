//! Every route under `/api`. Handlers are pure: they read one state and list their writes.

mod configuration;
mod edit;
mod expand;
mod group_lists;
mod memberships;
mod records;
mod tenant;

use axum::routing::MethodFilter;

use crate::sandbox::directory::Directory;
use crate::sandbox::extension::record::{Kind, Record};
use crate::sandbox::extension::state::{State, Write};
use crate::sandbox::extension::store::Snapshot;
use crate::sandbox::reply::{Answer, Fault};
use crate::sandbox::request::Request;

pub struct Route {
    pub method: MethodFilter,
    pub path: String,
    /// Absent for the policy route.
    pub scope: Option<String>,
    pub handler: Handler,
    /// The answer when the storage cannot be read, if that is not 500.
    pub without_storage: Option<fn() -> Answer>,
}

type ReadFn = dyn Fn(&Call) -> Answer + Send + Sync;
type WriteFn = dyn Fn(&Call, &mut Vec<Write>) -> Answer + Send + Sync;

pub enum Handler {
    Read { is_cached: fn(&Request) -> bool, handle: Box<ReadFn> },
    Write(Box<WriteFn>),
}

/// What a handler sees.
pub struct Call<'a> {
    request: &'a Request,
    state: &'a State,
    snapshot: &'a Snapshot,
    given_directory: Option<&'a Directory>,
}

impl<'a> Call<'a> {
    pub fn new(
        request: &'a Request,
        snapshot: &'a Snapshot,
        directory: Option<&'a Directory>,
    ) -> Self {
        Self { request, state: &snapshot.state, snapshot, given_directory: directory }
    }

    fn directory(&self) -> &'a Directory {
        self.given_directory.unwrap_or_else(|| self.snapshot.derived_directory())
    }

    fn find(&self, kind: Kind, id: &str) -> Result<&'a Record, Fault> {
        self.state.of(kind).find(id).ok_or_else(|| Fault::no_record(kind.key(), id))
    }

    /// The record that the path names.
    fn record(&self, kind: Kind) -> Result<&'a Record, Fault> {
        self.find(kind, self.request.guid()?)
    }

    /// The user that the path names.
    fn user(&self) -> &'a str {
        self.request.param(0)
    }
}

pub fn all() -> Vec<Route> {
    use MethodFilter as M;
    use {group_lists as lists, memberships as user};

    let mut routes = Vec::new();
    for kind in Kind::ALL {
        let (all, one) = (format!("/{}", kind.key()), format!("/{}/{{id}}", kind.key()));
        let scope = |verb| format!("{verb}:{}", kind.key());
        routes.extend([
            get(&all, &scope("read"), move |call| records::list(kind, call)),
            write(M::POST, &all, &scope("create"), move |call, out| {
                records::create(kind, call, out)
            }),
            write(M::PUT, &one, &scope("update"), move |call, out| {
                records::update(kind, call, out)
            }),
            write(M::DELETE, &one, &scope("delete"), move |call, out| {
                records::delete(kind, call, out)
            }),
        ]);
    }
    for list in ["members", "nested", "roles", "mappings"] {
        let (path, scope) = (format!("/groups/{{id}}/{list}"), "update:groups");
        routes.extend([
            write(M::PATCH, &path, scope, move |call, out| lists::add(list, call, out)),
            write(M::DELETE, &path, scope, move |call, out| lists::remove(list, call, out)),
        ]);
    }
    let always = |_: &Request| true;
    let policy = get("/users/{id}/policy/{client}", "", user::policy);
    let status = get("/configuration/status", "read:configuration", configuration::status);
    let configure = "update:configuration";
    let replace_state = write(M::PUT, "", configure, configuration::replace_state);
    routes.extend([
        get("/permissions/{id}", "read:permissions", |call| records::one(Kind::Permissions, call)),
        get("/roles/{id}", "read:roles", |call| records::one(Kind::Roles, call)),
        cached(expand::is_asked, "/groups/{id}", "read:groups", records::group),
        get("/groups/{id}/members", "read:groups", lists::members),
        get("/groups/{id}/members/nested", "read:groups", lists::nested_members),
        get("/groups/{id}/nested", "read:groups", lists::nested),
        get("/groups/{id}/roles", "read:groups", lists::roles),
        get("/groups/{id}/roles/nested", "read:groups", lists::inherited_roles),
        get("/groups/{id}/mappings", "read:groups", lists::mappings),
        cached(expand::is_asked, "/users/{id}/groups", "read:groups", user::groups),
        cached(always, "/users/{id}/groups/calculate", "read:groups", user::all_groups),
        write(M::PATCH, "/users/{id}/groups", "update:groups", user::join_groups),
        get("/users/{id}/roles", "read:roles", user::roles),
        cached(always, "/users/{id}/roles/calculate", "read:roles", user::all_roles),
        write(M::PATCH, "/users/{id}/roles", "update:roles", user::grant_roles),
        write(M::DELETE, "/users/{id}/roles", "update:roles", user::revoke_roles),
        Route { method: M::POST, scope: None, ..policy },
        get("/users", "read:users", tenant::users),
        get("/users/{id}", "read:users", tenant::user),
        get("/applications", "read:applications", tenant::applications),
        get("/connections", "read:connections", tenant::connections),
        get("/configuration", "read:configuration", configuration::read),
        get("/configuration/export", "read:configuration", configuration::export),
        Route { without_storage: Some(configuration::status_without_storage), ..status },
        write(M::PATCH, "/configuration/rotate-apikey", configure, configuration::rotate_key),
        write(M::POST, "/configuration/import", configure, configuration::import),
        Route { path: "/sandbox/extension/state".into(), ..replace_state },
    ]);
    routes
}

fn get(path: &str, scope: &str, handle: impl Fn(&Call) -> Answer + Send + Sync + 'static) -> Route {
    cached(|_| false, path, scope, handle)
}

fn cached(
    is_cached: fn(&Request) -> bool,
    path: &str,
    scope: &str,
    handle: impl Fn(&Call) -> Answer + Send + Sync + 'static,
) -> Route {
    let handler = Handler::Read { is_cached, handle: Box::new(handle) };
    route(MethodFilter::GET, path, scope, handler)
}

fn write(
    method: MethodFilter,
    path: &str,
    scope: &str,
    handle: impl Fn(&Call, &mut Vec<Write>) -> Answer + Send + Sync + 'static,
) -> Route {
    route(method, path, scope, Handler::Write(Box::new(handle)))
}

/// `path` is relative to `/api`.
fn route(method: MethodFilter, path: &str, scope: &str, handler: Handler) -> Route {
    let (path, scope) = (format!("/api{path}"), Some(scope.into()));
    Route { method, path, scope, handler, without_storage: None }
}
