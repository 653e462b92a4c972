//! Runs the pipeline that `init` wrote: its conditions choose the jobs, and each job's shell steps
//! run in a fresh checkout with only the variables and artifacts that the service would give it.

mod expression;
mod github;
mod gitlab;
mod machine;
mod services;

use std::collections::BTreeMap;

use serde_json::Value;

use crate::support::{Project, Run};
use machine::{Files, git};
pub use services::{ARCHIVE, BOT, Services};

type Variables = BTreeMap<String, String>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Service {
    Github,
    Gitlab,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    /// From the branch `change`, as are the next two.
    PullRequest,
    Fork,
    Dependabot,
    Push,
    /// The branch, and the inputs: `NAME` switches one on, and `NAME=VALUE` makes a choice.
    Manual(&'static str, &'static [&'static str]),
    Schedule,
}

impl Service {
    pub fn path(self) -> &'static str {
        match self {
            Self::Github => ".github/workflows/rolecall.yml",
            Self::Gitlab => ".gitlab-ci.yml",
        }
    }
}

impl Event {
    fn is_pull_request(self) -> bool {
        matches!(self, Self::PullRequest | Self::Fork | Self::Dependabot)
    }

    fn branch(self) -> &'static str {
        match self {
            Self::Manual(branch, _) => branch,
            Self::Push | Self::Schedule => "main",
            _ => "change",
        }
    }

    /// What was given for an input, which is empty for a switch.
    fn input(self, name: &str) -> Option<&'static str> {
        let Self::Manual(_, inputs) = self else { return None };
        inputs.iter().find_map(|input| Some(input.strip_prefix(name)?.trim_start_matches('=')))
    }
}

pub struct Repository {
    pub service: Service,
    pub project: Project,
    pub services: Services,
    pub variables: Variables,
    /// Each secret's value, and the environment that it is kept in; `*` is every job.
    pub secrets: BTreeMap<String, (String, String)>,
}

pub struct Pipeline {
    event: Event,
    commit: String,
    text: String,
    /// Each job that ran; its `stdout` is its log, and its `stderr` its summary.
    jobs: Vec<(String, Run)>,
    outputs: Variables,
    artifacts: BTreeMap<String, Files>,
    /// Whether the next job that asks for an approval gets it.
    is_approved: bool,
    pub awaits_approval: bool,
}

impl Repository {
    /// A repository that is set up as the pipeline's comments say, with `files` on `main`.
    pub fn new(service: Service, files: &str, init_flags: &[&str]) -> Self {
        let project = Project::new(files);
        let name = format!("{service:?}").to_lowercase();
        project.run(&[&["init", "--ci", &name], init_flags].concat()).exits(0);
        git(&project.path(""), &["init", "--initial-branch=main"]);
        let services = Services::start(&project.read(service.path()));
        let project = project.against(&services.sandbox_address);
        let (variables, secrets) = Default::default();
        let mut repository = Self { service, project, services, variables, secrets };
        repository.add_secret("ROLECALL_COMMENT_TOKEN", services::COMMENT_TOKEN, "rolecall-read");
        repository.connect("", &repository.services.address.clone());
        repository.git(&["commit", "--allow-empty", "--message=Start"]);
        repository.set("ROLECALL_ARCHIVE", &format!("{}/archive", repository.services.address));
        repository.set("ROLECALL_SHA256", &services::archive_checksum());
        repository
    }

    /// Adds the variables and secrets for one of `init --env`, or with `""` for the only tenant.
    pub fn connect(&mut self, environment: &str, address: &str) {
        let job = if environment.is_empty() { String::new() } else { format!("-{environment}") };
        let suffix = job.to_uppercase().replace('-', "_");
        self.variables.insert(format!("AUTHZ_API_URL{suffix}"), format!("{address}/api"));
        self.variables.insert(format!("AUTH0_DOMAIN{suffix}"), address.to_owned());
        for (kind, client, place) in [
            ("READ", "reader", "rolecall-read".to_owned()),
            ("WRITE", "writer", format!("rolecall-apply{job}")),
            ("EXPIRY", "expirer", format!("rolecall-expire{job}")),
        ] {
            let secret = format!("{client}-secret");
            self.add_secret(&format!("ROLECALL_{kind}_CLIENT_ID{suffix}"), client, &place);
            self.add_secret(&format!("ROLECALL_{kind}_CLIENT_SECRET{suffix}"), &secret, &place);
        }
    }

    pub fn add_secret(&mut self, name: &str, value: &str, environment: &str) {
        self.secrets.insert(name.to_owned(), (value.to_owned(), environment.to_owned()));
    }

    pub fn git(&self, args: &[&str]) -> String {
        git(&self.project.path(""), args)
    }

