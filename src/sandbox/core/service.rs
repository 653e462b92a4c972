//! The life of a call: count it, authorise it, run it, save what it changed.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};

use super::document;
use super::fault::{Answer, Fault, no_content, ok};
use super::routes::{Call, Handler, Route};
use super::store::Store;
use super::tenant::{Group, Tenant};
use super::traffic::{Counts, RateLimit};
use crate::sandbox::directory::Directory;
use crate::sandbox::reply::Reply;
use crate::sandbox::request::Request;
use crate::sandbox::token::{self, Audience, Rejection};
use crate::sandbox::{Error, Options};

/// Core's side of a sandbox. Each call is atomic.
pub struct Service {
    pub(super) latency: Duration,
    stale_reads: u32,
    directory: Option<Arc<Directory>>,
    shared: Mutex<Shared>,
}

struct Shared {
    store: Store,
    rate_limit: Option<RateLimit>,
    counts: Counts,
    /// The tenant before the latest writes, and how many more reads will see it.
    stale: Option<(Tenant, u32)>,
    stopped: bool,
}

impl Service {
    pub fn open(options: &Options, directory: Option<Arc<Directory>>) -> Result<Self, Error> {
        let shared = Shared {
            store: Store::open(options.state_file.as_deref(), directory.clone())?,
            rate_limit: options.rate_limit.map(RateLimit::new),
            counts: Counts::default(),
            stale: None,
            stopped: false,
        };
        let &Options { latency, stale_reads, .. } = options;
        Ok(Self { latency, stale_reads, directory, shared: Mutex::new(shared) })
    }

    /// Lets a save in progress finish. Nothing is written once this returns.
    pub fn stop(&self) {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner).stopped = true;
    }

    pub fn provision(&self, group: Group) {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner).store.provision(group);
    }

    /// Answers a call under `/api/v2`. Blocks for the disk.
    pub(super) fn answer(&self, route: &Route, request: &Request) -> Response {
        let mut headers = HeaderMap::new();
        let answer = self.enter().and_then(|mut shared| {
            shared.admit(route, &mut headers)?;
            authorise(request, route.scopes)?;
            self.run(&mut shared, route, request)
        });
        (headers, answer).into_response()
    }

    fn run(&self, shared: &mut Shared, route: &Route, request: &Request) -> Answer {
        let call = Call { request, directory: self.directory.as_deref() };
        let Shared { store, stale, .. } = shared;
        match route.handler {
            Handler::Read(handle) => {
                stale.take_if(|(_, reads_left)| *reads_left == 0);
                if let Some((tenant, reads_left)) = stale {
                    *reads_left -= 1;
                    return handle(&call, tenant);
                }
                store.refresh()?;
                handle(&call, &store.tenant)
            }
            Handler::Write(handle) => {
                let _lock = store.lock()?;
                if self.stale_reads > 0 {
                    let unseen = stale.take().filter(|(_, reads_left)| *reads_left > 0);
                    let before = unseen.map_or_else(|| store.tenant.clone(), |(tenant, _)| tenant);
                    *stale = Some((before, self.stale_reads));
                }
                let answer = handle(&call, &mut store.tenant);
                // A batch that fails part-way keeps what came before the failure.
                store.save()?;
                answer
            }
        }
    }

    /// `GET /sandbox/core/state`
    pub(super) fn state(&self, request: &Request) -> Answer {
        let store = &mut self.enter_with_any_token(request)?.store;
        store.refresh()?;
        Ok(Reply::Json(document::write(&store.tenant)).into_response())
    }

    /// `PUT /sandbox/core/state`
    pub(super) fn replace_state(&self, request: &Request) -> Answer {
        let mut shared = self.enter_with_any_token(request)?;
        let too_large = |_| Fault::new(StatusCode::PAYLOAD_TOO_LARGE, "The state is too large");
        let tenant =
            document::parse(request.check_size().map_err(too_large)?).map_err(|cause| {
                Fault::new(StatusCode::BAD_REQUEST, format!("Cannot use the body: {cause}"))
            })?;
        let _lock = shared.store.lock()?;
        shared.stale = None;
        shared.store.replace(tenant);
        shared.store.save()?;
        no_content()
    }

    /// `GET /sandbox/core/calls`
    pub(super) fn calls(&self, request: &Request) -> Answer {
        ok(&self.enter_with_any_token(request)?.counts)
    }

    /// `DELETE /sandbox/core/calls`, which answers with the counts that it ends.
    pub(super) fn take_calls(&self, request: &Request) -> Answer {
        ok(std::mem::take(&mut self.enter_with_any_token(request)?.counts))
    }

    fn enter_with_any_token(&self, request: &Request) -> Result<MutexGuard<'_, Shared>, Fault> {
        authorise(request, &[])?;
        self.enter()
    }

    fn enter(&self) -> Result<MutexGuard<'_, Shared>, Fault> {
        let shared = self.shared.lock().map_err(Fault::internal)?;
        if shared.stopped {
            return Err(Fault::new(StatusCode::SERVICE_UNAVAILABLE, "The sandbox has stopped"));
        }
        Ok(shared)
    }
}

impl Shared {
    fn admit(&mut self, route: &Route, headers: &mut HeaderMap) -> Result<(), Fault> {
        if self.rate_limit.as_mut().is_some_and(|limit| !limit.admit(token::now(), headers)) {
            self.counts.count_throttled();
            let fault = Fault::new(StatusCode::TOO_MANY_REQUESTS, "Global limit has been reached");
            return Err(fault.coded("too_many_requests"));
        }
        self.counts.count(&route.method, route.path);
        Ok(())
    }
}

/// Auth0 does not say whether a route needs all of its scopes or any. Here it needs all.
fn authorise(request: &Request, needed: &[&str]) -> Result<(), Fault> {
    let claims = token::bearer(request, Audience::Management).map_err(|rejection| {
        let message = match rejection {
            Rejection::Missing => "Missing authentication",
            Rejection::Invalid => "Invalid token",
            Rejection::Expired => "Expired token received for JSON Web Token validation",
        };
        Fault::new(StatusCode::UNAUTHORIZED, message)
    })?;
    if needed.iter().all(|scope| claims.grants(scope)) {
        return Ok(());
    }
    let message = format!("Insufficient scope, expected all of: {}", needed.join(","));
    Err(Fault::new(StatusCode::FORBIDDEN, message).coded("insufficient_scope"))
}
