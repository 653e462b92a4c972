//! Tokens, the rate limit, stale reads, and the count of calls.

use rolecall::sandbox::Options;
use serde_json::json;

use super::*;
use crate::support::CoreCalls;

#[test]
fn a_route_needs_a_management_token_with_all_of_its_scopes() {
    let server = Server::with_core(&tenant(1));
    let batch = json!({"users": ["ada"]});
    let assign =
        |token: &str| server.call_with(token, "POST", "api/v2/roles/r0/users", Some(&batch)).0;
    assert_eq!(assign(&server.token("update:roles create:role_members")), 401);
    assert_eq!(assign(&server.core_token("update:roles")), 403);
    assert_eq!(assign(&server.core_token("create:role_members")), 403);
    assert_eq!(get(&server, "/roles/r0/users"), json!([]));
    assert_eq!(assign(&server.core_token("update:roles create:role_members")), 200);

    let token = server.core_token("read:roles");
    assert_eq!(server.call_with(&token, "GET", "api/roles", None).0, 401);
    assert_eq!(server.call_with("no-token", "GET", "sandbox/core/state", None).0, 401);
}

#[test]
fn calls_are_counted_by_route_and_reading_the_state_is_not() {
    let server = Server::with_core(&tenant(2));
    get(&server, "/roles/r0/users");
    get(&server, "/roles/r1/users");
    status(&server, "POST", "/roles", json!({"name": "r0"}));
    server.core_state();
    let calls = server.take_core_calls();
    assert_eq!((calls.reads, calls.writes, calls.total()), (2, 1, 3));
    assert_eq!(calls.of("GET /roles/{id}/users"), 2);
    assert_eq!(server.take_core_calls(), CoreCalls::default());
}

#[test]
fn a_call_over_the_rate_limit_gets_429_and_does_nothing() {
    let mut options = Options::default();
    options.rate_limit = 1.try_into().ok();
    let server = Server::start(options);
    let token = server.core_token("create:roles");
    let http = reqwest::Client::builder().no_proxy().tls_certs_only([]).build().unwrap();
    let url = format!("{}/api/v2/roles", server.address());
    let create = |name: &String| {
        let request = http.post(&url).bearer_auth(&token).json(&json!({"name": name}));
        server.runtime().block_on(async { request.send().await.unwrap() })
    };
    let names = names("r", 100);
    let mut replies = names.iter().map(create).enumerate();
    let (allowed, refused) = replies.find(|(_, reply)| reply.status() == 429).unwrap();
    assert_eq!(refused.headers()["x-ratelimit-limit"], "1");
    assert_eq!(refused.headers()["x-ratelimit-remaining"], "0");
    assert!(refused.headers().contains_key("x-ratelimit-reset"));
    assert!(!refused.headers().contains_key("retry-after"));
    assert_eq!(column(&server.core_state()["roles"], "name").len(), allowed);
    let calls = server.take_core_calls();
    assert_eq!((calls.writes, calls.throttled), (allowed, 1));
}

#[test]
fn stale_reads_show_the_state_before_the_writes() {
    let mut options = Options::default();
    options.stale_reads = 2;
    let server = Server::start(options);
    let count = |_| column(&get(&server, "/roles"), "id").len();
    for name in ["a", "b"] {
        status(&server, "POST", "/roles", json!({"name": name}));
    }
    assert_eq!([(); 2].map(count), [0, 0]);
    status(&server, "POST", "/roles", json!({"name": "c"}));
    assert_eq!([(); 3].map(count), [2, 2, 3]);
}
