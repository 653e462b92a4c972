//! The fresh machine that one job runs on.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

use super::{Repository, Variables};
use crate::support::{Run, repository};

pub type Files = BTreeMap<String, Vec<u8>>;

pub fn git(folder: &Path, args: &[&str]) -> String {
    let mut git = Command::new("git");
    git.env_clear().env("PATH", std::env::var_os("PATH").unwrap()).current_dir(folder);
    git.args(["-c", "user.name=Test", "-c", "user.email=test@example.com"]).args(args);
    Run::from(git.output().unwrap()).exits(0).stdout.trim().to_owned()
}

pub struct Machine {
    folder: TempDir,
    pub workspace: PathBuf,
    pub log: String,
}

impl Machine {
    pub fn new() -> Self {
        let folder = tempfile::Builder::new().prefix("a job ").tempdir().unwrap();
        let workspace = folder.path().join("workspace");
        fs::create_dir(&workspace).unwrap();
        fs::create_dir(folder.path().join("temp")).unwrap();
        Self { folder, workspace, log: String::new() }
    }

    /// A path beside the workspace.
    pub fn path(&self, name: &str) -> String {
        self.folder.path().join(name).display().to_string()
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    /// A `depth` of 0 is the whole history.
    pub fn check_out(&self, repository: &Repository, revision: &str, depth: u64) {
        let git = |args: &[&str]| git(&self.workspace, args);
        git(&["init"]);
        git(&[
            "remote",
            "add",
            "origin",
            &format!("file://{}", repository.project.path("").display()),
        ]);
        let depth = if depth == 0 { "--no-tags".to_owned() } else { format!("--depth={depth}") };
        git(&["fetch", &depth, "origin", revision]);
        git(&["checkout", "--detach", "FETCH_HEAD"]);
    }

    /// Runs a script as both services do, and gives its exit code.
    pub fn shell(&mut self, script: &str, variables: &Variables) -> i32 {
        let added = self.read("path").replace('\n', ":");
        let stand_ins = repository("tests/it/pipelines/stand-ins");
        let path = format!("{added}{}:{}", stand_ins.display(), std::env::var("PATH").unwrap());
        let mut bash = Command::new("bash");
        bash.args(["--noprofile", "--norc", "-eo", "pipefail", "-c", script]);
        bash.current_dir(&self.workspace).stdin(Stdio::null()).env_clear().envs(variables);
        bash.env("PATH", path)
            .env("TMPDIR", self.path("temp"))
            .env("BINARY_UNDER_TEST", env!("CARGO_BIN_EXE_rolecall"));
        let run = Run::from(bash.output().unwrap()).never_says("-secret");
        self.log += &run.all();
        run.code.unwrap()
    }

    /// The files that match a pattern, which may have `*` in its last part, by their names.
    pub fn collect(&self, pattern: &str) -> Files {
        let pattern = self.workspace.join(pattern);
        let name = globset::Glob::new(pattern.file_name().unwrap().to_str().unwrap()).unwrap();
        let found = fs::read_dir(pattern.parent().unwrap()).into_iter().flatten().flatten();
        found
            .filter(|it| name.compile_matcher().is_match(it.file_name()))
            .map(|it| (it.file_name().into_string().unwrap(), fs::read(it.path()).unwrap()))
            .collect()
    }

    pub fn restore(&self, files: &Files, folder: &str) {
        for (name, bytes) in files {
            let path = self.workspace.join(folder).join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(&path, bytes).unwrap();
            fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
        }
    }

    pub fn finish(self, code: i32) -> Run {
        Run { code: Some(code), stderr: self.read("summary"), stdout: self.log }
    }
}
