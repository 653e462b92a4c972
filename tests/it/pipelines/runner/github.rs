//! What GitHub Actions does with a workflow.

use serde_json::Value;

use super::expression::{holds, interpolate};
use super::machine::Machine;
use super::services::COMMENT_TOKEN;
use super::{Event, Pipeline, Repository, Variables, entries, parse, texts, variables};

pub fn scripts(workflow: &Value) -> Vec<String> {
    let steps = entries(&workflow["jobs"]).flat_map(|(_, job)| job["steps"].as_array().unwrap());
    steps.filter_map(|step| Some(step["run"].as_str()?.to_owned())).collect()
}

pub fn advance(repository: &Repository, pipeline: &mut Pipeline) {
    let workflow = parse(&pipeline.text);
    let shared = event_context(repository, pipeline, &workflow);
    assert!(workflow["on"].get(shared.get("github.event_name")).is_some());
    // The workflow with the input `apply` is for the plans of GitHub that have none.
    let has_reviewers = workflow["on"]["workflow_dispatch"]["inputs"].get("apply").is_none();
    for (name, job) in entries(&workflow["jobs"]) {
        let mut context = Context(shared.0.clone());
        context.0.extend(pipeline.outputs.clone());
        let needs_succeeded = all_before_succeeded(job, &workflow, pipeline);
        if pipeline.code(name).is_some() || !context.allows(job, needs_succeeded) {
            continue;
        }
        let environment = job["environment"].as_str().unwrap_or_default();
        if environment.starts_with("rolecall-apply") && has_reviewers && !pipeline.take_approval() {
            return;
        }
        let mut machine = Machine::new();
        context.enter(job, repository, pipeline.event, &machine);
        let mut code = 0;
        for step in job["steps"].as_array().unwrap() {
            if !context.allows(step, code == 0) {
                continue;
            }
            let Some(script) = step["run"].as_str() else {
                act(step, &context, &machine, repository, pipeline);
                continue;
            };
            let variables = context.environment([&workflow, job, step], repository, &machine);
            let ended = machine.shell(script, &variables);
            code = if code == 0 { ended } else { code };
            for (key, value) in machine.read("output").lines().filter_map(|it| it.split_once('=')) {
                let id = step["id"].as_str().unwrap_or_default();
                context.0.insert(format!("steps.{id}.outputs.{key}"), value.to_owned());
            }
        }
        for (key, value) in entries(&job["outputs"]) {
            pipeline.outputs.insert(format!("needs.{name}.outputs.{key}"), context.fill(value));
        }
        let result = if code == 0 { "success" } else { "failure" };
        pipeline.outputs.insert(format!("needs.{name}.result"), result.to_owned());
        pipeline.jobs.push((name.clone(), machine.finish(code)));
    }
}

/// A skipped job holds back even those that need it only through others.
fn all_before_succeeded(job: &Value, workflow: &Value, pipeline: &Pipeline) -> bool {
    texts(&job["needs"]).into_iter().all(|needed| {
        pipeline.code(needed) == Some(0)
            && all_before_succeeded(&workflow["jobs"][needed], workflow, pipeline)
    })
}

fn event_context(repository: &Repository, pipeline: &Pipeline, workflow: &Value) -> Context {
    let event = pipeline.event;
    let (mut reference, mut commit) =
        (format!("refs/heads/{}", event.branch()), pipeline.commit.clone());
    if event.is_pull_request() {
        reference = "refs/pull/7/merge".to_owned();
        repository.git(&["checkout", "--detach", "main"]);
        repository.git(&["merge", "--no-ff", "--message=Merge", "change"]);
        repository.git(&["update-ref", &reference, "HEAD"]);
        repository.git(&["checkout", "main"]);
        commit = repository.git(&["rev-parse", &reference]);
    }
    let name = match event {
        Event::Push => "push",
        Event::Manual(..) => "workflow_dispatch",
        Event::Schedule => "schedule",
        Event::PullRequest | Event::Fork | Event::Dependabot => "pull_request",
    };
    let head = if event == Event::Fork { "stranger/access" } else { "acme/access" };
    let author = if event == Event::Dependabot { "dependabot[bot]" } else { "ada" };
    let mut context = variables([
        ("github.event_name", name),
        ("github.event.schedule", workflow["on"]["schedule"][0]["cron"].as_str().unwrap()),
        ("github.ref", &reference),
        ("github.sha", &commit),
        ("github.repository", "acme/access"),
        ("github.run_attempt", "1"),
        ("github.event.repository.default_branch", "main"),
        ("github.event.pull_request.number", "7"),
        ("github.event.pull_request.head.sha", &pipeline.commit),
        ("github.event.pull_request.head.repo.full_name", head),
        ("github.event.pull_request.user.login", author),
    ]);
    context
        .extend(repository.variables.iter().map(|(name, it)| (format!("vars.{name}"), it.clone())));
    for (name, input) in entries(&workflow["on"]["workflow_dispatch"]["inputs"]) {
        let value = match (event, event.input(name)) {
            (_, Some("")) => "true",
            (_, Some(choice)) => {
                texts(&input["options"]).into_iter().find(|it| *it == choice).unwrap()
            }
            (Event::Manual(..), None) => input["default"].as_str().unwrap_or("false"),
            _ => "",
        };
        context.insert(format!("inputs.{name}"), value.to_owned());
    }
    Context(context)
}

