//! The tenant under examination.

use super::scopes::Scopes;
use super::{Finding, Test};
use crate::api::Error;
use crate::model::{Desired, Labels, State};

/// What the tests of one back end start from.
pub struct Subject<'a> {
    pub state: &'a State,
    /// Without files, it declares nothing.
    pub desired: &'a Desired,
    pub labels: &'a Labels,
    pub scopes: &'a Scopes<'a>,
}

impl Subject<'_> {
    /// Judges the answer to calls that plan does not need, so that their failure is never more than
    /// a warning.
    pub async fn optional<T>(
        &self,
        test: Test,
        scope: &str,
        calls: impl Future<Output = Result<T, Error>>,
        judge: impl FnOnce(T) -> Finding,
    ) -> Finding {
        let skipped = || test.skipped(format!("the token lacks the optional scope {scope}"));
        if self.scopes.lacks(scope) {
            return skipped();
        }
        calls.await.map(judge).unwrap_or_else(|error| match error.status() {
            Some(403) => skipped(),
            _ => test.warning(format!("could not be tested: {error}")).help(error.help()),
        })
    }
}
