//! One server on loopback: rolecall's archive, both services' comments, and a gate before
//! `rolecall sandbox` that gives each machine client the scopes that the pipeline lists for it.

use std::io::{BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard};

use axum::body::Bytes;
use axum::http::{HeaderMap, Method, StatusCode, Uri};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use tokio::runtime::{Builder, Runtime};

use crate::support::{Project, Run};

pub const COMMENT_TOKEN: &str = "comment-token";
/// The author of what is posted with that token.
pub const BOT: (u32, &str) = (41, "github-actions[bot]");
const PAGE: usize = 30;

/// Laid out as a release's archive is. Its program is a script that runs the binary under test.
pub static ARCHIVE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let folder = Project::empty();
    folder.write("release/rolecall", "#!/bin/sh\nexec \"$BINARY_UNDER_TEST\" \"$@\"\n");
    let executable = PermissionsExt::from_mode(0o755);
    std::fs::set_permissions(folder.path("release/rolecall"), executable).unwrap();
    let mut tar = Command::new("tar");
    tar.args(["-czf", "archive", "release"]).current_dir(folder.path(""));
    Run::from(tar.output().unwrap()).exits(0);
    std::fs::read(folder.path("archive")).unwrap()
});

pub fn archive_checksum() -> String {
    Sha256::digest(&*ARCHIVE).iter().map(|byte| format!("{byte:02x}")).collect()
}

