//! The life of a call: authorise, read, wait, write.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::routes::{Call, Handler, Route};
use super::store::{Snapshot, Store};
use crate::sandbox::directory::Directory;
use crate::sandbox::reply::{Answer, Fault};
use crate::sandbox::request::Request;
use crate::sandbox::token;

pub struct Server {
    pub address: String,
    directory: Option<Arc<Directory>>,
    latency: Duration,
    shared: Mutex<Shared>,
    /// Wakes the calls that are waiting out their latency.
    stopping: Condvar,
}

struct Shared {
    store: Store,
    stopped: bool,
}

impl Server {
    pub fn new(
        address: String,
        store: Store,
        directory: Option<Arc<Directory>>,
        latency: Duration,
    ) -> Self {
        let shared = Mutex::new(Shared { store, stopped: false });
        Self { address, directory, latency, shared, stopping: Condvar::new() }
    }

    /// Lets a save in progress finish. Nothing is written once this returns.
    pub fn stop(&self) {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner).stopped = true;
        self.stopping.notify_all();
    }

    /// Blocks for the latency and for the disk.
    pub fn answer(&self, route: &Route, request: &Request) -> Answer {
        let start = Instant::now();
        let answer = self.run(route, request, start);
        self.wait_out_latency(start);
        answer
    }

    fn run(&self, route: &Route, request: &Request, start: Instant) -> Answer {
        let mut shared = self.enter()?;
        let refreshed = shared.store.refresh();
        token::authorise(request, route.scope.as_deref(), shared.store.current().state.key_seed())?;
        if let Err(cause) = refreshed {
            return route.without_storage.map_or(Err(cause.into()), |answer| answer());
        }
        request.check_size()?;
        match &route.handler {
            Handler::Read { is_cached, handle } => {
                let store = &mut shared.store;
                let snapshot =
                    if is_cached(request) { store.cached(start) } else { store.current() };
                let snapshot = snapshot.clone();
                drop(shared);
                handle(&self.call(request, &snapshot))
            }
            Handler::Write(handle) => {
                let mut lock = shared.store.lock()?;
                let mut writes = Vec::new();
                let answer = handle(&self.call(request, shared.store.current()), &mut writes);
                if !self.latency.is_zero() {
                    // Whatever others do to the same records in this gap is overwritten.
                    drop((lock, shared));
                    self.wait_out_latency(start);
                    shared = self.enter()?;
                    lock = shared.store.lock()?;
                }
                // A call that fails part-way keeps the writes that came before the failure.
                shared.store.commit(writes)?;
                drop(lock);
                answer
            }
        }
    }

    fn call<'a>(&'a self, request: &'a Request, snapshot: &'a Snapshot) -> Call<'a> {
        Call::new(request, snapshot, self.directory.as_deref())
    }

    fn enter(&self) -> Result<MutexGuard<'_, Shared>, Fault> {
        let shared = self.shared.lock().map_err(|_| Fault::internal())?;
        if shared.stopped { Err(Fault::stopped()) } else { Ok(shared) }
    }

    fn wait_out_latency(&self, start: Instant) {
        let left = || self.latency.saturating_sub(start.elapsed());
        if !left().is_zero()
            && let Ok(shared) = self.enter()
        {
            drop(self.stopping.wait_timeout_while(shared, left(), |shared| !shared.stopped));
        }
    }
}
