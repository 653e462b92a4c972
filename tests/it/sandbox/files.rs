//! The state file and the directory file.

use std::fs;
use std::path::Path;

use futures_util::future::join_all;
use rolecall::sandbox::{Options, Sandbox};
use serde_json::{Value, json};

use super::{Caller, groups, id, members_of, new_group};
use crate::support::{Project, repository};

async fn serve(file: &Path) -> Caller {
    Caller::start(|options| options.state_file = Some(file.to_owned())).await
}

fn fixture() -> String {
    fs::read_to_string(repository("tests/fixtures/sandbox-state.json")).unwrap()
}

#[tokio::test]
async fn a_saved_state_opens_whole_and_is_saved_in_the_same_layout() {
    let project = Project::empty();
    project.write("state.json", fixture());
    let caller = serve(&project.path("state.json")).await;
    assert_eq!(caller.export().await, serde_json::from_str::<Value>(&fixture()).unwrap());

    caller.call("PATCH", &members_of(4), json!(["auth0|new"])).await;
    assert_eq!(project.read("state.json"), fixture().replace(".com\"]", ".com\",\"auth0|new\"]"));
}

#[tokio::test]
async fn a_missing_file_appears_with_the_first_change_and_outlives_the_sandbox() {
    let project = Project::empty();
    let file = project.path("new/state.json");
    let first = serve(&file).await;
    assert_eq!(first.get("/groups").await, json!({"groups": [], "total": 0}));
    assert!(!project.path("new").exists());

    let (_, group) = first.call("POST", "/groups", new_group("Kept")).await;
    drop(first);
    assert_eq!(serve(&file).await.export().await, json!({"groups": [group]}));
}

#[tokio::test]
async fn calls_that_change_nothing_leave_the_file_alone() {
    let project = Project::empty();
    let state = format!("{:#}", groups(1));
    project.write("state.json", &state);
    let caller = serve(&project.path("state.json")).await;
    assert_eq!(caller.call("DELETE", &members_of(0), json!(["nobody"])).await.0, 204);
    assert_eq!(caller.call("DELETE", &format!("/groups/{}", id(9)), Value::Null).await.0, 204);
    assert_eq!(caller.call("POST", "/groups", new_group("G0")).await.0, 400);
    caller.import(groups(1)).await;
    assert_eq!(project.read("state.json"), state);
}

#[tokio::test]
async fn byte_order_marks_and_utf_16_are_read() {
    let marked = format!("\u{feff}{}", fixture());
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let encodings: [Vec<u8>; 4] = [
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&fixture(), u16::to_le_bytes),
    ];
    for bytes in encodings {
        let project = Project::empty();
        project.write("state.json", bytes);
        project.write(
            "users.json",
            utf16("\u{feff}{\"users\": [{\"user_id\": \"é\"}]}", u16::to_le_bytes),
        );
        let caller = Caller::start(|options| {
            options.state_file = Some(project.path("state.json"));
            options.directory_file = Some(project.path("users.json"));
        })
        .await;
        assert_eq!(caller.export().await["groups"][1]["name"], "Équipe 東京");
        assert_eq!(caller.get("/users").await["users"], json!([{"user_id": "é"}]));
    }
}

#[tokio::test]
async fn a_damaged_state_is_named_with_its_cause() {
    let cases: [(&[u8], &str); 5] = [
        (b"{\n\"groups\": [", "line 2"),
        (b"", "is empty"),
        (b"[]", "not an export"),
        (b"{\"roles\": {}}", "\"roles\" is not a list"),
        (b"{\"\xe9\": 1}", "not valid UTF-8"),
    ];
    for (bytes, cause) in cases {
        let project = Project::empty();
        project.write("state.json", bytes);
        let mut options = Options::default();
        options.state_file = Some(project.path("state.json"));
        let error = Sandbox::start(options).await.unwrap_err().to_string();
        assert!(error.contains("state.json") && error.contains(cause), "{error}");
    }
}

#[tokio::test]
async fn a_file_that_is_damaged_while_served_is_never_overwritten() {
    let project = Project::empty();
    let caller = serve(&project.path("state.json")).await;
    project.write("state.json", "<<<<<<< HEAD");
    let (status, reply) = caller.call("POST", "/groups", new_group("New")).await;
    assert_eq!(status, 500);
    assert!(reply["message"].as_str().unwrap().contains("not valid JSON"), "{reply}");
    assert_eq!(project.read("state.json"), "<<<<<<< HEAD");

    project.write("state.json", groups(2).to_string());
    assert_eq!(caller.export().await, groups(2));
}

#[cfg(unix)]
#[tokio::test]
async fn a_failed_save_answers_500_and_changes_nothing() {
    let project = Project::empty();
    // No file can be renamed to a name that ends in a slash, not even by root.
    let caller = serve(&project.path("state.json/")).await;
    let (status, reply) = caller.call("POST", "/groups", new_group("Unsaved")).await;
    assert_eq!(status, 500);
    assert!(reply["message"].as_str().unwrap().starts_with("cannot save"), "{reply}");
    assert_eq!(caller.export().await, json!({}));
}

#[tokio::test]
async fn two_sandboxes_on_one_file_lose_nothing() {
    let project = Project::empty();
    project.write("state.json", groups(1).to_string());
    let file = project.path("state.json");
    let callers = [serve(&file).await, serve(&file).await];
    let path = members_of(0);
    join_all((0..40).map(|n| callers[n % 2].call("PATCH", &path, json!([format!("auth0|{n}")]))))
        .await;
    for caller in &callers {
        assert_eq!(caller.get(&path).await["total"], 40);
    }
}

#[tokio::test]
async fn without_a_directory_the_tenant_knows_what_the_state_names() {
    let caller = Caller::start(|_| {}).await;
    assert_eq!(caller.get("/users").await["total"], 0);
    let mut state: Value = serde_json::from_str(&fixture()).unwrap();
    state["configuration"] = json!([]);
    caller.import(state).await;
    let ada = caller.get("/users/samlp%7Ccorp%7Cada%2Fl%20%231%40example.com").await;
    assert_eq!(ada["user_id"], "samlp|corp|ada/l #1@example.com");
    assert_eq!(caller.get("/users?per_page=1&page=2").await["users"][0]["user_id"], "auth0|grace");
    assert_eq!(caller.get("/users?field=name&q=ADA").await["users"], json!([ada]));
    assert_eq!(caller.get("/users?q=user_id:(\"auth0|grace\" OR \"samlp\")").await["total"], 1);
    assert_eq!(caller.call("GET", "/users/nobody", Value::Null).await.0, 404);
    assert_eq!(caller.get("/applications").await[0]["client_id"], "timesheets");
    assert_eq!(caller.get("/connections").await[0]["name"], "corp-ad");
}
