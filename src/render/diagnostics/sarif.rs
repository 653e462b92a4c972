//! Diagnostics as SARIF 2.1.0, for code scanning.

use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};
use url::Url;

use crate::config::{Code, Diagnostic, Diagnostics, Label, Severity};
use crate::render::json;
use crate::text::visible;

const ESCAPED_IN_PATHS: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');

/// One run, with a rule for every code and a result for each diagnostic that has a place.
pub fn sarif(diagnostics: &Diagnostics) -> String {
    // Code scanning refuses a whole file over one result that has no location.
    let (placed, general): (Vec<_>, Vec<_>) =
        diagnostics.iter().partition(|diagnostic| diagnostic.place().is_some());
    json::to_string(&json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {
                "name": "rolecall",
                "version": env!("CARGO_PKG_VERSION"),
                "rules": Code::ALL.iter().map(rule).collect::<Value>(),
            }},
            "invocations": [{
                "executionSuccessful": general.iter().all(|each| each.severity() != Severity::Error),
                "toolExecutionNotifications": general.into_iter().map(notification).collect::<Value>(),
            }],
            "columnKind": "unicodeCodePoints",
            "results": placed.into_iter().map(result).collect::<Value>(),
        }],
    }))
}

/// GitHub requires all three texts of a rule, though SARIF itself does not.
fn rule(code: &Code) -> Value {
    let consequence = match code.severity() {
        Severity::Error => "This is an error: `rolecall validate` fails until it is fixed.",
        Severity::Warning => "This is a warning: the files can be applied, but may hold a mistake.",
    };
    let summary = code.summary();
    let help = "Run `rolecall validate` to see the lines at fault, and any advice on them.";
    json!({
        "id": code.name(),
        "shortDescription": {"text": summary},
        "fullDescription": {"text": format!("{summary}. {consequence}")},
        "help": {"text": format!("{summary}. {help}")},
        "defaultConfiguration": {"level": code.severity().name()},
    })
}

fn result(diagnostic: &Diagnostic) -> Value {
    let locations = || diagnostic.labels.iter().enumerate().map(location);
    json!({
        "ruleId": diagnostic.code.name(),
        "level": diagnostic.severity().name(),
        "message": message(diagnostic),
        "locations": locations().take(1).collect::<Value>(),
        "relatedLocations": locations().skip(1).collect::<Value>(),
    })
}

fn notification(diagnostic: &Diagnostic) -> Value {
    json!({
        "associatedRule": {"id": diagnostic.code.name()},
        "level": diagnostic.severity().name(),
        "message": message(diagnostic),
    })
}

fn message(diagnostic: &Diagnostic) -> Value {
    let mut lines = vec![plain(&diagnostic.message)];
    lines.extend(diagnostic.notes.iter().map(|note| format!("note: {}", plain(note))));
    lines.extend(diagnostic.help.iter().map(|help| format!("help: {}", plain(help))));
    json!({"text": lines.join("\n")})
}

fn location((id, Label { place, message }): (usize, &Label)) -> Value {
    let mut location = json!({
        "id": id,
        "physicalLocation": {
            "artifactLocation": {"uri": uri(&place.file)},
            "region": {
                "startLine": place.line,
                "startColumn": place.column,
                "endColumn": place.end_column,
            },
        },
    });
    if !message.is_empty() {
        location["message"] = json!({"text": plain(message)});
    }
    location
}

fn uri(file: &str) -> String {
    match Url::from_file_path(Path::new(file)) {
        Ok(absolute) => absolute.into(),
        Err(()) => utf8_percent_encode(file, ESCAPED_IN_PATHS).to_string(),
    }
}

/// Even in plain text, SARIF reads `[text](target)` as a link and `{0}` as a placeholder.
fn plain(text: &str) -> String {
    let text = visible(text).replace('\\', r"\\").replace('[', r"\[").replace(']', r"\]");
    text.replace('{', "{{").replace('}', "}}")
}
