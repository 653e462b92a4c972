//! The tests that both back ends have. Doctor only reads.

use super::scopes::Scopes;
use super::subject::Subject;
use super::{Finding, Test, core, extension};
use crate::backend::Connection;
use crate::import::{self, Note};
use crate::model::Desired;
use crate::text::count;

/// Runs every test that needs the tenant, as far as the earlier ones allow.
pub async fn examine(connection: &Connection, desired: &Desired) -> Vec<Finding> {
    let granted = match connection.scopes().await {
        Ok(granted) => granted,
        Err(error) => return vec![Test::Token.failed(&error).help(error.help())],
    };
    let (backend, audience) = (connection.backend(), connection.audience());
    let scopes = Scopes { backend, audience, granted: granted.as_deref() };
    let state = match connection.read().await {
        Ok(state) => state,
        Err(error) => return scopes.after_failure(&error),
    };
    let subject = Subject { state: &state, desired, labels: &desired.labels(), scopes: &scopes };
    let mut found = scopes.after_reading(&state);
    found.push(data(&subject));
    found.extend(match connection {
        Connection::Extension(client) => extension::examine(&client.reader(), &subject).await,
        Connection::Core(client) => core::examine(client, &subject).await,
    });
    found
}

/// Untidy data is whatever an import would have to remark on.
fn data(subject: &Subject<'_>) -> Finding {
    let application_names = subject.labels.applications.clone();
    let options = import::Options { application_names, ..import::Options::default() };
    let notes: Vec<Note> = match import::describe(subject.state, &options) {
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