fn act(
    step: &Value,
    context: &Context,
    machine: &Machine,
    repository: &Repository,
    pipeline: &mut Pipeline,
) {
    let with = |name: &str| context.fill(&step["with"][name]);
    match step["uses"].as_str().unwrap().split_once('@').unwrap().0 {
        "actions/checkout" => {
            let revision =
                step["with"].get("ref").map_or(context.get("github.sha"), |_| with("ref"));
            let depth = step["with"]["fetch-depth"].as_u64().unwrap_or(1);
            machine.check_out(repository, &revision, depth);
        }
        "actions/upload-artifact" => {
            let is_hidden =
                step["with"]["path"].as_str().unwrap().split('/').any(|it| it.starts_with('.'));
            if !is_hidden || step["with"]["include-hidden-files"] == true {
                pipeline.artifacts.insert(with("name"), machine.collect(&with("path")));
            }
        }
        "actions/download-artifact" => {
            machine.restore(&pipeline.artifacts[&with("name")], &with("path"))
        }
        "actions/cache" => {}
        action => panic!("unknown action {action}"),
    }
}

struct Context(Variables);

impl Context {
    fn get(&self, name: &str) -> String {
        let may_be_unset =
            ["secrets.", "vars.", "needs.", "steps."].iter().any(|it| name.starts_with(it));
        assert!(may_be_unset || self.0.contains_key(name), "unknown context {name}");
        self.0.get(name).cloned().unwrap_or_default()
    }

    fn fill(&self, text: &Value) -> String {
        interpolate(text.as_str().unwrap(), ["${{", "}}"], &|name| self.get(name))
    }

    /// After a failure, only a condition that asks about the status can hold.
    fn allows(&self, job_or_step: &Value, all_is_well: bool) -> bool {
        job_or_step["if"].as_str().map_or(all_is_well, |condition| {
            (all_is_well || condition.contains("()")) && holds(condition, &|name| self.get(name))
        })
    }

    fn enter(&mut self, job: &Value, repository: &Repository, event: Event, machine: &Machine) {
        let is_trusted = !matches!(event, Event::Fork | Event::Dependabot);
        for (name, (value, environment)) in &repository.secrets {
            if is_trusted && (environment == "rolecall-read" || job["environment"] == *environment)
            {
                self.0.insert(format!("secrets.{name}"), value.clone());
            }
        }
        let may_comment = is_trusted && job["permissions"]["pull-requests"] == "write";
        let token = if may_comment { COMMENT_TOKEN } else { "read-only" };
        self.0.extend(variables([("github.token", token), ("runner.temp", &machine.path("temp"))]));
    }

    fn environment(
        &self,
        levels: [&Value; 3],
        repository: &Repository,
        machine: &Machine,
    ) -> Variables {
        let address = &repository.services.address;
        let mut all = variables([
            ("GITHUB_API_URL", format!("{address}/github")),
            ("GITHUB_SERVER_URL", address.clone()),
            ("GITHUB_REPOSITORY", self.get("github.repository")),
            ("GITHUB_RUN_ID", "99".to_owned()),
            ("GITHUB_SHA", self.get("github.sha")),
            ("GITHUB_OUTPUT", machine.path("output")),
            ("GITHUB_PATH", machine.path("path")),
            ("GITHUB_STEP_SUMMARY", machine.path("summary")),
            ("RUNNER_TEMP", machine.path("temp")),
        ]);
        let declared = levels.into_iter().flat_map(|level| entries(&level["env"]));
        all.extend(declared.map(|(name, value)| (name.clone(), self.fill(value))));
        all
    }
}