#[derive(Default)]
pub struct Log {
    /// The client of each token call.
    pub clients: Vec<String>,
    pub writes: usize,
    /// Writes after this many are refused.
    pub most_writes: Option<usize>,
    /// A comment's id is its position.
    pub comments: Vec<((u32, &'static str), String)>,
}

pub struct Services {
    pub address: String,
    /// The sandbox without the gate.
    pub sandbox_address: String,
    log: Arc<Mutex<Log>>,
    sandbox: Child,
    _runtime: Runtime,
    _folder: Project,
}

impl Services {
    /// Starts them with an empty tenant, for the pipeline that has this text.
    pub fn start(pipeline: &str) -> Self {
        Self::holding(r#"{"groups": [], "roles": [], "permissions": []}"#, pipeline)
    }

    /// The same, with a tenant that holds an export of the extension.
    pub fn holding(export: &str, pipeline: &str) -> Self {
        let (folder, scopes) = (Project::empty(), listed_scopes(pipeline));
        folder.write("tenant.json", export);
        let mut command = folder.command(&["sandbox", "--state", "tenant.json"]);
        let mut sandbox = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(sandbox.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        let sandbox_address = line.split_whitespace().last().unwrap().to_owned();

        let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
        let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
        let address = format!("http://{}", listener.local_addr().unwrap());
        let log = Arc::<Mutex<Log>>::default();
        let (shared, upstream) = (Arc::clone(&log), sandbox_address.clone());
        let handle = async move |method: Method, uri: Uri, headers: HeaderMap, body: Bytes| {
            let request =
                Request { method, uri, headers, body: serde_json::from_slice(&body).ok() };
            let (status, reply) = if request.uri.path().starts_with("/git") {
                comments(&request, &mut shared.lock().unwrap())
            } else {
                gate(request, &upstream, &scopes, &shared).await
            };
            (StatusCode::from_u16(status).unwrap(), [("content-type", "application/json")], reply)
        };
        let archive = axum::routing::get(async || ARCHIVE.clone());
        let router = axum::Router::new().route("/archive", archive).fallback(handle);
        runtime.spawn(async { axum::serve(listener, router).await });
        Self { address, sandbox_address, log, sandbox, _runtime: runtime, _folder: folder }
    }

    pub fn log(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap()
    }
}

impl Drop for Services {
    fn drop(&mut self) {
        let _ = self.sandbox.kill();
        let _ = self.sandbox.wait();
    }
}

struct Request {
    method: Method,
    uri: Uri,
    headers: HeaderMap,
    body: Option<Value>,
}

/// The lists of scopes at the top of a pipeline. The first is the reader's, and each next one is
/// what another client has besides.
fn listed_scopes(pipeline: &str) -> Vec<String> {
    let lines: Vec<_> = pipeline.lines().map(|line| line.strip_prefix("#     ")).collect();
    let lists = lines.split(Option::is_none).filter(|list| !list.is_empty());
    lists.map(|list| list.iter().flatten().copied().collect::<Vec<_>>().join(" ")).collect()
}

async fn gate(
    mut request: Request,
    upstream: &str,
    scopes: &[String],
    log: &Mutex<Log>,
) -> (u16, String) {
    if request.uri.path() == "/oauth/token" {
        let body = request.body.as_mut().unwrap();
        let client = body["client_id"].as_str().unwrap().to_owned();
        let is_signed = body.get("client_assertion").is_some();
        if !is_signed && body["client_secret"] != format!("{client}-secret") {
            return (401, json!({"error": "access_denied"}).to_string());
        }
        body["scope"] = match client.as_str() {
            "writer" => format!("{} {}", scopes[0], scopes[1]).into(),
            "expirer" => format!("{} {}", scopes[0], scopes[2]).into(),
            _ => scopes[0].clone().into(),
        };
        log.lock().unwrap().clients.push(client);
    } else if request.method != Method::GET {
        let mut log = log.lock().unwrap();
        if log.most_writes == Some(log.writes) {
            return (400, json!({"message": "refused by the test"}).to_string());
        }
        log.writes += 1;
    }
    let http = reqwest::Client::builder().no_proxy().tls_certs_only([]).build().unwrap();
    let mut call = http.request(request.method, format!("{upstream}{}", request.uri));
    if let Some(token) = request.headers.get("authorization") {
        call = call.header("authorization", token);
    }
    if let Some(body) = &request.body {
        call = call.json(body);
    }
    let reply = call.send().await.unwrap();
    (reply.status().as_u16(), reply.text().await.unwrap())
}

fn comments(request: &Request, log: &mut Log) -> (u16, String) {
    let path = request.uri.path();
    let (list, edit, edit_method, (header, token)) = if path.starts_with("/github") {
        let issues = "/github/repos/acme/access/issues";
        let credentials = ("authorization", format!("Bearer {COMMENT_TOKEN}"));
        (format!("{issues}/7/comments"), format!("{issues}/comments/"), "PATCH", credentials)
    } else {
        let notes = "/gitlab/projects/1/merge_requests/7/notes";
        (notes.to_owned(), format!("{notes}/"), "PUT", ("private-token", COMMENT_TOKEN.to_owned()))
    };
    if request.headers.get(header).is_none_or(|given| *given != token) {
        return (403, String::new());
    }
    let text = || request.body.as_ref().unwrap()["body"].as_str().unwrap().to_owned();
    let reply = match (request.method.as_str(), path.strip_prefix(&edit)) {
        ("GET", _) if path == "/gitlab/user" => json!({"id": BOT.0}),
        ("GET", _) if path == list => {
            let mut query = request.uri.query().unwrap_or_default().split('&');
            let page = query.find_map(|it| it.strip_prefix("page=")?.parse().ok()).unwrap_or(1);
            let all = log.comments.iter().enumerate().map(|(id, ((author, login), body))| {
                json!({"id": id, "author": {"id": author}, "user": {"login": login}, "body": body})
            });
            all.skip((page - 1) * PAGE).take(PAGE).collect()
        }
        ("POST", _) if path == list => {
            log.comments.push((BOT, text()));
            json!({})
        }
        (method, Some(id)) if method == edit_method => {
            log.comments[id.parse::<usize>().unwrap()].1 = text();
            json!({})
        }
        _ => return (404, String::new()),
    };
    (200, reply.to_string())
}
