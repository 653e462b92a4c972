//! Judging the token, the storage and the data. Pure.

use super::{Finding, Test};
use crate::api::{Error, Storage};
use crate::backend::extension::limits::STORAGE_WARNING_BYTES;
use crate::backend::extension::storage_size;
use crate::import::{self, Note};
use crate::model::{Kind, Labels, State};
use crate::text::count;

const GRANT: &str = "grant them to the machine client, for the API urn:auth0-authz-api";

pub fn readable(state: &State, scopes: Option<&[String]>) -> Vec<Finding> {
    let [permissions, roles, groups] = [Kind::Permission, Kind::Role, Kind::Group].map(|kind| {
        count(state.records.keys().filter(|key| key.kind == kind).count(), &kind.to_string())
    });
    let records = format!("the API holds {permissions}, {roles} and {groups}");
    vec![
        Test::Token.ok(format!("accepted; {}", contents(scopes))),
        Test::Address.ok(records),
        Test::PlanScopes.ok(needed(&["read"]).join(", ")),
        apply_scopes(scopes),
    ]
}

/// Lays the failure to read the tenant at the door of the token, its scopes or the address.
pub fn unreadable(error: &Error, scopes: Option<&[String]>) -> Vec<Finding> {
    let failed = |test: Test| test.failed(error).help(error.help());
    if error.status() == Some(401) {
        return vec![failed(Test::Token)];
    }
    let mut found = vec![Test::Token.ok(contents(scopes)), apply_scopes(scopes)];
    let missing = scopes.map(|scopes| missing(&["read"], scopes)).unwrap_or_default();
    match (error.status(), missing.is_empty()) {
        (Some(403), true) => found.push(failed(Test::PlanScopes)),
        (Some(403), false) => found.push(Test::Address.ok("the API answers")),
        _ => found.push(failed(Test::Address)),
    }
    if !missing.is_empty() {
        found
            .push(Test::PlanScopes.failed(format!("missing {}", missing.join(", "))).help([GRANT]));
    }
    found
}

fn contents(scopes: Option<&[String]>) -> String {
    match scopes {
        Some(scopes) => format!("it has {}", count(scopes.len(), "scope")),
        None => "it cannot be decoded".to_owned(),
    }
}

fn apply_scopes(scopes: Option<&[String]>) -> Finding {
    let verbs = ["create", "update", "delete"];
    match scopes.map(|scopes| missing(&verbs, scopes)) {
        None => Test::ApplyScopes.skipped("the token cannot be decoded, so only an apply can tell"),
        Some(missing) if missing.is_empty() => {
            Test::ApplyScopes.ok("create, update and delete, for permissions, roles and groups")
        }
        Some(missing) => Test::ApplyScopes
            .warning(format!("missing {}", missing.join(", ")))
            .help([format!("that suits a client that only plans; to apply, {GRANT}")]),
    }
}

fn needed(verbs: &[&str]) -> Vec<String> {
    let kinds = [Kind::Permission, Kind::Role, Kind::Group];
    verbs.iter().flat_map(|verb| kinds.map(|kind| format!("{verb}:{}", kind.plural()))).collect()
}

fn missing(verbs: &[&str], granted: &[String]) -> Vec<String> {
    needed(verbs).into_iter().filter(|scope| !granted.contains(scope)).collect()
}

pub fn storage(storage: &Storage, state: &State) -> Finding {
    let (kind, limit) = (&storage.kind, STORAGE_WARNING_BYTES);
    let bytes = storage.bytes.unwrap_or_else(|| storage_size(state));
    if kind != "default" {
        return Test::Storage.ok(format!("{bytes} bytes on {kind} storage, which has no cap"));
    }
    let used = format!("{bytes} bytes of about 500 KB");
    if bytes <= limit {
        return Test::Storage.ok(used);
    }
    Test::Storage.warning(format!("{used}; the dashboard warns at {limit}")).help([
        "remove members that no longer exist, replace long member lists with mappings, or move \
         the extension to S3 storage",
    ])
}

pub fn estimated_storage(state: &State) -> String {
    format!(
        "the records alone take {} bytes; the default storage holds about 500 KB",
        storage_size(state)
    )
}

/// Untidy data is whatever an import would have to remark on.
pub fn data(state: &State, labels: &Labels) -> Finding {
    let application_names = labels.applications.clone();
    let options = import::Options { application_names, ..import::Options::default() };
    let notes: Vec<Note> = match import::describe(state, &options) {
        Ok(description) => description.notes,
        Err(problem) => return Test::Data.warning(problem),
    };
    if notes.is_empty() {
        return Test::Data.ok("nothing untidy");
    }
    let mut remedies: Vec<&str> = Vec::new();
    for note in &notes {
        if !remedies.contains(&note.flaw.remedy()) {
            remedies.push(note.flaw.remedy());
        }
    }
    Test::Data
        .warning(format!("untidy in {}", count(notes.len(), "place")))
        .details(notes.into_iter().map(|note| note.problem))
        .help(remedies)
}
