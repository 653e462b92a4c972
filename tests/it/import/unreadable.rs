//! Records that only the extension's unchecked import can store.

use serde_json::{Value, json};

use super::{group, guid, import, mapping, owned};
use crate::api::mock::{Answer, Mock};
use crate::support::Project;

/// No `Value` can hold half an emoji, so this word stands for one.
const HALF: &str = "<half>";
const PLAN: [&str; 3] = ["plan", "--sandbox=export.json", "--detailed-exitcode"];
const APPLY: [&str; 4] = ["apply", "--sandbox=export.json", "--yes", "--allow-removals"];

fn stored(state: &Value) -> String {
    state.to_string().replace(HALF, r"\ud83c")
}

fn project_of(state: &Value) -> Project {
    let project = Project::empty();
    project.write("export.json", stored(state));
    project
}

fn without_id(mut record: Value) -> Value {
    record.as_object_mut().unwrap().remove("_id");
    record
}

fn every_oddity() -> Value {
    let role = |number, name: &str, fields| owned(number, "app", name, fields);
    json!({
        "permissions": [
            owned(1, "app", "read", json!({"description": format!("Fun {HALF}")})),
            owned(2, "app", "seven", json!({"_id": 7})),
            owned(3, "app", "typed", json!({"applicationType": "robot"})),
            owned(4, "app", "lost", json!({"applicationId": 12})),
        ],
        "roles": [
            role(11, "Holey", json!({"permissions": [guid(1), null], "users": [null, "auth0|ada"]})),
            role(12, "Numbered", json!({"permissions": [7]})),
            null,
        ],
        "groups": [
            without_id(group(21, "Tills", json!({"members": ["auth0|bob"], "roles": [guid(12)]}))),
            group(22, &format!("Party {HALF}"), json!({})),
            group(23, "Gaps", json!({"members": ["auth0|ada", null], "nested": [null]})),
            group(24, "Loose", json!({"members": "auth0|eve"})),
            group(25, "Mapped", json!({"mappings": [without_id(mapping(0, "ad", "IT"))]})),
            group(26, "Cut", json!({"mappings": [mapping(31, "ad", HALF)]})),
            group(27, "One", json!({})),
            group(27, "Other", json!({})),
        ],
    })
}

const PROBLEMS: [&str; 15] = [
    r#"permission "app/read" has the `description` "Fun \ud83c", which cannot be read"#,
    r#"permission "app/seven" has the `_id` 7"#,
    r#"permission "app/typed" has the `applicationType` "robot""#,
    r#"/lost" has the `applicationId` 12"#,
    r#"role "app/Holey" has null in `permissions`"#,
    r#"role "app/Holey" has null in `users`"#,
    "entry 3 of `roles` is null",
    r#"group "Tills" has no `_id`"#,
    r#"has the `name` "Party \ud83c""#,
    r#"group "Gaps" has null in `members`"#,
    r#"group "Gaps" has null in `nested`"#,
    r#"group "Loose" has "auth0|eve" as `members`, which is no list"#,
    r#"group "Mapped" has a mapping of "IT" on ad whose `_id` is absent"#,
    r#"group "Cut" has the mapping {"#,
    r#"group "Other" has the same `_id`"#,
];

#[test]
fn import_names_each_record_and_its_files_plan_as_no_change() {
    let project = project_of(&every_oddity());
    let run = import(&project, &["--out", "rolecall.yaml"]).exits(0);
    PROBLEMS.iter().fold(run, |run, problem| run.says(problem));
    project.run(&PLAN).exits(0).never_says("held back");
}

#[test]
fn doctor_names_each_record_of_a_live_tenant_and_does_not_blame_the_address() {
    let mock = Mock::start(|call| {
        let body = match call.line.strip_prefix("GET /api/")? {
            kind @ ("permissions" | "roles" | "groups") => json!({kind: every_oddity()[kind]}),
            "applications" => json!([{"client_id": "app", "name": format!("Shop {HALF}")}]),
            _ => return None,
        };
        Some(Answer::text(200, &stored(&body)))
    });
    let project = Project::empty().against(&mock.address);
    let report = project.run(&["doctor", "--format", "json"]).exits(0).json();
    let test = |name| report["tests"].as_array().unwrap().iter().find(|it| it["name"] == name);
    assert_eq!(test("address").unwrap()["status"], "ok");
    let details = test("data").unwrap()["details"].as_array().unwrap();
    for problem in PROBLEMS {
        assert!(details.iter().any(|it| it.as_str().unwrap().contains(problem)), "{problem}");
    }
    project.run(&["import"]).exits(0).says("  shop:\n    id: app\n");
}

