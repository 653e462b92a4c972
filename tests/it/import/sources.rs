//! Where import gets records, aliases and people from.

use serde_json::{Value, json};

use super::{company, exported, group, guid, import};
use crate::api::mock::{Answer, Mock};
use crate::support::{Project, Server};

/// A project whose tenant is the company, with these users.
fn with_directory(users: Value) -> (Project, Server) {
    let applications =
        json!([{"client_id": "a1B2", "name": "Time Sheets (EU)", "app_type": "spa"}]);
    let directory = json!({"users": users, "applications": applications, "connections": []});
    let server = Server::with_directory(&company(), &directory);
    (Project::empty().against(&server.address()), server)
}

#[test]
fn aliases_come_from_the_names_of_applications() {
    let (project, _server) = with_directory(json!([]));
    let run = project.run(&["import"]).exits(0);
    run.says("  time-sheets-eu:\n    id: a1B2\n").says("roles: [time-sheets-eu/Manager]");
}

#[test]
fn without_the_scope_aliases_come_from_ids() {
    let server = Server::with(&company());
    let token = server.token("read:permissions read:roles read:groups");
    let project = Project::empty().against(&server.address()).env("AUTHZ_ACCESS_TOKEN", &token);
    let run = project.run(&["import"]).exits(0).says("read:applications");
    assert_eq!(run.stdout, include_str!("company.yaml"));
    assert_eq!(project.run(&["import", "--people"]).exits(1).says("read:users").stdout, "");
}

#[test]
fn people_are_named_after_their_addresses_across_pages() {
    let user = |id: &str, email: &str| json!({"user_id": id, "email": email});
    let mut users: Vec<Value> =
        (0..120).map(|n| user(&format!("auth0|{n}"), "x@a.example")).collect();
    users.insert(0, user("auth0|ada", "Ada@a.example"));
    users.push(user("auth0|bob", "ada@b.example"));
    let (project, _server) = with_directory(users.into());
    let run = project.run(&["import", "--people", "-v"]).exits(0);
    assert_eq!(run.stderr.matches("/api/users").count(), 2);
    run.says("people:\n  ada@a.example: auth0|ada\n  ada@b.example: auth0|bob\n\n")
        .says("members: [ada@a.example, ada@b.example]");
}

#[test]
fn a_large_tenant_is_asked_for_each_member_and_a_name_never_captures_an_id() {
    let mock = Mock::start(|call| {
        let body = match call.line.strip_prefix("GET /api/")? {
            "groups" => json!({"groups": [group(1, "G", json!({"members": ["ada", "auth0|1"]}))]}),
            "users?per_page=100&page=1" => json!({"users": [{"user_id": "x|y"}], "total": 90_000}),
            "users/auth0%7C1" => json!({"user_id": "auth0|1", "email": "ada@a.example"}),
            "users/ada" => return Some(Answer::text(404, "")),
            _ => return None,
        };
        Some(Answer::json(200, body))
    });
    let run = Project::empty().against(&mock.address).run(&["import", "--people"]).exits(0);
    run.says("ada-2: auth0|1").says("members: [ada, ada-2]").says("does not know 1 user: ada");
}

#[test]
fn an_export_may_have_a_byte_order_mark_or_be_utf_16() {
    let text = format!("\u{feff}{:#}\n", company()).replace('\n', "\r\n");
    let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.into_bytes(), wide] {
        let project = Project::empty();
        project.write("export.json", bytes);
        assert_eq!(import(&project, &[]).exits(0).stdout, include_str!("company.yaml"));
    }
}

#[test]
fn what_is_no_export_is_refused_without_showing_its_key() {
    let cut = json!({"groups": [group(1, "Tills", json!({"roles": [guid(2)]}))]}).to_string();
    let files: [(&[u8], &str); 11] = [
        (br#"{"roles": [], "Groups": []}"#, "the key `Groups`"),
        (b"", "it is empty"),
        (b"\"key-9f8e7d6c\"", "not a JSON object"),
        (br#"{"apikey": "key-9f8e7d6c"}"#, "no `permissions`, `roles` or `groups`"),
        (br#"{"configuration": [{"apikey": "key-9f8e7d6c"}], "gro"#, "line 1"),
        (br#"{"groups": [], "total": 0}"#, "no whole export"),
        (br#"{"_id": "1", "name": "A", "roles": []}"#, "no whole export"),
        (br#"{"groups": ["A"], "roles": [], "permissions": []}"#, "a list of names"),
        (br#"{"version": 1, "groups": {"A": {}}}"#, "its `groups` is not a list"),
        (b"{\"configuration\": [{\"apikey\": \"key-9f8e7d6c\"}], \"x\": \"\xc9quipe\"}", "UTF-8"),
        (cut.as_bytes(), "group \"Tills\" holds a role, but the file has no `roles`"),
    ];
    for (bytes, cause) in files {
        let project = Project::empty();
        project.write("export.json", bytes);
        let run = import(&project, &[]).exits(1).says("export.json").says(cause);
        assert_eq!(run.never_says("key-9f8e7d6c").stdout, "");
    }
}

#[test]
fn an_export_excludes_a_target_and_an_empty_one_draws_a_warning() {
    let project = exported(&json!({}));
    for flag in ["--sandbox", "--people"] {
        import(&project, &[flag]).exits(1).says("cannot be used with");
    }
    import(&project, &[]).exits(0).says("has no records");
}
