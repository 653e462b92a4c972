//! The examples, the manual and the schema agree with the loader.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Project, repository};

fn read(path: &str) -> String {
    fs::read_to_string(repository(path)).unwrap()
}

#[test]
fn every_example_is_valid_without_a_warning() {
    for (example, expected) in [
        (
            "company.yaml",
            "Valid: 3 applications, 10 permissions, 7 roles, 11 groups, 4 of 4 checks",
        ),
        (
            "company.toml",
            "Valid: 3 applications, 10 permissions, 7 roles, 11 groups, 4 of 4 checks",
        ),
        ("teams", "Valid in production: 2 applications, 4 permissions, 4 roles, 4 groups, 3 of 3"),
    ] {
        let path = repository(&format!("examples/{example}"));
        let run = Project::empty().run(&["validate", "-f", path.to_str().unwrap()]);
        assert_eq!(run.exits(0).says(expected).stderr, "");
    }
}

#[test]
fn the_manuals_files_are_valid() {
    let manual = read("docs/file-format.md");
    let files: Vec<_> = manual.split("```").filter_map(|it| it.strip_prefix("yaml")).collect();
    assert!(files.len() >= 4);
    for yaml in files {
        Project::new(yaml).run(&["validate"]).exits(0).never_says("warning");
    }
}

#[test]
fn the_published_schema_is_fresh() {
    let printed = Project::empty().run(&["schema"]).exits(0).stdout;
    let is_fresh = printed == read("schema/rolecall.schema.json");
    assert!(is_fresh, "run: cargo run -- schema > schema/rolecall.schema.json");
}

#[test]
fn the_schema_accepts_every_example_and_refuses_what_the_loader_refuses() {
    let schema = serde_json::from_str(&read("schema/rolecall.schema.json")).unwrap();
    let schema = jsonschema::validator_for(&schema).unwrap();
    let mut pending = vec![
        repository("examples"),
        repository("tests/fixtures/desired-v1.yaml"),
        repository("tests/fixtures/every-key.yaml"),
    ];
    let mut accepted = 0;
    while let Some(path) = pending.pop() {
        let text = || fs::read_to_string(&path).unwrap();
        let value: Value = match path.extension().and_then(|extension| extension.to_str()) {
            Some("yaml") => serde_saphyr::from_str(&text()).unwrap(),
            Some("toml") => toml::from_str(&text()).unwrap(),
            _ => {
                let entries = fs::read_dir(&path).into_iter().flatten();
                pending.extend(entries.map(|entry| entry.unwrap().path()));
                continue;
            }
        };
        schema.validate(&value).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        accepted += 1;
    }
    assert!(accepted >= 10, "{accepted}");

    for file in [
        json!({"groups": {}}),
        json!({"version": 2}),
        json!({"version": 1, "groups": {"A": {"member": []}}}),
        json!({"version": 1, "groups": {"A": {"members": null}}}),
        json!({"version": 1, "groups": {"A": {"description": "x".repeat(501)}}}),
        json!({"version": 1, "groups": {"A": {"members": {}}}}),
        json!({"version": 1, "groups": {"A": {"members": [{"until": "2027-01-31"}]}}}),
        json!({"version": 1, "groups": {"A": {"members": [{"user": "a|1", "until": "soon"}]}}}),
        json!({"version": 1, "groups": {"A": {"members": [{"user": "a|1", "until": null}]}}}),
        json!({"version": 1, "settings": {"backend": "rbac"}}),
        json!({"version": 1, "settings": {"max_removals": "many"}}),
        json!({"version": 1, "applications": {"a": {"type": "api"}}}),
        json!({"version": 1, "checks": [{"name": "A", "permission": "a/b"}]}),
    ] {
        assert!(!schema.is_valid(&file), "{file}");
        Project::new(&file.to_string()).run(&["validate"]).exits(1);
    }
}