    /// Edits a setting at the top of the pipeline.
    pub fn set(&self, setting: &str, value: &str) {
        let (text, key) = (self.project.read(self.service.path()), format!("\n  {setting}: "));
        let (before, after) = text.split_once(&key).unwrap();
        let after = after.split_once('\n').unwrap().1;
        self.commit(self.service.path(), &format!("{before}{key}{value:?}\n{after}"));
    }

    pub fn commit(&self, path: &str, text: &str) {
        self.project.write(path, text);
        self.git(&["add", "--all"]);
        self.git(&["commit", "--message=Change"]);
    }

    /// Starts the branch `change` afresh from `main`, with these files.
    pub fn propose(&self, files: &str) {
        self.git(&["checkout", "-B", "change"]);
        self.commit("rolecall.yaml", files);
        self.git(&["checkout", "main"]);
    }

    /// Changes the tenant behind the pipeline's back.
    pub fn change_tenant(&self, files: &str) {
        let project = Project::new(files).against(&self.services.sandbox_address);
        project.run(&["apply", "--yes"]).exits(0);
    }

    pub fn start(&self, event: Event) -> Pipeline {
        let mut pipeline = Pipeline {
            event,
            commit: self.git(&["rev-parse", event.branch()]),
            text: self.project.read(self.service.path()),
            jobs: Vec::new(),
            outputs: Variables::new(),
            artifacts: BTreeMap::new(),
            is_approved: false,
            awaits_approval: false,
        };
        self.advance(&mut pipeline);
        pipeline
    }

    pub fn approve(&self, mut pipeline: Pipeline) -> Pipeline {
        assert!(pipeline.awaits_approval, "{:#?}", pipeline.jobs);
        (pipeline.is_approved, pipeline.awaits_approval) = (true, false);
        self.advance(&mut pipeline);
        pipeline
    }

    /// Every shell script in the pipeline.
    pub fn scripts(&self) -> Vec<String> {
        match self.service {
            Service::Github => github::scripts(&self.definition()),
            Service::Gitlab => gitlab::scripts(&self.definition()),
        }
    }

    pub fn definition(&self) -> Value {
        parse(&self.project.read(self.service.path()))
    }

    fn advance(&self, pipeline: &mut Pipeline) {
        match self.service {
            Service::Github => github::advance(self, pipeline),
            Service::Gitlab => gitlab::advance(self, pipeline),
        }
    }
}

impl Pipeline {
    /// Asserts which jobs ran, by their names on GitHub, and their exit codes.
    #[track_caller]
    pub fn ran(self, expected: &[(&str, i32)]) -> Self {
        let actual = self.jobs.iter();
        let actual =
            actual.map(|(name, run)| (name.trim_start_matches("rolecall:"), run.code.unwrap()));
        assert_eq!(actual.collect::<Vec<_>>(), expected, "\n{}", self.logs());
        self
    }

    /// Asserts that the last job's log or summary holds `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        let last = &self.jobs.last().unwrap().1;
        assert!(last.all().contains(text), "expected {text:?} at the end of:\n{}", self.logs());
        self
    }

    /// The last job's summary, on GitHub.
    pub fn summary(&self) -> &str {
        &self.jobs.last().unwrap().1.stderr
    }

    pub fn receipt(&self) -> Option<&[u8]> {
        let mut files = self.artifacts.values().flatten();
        files.find(|(path, _)| path.ends_with(".jsonl")).map(|(_, bytes)| &bytes[..])
    }

    fn logs(&self) -> String {
        self.jobs.iter().map(|(name, run)| format!("== {name}\n{}", run.all())).collect()
    }

    /// A job's exit code, if it has run.
    fn code(&self, job: &str) -> Option<i32> {
        self.jobs.iter().find(|(name, _)| name == job)?.1.code
    }

    /// Whether a job that needs an approval may start. One approval serves one job.
    fn take_approval(&mut self) -> bool {
        self.awaits_approval = !std::mem::take(&mut self.is_approved);
        !self.awaits_approval
    }
}

/// The last document, which in GitLab's file follows the header.
fn parse(yaml: &str) -> Value {
    serde_saphyr::from_str(yaml.rsplit("\n---\n").next().unwrap()).unwrap()
}

/// One text, a list of them, or nothing.
fn texts(value: &Value) -> Vec<&str> {
    let list = value.as_array().into_iter().flatten();
    list.chain([value]).filter_map(Value::as_str).collect()
}

fn entries(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

fn variables<const N: usize>(pairs: [(&str, impl ToString); N]) -> Variables {
    pairs.into_iter().map(|(name, value)| (name.to_owned(), value.to_string())).collect()
}
