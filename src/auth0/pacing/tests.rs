//! Runs the ledger against an imagined server, in imagined time.

use jiff::fmt::rfc2822::DateTimePrinter;

use super::*;

const START: f64 = 1_700_000_000.3;

/// A bucket that is refilled on each second of the server's clock.
#[derive(Clone, Copy, Debug)]
struct Server {
    burst: f64,
    per_second: f64,
    clock_lead: f64,
    /// The longest that a request or a reply is on its way.
    most_delay: f64,
}

/// Auth0's three published limits.
const LIMITS: [(f64, f64); 3] = [(2.0, 2.0), (10.0, 2.5), (50.0, 16.0)];

enum Event {
    Arrival { began: f64 },
    Reply { began: f64, status: StatusCode, headers: HeaderMap },
}

#[derive(Debug, Default)]
struct Run {
    seconds: f64,
    refused: usize,
    most_at_once: usize,
}

fn headers(remaining: f64, reset: f64, date: f64) -> HeaderMap {
    let date = Timestamp::from_second(date as i64).unwrap();
    let date = DateTimePrinter::new().timestamp_to_rfc9110_string(&date).unwrap();
    [("x-ratelimit-remaining", remaining.to_string()), ("x-ratelimit-reset", reset.to_string())]
        .into_iter()
        .chain([("date", date)])
        .map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap()))
        .collect()
}

/// Makes `calls` calls as fast as the ledger lets it, repeating those that are refused.
fn run(server: Server, calls: usize) -> Run {
    let mut random = fastrand::Rng::with_seed(7);
    let mut delay = || server.most_delay * (0.2 + 0.8 * random.f64());
    let (mut ledger, mut run, mut unsent) = (Ledger::default(), Run::default(), calls);
    let (mut now, mut events) = (START, Vec::<(f64, Event)>::new());
    let (mut bucket, mut refilled) = (server.burst, (START + server.clock_lead).floor());
    while unsent > 0 || !events.is_empty() {
        let mut wake = f64::INFINITY;
        while unsent > 0 {
            match ledger.ask(now) {
                Verdict::Go => events.push((now + delay(), Event::Arrival { began: now })),
                Verdict::AwaitReply => break,
                Verdict::AwaitRefill(wait) => {
                    wake = now + wait.as_secs_f64() + 0.001;
                    break;
                }
            }
            unsent -= 1;
        }
        run.most_at_once = run.most_at_once.max(ledger.in_flight);
        events.sort_by(|a, b| b.0.total_cmp(&a.0));
        let Some((time, event)) = events.pop_if(|(time, _)| *time <= wake) else {
            now = wake;
            continue;
        };
        now = time;
        match event {
            Event::Arrival { began } => {
                let second = (now + server.clock_lead).floor();
                bucket = server.burst.min(bucket + (second - refilled) * server.per_second);
                refilled = second;
                let mut status = StatusCode::TOO_MANY_REQUESTS;
                if bucket >= 1.0 {
                    (bucket, status) = (bucket - 1.0, StatusCode::OK);
                }
                let headers = headers(bucket.floor(), second + 1.0, second);
                events.push((now + delay(), Event::Reply { began, status, headers }));
            }
            Event::Reply { began, status, headers } => {
                ledger.record(began, now, status, &headers);
                ledger.in_flight -= 1;
                if !status.is_success() {
                    run.refused += 1;
                    unsent += 1;
                }
            }
        }
    }
    Run { seconds: now - START, ..run }
}

fn assert_close_to_the_limit(server: Server, most_refused: usize) {
    let calls = 600;
    let run = run(server, calls);
    let least_seconds = (calls as f64 - server.burst) / server.per_second;
    assert!(run.refused <= most_refused, "{server:?}: {run:?}");
    assert!(run.seconds <= 1.1 * least_seconds, "{server:?}: {run:?} for {least_seconds}");
    assert!(run.most_at_once > 1 || server.burst <= 2.0, "{server:?}: {run:?}");
}

#[test]
fn calls_use_the_whole_allowance_and_none_is_refused() {
    for (burst, per_second) in LIMITS {
        for most_delay in [0.001, 0.05, 0.25] {
            assert_close_to_the_limit(Server { burst, per_second, clock_lead: 0.0, most_delay }, 0);
        }
    }
}

#[test]
fn a_wrong_local_clock_costs_at_most_one_refusal() {
    for (burst, per_second) in LIMITS {
        for clock_lead in [-3600.5, -0.9, -0.2, 0.2, 0.9, 45.5] {
            assert_close_to_the_limit(Server { burst, per_second, clock_lead, most_delay: 0.1 }, 1);
        }
    }
}

#[test]
fn the_first_call_goes_alone_and_a_server_without_a_limit_is_not_paced() {
    let mut ledger = Ledger::default();
    assert_eq!([ledger.ask(START), ledger.ask(START)], [Verdict::Go, Verdict::AwaitReply]);
    ledger.record(START, START, StatusCode::OK, &HeaderMap::new());
    ledger.in_flight -= 1;
    let started = std::iter::repeat_with(|| ledger.ask(START)).take_while(|it| *it == Verdict::Go);
    assert_eq!(started.count(), MOST_CALLS_AT_ONCE);
}

#[test]
fn a_refill_that_is_far_off_is_not_waited_for() {
    let mut ledger = Ledger::default();
    ledger.record(START, START, StatusCode::OK, &headers(0.0, START + 3600.0, START));
    assert_eq!(ledger.ask(START), Verdict::Go);
}