#[test]
fn records_without_an_id_of_their_own_still_give_access() {
    let project = project_of(&json!({
        "permissions": [
            owned(1, "app", "pay", json!({"_id": 7})),
            without_id(owned(2, "app", "stray", json!({}))),
        ],
        "roles": [
            owned(11, "app", "Payer", json!({"permissions": [7]})),
            without_id(owned(12, "app", "Bare", json!({"users": ["auth0|cy"]}))),
        ],
        "groups": [
            without_id(group(21, "Tills", json!({"members": ["auth0|ann"], "roles": [guid(11)]}))),
            without_id(group(22, "Floor", json!({"members": ["auth0|bob"]}))),
            group(23, "Loose", json!({"members": "auth0|di, auth0|ed", "roles": [guid(11)]})),
        ],
    }));
    let who_can = |what| project.run(&["who-can", what, "--sandbox=export.json"]).exits(0);
    let payers = who_can("app/pay").says("auth0|ann").says("auth0|bob").says("auth0|ed");
    payers.never_says("auth0|cy");
    who_can("app/stray").says("auth0|cy").never_says("auth0|ann");
}

#[test]
fn a_review_counts_access_that_reaches_a_group_without_an_id() {
    let project = project_of(&json!({
        "permissions": [owned(1, "app", "pay", json!({}))],
        "roles": [owned(11, "app", "Payer", json!({"permissions": []}))],
        "groups": [without_id(group(21, "Tills", json!({"members": ["auth0|ann"], "roles": [guid(11)]})))],
    }));
    let files = "version: 1\napplications: {app: {permissions: [pay], roles: {Payer: {permissions: [pay]}}}}\n";
    project.write("rolecall.yaml", files);
    project.run(&PLAN).exits(2).says("gained by 1 user: auth0|ann");
}

#[test]
fn a_write_never_stores_back_or_drops_what_could_not_be_read() {
    let project = project_of(&json!({
        "permissions": [owned(1, "app", "read", json!({}))],
        "roles": [
            owned(11, "app", "Holey", json!({"permissions": [null]})),
            owned(12, "app", "Cut", json!({"permissions": [], "description": HALF})),
            owned(13, "app", &format!("Fun {HALF}"), json!({"permissions": []})),
        ],
        "groups": [
            group(21, &format!("Party {HALF}"), json!({})),
            group(22, "Loose", json!({"members": "auth0|eve"})),
        ],
    }));
    let before = project.read("export.json");
    project.write(
        "rolecall.yaml",
        "version: 1
settings: {prune: true}
applications:
  app:
    permissions: [read]
    roles:
      Holey: {permissions: [read]}
      Cut: {permissions: [read]}
      \"Fun \\ufffd\": {permissions: [read]}
groups:
  Loose: {members: [auth0|eve, auth0|new]}
",
    );
    let run = project.run(&APPLY).exits(0).says("Give it a description in the files");
    let held = ["role app/Holey", "role app/Cut", "role app/Fun", "group Party", "group Loose"];
    held.iter().fold(run, |run, title| run.says(&format!("a change to {title}")));
    assert_eq!(project.read("export.json"), before);
}

#[test]
fn what_a_write_does_not_touch_blocks_nothing() {
    let project = project_of(&json!({
        "permissions": [owned(1, "app", "read", json!({}))],
        "roles": [owned(11, "app", "Cut", json!({"description": HALF, "users": [null, HALF]}))],
        "groups": [group(21, "Party", json!({"description": HALF, "members": [null, "auth0|old"]}))],
    }));
    project.write(
        "rolecall.yaml",
        "version: 1
applications: {app: {permissions: [read], roles: {Cut: {description: Whole, permissions: [read]}}}}
groups: {Party: {members: [auth0|new], roles: [app/Cut]}}
",
    );
    project.run(&APPLY).exits(0).says("verified").never_says("held back");
    let after = project.read("export.json").replace(r"\ud83c", HALF);
    let after: Value = serde_json::from_str(&after).unwrap();
    let (role, party) = (&after["roles"][0], &after["groups"][0]);
    assert_eq!((&role["description"], &role["users"]), (&json!("Whole"), &json!([null, HALF])));
    assert_eq!(party["description"], HALF);
    assert_eq!(party["members"], json!([null, "auth0|new"]));
}

#[test]
fn an_export_past_a_limit_is_refused() {
    let list = |entry: &str, length| vec![entry; length].join(",");
    let files = [
        (format!(r#"{{"groups": [{{"members": [{}]}}]}}"#, list("0", 2_000_000)), "2000000 values"),
        (format!(r#"{{"groups": [{}]}}"#, list("{}", 100_001)), "100000 groups"),
        (format!(r#"{{"permissions": [{0}], "roles": [{0}]}}"#, list("{}", 2_000)), "of their own"),
    ];
    let project = Project::empty();
    for (file, limit) in files {
        project.write("export.json", file);
        import(&project, &[]).exits(1).says(limit);
    }
    std::fs::File::create(project.path("export.json")).unwrap().set_len((64 << 20) + 1).unwrap();
    import(&project, &[]).exits(1).says("larger than 64 MiB");
}
