//! What an unchecked import leaves behind, and how the server then behaves.

use std::fs;

use serde_json::{Value, json};

use super::{Caller, id, new_group};

#[tokio::test]
async fn half_an_emoji_is_served_and_saved_as_it_came() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("tenant.json");
    fs::write(&file, r#"{"groups": [{"name": "Fun \ud83c"}]}"#).unwrap();
    let caller = Caller::start(|options| options.state_file = Some(file.clone())).await;
    let request =
        |method| caller.request(method, "/groups", &Value::Null).bearer_auth(&caller.token);
    let created = request("POST").body(r#"{"name": "\udf89", "description": "The rest"}"#);
    assert_eq!(created.send().await.unwrap().status(), 200);
    let listed = request("GET").send().await.unwrap().text().await.unwrap();
    for json in [listed, fs::read_to_string(&file).unwrap()] {
        assert!(json.contains(r#""Fun \ud83c""#) && json.contains(r#""\udf89""#), "{json}");
    }
}

#[tokio::test]
async fn records_without_an_id_are_kept_and_reach_a_login_together() {
    let state = json!({
        "permissions": [{"name": "no id"}, {"_id": id(1), "name": "unlinked"}],
        "roles": [{"_id": id(2), "name": "Reader", "applicationId": "app"}],
        "groups": [
            {"name": "Sales", "members": [null, "ada"], "mappings": [{"groupName": "no id"}]},
            {"name": "Legal", "members": null, "roles": [id(2)]},
            {"_id": id(3), "name": "Other"},
        ],
    });
    let caller = Caller::start(|_| {}).await;
    caller.import(state.clone()).await;
    assert_eq!(caller.export().await, state);
    let login = caller.call("POST", "/users/ada/policy/app", json!({"connectionName": "db"}));
    let claims =
        json!({"groups": ["Sales", "Legal"], "roles": ["Reader"], "permissions": ["no id"]});
    assert_eq!(login.await, (200, claims));
}

#[tokio::test]
async fn a_put_judges_the_name_and_the_lock_before_it_looks_for_the_id() {
    let owned = |name: &str| json!({"name": name, "description": "-", "applicationType": "client", "applicationId": "app"});
    let mut holder = owned("Reader");
    holder["permissions"] = json!([id(1)]);
    let caller = Caller::start(|_| {}).await;
    let groups = [new_group("Sales")];
    caller
        .import(json!({"groups": groups, "permissions": [owned("read")], "roles": [holder]}))
        .await;
    for (kind, number, body, status, says) in [
        ("groups", 9, new_group("SALES"), 400, "already exists"),
        ("groups", 9, new_group("Legal"), 404, "does not exist"),
        ("permissions", 1, owned("read"), 400, "already exists"),
        ("permissions", 1, owned("write"), 400, "while used in roles: Reader"),
        ("permissions", 9, owned("write"), 404, "does not exist"),
        ("roles", 9, owned("Reader"), 404, "does not exist"),
    ] {
        let (actual, reply) = caller.call("PUT", &format!("/{kind}/{}", id(number)), body).await;
        assert!(actual == status && reply["message"].as_str().unwrap().contains(says), "{reply}");
    }
}
