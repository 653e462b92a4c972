//! A server that fails, and a process that is stopped, at each step of a plan on either back end.

use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use fastrand::Rng;
use serde_json::{Value, json};

use crate::order::{changing, with_groups};
use crate::recovery::kills::assert_safe;
use crate::support::oracle::violation;
use crate::support::world::{World, seeds};
use crate::support::{BackEnd, Fault, Project, Proxy, Run, Server};

const BEFORE: &str = "version: 1
settings: {backend: BACKEND}
applications:
  a:
    api: https://a.example
    permissions: [read, sign, gone]
    roles:
      Reader: {permissions: [read], users: [auth0|u0]}
      Signer: {permissions: [sign], users: []}
      Gone: {permissions: [gone], users: [auth0|u1]}
groups:
  Staff: {roles: [a/Reader, a/Gone], nested: [Temps], members: [auth0|u1]}
  Temps: {members: [auth0|u2, auth0|u4], mappings: [{connection: corp-ad, group: T}]}
  Finance: {roles: [a/Signer], members: [auth0|u0], mappings: [{connection: corp-ad, group: F}]}
";
const AFTER: &str = "version: 1
settings: {backend: BACKEND, prune: true, max_removals: 100%}
applications:
  a:
    api: https://a.example
    permissions: {read: , approve: {previously: [sign]}}
    roles:
      Reader: {permissions: [read], users: []}
      Approver: {previously: [Signer], permissions: [approve], users: []}
      Auditor: {permissions: [read], users: [auth0|u0]}
  b: {api: https://b.example, permissions: [new]}
groups:
  Staff: {roles: [a/Reader], members: [auth0|u1]}
  Treasury: {previously: [Finance], roles: [a/Approver], members: [auth0|u0, auth0|u2],
    mappings: [{connection: corp-ad, group: G}]}
  Audit: {roles: [a/Auditor], members: []}
";
const APPLY: &[&str] = &["apply", "--yes", "--allow-gap"];

/// A change that has been applied once without a fault, to learn its steps and its end.
struct Scenario {
    back_end: BackEnd,
    proxy: Proxy,
    files: String,
    /// The tenant before the change, as it is loaded.
    saved: Value,
    /// These two are as the oracle reads them.
    start: Value,
    end: Value,
    gaps: Value,
    steps: usize,
}

impl Scenario {
    /// A change that has every kind of call, and no gap.
    fn mixed(back_end: BackEnd) -> Self {
        let [before, after] = [BEFORE, AFTER].map(|it| it.replace("BACKEND", back_end.name()));
        let groups = ["T", "F", "G"].map(|name| json!({"connection": "corp-ad", "name": name}));
        let server = Server::with_core(&json!({"groups": groups}));
        Project::new(&before).against(&server.address()).run(APPLY).exits(0);
        let scenario = Self::new(back_end, back_end.save(&server), after);
        assert_eq!(scenario.gaps, json!([]));
        scenario
    }

    fn random(back_end: BackEnd, seed: u64) -> Self {
        let (saved, files) = back_end.random_change(seed);
        Self::new(back_end, saved, files)
    }

    fn new(back_end: BackEnd, saved: Value, files: String) -> Self {
        let proxy = Proxy::watching(Server::empty());
        back_end.reset(&proxy, &saved);
        let (start, project) = (back_end.export(&proxy.server), proxy.project(&files));
        let plan = project.run(&["plan", "--format", "json", "--allow-gap"]).exits(0).json();
        project.run(APPLY).exits(0);
        let (end, steps) = (back_end.export(&proxy.server), proxy.writes().len());
        Self { back_end, proxy, files, saved, start, end, gaps: plan["gaps"].clone(), steps }
    }

    fn restart(&self) -> Project {
        self.back_end.reset(&self.proxy, &self.saved);
        self.proxy.project(&self.files)
    }

    #[track_caller]
    fn assert_safe_so_far(&self) {
        assert_eq!(violation(&self.start, &self.proxy.log().states, &self.end, &self.gaps), None);
    }

    #[track_caller]
    fn assert_is(&self, state: &Value) {
        self.back_end.assert_holds(&self.proxy.server, state);
    }

    /// The apply itself must get past the fault.
    fn survive(&self, step: usize, fault: Fault, flags: &[&str]) {
        println!("{:?}, step {step}, {fault:?}", self.back_end);
        let project = self.restart();
        self.proxy.fail_write(step, fault);
        project.run(&[APPLY, flags].concat()).exits(0);
        self.assert_safe_so_far();
        self.assert_is(&self.end);
    }

    /// Runs an apply whose given write is refused, and which must stop safely.
    fn refuse(&self, step: usize, flags: &[&str]) -> Project {
        println!("{:?}, step {step} refused", self.back_end);
        let project = self.restart();
        self.proxy.fail_write(step, Fault::Answer(400));
        project.run(&[APPLY, flags].concat()).exits(1).says("FAILED").says(" done, 1 failed, ");
        self.assert_safe_so_far();
        self.proxy.heal();
        project
    }

    /// Rolls back the project's apply, which must be safe and bring back the start.
    fn roll_back(&self, project: &Project) {
        let stopped = self.back_end.export(&self.proxy.server);
        let run =
            project.run(&["rollback", &project.receipts()[0], "--yes", "--allow-gap"]).exits(0);
        assert_safe(&stopped, &self.proxy.log().states, &self.start, &run.stdout);
        self.assert_is(&self.start);
    }

    /// Starts an apply, and signals it while the given write is with the server.
    fn signal_at(
        &self,
        project: &Project,
        step: usize,
        signal: &'static str,
        fault: Option<Fault>,
    ) -> Run {
        let (send_id, id) = mpsc::channel::<u32>();
        let id = std::sync::Mutex::new(id);
        self.proxy.on_call(move |call| {
            (call.write == Some(step)).then(|| {
                let id = id.lock().unwrap().recv().unwrap().to_string();
                let kill = Command::new("sh").args(["-c", "kill -s $0 $1", signal, &id]).status();
                assert!(kill.unwrap().success());
                std::thread::sleep(Duration::from_millis(if signal == "KILL" { 0 } else { 300 }));
                fault
            })?
        });
        let child = project
            .command(&["apply", "--yes"])
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        send_id.send(child.id()).unwrap();
        child.wait_with_output().unwrap().into()
    }
}

/// The mixed change on each back end, once for each of its steps.
fn at_each_step(test: impl Fn(&Scenario, usize)) {
    for scenario in BackEnd::BOTH.map(Scenario::mixed) {
        (0..scenario.steps).for_each(|step| test(&scenario, step));
    }
}

fn survives_at_each_step(fault: Fault, flags: &[&str]) {
    at_each_step(|scenario, step| scenario.survive(step, fault, flags));
}

/// Each step meets one passing fault, and then a refusal while other calls are in flight.
fn random_changes_with_faults(back_end: BackEnd) {
    let faults = [Fault::Answer(503), Fault::AnswerAfter(500), Fault::Drop, Fault::DropAfter];
    for seed in seeds(2) {
        println!("seed {seed}");
        let (scenario, rng) = (Scenario::random(back_end, seed), &mut Rng::with_seed(seed));
        for step in 0..scenario.steps {
            scenario.survive(step, rng.choice(faults).unwrap(), &[]);
            scenario.roll_back(&scenario.refuse(step, &["--parallelism", "4"]));
        }
    }
}

#[test]
fn a_random_change_survives_a_fault_and_is_rolled_back_after_a_refusal_on_the_extension() {
    random_changes_with_faults(BackEnd::Extension);
}

#[test]
fn a_random_change_survives_a_fault_and_is_rolled_back_after_a_refusal_on_core() {
    random_changes_with_faults(BackEnd::Core);
}

#[test]
fn a_5xx_for_a_write_that_did_not_happen_is_repeated() {
    survives_at_each_step(Fault::Answer(503), &[]);
}

#[test]
fn a_5xx_for_a_write_that_happened_makes_no_duplicate() {
    survives_at_each_step(Fault::AnswerAfter(500), &[]);
}

#[test]
fn a_connection_that_drops_before_the_write_is_survived() {
    survives_at_each_step(Fault::Drop, &[]);
}

#[test]
fn a_connection_that_drops_after_the_write_is_survived() {
    survives_at_each_step(Fault::DropAfter, &[]);
}

#[test]
fn a_timeout_before_the_write_is_survived() {
    survives_at_each_step(Fault::Hang, &["--timeout", "0.3"]);
}

#[test]
fn a_timeout_after_the_write_is_survived() {
    survives_at_each_step(Fault::HangAfter, &["--timeout", "0.3"]);
}

#[test]
fn a_rate_limit_is_waited_out() {
    survives_at_each_step(Fault::Answer(429), &[]);
}

#[test]
fn an_expired_token_is_renewed() {
    survives_at_each_step(Fault::Answer(401), &[]);
}

#[test]
fn a_create_that_lands_after_its_timeout_is_not_repeated() {
    let (proxy, project) = changing(&with_groups(""), &with_groups("G: "));
    proxy.fail_write(0, Fault::Late(Duration::from_millis(2500)));
    project.run(&["apply", "--yes", "--timeout", "2"]).exits(0);
    assert_eq!(proxy.writes().len(), 1);
}

#[test]
fn a_refused_write_stops_safely_and_the_next_apply_finishes() {
    at_each_step(|scenario, step| {
        scenario.refuse(step, &[]).run(&["apply", "--yes"]).exits(0);
        scenario.assert_is(&scenario.end);
    });
}

#[test]
fn a_refusal_skips_what_depends_on_it_and_no_other_grant() {
    let (proxy, project) =
        changing(&with_groups(""), &with_groups("G: {members: [x|u]}, H: {members: [x|u]}"));
    proxy.on_call(|call| (call.body["name"] == "G").then_some(Fault::Answer(400)));
    let run = project.run(&["apply", "--yes"]).exits(1).says("skipped 3. group G: add members");
    run.says("Stopped: 2 done, 1 failed, 1 skipped.");
}

#[test]
fn a_write_that_always_fails_is_given_up() {
    let (proxy, project) = changing(&with_groups(""), &with_groups("G: "));
    proxy.on_call(|call| call.write.map(|_| Fault::Answer(500)));
    project.run(&["apply", "--yes"]).exits(1).says("may have taken effect");
    assert_eq!(proxy.writes().len(), 4);
}

#[test]
fn a_rename_of_a_permission_that_stopped_halfway_is_finished_without_prune() {
    let files = |permission: &str, name: &str| {
        format!(
            "version: 1\napplications: {{a: {{permissions: {{{permission}}}, roles: {{A: {{permissions: [{name}]}}}}}}}}"
        )
    };
    let proxy = Proxy::new(Server::empty());
    proxy.project(&files("old: ", "old")).run(&["apply", "--yes"]).exits(0);
    proxy.heal();
    proxy.fail_write(1, Fault::Answer(400));
    let project = proxy.project(&files("new: {previously: [old]}", "new"));
    project.run(&["apply", "--yes"]).exits(1);
    project.run(&["apply", "--yes"]).exits(0);
    assert_eq!(
        Vec::from_iter(World::from_export(&proxy.server.export()).permissions.keys()),
        ["a/new"]
    );
}

#[cfg(unix)]
#[test]
fn after_a_kill_at_each_step_the_next_apply_converges_and_a_rollback_restores() {
    at_each_step(|scenario, step| {
        for (fault, is_rolled_back) in
            [Fault::Drop, Fault::DropAfter].into_iter().flat_map(|it| [(it, true), (it, false)])
        {
            println!("{:?}, step {step}, {fault:?}, rollback: {is_rolled_back}", scenario.back_end);
            let project = scenario.restart();
            assert_eq!(scenario.signal_at(&project, step, "KILL", Some(fault)).code, None);
            while fault == Fault::DropAfter && scenario.proxy.log().states.len() <= step {
                std::thread::sleep(Duration::from_millis(1));
            }
            scenario.proxy.heal();
            if is_rolled_back {
                scenario.roll_back(&project);
            } else {
                project.run(&["apply", "--yes"]).exits(0);
                scenario.assert_is(&scenario.end);
            }
        }
    });
}

#[cfg(unix)]
#[test]
fn ctrl_c_and_sigterm_finish_the_call_in_flight_and_report() {
    for (back_end, signal) in BackEnd::BOTH.into_iter().flat_map(|it| [(it, "INT"), (it, "TERM")]) {
        let scenario = Scenario::mixed(back_end);
        let run =
            scenario.signal_at(&scenario.restart(), 2, signal, None).exits(1).says("interrupted");
        run.says(&format!("Stopped: 3 done, 0 failed, {} skipped.", scenario.steps - 3));
        assert_eq!(scenario.proxy.log().states.len(), 3);
    }
}
