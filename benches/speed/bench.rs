//! Runs the release binary against a sandbox, and measures it.

use std::fs::{self, File};
use std::io;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use rolecall::api::{Client, Credentials};
use rolecall::sandbox::{Options, Sandbox};
use serde_json::{Value, json};
use tempfile::TempDir;
use tokio::runtime::Runtime;
use wait4::Wait4;

/// The first argument with which this program measures a command instead of running the benchmark.
pub const MEASURE: &str = "--measure";

const ROUNDS: usize = 9;

#[derive(Clone, Copy)]
pub struct Cost {
    pub time: Duration,
    pub megabytes: f64,
}

/// A child inherits its parent's peak memory, so a small process stands between them.
pub fn measure(args: impl Iterator<Item = String>) -> io::Result<()> {
    let started = Instant::now();
    let mut command = Command::new(env!("CARGO_BIN_EXE_rolecall"));
    let mut child = command.args(args).stdout(Stdio::piped()).spawn()?;
    if let Some(mut out) = child.stdout.take() {
        io::copy(&mut out, &mut io::sink())?;
    }
    let usage = child.wait4()?;
    assert!(usage.status.success(), "rolecall failed");
    println!("{} {}", started.elapsed().as_secs_f64(), usage.rusage.maxrss as f64 / 1e6);
    Ok(())
}

pub struct Bench {
    folder: TempDir,
    sandbox: Option<Sandbox>,
    runtime: Runtime,
}

impl Bench {
    pub fn new() -> Self {
        Self { folder: TempDir::new().unwrap(), sandbox: None, runtime: Runtime::new().unwrap() }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn address(&self) -> String {
        self.sandbox.as_ref().map(Sandbox::address).unwrap_or_default()
    }

    /// Writes `export.json`, and from it `rolecall.yaml`.
    pub fn declare(&self, export: &Value) {
        fs::write(self.path("export.json"), export.to_string()).unwrap();
        self.once(&["import", "--from", "export.json", "--out", "rolecall.yaml", "--force"]);
    }

    pub fn serve(&mut self, export: &Value, latency: Duration) {
        let mut options = Options::default();
        options.latency = latency;
        fs::write(self.path("state.json"), export.to_string()).unwrap();
        options.state_file = Some(self.path("state.json"));
        self.sandbox = Some(self.runtime.block_on(Sandbox::start(options)).unwrap());
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    /// Like `serve`, for a Core tenant. It stays in memory, since saving a large one after each of
    /// thousands of writes would take longer than the writes.
    pub fn serve_core(&mut self, state: &Value, options: Options) {
        self.sandbox = Some(self.runtime.block_on(Sandbox::start(options)).unwrap());
        self.runtime.block_on(load_core(&self.address(), state)).unwrap();
    }

    pub fn once(&self, args: &[&str]) -> Cost {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command
            .arg(MEASURE)
            .args(args)
            .current_dir(self.folder.path())
            .env_remove("AUTHZ_ACCESS_TOKEN")
            .env_remove("AUTH0_ACCESS_TOKEN")
            .env_remove("AUTH0_AUDIENCE");
        command.envs([("AUTHZ_API_URL", self.address()), ("AUTH0_DOMAIN", self.address())]);
        command.envs([("AUTH0_CLIENT_ID", "bench"), ("AUTH0_CLIENT_SECRET", "bench-secret")]);
        let output = command.stderr(File::create(self.path("log")).unwrap()).output().unwrap();
        assert!(output.status.success(), "{args:?}: {}", self.log());
        let output = String::from_utf8(output.stdout).unwrap();
        let numbers: Vec<f64> = output.split_whitespace().map(|it| it.parse().unwrap()).collect();
        Cost { time: Duration::from_secs_f64(numbers[0]), megabytes: numbers[1] }
    }

    /// Runs a command that edits `rolecall.yaml`, and puts the file back.
    pub fn edit(&self, args: &[&str]) -> Cost {
        let file = self.path("rolecall.yaml");
        let before = fs::read(&file).unwrap();
        let cost = self.once(args);
        assert!(fs::read(&file).unwrap() != before, "{args:?} changed nothing");
        fs::write(file, before).unwrap();
        cost
    }

    /// The standard error of the last run.
    pub fn log(&self) -> String {
        fs::read_to_string(self.path("log")).unwrap()
    }

    /// The least that a plan could cost: fetching the three lists, and parsing them and the file.
    pub fn floor(&self) -> Cost {
        let started = Instant::now();
        let credentials = Credentials::machine(&self.address(), "bench", "bench-secret").unwrap();
        let client = Client::new(&self.address(), credentials).unwrap();
        std::hint::black_box(self.runtime.block_on(client.reader().tenant()).unwrap());
        let text = fs::read_to_string(self.path("rolecall.yaml")).unwrap();
        let events = serde_saphyr::granit_parser::Parser::new_from_str(&text);
        assert!(events.into_iter().all(|event| std::hint::black_box(event).is_ok()));
        Cost { time: started.elapsed(), megabytes: 0.0 }
    }
}

async fn load_core(address: &str, state: &Value) -> reqwest::Result<()> {
    let http = reqwest::Client::builder().no_proxy().tls_certs_only([]).build()?;
    let grant =
        json!({"grant_type": "client_credentials", "audience": format!("{address}/api/v2/")});
    let reply = http.post(format!("{address}/oauth/token")).json(&grant).send().await?;
    let granted: Value = reply.json().await?;
    let load = http.put(format!("{address}/sandbox/core/state")).json(state);
    let token = granted["access_token"].as_str().unwrap();
    load.bearer_auth(token).send().await?.error_for_status().map(drop)
}

/// The runs take turns, so that a machine whose speed drifts treats them all alike.
pub fn medians<const N: usize>(runs: [&dyn Fn() -> Cost; N]) -> [Cost; N] {
    let rounds: Vec<[Cost; N]> = (0..ROUNDS).map(|_| runs.map(|run| run())).collect();
    std::array::from_fn(|at| {
        let mut costs: Vec<Cost> = rounds.iter().map(|round| round[at]).collect();
        costs.sort_by_key(|cost| cost.time);
        costs[ROUNDS / 2]
    })
}
