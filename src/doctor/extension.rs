//! The tests of the extension: its storage, its Rule, and the ids that its records name.

use super::references::References;
use super::subject::Subject;
use super::{Finding, Test};
use crate::api::{Reader, RuleOptions, Storage};
use crate::backend::extension::limits::STORAGE_WARNING_BYTES;
use crate::backend::extension::storage_size;
use crate::model::State;

/// Keeps a run short on a tenant with very many users.
const MOST_USER_CALLS: usize = 100;

/// Each of these tests needs a scope that plan does not.
pub async fn examine(reader: &Reader, subject: &Subject<'_>) -> Vec<Finding> {
    let references = References::new(subject.state, subject.desired, subject.labels);
    let mut is_measured = false;
    let mut used = subject
        .optional(Test::Storage, "read:configuration", reader.status(), |status| {
            is_measured = status.storage.kind != "unknown";
            storage(&status.storage, subject.state)
        })
        .await;
    if !is_measured {
        used = used.details([estimated_storage(subject.state)]);
    }
    let applications =
        subject.optional(Test::Applications, "read:applications", reader.applications(), |all| {
            references.applications(&all)
        });
    let connections =
        subject.optional(Test::Connections, "read:connections", reader.connections(), |all| {
            references.connections(&all)
        });
    let profiles = reader.profiles(references.users(), MOST_USER_CALLS);
    let members =
        subject.optional(Test::Members, "read:users", profiles, |all| references.members(&all));
    let options = subject.optional(Test::Rule, "read:configuration", reader.rule_options(), rule);
    vec![used, applications.await, connections.await, members.await, options.await]
}

fn storage(storage: &Storage, state: &State) -> Finding {
    let bytes = storage.bytes.unwrap_or_else(|| storage_size(state));
    let used = format!("{bytes} bytes of about 500 KB");
    match storage.kind.as_str() {
        // The server answers this, with a size of 0, when its read fails.
        "unknown" => Test::Storage
            .warning("the extension could not read its storage, so its size and kind are unknown")
            .help(["run doctor again; if this stays, check the storage settings of the extension"]),
        "default" if bytes <= STORAGE_WARNING_BYTES => Test::Storage.ok(used),
        "default" => Test::Storage
            .warning(format!("{used}; the dashboard warns at {STORAGE_WARNING_BYTES}"))
            .help(["remove members that no longer exist, replace long member lists with \
                    mappings, or move the extension to S3 storage"]),
        kind => Test::Storage.ok(format!("{bytes} bytes on {kind} storage, which has no cap")),
    }
}

fn estimated_storage(state: &State) -> String {
    let bytes = storage_size(state);
    format!("the records alone take {bytes} bytes; the default storage holds about 500 KB")
}

/// Both options let applications see access that no plan shows.
fn rule(options: RuleOptions) -> Finding {
    let features = [
        (
            "persistence",
            options.persisted,
            "each login copies them to app_metadata.authorization, where a revoked one stays \
             until the user's next login",
        ),
        (
            "passthrough",
            options.passed_through,
            "a login also gets those of the user's own profile, which no plan shows",
        ),
    ];
    let (mut summaries, mut details) = (Vec::new(), Vec::new());
    for (feature, kinds, effect) in features {
        if !kinds.is_empty() {
            let lists = Vec::from_iter(kinds.iter().map(|kind| kind.plural())).join(", ");
            summaries.push(format!("{feature} is on for {lists}"));
            details.push(format!("with {feature}, {effect}"));
        }
    }
    if summaries.is_empty() {
        return Test::Rule.ok("persistence and passthrough are off");
    }
    Test::Rule.warning(summaries.join("; ")).details(details).help([
        "applications may rely on this; `rolecall export action --live` keeps these options in \
         the Action that replaces the Rule",
    ])
}
