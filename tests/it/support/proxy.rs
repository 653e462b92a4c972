//! Stands between the binary and a sandbox, to watch every call and to make some go wrong.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use axum::body::{Body, Bytes};
use axum::extract::{DefaultBodyLimit, State};
use axum::http::{HeaderMap, Method, StatusCode, Uri};
use axum::response::Response;
use serde_json::{Value, json};

use super::core_world::as_export;
use super::{Project, Server};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// Answers with this status, and passes nothing on.
    Answer(u16),
    /// Passes the call on, and then answers with this status.
    AnswerAfter(u16),
    Drop,
    DropAfter,
    /// Never answers.
    Hang,
    HangAfter,
    /// Passes the call on only after this long, whether or not the caller still waits.
    Late(Duration),
}

#[derive(Clone, Debug)]
pub struct Call {
    pub method: String,
    pub path: String,
    pub body: Value,
    /// For a write, how many came before it.
    pub write: Option<usize>,
}

#[derive(Default)]
pub struct Log {
    pub calls: Vec<Call>,
    /// The tenant after each write, if it is being watched, in the form of an export.
    pub states: Vec<Value>,
    pub most_in_flight: usize,
    in_flight: usize,
}

type Hook = Box<dyn Fn(&Call) -> Option<Fault> + Send + Sync>;

struct Shared {
    upstream: String,
    token: String,
    core_token: String,
    http: reqwest::Client,
    log: Mutex<Log>,
    hook: Mutex<Arc<Hook>>,
    is_watching: bool,
}

pub struct Proxy {
    address: String,
    shared: Arc<Shared>,
    pub server: Arc<Server>,
}

impl Proxy {
    pub fn new(server: Server) -> Self {
        Self::start(server, false)
    }

    /// Also keeps the tenant's state after every write.
    pub fn watching(server: Server) -> Self {
        Self::start(server, true)
    }

    fn start(server: Server, is_watching: bool) -> Self {
        let shared = Arc::new(Shared {
            upstream: server.address(),
            token: server.token("read:configuration"),
            core_token: server.core_token("read:roles"),
            http: reqwest::Client::builder().no_proxy().tls_certs_only([]).build().unwrap(),
            log: Mutex::default(),
            hook: Mutex::new(Arc::new(Box::new(|_| None))),
            is_watching,
        });
        let listener =
            server.runtime().block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
        let address = format!("http://{}", listener.local_addr().unwrap());
        let router = axum::Router::new().fallback(handle).layer(DefaultBodyLimit::disable());
        let router = router.with_state(Arc::clone(&shared));
        server.runtime().spawn(async { axum::serve(listener, router).await });
        Self { address, shared, server: Arc::new(server) }
    }

    pub fn project(&self, yaml: &str) -> Project {
        Project::new(yaml).against(&self.address)
    }

    /// Replaces the tenant, and forgets the calls and the hook.
    pub fn reset(&self, state: &Value) {
        self.server.load(state);
        self.heal();
    }

    /// Forgets the calls and the hook.
    pub fn heal(&self) {
        self.on_call(|_| None);
        let mut log = self.log();
        *log = Log { in_flight: log.in_flight, ..Log::default() };
    }

    /// The hook runs before each call is passed on, and may block.
    pub fn on_call(&self, hook: impl Fn(&Call) -> Option<Fault> + Send + Sync + 'static) {
        *self.shared.hook.lock().unwrap() = Arc::new(Box::new(hook));
    }

    pub fn fail_write(&self, number: usize, fault: Fault) {
        self.on_call(move |call| (call.write == Some(number)).then_some(fault));
    }

    pub fn log(&self) -> MutexGuard<'_, Log> {
        self.shared.log.lock().unwrap()
    }

    pub fn writes(&self) -> Vec<Call> {
        self.log().calls.iter().filter(|call| call.write.is_some()).cloned().collect()
    }
}

impl Drop for Proxy {
    /// A hook may hold the server, whose runtime holds the hook.
    fn drop(&mut self) {
        self.on_call(|_| None);
    }
}

async fn handle(
    State(shared): State<Arc<Shared>>,
    method: Method,
    uri: Uri,
    headers: HeaderMap,
    body: Bytes,
) -> Response {
    let is_write = method != Method::GET && uri.path().starts_with("/api/");
    let call = {
        let mut log = shared.log.lock().unwrap();
        let write = is_write.then(|| log.calls.iter().filter(|call| call.write.is_some()).count());
        let json = serde_json::from_slice(&body).unwrap_or_default();
        let call =
            Call { method: method.to_string(), path: uri.path().to_owned(), body: json, write };
        log.calls.push(call.clone());
        call
    };
    let hook = Arc::clone(&shared.hook.lock().unwrap());
    let mut request = shared.http.request(method, format!("{}{uri}", shared.upstream)).body(body);
    for name in ["authorization", "content-type"] {
        request = headers
            .get_all(name)
            .iter()
            .fold(request, |request, value| request.header(name, value));
    }
    // A task of its own, so that the call goes through even if the caller is gone by then.
    let task = tokio::spawn(async move {
        let fault = tokio::task::spawn_blocking(move || hook(&call)).await.unwrap();
        match fault {
            Some(Fault::Answer(_) | Fault::Drop | Fault::Hang) => (fault, Response::default()),
            _ => (fault, forward(shared, request, is_write, fault).await),
        }
    });
    let (fault, reply) = task.await.unwrap();
    match fault {
        None | Some(Fault::Late(_)) => reply,
        Some(Fault::Answer(status) | Fault::AnswerAfter(status)) => {
            let body =
                json!({"statusCode": status, "error": "Injected", "message": "an injected fault"});
            respond(StatusCode::from_u16(status).unwrap(), body.to_string().into())
        }
        Some(Fault::Hang | Fault::HangAfter) => std::future::pending().await,
        // Unwinding ends the connection's task, and with it the connection.
        Some(Fault::Drop | Fault::DropAfter) => {
            std::panic::resume_unwind(Box::new("dropped on purpose"))
        }
    }
}

async fn forward(
    shared: Arc<Shared>,
    request: reqwest::RequestBuilder,
    is_write: bool,
    fault: Option<Fault>,
) -> Response {
    if let Some(Fault::Late(delay)) = fault {
        tokio::time::sleep(delay).await;
    }
    {
        let mut log = shared.log.lock().unwrap();
        log.in_flight += usize::from(is_write);
        log.most_in_flight = log.most_in_flight.max(log.in_flight);
    }
    let reply = request.send().await.unwrap();
    let is_core = reply.url().path().starts_with("/api/v2/");
    let (status, body) = (reply.status(), reply.bytes().await.unwrap());
    shared.log.lock().unwrap().in_flight -= usize::from(is_write);
    if is_write && shared.is_watching && is_core {
        let state = shared.http.get(format!("{}/sandbox/core/state", shared.upstream));
        let state = state.bearer_auth(&shared.core_token).send().await.unwrap().json().await;
        shared.log.lock().unwrap().states.push(as_export(&state.unwrap()));
    } else if is_write && shared.is_watching {
        let export = shared.http.get(format!("{}/api/configuration/export", shared.upstream));
        let state = export.bearer_auth(&shared.token).send().await.unwrap().json().await.unwrap();
        shared.log.lock().unwrap().states.push(state);
    }
    respond(status, body)
}

fn respond(status: StatusCode, body: Bytes) -> Response {
    let response = Response::builder().status(status).header("content-type", "application/json");
    response.header("retry-after", "0").body(Body::from(body)).unwrap()
}
