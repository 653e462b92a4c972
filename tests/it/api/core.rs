//! Reaching Core from the command line: its settings, its rate limit, and replies that are wrong.

use rolecall::sandbox::Options;
use serde_json::{Value, json};

use super::mock::{Answer, Call, Mock, TOKEN_CALL, jwt};
use crate::support::{Project, Server};

/// Reads the whole tenant, with or without files.
const READ: &[&str] = &["report", "--live", "--backend", "core", "--format", "csv"];
const API: &str = "https://billing.example";

/// Each role grants `read` to a user of its own.
fn tenant(roles: usize) -> Value {
    let role = |number| {
        json!({
            "name": format!("Role {number}"),
            "permissions": [{"resource_server_identifier": API, "permission_name": "read"}],
            "users": [format!("auth0|user-{number}")],
        })
    };
    json!({
        "resource_servers": [{"identifier": API, "name": "Billing", "enforce_policies": true, "scopes": [{"value": "read"}]}],
        "roles": (0..roles).map(role).collect::<Vec<_>>(),
    })
}

/// A tenant with one role, and `script` for whatever should differ.
fn mock(script: impl Fn(&str, &Call) -> Option<Answer> + Send + Sync + 'static) -> Mock {
    Mock::start(move |call| {
        let route = call.line.strip_prefix("GET /api/v2")?.split('?').next()?;
        let usual = match route {
            "/resource-servers" => json!({"resource_servers": [], "total": 0}),
            "/roles" => json!({"roles": [{"id": "rol_1", "name": "One"}], "total": 1}),
            "/roles/rol_1/permissions" => json!({"permissions": [], "total": 0}),
            "/roles/rol_1/users" => json!({"users": []}),
            _ => json!({"groups": []}),
        };
        script(route, call).or(Some(Answer::json(200, usual)))
    })
}

fn audience_asked_of(mock: &Mock) -> Value {
    let call = mock.calls().into_iter().rfind(|call| call.line == TOKEN_CALL).unwrap();
    serde_json::from_str::<Value>(&call.body).unwrap()["audience"].take()
}

#[test]
fn the_audience_is_the_domains_unless_it_is_set() {
    let mock = mock(|_, _| None);
    let project = Project::empty().against(&mock.address).env("AUTH0_AUDIENCE", "");
    project.run(READ).exits(0);
    assert_eq!(audience_asked_of(&mock), format!("{}/api/v2/", mock.address));
    project.env("AUTH0_AUDIENCE", "https://acme.example/api/v2/").run(READ).exits(0);
    assert_eq!(audience_asked_of(&mock), "https://acme.example/api/v2/");
}

#[test]
fn the_extension_takes_neither_cores_audience_nor_its_token() {
    let mock = Mock::start(|_| None);
    let project = Project::empty().against(&mock.address).env("AUTH0_ACCESS_TOKEN", "for-core");
    project.env("AUTH0_AUDIENCE", "https://acme.example/api/v2/").run(&["import"]).exits(0);
    assert_eq!(audience_asked_of(&mock), "urn:auth0-authz-api");
}

#[test]
fn core_has_a_ready_made_token_of_its_own() {
    let mock = mock(|_, _| None);
    let project = Project::empty().env("AUTHZ_ACCESS_TOKEN", "for-the-extension");
    let missing =
        "tenant: AUTH0_DOMAIN is not set, AUTH0_CLIENT_ID is not set, AUTH0_CLIENT_SECRET";
    project.run(READ).exits(1).says(missing).never_says("AUTHZ_API_URL");
    let project = project.env("AUTH0_ACCESS_TOKEN", "for-core");
    project.run(READ).exits(1).says("tenant: AUTH0_DOMAIN is not set\n");
    project.env("AUTH0_DOMAIN", &mock.address).run(READ).exits(0);
    assert_eq!(mock.calls().len(), 5);
    assert!(mock.calls().iter().all(|call| call.authorization == "Bearer for-core"));
}

