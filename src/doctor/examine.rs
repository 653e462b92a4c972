//! The calls that doctor makes. All are reads.

use super::references::References;
use super::{Finding, Test, findings};
use crate::api::{Error, Reader};
use crate::model::{Desired, Labels, State};

/// Keeps a run short on a tenant with very many users.
const MOST_USER_CALLS: usize = 100;

/// Runs every test that needs the tenant, as far as the earlier ones allow.
pub async fn examine(reader: &Reader, desired: Option<&Desired>) -> Vec<Finding> {
    let scopes = match reader.scopes().await {
        Ok(scopes) => scopes,
        Err(error) => return vec![Test::Token.failed(&error).help(error.help())],
    };
    let scopes = scopes.as_deref();
    let state = match reader.tenant().await {
        Ok(tenant) => State::from(tenant),
        Err(error) => return findings::unreadable(&error, scopes),
    };
    let mut found = findings::readable(&state, scopes);

    let labels = desired.map_or_else(Labels::default, Desired::labels);
    let references = References::new(&state, desired, &labels);
    found.push(findings::data(&state, &labels));
    found.push(
        match optional(Test::Storage, "read:configuration", scopes, reader.status()).await {
            Ok(status) => findings::storage(&status.storage, &state),
            Err(untested) => untested.details([findings::estimated_storage(&state)]),
        },
    );
    let listed = optional(Test::Applications, "read:applications", scopes, reader.applications());
    found.push(listed.await.map_or_else(|untested| untested, |all| references.applications(&all)));
    let listed = optional(Test::Connections, "read:connections", scopes, reader.connections());
    found.push(listed.await.map_or_else(|untested| untested, |all| references.connections(&all)));
    let profiles = reader.profiles(references.users(), MOST_USER_CALLS);
    let profiles = optional(Test::Members, "read:users", scopes, profiles);
    found.push(profiles.await.map_or_else(|untested| untested, |all| references.members(&all)));
    found
}

/// Makes a call that plan does not need, so that its failure is never more than a warning.
async fn optional<T>(
    test: Test,
    scope: &str,
    granted: Option<&[String]>,
    call: impl Future<Output = Result<T, Error>>,
) -> Result<T, Finding> {
    let skipped = || test.skipped(format!("the token lacks the optional scope {scope}"));
    if granted.is_some_and(|granted| !granted.iter().any(|granted| granted == scope)) {
        return Err(skipped());
    }
    call.await.map_err(|error| match error.status() {
        Some(403) => skipped(),
        _ => test.warning(format!("could not be tested: {error}")).help(error.help()),
    })
}
