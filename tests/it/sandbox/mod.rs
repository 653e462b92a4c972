//! The sandbox, over real HTTP.

mod command;
mod configuration;
mod core;
mod faults;
mod files;
mod recordings;
mod requests;
mod tokens;
mod untidy;

use reqwest::{Client, RequestBuilder};
use rolecall::sandbox::{Options, Sandbox};
use serde_json::{Value, json};

const AUDIENCE: &str = "urn:auth0-authz-api";

/// A plain HTTP client, so that these tests owe nothing to rolecall's own.
struct Caller {
    address: String,
    client: Client,
    /// Holds every scope.
    token: String,
    _sandbox: Option<Sandbox>,
}

impl Caller {
    async fn start(configure: impl FnOnce(&mut Options)) -> Self {
        let mut options = Options::default();
        configure(&mut options);
        let sandbox = Sandbox::start(options).await.unwrap();
        let caller = Self::at(&sandbox.address()).await;
        Self { _sandbox: Some(sandbox), ..caller }
    }

    async fn at(address: &str) -> Self {
        // Loading the system's certificates is slow, and loopback needs none.
        let client = Client::builder().no_proxy().tls_certs_only([]).build().unwrap();
        let mut caller =
            Self { address: address.into(), client, token: String::new(), _sandbox: None };
        caller.token = caller.token_for(None).await;
        caller
    }

    fn token_request(&self) -> RequestBuilder {
        self.client.post(format!("{}/oauth/token", self.address))
    }

    async fn token_for(&self, scope: Option<&str>) -> String {
        let body = json!({"grant_type": "client_credentials", "client_id": "any", "client_secret": "any",
            "audience": AUDIENCE, "scope": scope});
        let (_, reply) = send(self.token_request().json(&body)).await;
        reply["access_token"].as_str().unwrap().to_owned()
    }

    /// Without a token. A null body is none.
    fn request(&self, method: &str, path: &str, body: &Value) -> RequestBuilder {
        let url = format!("{}/api{path}", self.address);
        let request = self.client.request(method.parse().unwrap(), url);
        if body.is_null() { request } else { request.json(body) }
    }

    async fn call(&self, method: &str, path: &str, body: Value) -> (u16, Value) {
        send(self.request(method, path, &body).bearer_auth(&self.token)).await
    }

    async fn get(&self, path: &str) -> Value {
        let (status, reply) = self.call("GET", path, Value::Null).await;
        assert_eq!(status, 200, "{path}: {reply}");
        reply
    }

    async fn import(&self, state: Value) {
        assert_eq!(self.call("POST", "/configuration/import", state).await, (204, Value::Null));
    }

    async fn export(&self) -> Value {
        self.get("/configuration/export").await
    }
}

/// The status and the body, which is null when there is none.
async fn send(request: RequestBuilder) -> (u16, Value) {
    let response = request.send().await.unwrap();
    let status = response.status().as_u16();
    let body = response.bytes().await.unwrap();
    (status, if body.is_empty() { Value::Null } else { serde_json::from_slice(&body).unwrap() })
}

fn id(number: usize) -> String {
    format!("00000000-0000-4000-8000-{number:012}")
}

/// A state of groups `g0`, `g1` and so on, whose ids are `id(0)`, `id(1)` and so on.
fn groups(count: usize) -> Value {
    let group =
        |n| json!({"_id": id(n), "name": format!("g{n}"), "description": "A group", "members": []});
    json!({"groups": (0..count).map(group).collect::<Vec<_>>()})
}

fn new_group(name: &str) -> Value {
    json!({"name": name, "description": "A new group"})
}

fn members_of(group: usize) -> String {
    format!("/groups/{}/members", id(group))
}