#[test]
fn the_extensions_url_is_not_taken_for_a_choice_of_tenant() {
    let mock = mock(|_, _| None);
    let run =
        Project::empty().against(&mock.address).run(&[READ, &["--url", &mock.address]].concat());
    run.exits(1).says("the back end is Core");
    assert!(mock.calls().is_empty());
}

#[test]
fn the_tenant_guard_takes_the_domain_or_the_audiences_host() {
    let mock = mock(|_, _| None);
    let project = || {
        Project::new("version: 1\nenvironments: {live: {tenant: acme.example}}\n")
            .against(&mock.address)
    };
    let read = [READ, &["--env", "live"]].concat();
    let own = "https://acme.example/api/v2/";
    project().run(&read).exits(3);
    project().env("AUTH0_AUDIENCE", "https://other.example/api/v2/").run(&read).exits(3);
    // A ready-made token was not asked for with that audience, so the audience proves nothing.
    let foreign = jwt(json!({"iss": "https://other.example/"}));
    project().env("AUTH0_AUDIENCE", own).env("AUTH0_ACCESS_TOKEN", &foreign).run(&read).exits(3);
    assert!(mock.calls().is_empty());
    project().env("AUTH0_AUDIENCE", own).run(&read).exits(0);
}

#[test]
fn files_that_need_an_environment_still_choose_the_back_end() {
    let server = Server::with_core(&tenant(1));
    let run = |environments: &str| {
        let files =
            format!("version: 1\nsettings: {{backend: core}}\nenvironments: {environments}\n");
        Project::new(&files)
            .against(&server.address())
            .run(&["report", "--live", "--format", "csv"])
    };
    run("{a: {}, b: {}}").exits(0).says("auth0|user-0");
    run("{a: {}, b: {backend: extension}}").exits(1).says("different back ends");
}

#[test]
fn the_embedded_sandbox_reads_cores_file_and_no_output_replaces_it() {
    let project = Project::empty();
    let read = ["report", "--backend", "core", "--format", "csv", "--sandbox=state.json"];
    project.run(&read).exits(0).says("there is no state.core.json yet");
    project.write("state.core.json", tenant(1).to_string());
    project.run(&read).exits(0).says("auth0|user-0").never_says("there is no");
    let overwrite = [&read[..], &["--out", "state.core.json"]].concat();
    project.run(&overwrite).exits(1).says("holds a sandbox's tenant");
}

#[test]
fn a_long_read_keeps_within_the_rate_limit_and_says_how_long_is_left() {
    let mut options = Options::default();
    options.rate_limit = 8.try_into().ok();
    let server = Server::start(options);
    server.load_core(&tenant(20));
    let run = Project::empty().against(&server.address()).run(READ).exits(0).says("auth0|user-19");
    assert!(
        run.stderr.contains("reading the tenant: ") && run.stderr.contains(" s left"),
        "{run:?}"
    );
    let calls = server.take_core_calls();
    assert_eq!((calls.total(), calls.throttled), (43, 0));
}

#[test]
fn a_429_from_another_callers_traffic_is_waited_out() {
    let mock = mock(|route, call| {
        let spent = "x-ratelimit-remaining: 0\r\nx-ratelimit-reset: 0.2";
        (route == "/roles" && call.earlier < 2).then(|| Answer::with_header(429, spent))
    });
    Project::empty().against(&mock.address).run(READ).exits(0);
    assert_eq!(mock.count("GET /api/v2/roles?per_page=100&page=0&include_totals=true"), 3);
}

#[test]
fn a_list_that_may_be_incomplete_is_an_error() {
    let role = json!({"id": "rol_1", "name": "One"});
    let replies = [
        ("/roles", json!({"roles": [role], "total": 2}), "do not add up"),
        ("/roles", json!({"roles": [role, role], "total": 2}), "do not add up"),
        ("/roles", json!({"roles": [role]}), "no total"),
        ("/roles", json!({"roles": [], "total": u64::MAX}), "claims to have"),
        ("/roles/rol_1/users", json!({}), "cannot understand"),
        ("/roles/rol_1/users", json!({"users": [], "total": 3}), "ends at 0 of 3"),
        ("/roles/rol_1/users", json!({"users": [], "next": "again"}), "do not end"),
    ];
    for (broken, reply, cause) in replies {
        let mock =
            mock(move |route, _| (route == broken).then(|| Answer::json(200, reply.clone())));
        assert_eq!(
            Project::empty().against(&mock.address).run(READ).exits(1).says(cause).stdout,
            ""
        );
    }
}

