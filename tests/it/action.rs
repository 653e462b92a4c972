//! `rolecall export action`: what it takes from the tenant, and what it says. tests/node runs it.

use serde_json::json;

use crate::support::{Project, Run, Server};

fn export(project: &Project, flags: &[&str]) -> Run {
    project.run(&[&["export", "action", "--namespace", "https://acme.example/"], flags].concat())
}

#[test]
fn live_takes_the_rules_options_unless_a_flag_gives_them() {
    let options = json!({"_id": "v1", "apikey": "made-up-seed", "persistGroups": true,
        "persistRoles": false, "persistPermissions": true, "rolesPassthrough": true});
    let server = Server::with(&json!({"configuration": [options]}));
    let project = Project::empty().against(&server.address());
    export(&project, &["--live", "--verbose"])
        .exits(0)
        .says(r#"const PERSIST = ["groups", "permissions"];"#)
        .says(r#"const PASSTHROUGH = ["roles"];"#)
        .says("the Rule persists groups and permissions, and passes through roles")
        .never_says("made-up-seed");
    export(&project, &["--live", "--persist", "roles"])
        .says(r#"const PERSIST = ["roles"];"#)
        .says(r#"const PASSTHROUGH = ["roles"];"#);
}

#[test]
fn a_tenant_that_never_saved_options_has_none_on() {
    let server = Server::empty();
    let project = Project::empty().against(&server.address());
    export(&project, &["--live"]).exits(0).says("const PERSIST = [];").says("persists nothing");
}

#[test]
fn no_action_is_printed_when_the_options_cannot_be_read() {
    let server = Server::empty();
    let project = Project::empty().against(&server.address());
    let project = project.env("AUTHZ_ACCESS_TOKEN", &server.token("read:groups"));
    assert_eq!(export(&project, &["--live"]).exits(1).says("read:configuration").stdout, "");
}

#[test]
fn the_notes_say_where_the_key_is_and_what_a_client_costs() {
    let project = Project::empty();
    let run = export(&project, &[]).exits(0);
    assert!(run.stderr.contains("AUTHZ_API_KEY") && run.stderr.contains("Rotate"));
    let run = export(&project, &["--auth", "client"]).exits(0).says(r#"const AUTH = "client";"#);
    assert!(run.stderr.contains("AUTH0_CLIENT_SECRET") && run.stderr.contains("quota"));
}
