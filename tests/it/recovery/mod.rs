//! Approvals that go stale, access that expires, applies that stop halfway, and rollbacks.

mod approval;
mod expired;
pub mod kills;
#[cfg(target_os = "linux")]
mod limits;
mod only_expired;
#[cfg(unix)]
mod progress_bar;
mod restoring;
mod stopping;
mod tenant;

use std::process::Stdio;
use std::time::{Duration, Instant};

use crate::support::world::World;
use crate::support::{Fault, Project, Proxy};

#[derive(Clone, Copy, Debug, PartialEq)]
enum LastCall {
    Landed,
    Lost,
}

fn kill_apply_at(proxy: &Proxy, project: &Project, write: usize, call: LastCall) -> String {
    kill_at(proxy, project, &["apply", "--yes", "--allow-gap"], write, call)
}

/// Starts a command, and kills it while it waits for the answer to the write with this number.
/// Gives its receipt. The proxy must be watching.
fn kill_at(
    proxy: &Proxy,
    project: &Project,
    args: &[&str],
    write: usize,
    call: LastCall,
) -> String {
    let has_landed = call == LastCall::Landed;
    proxy.heal();
    proxy.fail_write(write, if has_landed { Fault::HangAfter } else { Fault::Hang });
    let mut command = project.command(args);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    wait_until(|| {
        assert_eq!(child.try_wait().unwrap(), None, "it ended before write {write}");
        proxy.writes().len() > write && proxy.log().states.len() == write + usize::from(has_landed)
    });
    child.kill().unwrap();
    child.wait().unwrap();
    proxy.heal();
    project.receipts().pop().unwrap()
}

fn wait_until(mut has_happened: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while !has_happened() {
        assert!(Instant::now() < deadline, "waited in vain");
        std::thread::sleep(Duration::from_millis(2));
    }
}

/// Changes the tenant as another team would, from files and a folder of its own.
fn apply_elsewhere(proxy: &Proxy, yaml: &str) {
    proxy.project(yaml).run(&["apply", "--yes", "--allow-removals"]).exits(0);
    proxy.heal();
}

fn world(proxy: &Proxy) -> World {
    World::from_export(&proxy.server.export())
}
