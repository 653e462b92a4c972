//! `/configuration`, and the tenant's applications.

use std::fs;

use serde_json::{Value, json};

use super::Caller;
use crate::support::Server;

#[tokio::test]
async fn the_rules_options_are_read_and_outlast_a_rotation() {
    let caller = Caller::start(|_| {}).await;
    assert_eq!(caller.call("GET", "/configuration", Value::Null).await, (204, Value::Null));
    let options = json!({"_id": "v1", "persistGroups": true});
    caller.import(json!({"configuration": [options]})).await;
    assert_eq!(caller.get("/configuration").await, options);
    caller.call("PATCH", "/configuration/rotate-apikey", Value::Null).await;
    assert_eq!(caller.get("/configuration").await["persistGroups"], true);
}

#[tokio::test]
async fn an_export_with_a_key_does_not_import() {
    let caller = Caller::start(|_| {}).await;
    caller.call("PATCH", "/configuration/rotate-apikey", Value::Null).await;
    let before = caller.export().await;
    let mut export = before.clone();
    export["groups"] = json!([{"name": "Sales"}]);
    let (status, reply) = caller.call("POST", "/configuration/import", export).await;
    assert_eq!((status, &reply["validation"]["keys"]), (400, &json!(["configuration.0.apikey"])));
    assert_eq!(caller.export().await, before);
}

#[tokio::test]
async fn the_status_succeeds_with_an_unknown_type_when_the_storage_cannot_be_read() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("tenant.json");
    let caller = Caller::start(|options| options.state_file = Some(file.clone())).await;
    fs::write(&file, "{").unwrap();
    let status = caller.get("/configuration/status").await;
    assert_eq!(status["database"], json!({"size": 0, "type": "unknown"}));
}

#[test]
fn only_three_types_of_application_are_listed() {
    let types = ["native", "non_interactive", "regular_web", "resource_server", "spa", "zoom"];
    let applications = types.map(|kind| json!({"client_id": kind, "name": kind, "app_type": kind}));
    let server = Server::with_directory(&json!({}), &json!({"applications": applications}));
    let expected = json!([applications[0], applications[2], applications[4]]);
    assert_eq!(server.call("GET", "/applications", None), (200, expected));
}
