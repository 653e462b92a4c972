//! The ways to install rolecall, the pipelines that `init`'s flags choose, and those of version 0.1.

use std::process::Command;

use super::jobs::{
    PLANNED, START, adding, assert_applied, both, files, only_comment, push, review,
};
use super::runner::Service::{Github, Gitlab};
use super::runner::{ARCHIVE, Event, Repository, Service, Services};
use crate::support::{self, Project, Run};

const ENVIRONMENTS: &str = "environments: {staging: {}, production: {}}\n";
const STAGING_THEN_PRODUCTION: &[&str] = &["--env", "staging", "--env", "production"];
const THROUGH_BOTH: &[(&str, i32)] =
    &[("plan-staging", 0), ("apply-staging", 0), ("plan-production", 0), ("apply-production", 0)];

/// A repository whose own tenant is staging, and the tenant for production. Both are empty.
fn staged(service: Service, more_flags: &[&str]) -> (Repository, Services) {
    let flags = [STAGING_THEN_PRODUCTION, more_flags].concat();
    let mut repository = Repository::new(service, &(files(START) + ENVIRONMENTS), &flags);
    let production = Services::start(&repository.project.read(service.path()));
    repository.variables.clear();
    repository.connect("staging", &repository.services.address.clone());
    repository.connect("production", &production.address);
    (repository, production)
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn an_archive_is_installed_only_with_its_checksum_and_the_source_only_without_an_archive() {
    for repository in both() {
        repository.project.write("tools/an archive.tar.gz", &*ARCHIVE);
        repository.set("ROLECALL_ARCHIVE", "tools/an archive.tar.gz");
        repository.start(Event::Push).ran(&[PLANNED]);

        repository.set("ROLECALL_SOURCE", "--path tools/rolecall");
        for checksum in ["0".repeat(64), String::new()] {
            repository.set("ROLECALL_SHA256", &checksum);
            repository.start(Event::Push).ran(&[("plan", 1)]).says("is not ROLECALL_SHA256");
        }
        repository.set("ROLECALL_ARCHIVE", "");
        repository.start(Event::Push).ran(&[PLANNED]);

        repository.set("ROLECALL_SOURCE", "");
        repository.start(Event::Push).ran(&[("plan", 1)]).says("set ROLECALL_ARCHIVE");
        assert_eq!(repository.services.log().clients, ["reader", "reader"]);
    }
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn production_is_planned_once_staging_is_applied_and_needs_its_own_approval() {
    for service in [Github, Gitlab] {
        let (repository, production) = staged(service, &[]);
        let pipeline = repository.start(Event::Push).ran(&THROUGH_BOTH[..1]);
        let pipeline = repository.approve(pipeline).ran(&THROUGH_BOTH[..3]);
        assert_eq!(production.log().clients, ["reader"]);
        repository.approve(pipeline).ran(THROUGH_BOTH);
        repository.start(Event::Schedule).ran(&[("drift-staging", 0), ("drift-production", 0)]);

        let changed = adding("New: ") + ENVIRONMENTS;
        review(&repository, &changed).ran(&[("review-staging", 0), ("review-production", 0)]);
        let comments = repository.services.log().comments.clone();
        let markers = comments.iter().map(|(_, text)| text.lines().next().unwrap());
        assert!(markers.eq(["<!-- rolecall:staging -->", "<!-- rolecall:production -->"]));
        repository.start(Event::Fork).ran(&[("diff-staging", 0), ("diff-production", 0)]);

        repository.services.log().most_writes = Some(0);
        repository.services.log().writes = 0;
        let pipeline = repository.approve(push(&repository, &changed));
        assert!(!pipeline.ran(&[("plan-staging", 0), ("apply-staging", 1)]).awaits_approval);
    }
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn production_is_applied_when_staging_has_nothing_to_apply() {
    let (repository, _production) = staged(Github, &[]);
    repository.change_tenant(&files(START));
    let pipeline = repository.approve(repository.start(Event::Push));
    pipeline.ran(&[("plan-staging", 0), ("plan-production", 0), ("apply-production", 0)]);
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn with_manual_apply_only_a_run_that_asks_for_it_writes() {
    let repository = Repository::new(Github, &files(START), &["--manual-apply"]);
    for event in [Event::Push, Event::Manual("main", &[])] {
        repository.start(event).ran(&[PLANNED]).says("choose 'everything'");
    }
    repository.propose(&adding("Unreviewed: "));
    repository.start(Event::Manual("change", &["apply=everything"])).ran(&[("plan", 1)]);
    assert_eq!(repository.services.log().writes, 0);
    repository.start(Event::Manual("main", &["apply=everything"])).ran(&[PLANNED, ("apply", 0)]);
    assert_applied(&repository);

    let (repository, production) = staged(Github, &["--manual-apply"]);
    repository.start(Event::Push).ran(&THROUGH_BOTH[..1]);
    let pipeline = repository.start(Event::Manual("main", &["apply=up to staging"]));
    pipeline.ran(&THROUGH_BOTH[..3]).says("choose 'up to production'");
    assert_eq!(production.log().writes, 0);
    repository.commit("rolecall.yaml", &(adding("New: ") + ENVIRONMENTS));
    repository.start(Event::Manual("main", &["apply=up to production"])).ran(THROUGH_BOTH);
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn on_core_the_listed_variables_and_scopes_are_enough_to_give_and_take_access() {
    let folder = Project::empty();
    folder.run(&["init", "--backend", "core"]).exits(0);
    let starter = folder.read("rolecall.yaml");
    for service in [Github, Gitlab] {
        let mut repository = Repository::new(service, &starter, &[]);
        repository.variables.remove("AUTHZ_API_URL");
        repository.approve(repository.start(Event::Push)).ran(&[PLANNED, ("apply", 0)]);

        let changed =
            starter.replace("members: [grace]", "members: []").replace("own hours", "hours");
        review(&repository, &changed).ran(&[("review", 0)]);
        assert!(only_comment(&repository).contains("grace"));
        repository.approve(push(&repository, &changed)).ran(&[PLANNED, ("apply", 0)]);
        repository.start(Event::Schedule).ran(&[("drift", 0)]);
    }
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn private_keys_take_the_place_of_secrets_in_every_job() {
    let folder = Project::empty();
    let path = folder.path("key.pem").display().to_string();
    let made = Command::new("openssl").args(["genrsa", "-out", &path, "2048"]).output();
    Run::from(made.unwrap()).exits(0);
    // A GitLab variable of the type File holds a path.
    for (service, key) in [(Github, folder.read("key.pem")), (Gitlab, path)] {
        let mut repository = Repository::new(service, &files(START), &["--private-key"]);
        repository.secrets.retain(|name, _| !name.ends_with("_SECRET"));
        repository.add_secret("ROLECALL_READ_CLIENT_KEY", &key, "rolecall-read");
        repository.add_secret("ROLECALL_WRITE_CLIENT_KEY", &key, "rolecall-apply");

        repository.approve(repository.start(Event::Push)).ran(&[PLANNED, ("apply", 0)]);
        repository.start(Event::Schedule).ran(&[("drift", 0)]);
        review(&repository, &adding("New: ")).ran(&[("review", 0)]);
        assert_eq!(repository.services.log().clients, ["reader", "writer", "reader", "reader"]);
    }
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn the_schedule_removes_what_has_expired_with_its_own_client_and_applies_nothing_else() {
    for (service, backend) in [(Github, "extension"), (Gitlab, "extension"), (Github, "core")] {
        let files = |until: &str, newcomer: &str| {
            let entry = |user: &str| format!("{{user: {user}, until: {until}}}");
            format!(
                "version: 1\nsettings: {{backend: {backend}}}\n\
                 applications: {{a: {{api: a, permissions: [p], roles: {{A: {{permissions: [p], users: [{}]}}}}}}}}\n\
                 groups: {{G: {{roles: [a/A], members: [{}{newcomer}]}}}}\n",
                entry("x|direct"),
                entry("x|member"),
            )
        };
        let repository = Repository::new(service, &files("2999-01-01", ""), &["--expiry"]);
        repository.change_tenant(&files("2999-01-01", ""));
        repository.start(Event::Schedule).ran(&[("expire", 0), ("drift", 0)]);

        repository.commit("rolecall.yaml", &files("2001-01-01", ", x|unapproved"));
        let pipeline = repository.start(Event::Schedule).ran(&[("expire", 0), ("drift", 2)]);
        assert!(pipeline.receipt().is_some() && !pipeline.awaits_approval);
        repository.project.write("rolecall.yaml", files("2001-01-01", ""));
        assert_applied(&repository);
        assert_eq!(repository.services.log().clients, ["expirer", "reader", "expirer", "reader"]);
    }
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn the_pipelines_of_the_first_release_still_review_apply_and_find_drift() {
    const BUILT: (&str, i32) = ("build", 0);
    for repository in both() {
        let (fixture, built_for_review) = match repository.service {
            Github => ("tests/fixtures/pipelines-v1/github.yml", BUILT),
            Gitlab => ("tests/fixtures/pipelines-v1/gitlab.yml", ("build-cached", 0)),
        };
        let text = std::fs::read_to_string(support::repository(fixture)).unwrap();
        repository.commit(repository.service.path(), &text);
        repository.set("ROLECALL_SOURCE", "--path tools/rolecall");

        review(&repository, &adding("New: ")).ran(&[built_for_review, ("review", 0)]);
        assert!(only_comment(&repository).contains("New"));
        repository.start(Event::Fork).ran(&[built_for_review, ("diff", 0)]).says("New");
        let pipeline = push(&repository, &adding("New: "));
        repository.start(Event::Schedule).ran(&[BUILT, ("drift", 2)]);
        let pipeline = repository.approve(pipeline).ran(&[BUILT, PLANNED, ("apply", 0)]);
        assert!(pipeline.receipt().is_some());
        assert_applied(&repository);
    }
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn scripts_hold_no_expression_and_pass_shellcheck() {
    let folder = Project::empty();
    let mut scripts = Vec::new();
    for (service, flags) in [
        (Github, &[][..]),
        (Github, &["--private-key", "--manual-apply", "--expiry"]),
        (Gitlab, &[]),
        (Gitlab, &["--private-key", "--env", "staging", "--expiry"]),
    ] {
        scripts.extend(Repository::new(service, &(files(START) + ENVIRONMENTS), flags).scripts());
    }
    let mut shellcheck = Command::new("shellcheck");
    for (number, script) in scripts.iter().enumerate() {
        assert!(!script.contains("${{") && !script.contains("$[["), "{script}");
        let name = format!("{number}.sh");
        folder.write(&name, format!("#!/bin/bash\nset -eo pipefail\n{script}"));
        shellcheck.arg(folder.path(&name));
    }
    Run::from(shellcheck.output().unwrap()).exits(0);
}
