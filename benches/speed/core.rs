//! Core RBAC: calls beside the least possible, the planner alone, and a run under a rate limit.
//!
//! The tenants have 100 roles and ten times that. `ROLECALL_ROLES=10` makes them small enough for
//! a debug build: `cargo test --bench speed -- core-calls`.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::num::NonZeroU32;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use fastrand::Rng;
use rolecall::sandbox::Options;
use serde_json::{Value, json};

use crate::bench::{Bench, medians};
use crate::{LATENCY, PLAN, milliseconds, ratio};

const APIS: usize = 10;
const PAGE: usize = 100;
const APPLY: [&str; 3] = ["apply", "--yes", "-v"];

/// Users who get roles through groups. Everything goes by its number.
#[derive(Clone)]
struct Tenant {
    scopes_per_api: usize,
    /// For each role, scopes of the API whose number is the role's, modulo [`APIS`].
    grants: Vec<BTreeSet<usize>>,
    /// For each group, its roles and its members.
    groups: Vec<[BTreeSet<usize>; 2]>,
}

impl Tenant {
    /// For each role there are 5 permissions, 30 users and 2 groups. Each group gives two roles,
    /// and each user is in two groups.
    fn with_roles(roles: usize) -> Self {
        let rng = &mut Rng::with_seed(1);
        let scopes_per_api = roles / 2;
        let mut some = |count, of| BTreeSet::from_iter(rng.choose_multiple(0..of, count));
        let grants = (0..roles).map(|_| some(5, scopes_per_api)).collect();
        let mut groups: Vec<_> = (0..2 * roles).map(|_| [some(2, roles), [].into()]).collect();
        for user in 0..30 * roles {
            for group in some(2, 2 * roles) {
                groups[group][1].insert(user);
            }
        }
        Self { scopes_per_api, grants, groups }
    }

    /// The smaller tenant and the larger.
    fn both() -> [Self; 2] {
        let roles = std::env::var("ROLECALL_ROLES").map_or(100, |it| it.parse().unwrap());
        [roles, 10 * roles].map(Self::with_roles)
    }

    fn title(&self) -> String {
        format!("{} roles, {} users", self.grants.len(), 30 * self.grants.len())
    }

    fn without_one_grant(&self) -> Self {
        let mut tenant = self.clone();
        tenant.grants[0].pop_first();
        tenant
    }

    /// Every tenth group passes its members to the next of those, so a fifth of all users move.
    fn reorganised(&self) -> Self {
        let mut tenant = self.clone();
        for group in (0..self.groups.len()).step_by(10) {
            tenant.groups[group][1].clone_from(&self.groups[(group + 10) % self.groups.len()][1]);
        }
        tenant
    }

    fn holders(&self, role: usize) -> BTreeSet<usize> {
        let groups = self.groups.iter().filter(|[roles, _]| roles.contains(&role));
        groups.flat_map(|[_, members]| members).copied().collect()
    }

    /// Seeing the tenant takes every page of the APIs, the provisioned groups and the roles, and
    /// of each role's permissions and users.
    fn least_reads(&self) -> usize {
        let pages = |items: usize| items.div_ceil(PAGE).max(1);
        let roles = self.grants.iter().enumerate();
        let of_roles =
            roles.map(|(role, grants)| pages(grants.len()) + pages(self.holders(role).len()));
        pages(APIS) + pages(0) + pages(self.grants.len()) + of_roles.sum::<usize>()
    }

