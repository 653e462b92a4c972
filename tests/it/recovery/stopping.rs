//! The ways in which an apply stops early, or fails after its last call.

use std::sync::Arc;

use serde_json::json;

use crate::order::{changing, with_groups};
use crate::support::Fault;

/// Groups that take one call each, none of which needs another.
pub fn independent_groups(number: usize) -> String {
    with_groups(&(0..number).map(|at| format!("G{at}: {{}}, ")).collect::<String>())
}

#[test]
fn five_failures_in_a_row_stop_the_run_and_a_success_starts_the_count_again() {
    let (proxy, project) = changing(&with_groups(""), &independent_groups(12));
    proxy.on_call(|call| call.write.filter(|&write| write != 4).map(|_| Fault::Answer(400)));
    project.run(&["apply", "--yes"]).exits(1).says("Stopped: 1 done, 9 failed, 2 skipped.");
    assert_eq!(proxy.writes().len(), 10);
}

#[test]
fn a_create_that_landed_twice_fails_the_verification() {
    let files = with_groups("G: {}").replace("prune: true", "prune: false");
    let (proxy, project) = changing(&with_groups(""), &files);
    let (server, has_written) = (Arc::clone(&proxy.server), std::sync::OnceLock::new());
    let has_doubled = std::sync::Once::new();
    proxy.on_call(move |call| {
        if call.write.is_some() {
            has_written.get_or_init(|| ());
        } else if has_written.get().is_some() {
            // The verification is about to read, and an earlier try of the create lands now.
            has_doubled.call_once(|| {
                let mut state = server.export();
                let mut copy = state["groups"][0].clone();
                copy["_id"] = json!(crate::support::world::guid(9));
                state["groups"].as_array_mut().unwrap().push(copy);
                server.load(&state);
            });
        }
        None
    });
    project.run(&["apply", "--yes"]).exits(1).says("did not verify: group G now exists twice");
}

#[cfg(unix)]
#[test]
fn a_signal_that_a_launcher_repeats_still_lets_the_call_finish() {
    use std::process::{Command, Stdio};
    use std::time::Duration;

    let (proxy, project) = changing(&with_groups(""), &independent_groups(3));
    proxy.fail_write(0, Fault::Late(Duration::from_secs(2)));
    let mut command = project.command(&["apply", "--yes"]);
    let apply = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    super::wait_until(|| !proxy.writes().is_empty());
    let twice = ["-c", "kill -s INT $0; sleep 0.05; kill -s INT $0", &apply.id().to_string()];
    assert!(Command::new("sh").args(twice).status().unwrap().success());
    crate::support::Run::from(apply.wait_with_output().unwrap())
        .exits(1)
        .says("Stopped: 1 done, 0 failed, 2 skipped.");
}
