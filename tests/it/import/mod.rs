//! `rolecall import`

pub mod core;
mod files;
mod provisioning;
mod round_trip;
mod sources;
mod unreadable;
mod untidy;

use serde_json::{Value, json};

use crate::support::Project;

pub fn guid(number: usize) -> String {
    format!("00000000-0000-4000-8000-{number:012}")
}

pub fn group(number: usize, name: &str, fields: Value) -> Value {
    let mut record = json!({"_id": guid(number), "name": name, "description": name});
    record.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    record
}

/// A permission or a role.
pub fn owned(number: usize, application: &str, name: &str, fields: Value) -> Value {
    let mut record = group(number, name, json!({"applicationType": "client"}));
    record["applicationId"] = application.into();
    record.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    record
}

pub fn mapping(number: usize, connection: &str, group: &str) -> Value {
    json!({"_id": guid(number), "connectionName": connection, "groupName": group})
}

pub fn company() -> Value {
    let api = "https://billing.example/v1";
    json!({
        "configuration": [{"_id": "v1", "apikey": "key-9f8e7d6c"}],
        "permissions": [
            owned(1, "a1B2", "read:hours", json!({"description": "Read anyone's hours"})),
            owned(2, "a1B2", "approve:hours", json!({})),
            owned(3, api, "pay", json!({"applicationType": "resource_server"})),
        ],
        "roles": [
            owned(11, "a1B2", "Manager", json!({
                "description": "Signs off: hours",
                "permissions": [guid(1), guid(2)],
                "users": ["auth0|ada"],
            })),
            owned(12, api, "Payer", json!({"applicationType": "resource_server", "permissions": [guid(3)]})),
        ],
        "groups": [
            group(21, "Payroll", json!({"roles": [guid(12)]})),
            group(22, "Finance", json!({
                "description": "Costs ${MONEY}",
                "roles": [guid(11)],
                "nested": [guid(21)],
                "members": ["auth0|bob", "auth0|ada"],
                "mappings": [mapping(31, "corp-ad", "Finance, EMEA")],
            })),
            group(23, "007", json!({})),
        ],
    })
}

/// A project that holds `state` as `export.json`.
fn exported(state: &Value) -> Project {
    let project = Project::empty();
    project.write("export.json", state.to_string());
    project
}

const IMPORT: [&str; 3] = ["import", "--from", "export.json"];

fn import(project: &Project, flags: &[&str]) -> crate::support::Run {
    project.run(&[&IMPORT, flags].concat())
}