    fn files(&self) -> Result<String, std::fmt::Error> {
        let list = |items: &BTreeSet<usize>, name: &dyn Fn(usize) -> String| {
            Vec::from_iter(items.iter().map(|&item| name(item))).join(", ")
        };
        let mut text = "version: 1\nsettings: {backend: core}\napplications:\n".to_owned();
        for api in 0..APIS {
            let scopes = list(&(0..self.scopes_per_api).collect(), &scope);
            writeln!(
                text,
                "  app{api}:\n    api: {}\n    permissions: [{scopes}]\n    roles:",
                identifier(api)
            )?;
            for (role, grants) in self.grants.iter().enumerate().skip(api).step_by(APIS) {
                writeln!(
                    text,
                    "      Role {role}: {{permissions: [{}], users: []}}",
                    list(grants, &scope)
                )?;
            }
        }
        text += "groups:\n";
        for (group, [roles, members]) in self.groups.iter().enumerate() {
            let roles = list(roles, &|role| format!("app{}/Role {role}", role % APIS));
            writeln!(
                text,
                "  Group {group}:\n    roles: [{roles}]\n    members: [{}]",
                list(members, &user)
            )?;
        }
        Ok(text)
    }

    /// As the sandbox stores it.
    fn state(&self) -> Value {
        let api = |api| {
            let scopes = (0..self.scopes_per_api)
                .map(|it| json!({"value": scope(it), "description": scope(it)}));
            json!({"identifier": identifier(api), "name": format!("app{api}"), "enforce_policies": true, "scopes": Value::from_iter(scopes)})
        };
        let role = |(role, grants): (usize, &BTreeSet<usize>)| {
            let grant = |&it| json!({"resource_server_identifier": identifier(role % APIS), "permission_name": scope(it)});
            json!({"name": format!("Role {role}"), "description": format!("Role {role}"),
                "permissions": Value::from_iter(grants.iter().map(grant)),
                "users": Value::from_iter(self.holders(role).into_iter().map(user))})
        };
        json!({
            "resource_servers": Value::from_iter((0..APIS).map(api)),
            "roles": Value::from_iter(self.grants.iter().enumerate().map(role)),
        })
    }
}

fn identifier(api: usize) -> String {
    format!("https://app{api}.example")
}

fn scope(number: usize) -> String {
    format!("use:thing-{number:03}")
}

fn user(number: usize) -> String {
    format!("auth0|{number:024x}")
}

/// A sandbox that holds the state `live`, and files that ask for `declared`.
fn bench(live: &Value, declared: &Tenant, options: Options) -> Bench {
    let mut bench = Bench::new();
    bench.write("rolecall.yaml", &declared.files().unwrap());
    bench.serve_core(live, options);
    bench
}

/// What the last run's log shows. A call that got 429 counts only as throttled.
struct Calls {
    all: usize,
    writes: usize,
    throttled: usize,
}

impl Calls {
    fn of(bench: &Bench) -> Self {
        let log = bench.log();
        let tries = log.lines().filter(|line| line.contains("/api/v2/"));
        let (throttled, calls): (Vec<_>, Vec<_>) = tries.partition(|line| line.contains("-> 429"));
        let writes = calls.iter().filter(|line| !line.starts_with("GET ")).count();
        Self { all: calls.len(), writes, throttled: throttled.len() }
    }
}

/// Calls to the Management API for an apply. They are the same in every build.
pub fn calls() {
    println!("| Core apply | Calls | Writes | Least possible | ÷ least |");
    println!("|---|---|---|---|---|");
    for live in Tenant::both() {
        let cases =
            [("no change", live.clone(), 0), ("one permission", live.without_one_grant(), 1)];
        for (name, declared, least_writes) in cases {
            let bench = bench(&live.state(), &declared, Options::default());
            bench.once(&APPLY);
            let (Calls { all, writes, .. }, least) =
                (Calls::of(&bench), live.least_reads() + least_writes);
            let excess = all as f64 / least as f64;
            println!("| {}, {name} | {all} | {writes} | {least} | {excess:.2} |", live.title());
        }
    }
}

