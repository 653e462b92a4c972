//! Holding an edit to the files' checks.

use super::{ALLOW_ALL, Tenant};
use crate::access::{CheckResult, CheckStatus};
use crate::cli::{Failure, output};
use crate::edit::{Draft, Environment};
use crate::model::Desired;
use crate::plan::{Goal, Plan, judge_offline};
use crate::text::shortened;

/// Refuses an edit after which a check fails, unless `is_excused` by its results before and after.
/// With the tenant, members who are managed elsewhere are judged too.
pub fn refuse_failed_checks(
    draft: &mut Draft,
    environments: &[Environment],
    tenant: Option<&Tenant>,
    is_excused: fn(&CheckResult, &CheckResult) -> bool,
) -> Result<(), Failure> {
    let mut failed = Vec::new();
    for environment in environments {
        let tenant = tenant.filter(|_| *environment == draft.chosen()[0]);
        let after = judge(&*draft.now(environment)?, tenant)?;
        if after.iter().all(|check| check.status == CheckStatus::Passed) {
            continue;
        }
        let scope = environment.as_ref().map(|name| format!(" in {name}")).unwrap_or_default();
        for (before, after) in judge(&draft.before(environment), tenant)?.iter().zip(after) {
            let title = format!("the check \"{}\"", after.name);
            match after.status {
                CheckStatus::Passed => {}
                CheckStatus::Unjudged if before.message == after.message => {}
                CheckStatus::Unjudged => output::warning(&format!(
                    "{title} cannot be judged{scope} without --live: {}",
                    after.message
                )),
                CheckStatus::Failed if is_excused(before, &after) => {
                    output::warning(&format!("{title} already fails{scope}: {}", after.message));
                }
                CheckStatus::Failed => {
                    output::error(&format!("{title} would fail{scope}: {}", after.message));
                    after.chains.iter().for_each(|chain| output::note(&format!("via {chain}")));
                    failed.push(format!("{title} ({})", before.place));
                }
            }
        }
    }
    if failed.is_empty() {
        return Ok(());
    }
    Err(Failure::refused(format!("refused by {}; no file was changed", shortened(failed, 5)))
        .help("if the rule itself has changed, edit the check first"))
}

fn judge(desired: &Desired, tenant: Option<&Tenant>) -> Result<Vec<CheckResult>, Failure> {
    match tenant.filter(|_| !desired.checks.is_empty()) {
        Some(Tenant { state, .. }) => {
            Ok(Plan::new(state, Goal::of_files(state, desired)?, desired, ALLOW_ALL)?.checks)
        }
        None => Ok(judge_offline(desired)?),
    }
}
