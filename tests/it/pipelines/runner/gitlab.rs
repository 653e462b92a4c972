//! What GitLab does with a pipeline.

use serde_json::Value;

use super::expression::{holds, interpolate};
use super::machine::{Files, Machine};
use super::{Event, Pipeline, Repository, Variables, entries, parse, texts, variables};

pub fn scripts(file: &Value) -> Vec<String> {
    jobs(file).iter().map(|(_, job)| script(job)).collect()
}

pub fn advance(repository: &Repository, pipeline: &mut Pipeline) {
    let event = pipeline.event;
    let input = |name: &str| {
        let is_on = event.input(name.strip_prefix("inputs.").unwrap()).is_some();
        if is_on { "\"yes\"" } else { "\"no\"" }.to_owned()
    };
    let file = parse(&interpolate(&pipeline.text, ["$[[", "]]"], &input));
    let predefined = predefined(repository, pipeline);
    let mut chosen = jobs(&file);
    chosen.retain(|(_, job)| {
        let mut rules = job["rules"].as_array().unwrap().iter();
        rules.any(|rule| applies(rule, &predefined, repository, &pipeline.commit))
    });
    for (name, job) in &chosen {
        let needs = job["needs"].as_array().unwrap().iter();
        let needs: Vec<_> = needs.map(|it| it.get("job").unwrap_or(it).as_str().unwrap()).collect();
        let exists = |needed: &&str| chosen.iter().any(|(name, _)| name == needed);
        assert!(needs.iter().all(exists), "{name} needs a job that is left out");
        if pipeline.code(name).is_some() || needs.iter().any(|it| pipeline.code(it) != Some(0)) {
            continue;
        }
        if job["when"] == "manual" && !pipeline.take_approval() {
            return;
        }
        let mut machine = Machine::new();
        let mut all = predefined.clone();
        all.insert("CI_PROJECT_DIR".to_owned(), machine.path("workspace"));
        let declared = entries(&file["variables"]).chain(entries(&job["variables"]));
        all.extend(declared.map(|(name, value)| (name.clone(), value.as_str().unwrap().into())));
        // A fork's pipeline runs in the fork, which has none of the project's variables.
        if event != Event::Fork {
            all.extend(repository.variables.clone());
            for (name, (value, environment)) in &repository.secrets {
                if environment == "*" || job["environment"]["name"] == *environment {
                    all.insert(name.clone(), value.clone());
                }
            }
        }
        let depth = all.get("GIT_DEPTH").map_or(1, |depth| depth.parse().unwrap());
        machine.check_out(repository, &pipeline.commit, depth);
        for needed in texts(&job["needs"]) {
            machine.restore(&pipeline.artifacts[needed], "");
        }
        let code = machine.shell(&script(job), &all);
        if code == 0 || job["artifacts"]["when"] == "always" {
            pipeline.artifacts.insert(name.clone(), artifacts(job, &machine));
        }
        pipeline.jobs.push((name.clone(), machine.finish(code)));
    }
}

fn jobs(file: &Value) -> Vec<(String, Value)> {
    let jobs = entries(file).filter(|(name, _)| name.starts_with("rolecall:"));
    jobs.map(|(name, job)| (name.clone(), extended(file, job))).collect()
}

fn extended(file: &Value, job: &Value) -> Value {
    let Some(parent) = job["extends"].as_str() else { return job.clone() };
    let mut whole = extended(file, &file[parent]);
    for (key, value) in entries(job) {
        match (&mut whole[key], value) {
            (Value::Object(inherited), Value::Object(own)) => inherited.extend(own.clone()),
            (inherited, own) => *inherited = own.clone(),
        }
    }
    whole
}

fn script(job: &Value) -> String {
    [texts(&job["before_script"]), texts(&job["script"])].concat().join("\n")
}

fn applies(rule: &Value, predefined: &Variables, repository: &Repository, commit: &str) -> bool {
    let lookup = |name: &str| predefined.get(&name[1..]).cloned().unwrap_or_default();
    let changed = |pattern: &&str| {
        let pattern = format!(":(glob){pattern}");
        !repository.git(&["diff", &format!("{commit}^"), commit, "--", &pattern]).is_empty()
    };
    holds(rule["if"].as_str().unwrap(), &lookup)
        && rule.get("changes").is_none_or(|patterns| texts(patterns).iter().any(changed))
}

fn predefined(repository: &Repository, pipeline: &Pipeline) -> Variables {
    let (event, address) = (pipeline.event, &repository.services.address);
    let source = match event {
        Event::Push => "push",
        Event::Manual(..) => "web",
        Event::Schedule => "schedule",
        Event::PullRequest | Event::Fork | Event::Dependabot => "merge_request_event",
    };
    let mut all = variables([
        ("CI_PIPELINE_SOURCE", source),
        ("CI_DEFAULT_BRANCH", "main"),
        ("CI_COMMIT_SHA", &pipeline.commit),
        ("CI_API_V4_URL", &format!("{address}/gitlab")),
        ("CI_JOB_URL", &format!("{address}/jobs/99")),
    ]);
    all.extend(if event.is_pull_request() {
        variables([
            ("CI_MERGE_REQUEST_IID", "7"),
            ("CI_MERGE_REQUEST_PROJECT_ID", "1"),
            ("CI_MERGE_REQUEST_SOURCE_PROJECT_ID", if event == Event::Fork { "2" } else { "1" }),
            ("CI_MERGE_REQUEST_DIFF_BASE_SHA", &repository.git(&["merge-base", "main", "change"])),
        ])
    } else {
        variables([("CI_COMMIT_BRANCH", event.branch())])
    });
    all
}

fn artifacts(job: &Value, machine: &Machine) -> Files {
    let mut files = Files::new();
    for pattern in texts(&job["artifacts"]["paths"]) {
        let folder = pattern.rsplit_once('/').unwrap().0;
        let found = machine.collect(pattern).into_iter();
        files.extend(found.map(|(name, bytes)| (format!("{folder}/{name}"), bytes)));
    }
    files
}
