//! The figures of docs/performance.md. `cargo bench -- plan core-calls` runs only the named tables.

mod bench;
mod core;
mod tenant;

use std::time::Duration;

use serde_json::json;

use bench::{Bench, Cost, MEASURE, medians};
use tenant::{Tenant, first_permission};

const PLAN: [&str; 5] = ["plan", "--format", "json", "--allow-gap", "--allow-removals"];
const LATENCY: Duration = Duration::from_millis(100);

fn main() -> std::io::Result<()> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    if args.first().is_some_and(|first| first == MEASURE) {
        return bench::measure(args.into_iter().skip(1));
    }
    let tables = [
        ("plan", plans as fn()),
        ("growth", growth),
        ("apply", applies),
        ("edit", edits),
        ("core-calls", core::calls),
        ("core-peer", core::peer_calls),
        ("core-plan", core::plans),
        ("core-paced", core::paced),
    ];
    let is_named = |name: &str| args.iter().any(|arg| arg == name);
    let wants_all = !tables.iter().any(|(name, _)| is_named(name));
    for (_, table) in tables.iter().filter(|(name, _)| wants_all || is_named(name)) {
        table();
        println!();
    }
    Ok(())
}

fn milliseconds(time: Duration) -> String {
    format!("{:.0} ms", time.as_secs_f64() * 1e3)
}

fn plans() {
    println!("| Plan | Full tenant | ÷ floor | Ten times | ÷ floor | Memory | ÷ full tenant |");
    println!("|---|---|---|---|---|---|---|");
    let cases = [
        ("Nothing to do", false, 0.0),
        ("1% of links changed", false, 0.01),
        ("Half of all links changed", false, 0.5),
        ("First apply", true, 0.0),
    ];
    for (name, starts_empty, share) in cases {
        let [small, large] = [1, 10].map(Tenant::full).map(|tenant| {
            let mut bench = Bench::new();
            bench.declare(&tenant.changed(share).export());
            bench.serve(&if starts_empty { json!({}) } else { tenant.export() }, Duration::ZERO);
            bench
        });
        let [small, small_floor, large, large_floor] =
            medians([&|| small.once(&PLAN), &|| small.floor(), &|| large.once(&PLAN), &|| {
                large.floor()
            }]);
        println!(
            "| {name} | {} | {:.1} | {} | {:.1} | {:.0} MB | {:.1} |",
            milliseconds(small.time),
            ratio(small, small_floor),
            milliseconds(large.time),
            ratio(large, large_floor),
            large.megabytes,
            ratio(large, small),
        );
    }
}

fn ratio(cost: Cost, baseline: Cost) -> f64 {
    cost.time.div_duration_f64(baseline.time)
}

fn growth() {
    let permission = first_permission();
    let commands: [&[&str]; 6] = [
        &["validate"],
        &["import", "--from", "export.json"],
        &["who-can", &permission],
        &["report", "--format", "html"],
        &["report", "--format", "csv"],
        &["report", "--format", "mermaid"],
    ];
    println!(
        "| Ten times the input | `validate` | `import` | `who-can` | `report` HTML | CSV | Mermaid |"
    );
    println!("|---|---|---|---|---|---|---|");
    let shapes = [
        ("Full tenant, 1× → 10×", [1, 10].map(Tenant::full)),
        ("One group, 5,000 → 50,000 members", [5_000, 50_000].map(Tenant::one_group)),
        ("Chain, 1,000 → 10,000 deep", [1_000, 10_000].map(Tenant::chain)),
    ];
    for (name, tenants) in shapes {
        let [small, large] = tenants.map(|tenant| {
            let bench = Bench::new();
            bench.declare(&tenant.export());
            bench
        });
        let cells = commands.map(|command| {
            let [small, large] = medians([&|| small.once(command), &|| large.once(command)]);
            format!("{} ({:.1}×)", milliseconds(large.time), ratio(large, small))
        });
        println!("| {name} | {} |", cells.join(" | "));
    }
}

fn applies() {
    let mut bench = Bench::new();
    println!("| Apply | Writes | Calls | Time | Time ÷ (calls × latency) | Time ÷ serial |");
    println!("|---|---|---|---|---|---|");
    let tenant = Tenant::full(1);
    let cases = [
        ("1% of links changed", tenant.export(), 0.01, LATENCY),
        ("first apply", json!({}), 0.0, LATENCY / 2),
    ];
    for (name, live, share, latency) in cases {
        bench.declare(&tenant.changed(share).export());
        let mut serial = None;
        for parallelism in ["1", "4"] {
            bench.serve(&live, latency);
            let time = bench
                .once(&["apply", "--yes", "--allow-gap", "-v", "--parallelism", parallelism])
                .time;
            let log = bench.log();
            let calls: Vec<&str> = log.lines().filter(|line| line.contains("/api/")).collect();
            let writes = calls.iter().filter(|line| !line.contains("GET ")).count();
            let against_floor = time.div_duration_f64(latency * calls.len() as u32);
            let against_serial = time.div_duration_f64(*serial.get_or_insert(time));
            println!(
                "| {name}, {} a call, {parallelism} at a time | {writes} | {} | {:.1} s | {against_floor:.2} | {against_serial:.2} |",
                milliseconds(latency),
                calls.len(),
                time.as_secs_f64()
            );
        }
    }
}

/// Each edit is written, to a fresh copy of the file.
fn edits() {
    println!("| Edit, with 30,000 users | Time | Target | Memory |");
    println!("|---|---|---|---|");
    let (tenant, mut bench) = (Tenant::full(10), Bench::new());
    let export = tenant.export();
    let group = export["groups"][0]["name"].as_str().unwrap();
    bench.declare(&export);
    bench.serve(&tenant.changed(0.01).export(), Duration::ZERO);
    let cases: [(&str, &[&str], u64); 2] = [
        ("`grant`", &["grant", "auth0|newcomer", group, "--until", "8h"], 2),
        ("`pull`, with 1% of links changed", &["pull"], 5),
    ];
    for (name, command, seconds) in cases {
        let [cost] = medians([&|| bench.edit(command)]);
        let verdict = if cost.time < Duration::from_secs(seconds) { "met" } else { "MISSED" };
        let time = milliseconds(cost.time);
        println!("| {name} | {time} | under {seconds} s: {verdict} | {:.0} MB |", cost.megabytes);
    }
}
