//! Both pipelines, from the event to the tenant.

use super::runner::Service::{Github, Gitlab};
use super::runner::{BOT, Event, Pipeline, Repository, Services};
use crate::support::Project;

pub const PLANNED: (&str, i32) = ("plan", 0);
pub const START: &str = "G: {roles: [a/A], members: [x|u]}, H: {roles: [a/B], members: [x|v]}";
/// The two users swap groups while the groups swap roles, which has no order without a gap.
const SWAPPED: &str = "G: {roles: [a/B], members: [x|v]}, H: {roles: [a/A], members: [x|u]}";

pub fn files(groups: &str) -> String {
    format!(
        "version: 1\nsettings: {{prune: true, max_removals: 4}}\n\
         applications: {{a: {{permissions: [pa, pb], roles: {{A: {{permissions: [pa]}}, B: {{permissions: [pb]}}}}}}}}\n\
         groups: {{{groups}}}\n\
         checks: [{{name: Only G and H, permission: a/pa, only_through: [G, H]}}]\n"
    )
}

pub fn adding(groups: &str) -> String {
    files(&format!("{START}, {groups}"))
}

/// For each service, a repository whose `main` is applied.
pub fn both() -> impl Iterator<Item = Repository> {
    [Github, Gitlab].into_iter().map(|service| {
        println!("{service:?}");
        let repository = Repository::new(service, &files(START), &[]);
        repository.change_tenant(&files(START));
        repository
    })
}

pub fn push(repository: &Repository, files: &str) -> Pipeline {
    repository.commit("rolecall.yaml", files);
    repository.start(Event::Push)
}

pub fn review(repository: &Repository, files: &str) -> Pipeline {
    repository.propose(files);
    repository.start(Event::PullRequest)
}

pub fn only_comment(repository: &Repository) -> String {
    let comments = repository.services.log().comments.clone();
    assert_eq!(comments.len(), 1, "{comments:#?}");
    comments[0].1.clone()
}