/// The same for auth0-deploy-cli, which manages the roles but not who holds them.
pub fn peer_calls() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/node");
    if !folder.join("node_modules").exists() {
        return println!("auth0-deploy-cli was not measured: run .ci/node-modules first.");
    }
    println!("| auth0-deploy-cli, roles alone | Calls | Writes |");
    println!("|---|---|---|");
    for live in Tenant::both() {
        let bench = bench(&live.state(), &live, Options::default());
        let mut node = Command::new("node");
        let output =
            node.arg(folder.join("core/count-calls.js")).arg(bench.address()).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let counts: Value = serde_json::from_slice(&output.stdout).unwrap();
        for (mode, flags) in [("default", ""), ("dry_run_apply", ", with `--dry-run --apply`")] {
            for (case, name) in [("no_change", "no change"), ("one_permission", "one permission")] {
                let [reads, writes] =
                    ["reads", "writes"].map(|it| counts[mode][case][it].as_u64().unwrap());
                println!(
                    "| {} roles, {name}{flags} | {} | {writes} |",
                    live.grants.len(),
                    reads + writes
                );
            }
        }
    }
}

/// With the rate limit off, so that only rolecall and the sandbox take time.
pub fn plans() {
    let tenants = Tenant::both();
    let [small, large] = tenants.each_ref().map(Tenant::title);
    println!("| Core plan | {small} | {large} | ÷ smaller | Memory | Under 2 s and 300 MB |");
    println!("|---|---|---|---|---|---|");
    let cases = [
        ("No change", false, Tenant::clone as fn(&Tenant) -> Tenant),
        ("One permission", false, Tenant::without_one_grant),
        ("A fifth of the users move", false, Tenant::reorganised),
        ("First apply", true, Tenant::clone),
    ];
    for (name, starts_empty, change) in cases {
        let [small, large] = tenants.each_ref().map(|tenant| {
            let live = if starts_empty { json!({}) } else { tenant.state() };
            bench(&live, &change(tenant), Options::default())
        });
        let [small, large] = medians([&|| small.once(&PLAN), &|| large.once(&PLAN)]);
        println!(
            "| {name} | {} | {} | {:.1} | {:.0} MB | {} |",
            milliseconds(small.time),
            milliseconds(large.time),
            ratio(large, small),
            large.megabytes,
            verdict(large.time < Duration::from_secs(2) && large.megabytes < 300.0),
        );
    }
}

/// Single runs under Auth0's lowest and highest limit. The first second's calls need no wait, so a
/// short run can take less than its calls divided by the limit.
pub fn paced() {
    let latency = milliseconds(LATENCY);
    println!(
        "| Paced apply, {latency} a call | Calls | 429s | Time | ÷ (calls ÷ limit) | At most 1.1 |"
    );
    println!("|---|---|---|---|---|---|");
    let (tiny, [small, _]) = (Tenant::with_roles(20), Tenant::both());
    let cases = [
        ("one permission", tiny.state(), tiny.without_one_grant(), 2, "1"),
        ("one permission", small.state(), small.without_one_grant(), 16, "1"),
        ("first apply", json!({}), tiny.clone(), 2, "1"),
        ("first apply", json!({}), tiny.clone(), 16, "1"),
        ("first apply, 4 at a time", json!({}), tiny, 16, "4"),
    ];
    for (name, live, declared, limit, parallelism) in cases {
        let mut options = Options::default();
        (options.rate_limit, options.latency) = (NonZeroU32::new(limit), LATENCY);
        let bench = bench(&live, &declared, options);
        let apply = [&APPLY[..], &["--parallelism", parallelism]].concat();
        let seconds = bench.once(&apply).time.as_secs_f64();
        let Calls { all, throttled, .. } = Calls::of(&bench);
        let against_limit = seconds * f64::from(limit) / all as f64;
        println!(
            "| {}, {name}, {limit} calls a second | {all} | {throttled} | {seconds:.1} s | {against_limit:.2} | {} |",
            declared.title(),
            verdict(against_limit <= 1.1),
        );
    }
}

fn verdict(is_met: bool) -> &'static str {
    if is_met { "met" } else { "MISSED" }
}
