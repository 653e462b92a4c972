//! `access`, `who-can` and `report` together: on Core, for roles and groups, and with expiry.

mod core;
mod expiry;
mod roles_and_groups;

use crate::support::world::items;
use crate::support::{Project, Run};

/// Runs a command whose arguments hold no space, and expects it to succeed.
#[track_caller]
fn ask(project: &Project, command: &str) -> Run {
    project.run(&Vec::from_iter(command.split(' '))).exits(0)
}

/// The chain of each user whom `who-can` lists, with `>` for its arrows.
#[track_caller]
fn users(project: &Project, question: &str) -> Vec<String> {
    let answer = ask(project, &format!("who-can {question} --format json")).json();
    let users = items(&answer["holders"]).iter().filter(|it| it["subject"]["user"].is_string());
    let chain = |holder: &serde_json::Value| {
        Vec::from_iter(items(&holder["chain"]).iter().filter_map(|hop| hop.as_str())).join(" > ")
    };
    users.map(chain).collect()
}

fn table(run: &Run) -> Vec<csv::StringRecord> {
    csv::Reader::from_reader(run.stdout.as_bytes()).records().map(Result::unwrap).collect()
}