#[test]
fn a_record_that_cannot_be_read_is_named_and_the_domain_is_not_blamed() {
    let roles = json!({"roles": [{"id": "rol_1", "name": "One"}, {"id": "rol_2"}], "total": 2});
    let mock = mock(move |route, _| (route == "/roles").then(|| Answer::json(200, roles.clone())));
    let run = Project::empty().against(&mock.address).run(READ).exits(1);
    run.says("in item 2, missing field `name`").never_says("AUTH0_DOMAIN");
}

#[test]
fn a_list_that_changed_between_pages_is_read_again() {
    let mock = mock(|route, call| {
        let short = json!({"roles": [], "total": 1});
        (route == "/roles" && call.earlier == 0).then(|| Answer::json(200, short))
    });
    Project::empty().against(&mock.address).run(READ).exits(0);
    assert_eq!(mock.count("GET /api/v2/roles/rol_1/users?include_totals=true&take=100"), 1);
}

#[test]
fn a_reply_without_an_end_is_refused() {
    let mock = mock(|route, _| (route == "/roles").then_some(Answer::Endless));
    Project::empty().against(&mock.address).run(READ).exits(1).says("larger than 64 MiB");
}

#[test]
fn a_missing_scope_is_named() {
    let server = Server::with_core(&tenant(1));
    let token = server.core_token("read:resource_servers read:roles read:users");
    let project = Project::empty().against(&server.address()).env("AUTH0_ACCESS_TOKEN", &token);
    project.run(READ).exits(1).says("needs the scope read:role_members").never_says(&token);
}

#[test]
fn an_apis_signing_secret_is_never_shown() {
    for (scopes, exit) in [(json!([]), 0), (json!(7), 1)] {
        let api =
            json!({"id": "1", "identifier": API, "signing_secret": "hush-hush", "scopes": scopes});
        let reply = Answer::json(200, json!({"resource_servers": [api], "total": 1}));
        let mock = mock(move |route, _| (route == "/resource-servers").then(|| reply.clone()));
        let run = Project::empty().against(&mock.address).run(&[READ, &["-v"]].concat());
        run.exits(exit).never_says("hush");
    }
}

#[test]
fn half_an_emoji_does_not_stop_a_read() {
    let roles =
        r#"{"roles": [{"id": "rol_1", "name": "One", "description": "Fun \ud83c"}], "total": 1}"#;
    let mock = mock(move |route, _| (route == "/roles").then(|| Answer::text(200, roles)));
    Project::empty().against(&mock.address).run(READ).exits(0);
}

#[test]
fn scopes_with_half_an_emoji_are_not_written_back_changed() {
    const STORED: &str = r#"{"id": "1", "identifier": "billing", "enforce_policies": true,
        "scopes": [{"value": "read", "description": "Fun \ud83c"}]}"#;
    let mock = mock(|route, _| match route {
        "/resource-servers" => {
            Some(Answer::text(200, &format!(r#"{{"resource_servers": [{STORED}], "total": 1}}"#)))
        }
        "/resource-servers/billing" => Some(Answer::text(200, STORED)),
        _ => None,
    });
    let files = "version: 1\nsettings: {backend: core}\n\
                 applications: {billing: {api: billing, permissions: [read, pay]}}\n";
    let run = Project::new(files).against(&mock.address).run(&["apply", "--yes"]);
    run.exits(1).says("half a character");
    assert!(
        mock.calls().iter().all(|call| call.line == TOKEN_CALL || call.line.starts_with("GET"))
    );
}