#[track_caller]
pub fn assert_applied(repository: &Repository) {
    repository.project.run(&["plan", "--detailed-exitcode"]).exits(0);
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn a_pull_request_gets_one_comment_that_follows_its_commits() {
    for repository in both() {
        let pipeline = review(&repository, &adding("First: ")).ran(&[("review", 0)]);
        let comment = only_comment(&repository);
        assert!(comment.starts_with("<!-- rolecall -->\n## rolecall") && comment.contains("First"));
        assert!(comment.contains(&repository.git(&["rev-parse", "change"])));
        if repository.service == Github {
            assert!(
                pipeline.summary().contains("First") && comment.starts_with(pipeline.summary())
            );
        }

        review(&repository, &adding("Second: ")).ran(&[("review", 0)]);
        let comment = only_comment(&repository);
        assert!(comment.contains("Second") && !comment.contains("First"), "{comment}");
        let log = repository.services.log();
        assert_eq!((log.clients.join(" "), log.writes), ("reader reader".to_owned(), 0));
    }
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn other_comments_are_left_alone_however_many_there_are() {
    for repository in both() {
        let mut others = vec![((5, "mallory"), "<!-- rolecall -->\nMine".to_owned()); 120];
        others.push((BOT, "Another workflow quotes <!-- rolecall -->".to_owned()));
        others.push((BOT, "<!-- rolecall:staging -->\nAnother environment".to_owned()));
        repository.services.log().comments.clone_from(&others);
        for group in ["First: ", "Second: "] {
            review(&repository, &adding(group)).ran(&[("review", 0)]);
        }
        let comments = repository.services.log().comments.clone();
        let (ours, rest) = comments.split_last().unwrap();
        assert_eq!(rest, others);
        assert!(ours.1.contains("Second"));
    }
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn a_refused_plan_or_bad_files_fail_the_job_and_replace_the_comment() {
    for repository in both() {
        review(&repository, &files(SWAPPED)).ran(&[("review", 3)]);
        assert!(only_comment(&repository).contains("--allow-gap"));

        review(&repository, &adding("I: {roles: [a/A], members: [x|w]}")).ran(&[("review", 3)]);
        let comment = only_comment(&repository);
        assert!(comment.contains("Refused") && comment.contains("Only G and H"), "{comment}");

        let pipeline = review(&repository, &adding("I: {roles: [a/C]}")).ran(&[("review", 1)]);
        pipeline.says(match repository.service {
            Github => "::error file=rolecall.yaml,line=4",
            Gitlab => "rolecall.yaml:4",
        });
        let comment = only_comment(&repository);
        assert!(comment.contains("Could not plan") && !comment.contains("Refused"), "{comment}");
    }
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn text_from_a_pull_request_stays_text() {
    for repository in both() {
        let name = "$(exit 9) \\\" %s é";
        let change = adding(&format!("'{name}': {{description: \"x\\n/merge\\n::error::y\"}}"));
        review(&repository, &change).ran(&[("review", 0)]);
        let comment = only_comment(&repository);
        assert!(comment.contains(name), "{comment}");
        // GitLab would run such a line as a quick action.
        assert!(!comment.lines().any(|line| line.starts_with('/')), "{comment}");
    }
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn forks_and_dependabot_get_an_offline_review_of_their_own_change() {
    for repository in both() {
        repository.propose(&adding("Theirs: "));
        repository.commit("README", "The base moves on.");
        let mut events = vec![Event::Fork];
        events.extend((repository.service == Github).then_some(Event::Dependabot));
        for event in events {
            repository.start(event).ran(&[("diff", 0)]).says("Theirs").says("1 to create");
        }
        repository.propose(&adding("I: {roles: [a/A], members: [x|w]}"));
        repository.start(Event::Fork).ran(&[("diff", 3)]).says("Only G and H");
        let log = repository.services.log();
        assert!(log.clients.is_empty() && log.comments.is_empty());
    }
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn a_push_is_applied_after_approval_and_only_then_with_the_writing_client() {
    for repository in both() {
        let pipeline = push(&repository, &adding("New: ")).ran(&[PLANNED]).says("New");
        assert_eq!(repository.services.log().clients, ["reader"]);
        repository.commit("README", "An unrelated commit does not hold it up.");
        let pipeline = repository.approve(pipeline).ran(&[PLANNED, ("apply", 0)]);
        assert_eq!(repository.services.log().clients, ["reader", "writer"]);
        assert!(pipeline.receipt().is_some());
        assert_applied(&repository);
    }
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn with_nothing_to_apply_nothing_is_written() {
    for repository in both() {
        let pipeline = push(&repository, &(files(START) + "# A comment\n"));
        let pipeline = pipeline.ran(&[PLANNED]).says("No changes");
        if repository.service == Gitlab {
            repository.approve(pipeline).ran(&[PLANNED, ("apply", 0)]).says("No changes");
        } else {
            assert!(!pipeline.awaits_approval);
        }
        assert_eq!(repository.services.log().writes, 0);
    }
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn each_guard_yields_only_to_its_own_input_of_a_manual_run() {
    const GAP: &[&str] = &["allow_gap"];
    const REMOVALS: &[&str] = &["allow_removals"];
    let crowded = adding("Old: {members: [x|1, x|2, x|3, x|4, x|5]}");
    for repository in both() {
        for (before, after, right, wrong) in [
            (&crowded, files(START), REMOVALS, GAP),
            (&files(START), files(SWAPPED), GAP, REMOVALS),
        ] {
            repository.change_tenant(before);
            let pushed = push(&repository, &(after + "# Changed\n"));
            for refused in [pushed, repository.start(Event::Manual("main", wrong))] {
                assert!(!refused.ran(&[("plan", 3)]).awaits_approval);
            }
            let pipeline = repository.start(Event::Manual("main", right));
            repository.approve(pipeline).ran(&[PLANNED, ("apply", 0)]);
            assert_applied(&repository);
        }
    }
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn a_manual_run_from_another_branch_plans_nothing() {
    for repository in both() {
        repository.propose(&adding("Unreviewed: "));
        let pipeline = repository.start(Event::Manual("change", &[]));
        assert!(!pipeline.awaits_approval && repository.services.log().clients.is_empty());
        match repository.service {
            Github => pipeline.ran(&[("plan", 1)]).says("Only the default branch"),
            Gitlab => pipeline.ran(&[]),
        };
    }
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn a_plan_is_not_applied_once_the_tenant_or_the_files_have_moved_on() {
    for repository in both() {
        let pipeline = push(&repository, &adding("New: "));
        repository.change_tenant(&adding("Intruder: "));
        repository.approve(pipeline).ran(&[PLANNED, ("apply", 3)]).says("stale");

        let pipeline = push(&repository, &adding("Regretted: "));
        repository.commit("rolecall.yaml", &files(START));
        repository.approve(pipeline).ran(&[PLANNED, ("apply", 3)]).says("files have changed");
        assert_eq!(repository.services.log().writes, 0);
    }
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn a_failed_apply_keeps_a_receipt_that_undoes_it() {
    for repository in both() {
        repository.services.log().most_writes = Some(1);
        let pipeline = repository.approve(push(&repository, &adding("One: , Two: ")));
        let pipeline = pipeline.ran(&[PLANNED, ("apply", 1)]);
        repository.services.log().most_writes = None;

        let laptop = Project::new(&files(START)).against(&repository.services.address);
        let laptop =
            laptop.env("AUTH0_CLIENT_ID", "writer").env("AUTH0_CLIENT_SECRET", "writer-secret");
        laptop.run(&["plan", "--detailed-exitcode"]).exits(2);
        laptop.write("receipt.jsonl", pipeline.receipt().unwrap());
        laptop.run(&["rollback", "receipt.jsonl", "--yes"]).exits(0);
        laptop.run(&["plan", "--detailed-exitcode"]).exits(0);
    }
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn drift_fails_the_scheduled_run_and_is_not_repaired() {
    for repository in both() {
        repository.start(Event::Schedule).ran(&[("drift", 0)]);
        repository.change_tenant(&adding("Intruder: "));
        let pipeline = repository.start(Event::Schedule).ran(&[("drift", 2)]);
        assert!(!pipeline.says("Intruder").says("rolecall pull").awaits_approval);
        assert_eq!(repository.services.log().clients, ["reader", "reader"]);
    }
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn a_revocation_that_is_held_back_fails_the_apply_and_the_drift_check() {
    // The extension's routes refuse an id that is no GUID, so no call can take bob out.
    let export = r#"{"groups": [{"_id": "tills", "name": "Tills", "description": "Tills",
        "members": ["x|bob"]}], "roles": [], "permissions": []}"#;
    for service in [Github, Gitlab] {
        let files = "version: 1\ngroups: {Tills: {description: Tills, members: []}}\n";
        let mut repository = Repository::new(service, files, &[]);
        let tenant = Services::holding(export, &repository.project.read(service.path()));
        repository.connect("", &tenant.address);
        let pipeline = repository.approve(repository.start(Event::Push));
        pipeline.ran(&[PLANNED, ("apply", 1)]).says("x|bob");
        repository.start(Event::Schedule).ran(&[("drift", 2)]);
    }
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn the_environment_that_is_set_reaches_every_job() {
    let staged = |groups| adding(groups) + "environments: {staging: {}, production: {}}\n";
    for repository in both() {
        push(&repository, &staged("New: ")).ran(&[("plan", 1)]).says("--env");
        repository.set("ROLECALL_ENV", "staging");
        repository.propose(&staged("Newer: "));
        repository.approve(repository.start(Event::Push)).ran(&[PLANNED, ("apply", 0)]);
        repository.start(Event::Schedule).ran(&[("drift", 0)]);
        repository.start(Event::PullRequest).ran(&[("review", 0)]);
        repository.start(Event::Fork).ran(&[("diff", 0)]);
        assert!(only_comment(&repository).starts_with("<!-- rolecall:staging -->\n## "));
    }
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn a_missing_secret_fails_and_says_so() {
    for mut repository in both() {
        repository.secrets.remove("ROLECALL_WRITE_CLIENT_SECRET");
        let pipeline = repository.approve(push(&repository, &adding("New: ")));
        pipeline.ran(&[PLANNED, ("apply", 1)]).says("CLIENT_SECRET is empty");

        repository.secrets.remove("ROLECALL_READ_CLIENT_SECRET");
        repository.start(Event::Schedule).ran(&[("drift", 1)]).says("CLIENT_SECRET is empty");
    }
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn gitlab_reviews_without_a_comment_token_and_stops_when_set_up_unsafely() {
    let mut repository = Repository::new(Gitlab, &files(START), &[]);
    repository.change_tenant(&files(START));
    repository.secrets.remove("ROLECALL_COMMENT_TOKEN");
    review(&repository, &files(SWAPPED)).ran(&[("review", 3)]).says("No comment");

    repository.add_secret("ROLECALL_WRITE_CLIENT_SECRET", "writer-secret", "*");
    let pipeline = repository.start(Event::Push).ran(&[("plan", 1)]);
    pipeline.says("can read ROLECALL_WRITE_CLIENT_SECRET");
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn applies_take_turns_and_are_not_cancelled() {
    let workflow = Repository::new(Github, &files(START), &[]).definition();
    let only_reviews = "${{ github.event_name == 'pull_request' }}";
    assert_eq!(workflow["concurrency"]["cancel-in-progress"], only_reviews);
    assert!(workflow["concurrency"]["group"].as_str().unwrap().ends_with("|| github.ref }}"));

    let gitlab = Repository::new(Gitlab, &files(START), &[]).definition();
    assert!(gitlab["rolecall:apply"]["resource_group"].is_string());
    assert_eq!(gitlab["workflow"]["auto_cancel"]["on_new_commit"], "interruptible");
    let jobs = gitlab.as_object().unwrap().iter();
    let interruptible = jobs.filter(|(_, job)| job["interruptible"] == true).map(|(name, _)| name);
    assert_eq!(interruptible.collect::<Vec<_>>(), [".rolecall:review", ".rolecall:diff"]);
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn a_change_that_no_run_applied_is_planned_by_the_next_push() {
    for repository in both() {
        repository.commit("rolecall.yaml", &adding("Overtaken: "));
        repository.commit("README", "Unrelated");
        assert!(repository.start(Event::Push).ran(&[PLANNED]).says("Overtaken").awaits_approval);
    }
}

#[test]
#[ignore = "run by .ci/pipelines"]
fn the_comment_warns_of_a_check_that_the_pull_request_deletes() {
    for repository in both() {
        let unchecked = files(START).split("checks:").next().unwrap().to_owned();
        review(&repository, &unchecked).ran(&[("review", 0)]);
        let comment = only_comment(&repository);
        assert!(comment.contains("Only G and H") && !comment.contains('✅'), "{comment}");
    }
}
