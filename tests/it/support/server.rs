//! A sandbox on loopback, for tests that are not async.

use std::collections::BTreeMap;

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use rolecall::sandbox::{Options, Sandbox};
use serde_json::{Value, json};
use tokio::runtime::{Builder, Runtime};

const EXTENSION_AUDIENCE: &str = "urn:auth0-authz-api";

pub struct Server {
    sandbox: Sandbox,
    http: reqwest::Client,
    /// Has every scope.
    token: String,
    /// Has every scope of the Management API.
    core_token: String,
    runtime: Runtime,
}

/// The calls that reached `/api/v2`. One that got 429 counts only as `throttled`.
#[derive(Debug, Default, PartialEq, Eq, serde::Deserialize)]
pub struct CoreCalls {
    pub reads: usize,
    pub writes: usize,
    pub throttled: usize,
    /// By method and path, as in `GET /roles/{id}/users`.
    pub routes: BTreeMap<String, usize>,
}

impl CoreCalls {
    pub fn total(&self) -> usize {
        self.reads + self.writes
    }

    /// How often a route was called.
    pub fn of(&self, route: &str) -> usize {
        self.routes.get(route).copied().unwrap_or(0)
    }
}

impl Server {
    pub fn empty() -> Self {
        Self::start(Options::default())
    }

    /// A server whose tenant is `state`, in the form of an export.
    pub fn with(state: &Value) -> Self {
        let server = Self::empty();
        server.load(state);
        server
    }

    /// Like `with`, for a tenant that knows only the users, applications and connections given.
    pub fn with_directory(state: &Value, directory: &Value) -> Self {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, directory.to_string()).unwrap();
        let mut options = Options::default();
        options.directory_file = Some(file.path().to_owned());
        let server = Self::start(options);
        server.load(state);
        server
    }

    /// A server whose Core holds `state`, in the format that docs/sandbox.md describes.
    pub fn with_core(state: &Value) -> Self {
        let server = Self::empty();
        server.load_core(state);
        server
    }

    /// Like `with_core`, for a tenant that has only the directory's users, and its groups.
    pub fn with_core_directory(state: &Value, directory: &Value) -> Self {
        let server = Self::with_directory(&json!({}), directory);
        server.load_core(state);
        server
    }

    pub fn start(options: Options) -> Self {
        let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
        let sandbox = runtime.block_on(Sandbox::start(options)).unwrap();
        let http = reqwest::Client::builder().no_proxy().tls_certs_only([]).build().unwrap();
        let mut server =
            Self { sandbox, http, token: String::new(), core_token: String::new(), runtime };
        server.token = server.grant(EXTENSION_AUDIENCE, None);
        server.core_token = server.grant(&server.core_audience(), None);
        server
    }

    /// `http://127.0.0.1:PORT`
    pub fn address(&self) -> String {
        self.sandbox.address()
    }

    pub fn runtime(&self) -> &Runtime {
        &self.runtime
    }

    /// A token with only these scopes, which are separated by spaces.
    pub fn token(&self, scopes: &str) -> String {
        self.grant(EXTENSION_AUDIENCE, Some(scopes))
    }

    /// The same for the Management API.
    pub fn core_token(&self, scopes: &str) -> String {
        self.grant(&self.core_audience(), Some(scopes))
    }

    /// Replaces all that Core holds.
    #[track_caller]
    pub fn load_core(&self, state: &Value) {
        self.control("PUT", "state", Some(state));
    }

    /// All that Core holds, in one request that is neither counted nor limited.
    #[track_caller]
    pub fn core_state(&self) -> Value {
        self.control("GET", "state", None)
    }

    /// The calls to Core since the start, or since this was last asked.
    #[track_caller]
    pub fn take_core_calls(&self) -> CoreCalls {
        serde_json::from_value(self.control("DELETE", "calls", None)).unwrap()
    }

    /// Like `call`, with `path` relative to `/api/v2`.
    pub fn core_call(&self, method: &str, path: &str, body: Option<&Value>) -> (u16, Value) {
        let path = format!("api/v2/{}", path.trim_start_matches('/'));
        self.call_with(&self.core_token, method, &path, body)
    }

    /// Replaces the whole tenant.
    #[track_caller]
    pub fn load(&self, state: &Value) {
        let (status, reply) =
            self.call_with(&self.token, "PUT", "sandbox/extension/state", Some(state));
        assert_eq!(status, 204, "{reply}");
    }

    #[track_caller]
    pub fn export(&self) -> Value {
        self.succeed("GET", "/configuration/export", None)
    }

    /// What a login gets: `{groups, roles, permissions}`.
    #[track_caller]
    pub fn policy(
        &self,
        user: &str,
        application: &str,
        connection: &str,
        groups: &[&str],
    ) -> Value {
        let [user, application] =
            [user, application].map(|id| utf8_percent_encode(id, NON_ALPHANUMERIC));
        let body = json!({"connectionName": connection, "groups": groups});
        self.succeed("POST", &format!("/users/{user}/policy/{application}"), Some(&body))
    }

    /// The status and the body, `null` if it is empty. `path` is relative to `/api`.
    pub fn call(&self, method: &str, path: &str, body: Option<&Value>) -> (u16, Value) {
        self.call_with(&self.token, method, &format!("api/{}", path.trim_start_matches('/')), body)
    }

    /// Like `call`, with any token, and with `path` relative to the address.
    pub fn call_with(
        &self,
        token: &str,
        method: &str,
        path: &str,
        body: Option<&Value>,
    ) -> (u16, Value) {
        let url = format!("{}/{path}", self.address());
        let request = self.http.request(method.parse().unwrap(), url).bearer_auth(token);
        self.send(match body {
            Some(body) => request.json(body),
            None => request,
        })
    }

    #[track_caller]
    fn succeed(&self, method: &str, path: &str, body: Option<&Value>) -> Value {
        let (status, reply) = self.call(method, path, body);
        assert!(status < 300, "{method} {path} answered {status}: {reply}");
        reply
    }

    #[track_caller]
    fn control(&self, method: &str, name: &str, body: Option<&Value>) -> Value {
        let path = format!("sandbox/core/{name}");
        let (status, reply) = self.call_with(&self.core_token, method, &path, body);
        assert!(status < 300, "{method} {path} answered {status}: {reply}");
        reply
    }

    fn core_audience(&self) -> String {
        format!("{}/api/v2/", self.address())
    }

    fn grant(&self, audience: &str, scopes: Option<&str>) -> String {
        let mut body = json!({
            "grant_type": "client_credentials",
            "client_id": "test-client",
            "client_secret": "test-client-secret",
            "audience": audience,
        });
        if let Some(scopes) = scopes {
            body["scope"] = scopes.into();
        }
        let request = self.http.post(format!("{}/oauth/token", self.address())).json(&body);
        self.send(request).1["access_token"].as_str().unwrap().to_owned()
    }

    fn send(&self, request: reqwest::RequestBuilder) -> (u16, Value) {
        self.runtime.block_on(async {
            let response = request.send().await.unwrap();
            let (status, body) = (response.status().as_u16(), response.bytes().await.unwrap());
            (
                status,
                if body.is_empty() { Value::Null } else { serde_json::from_slice(&body).unwrap() },
            )
        })
    }
}
