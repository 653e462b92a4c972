//! A temporary folder in which the binary runs with a clean environment.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

/// A path in this repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub struct Project {
    folder: TempDir,
    variables: Vec<(String, String)>,
}

impl Project {
    pub fn empty() -> Self {
        Self { folder: TempDir::new().unwrap(), variables: Vec::new() }
    }

    /// A project whose `rolecall.yaml` holds `yaml`.
    pub fn new(yaml: &str) -> Self {
        let project = Self::empty();
        project.write("rolecall.yaml", yaml);
        project
    }

    pub fn env(mut self, name: &str, value: &str) -> Self {
        self.variables.push((name.to_owned(), value.to_owned()));
        self
    }

    /// Points the project at a server on loopback, such as `http://127.0.0.1:4000`.
    pub fn against(self, address: &str) -> Self {
        self.env("AUTHZ_API_URL", &format!("{address}/api"))
            .env("AUTH0_DOMAIN", address)
            .env("AUTH0_CLIENT_ID", "test-client")
            .env("AUTH0_CLIENT_SECRET", "test-client-secret")
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The paths of the receipts, oldest first.
    pub fn receipts(&self) -> Vec<String> {
        let entries = fs::read_dir(self.path(".rolecall/receipts")).into_iter().flatten();
        let mut paths: Vec<_> =
            entries.map(|it| it.unwrap().path().display().to_string()).collect();
        paths.sort();
        paths
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rolecall"));
        command.args(args).current_dir(self.folder.path()).stdin(Stdio::null()).env_clear();
        for name in ["PATH", "SYSTEMROOT"] {
            command.envs(std::env::var_os(name).map(|value| (name, value)));
        }
        command.envs(self.variables.iter().cloned());
        command
    }

    pub fn run(&self, args: &[&str]) -> Run {
        self.command(args).output().unwrap().into()
    }

    /// Like [`Self::run`], but on Linux with at most 1 GiB of memory.
    pub fn run_capped(&self, args: &[&str]) -> Run {
        if !cfg!(target_os = "linux") {
            return self.run(args);
        }
        let rolecall = self.command(args);
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", r#"ulimit -d 1048576 && exec "$0" "$@""#]);
        shell.arg(rolecall.get_program()).args(args).current_dir(self.folder.path()).env_clear();
        shell.envs(rolecall.get_envs().filter_map(|(name, value)| Some((name, value?))));
        shell.stdin(Stdio::null()).output().unwrap().into()
    }
}

#[derive(Debug)]
pub struct Run {
    /// Absent when a signal ended the process.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        Self {
            code: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Run {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "\n{}", self.all());
        self
    }

    /// Asserts that one of the two streams holds `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.all().contains(text), "expected {text:?} in:\n{}", self.all());
        self
    }

    #[track_caller]
    pub fn never_says(self, text: &str) -> Self {
        assert!(!self.all().contains(text), "did not expect {text:?} in:\n{}", self.all());
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}\n{}", self.all()))
    }

    pub fn all(&self) -> String {
        format!("{}{}", self.stdout, self.stderr)
    }
}
