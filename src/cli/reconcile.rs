//! What the user sees of `apply` and `rollback`: the plan, the question, and how it ended.

use std::io;

use super::review::{self, AllowArgs};
use super::target::{Target, TargetArgs};
use super::{Exit, Failure, Outcome, output, progress, question};
use crate::model::{Desired, Labels, UserId};
use crate::plan::{Origin, Plan};
use crate::reconcile::{self, Approval, Job, Journal, Planned, Refused, Task, Verification};
use crate::render::plan_text::{self, Calls};
use crate::text::{count, shortened, visible};

/// How many lines of a list of findings are shown.
const MOST_LISTED: usize = 40;
/// More calls than this would push the access diff off the screen before the question.
const CALLS_TO_CONFIRM: usize = 10;

#[derive(clap::Args)]
pub struct WriteArgs {
    /// Do not ask for confirmation
    #[arg(short, long)]
    yes: bool,

    #[command(flatten)]
    allow: AllowArgs,

    /// How many calls may be in flight at once
    ///
    /// The default is 1 because the extension on S3 storage can lose concurrent writes, even to
    /// different records. Raise it on the extension's default storage, or on Core to use all of a
    /// high rate limit.
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=64))]
    parallelism: u16,

    #[command(flatten)]
    target: TargetArgs,
}

/// Carries out the task. `rules` and `origin` are as in [`Job`].
pub async fn run(task: Task<'_>, rules: Desired, origin: Origin, args: &WriteArgs) -> Outcome {
    let mut job = Job { task, rules, origin, allow: args.allow.allow() };
    let target = args.target.connect(&job.rules).await?;
    target.check_tenant(job.rules.tenant.as_deref())?;
    job.check_target(&target.name)?;

    let mut planned = job.plan(&target.connection).await?;
    let must_ask = match task {
        Task::ApplySaved(saved) => {
            Approval::of_saved(saved).check(&planned.plan)?;
            false
        }
        Task::ApplyFiles | Task::RemoveExpired | Task::RollBack(_) => !args.yes,
    };
    show(&planned.plan, must_ask)?;
    if planned.plan.steps.is_empty() {
        report(planned.verify_without_calls(), &planned.plan)?;
        return all_revoked(&planned.plan);
    }
    reconcile::check_scopes(&planned.plan, &target.connection).await?;
    if must_ask {
        confirm(&planned.plan, &target)?;
        // Others may have written while the question was open, and entries may have expired.
        let approval = Approval::of_shown(&planned.plan, &job.rules);
        planned = job.plan(&target.connection).await?;
        approval.check(&planned.plan)?;
        if planned.plan.is_refused() {
            review::print_text(&planned.plan, Calls::Omitted)?;
            return Err(review::refusal(&planned.plan));
        }
    }

    let mut journal = begin_receipt(&job, &planned, &target)?;
    let execution =
        progress::execute(&planned, &target, &mut journal, args.parallelism.into()).await?;
    let verification =
        job.verify(&planned, &execution, &target.connection).await.inspect_err(|_| {
            output::error("every call succeeded, but the result could not be verified");
        })?;
    let reported = report(verification, &planned.plan);
    if !execution.unknown_users.is_empty() {
        return Err(unknown_users(&execution.unknown_users, &planned.plan.labels));
    }
    reported?;
    if matches!(task, Task::RollBack(_)) {
        output::note("revert the files too, or the next apply will make the change again");
    }
    all_revoked(&planned.plan)
}

/// A run that has done all it can is still no success while somebody keeps what they should lose.
fn all_revoked(plan: &Plan) -> Outcome {
    if plan.not_revoked.is_empty() {
        return Ok(Exit::Done);
    }
    Err(Failure::new("somebody keeps access that should be revoked, because a change is held back")
        .help("the plan's warnings say what stands in the way; mend that, and run this again"))
}

/// Prints the plan, and fails if a guard or a check says no.
fn show(plan: &Plan, must_ask: bool) -> Result<(), Failure> {
    let lists_calls = plan.is_refused() || (must_ask && plan.steps.len() <= CALLS_TO_CONFIRM);
    review::print_text(plan, if lists_calls { Calls::Listed } else { Calls::Omitted })?;
    if plan.is_refused() { Err(review::refusal(plan)) } else { Ok(()) }
}

fn confirm(plan: &Plan, target: &Target) -> Result<(), Failure> {
    if !question::can_ask() {
        let help = "pass --yes, or apply a plan that was saved with `rolecall plan --out FILE`";
        return Err(
            Failure::new("there is no terminal to confirm on; nothing was written").help(help)
        );
    }
    let calls = count(plan.steps.len(), "call");
    question::confirm(&format!("Make {calls} to {}?", target.name))
}

fn begin_receipt(job: &Job<'_>, planned: &Planned, target: &Target) -> Result<Journal, Failure> {
    let journal = Journal::begin(job, planned, &target.name).map_err(|error| {
        Failure::new(format!(
            "cannot save a receipt in .rolecall/receipts: {error}; nothing was written"
        ))
    })?;
    output::note(&format!("the receipt for `rolecall rollback` is {}", journal.path.display()));
    Ok(journal)
}

fn report(verification: Verification, applied: &Plan) -> Result<(), Failure> {
    match verification {
        // The plan has said that nothing changes, and has listed the exceptions as warnings.
        Verification::Verified { .. } if applied.steps.is_empty() => Ok(()),
        Verification::Verified { .. } if !applied.not_revoked.is_empty() => {
            let calls = count(applied.steps.len(), "call");
            let retained = plan_text::render_not_revoked(applied, output::width(&io::stdout()));
            output::print(&format!("\nApplied {calls}.\n\n{retained}"))
        }
        Verification::Verified { exceptions } => {
            let calls = count(applied.steps.len(), "call");
            output::print(&if exceptions.is_empty() {
                format!("\nApplied {calls}, and verified.\n")
            } else {
                list(&format!("\nApplied {calls}, and verified all but this"), &exceptions)
            })
        }
        Verification::NotRestored(differences) => {
            output::print(&list("\nNot restored", &differences))?;
            Err(Failure::new("the rollback is not complete: the tenant is not as it was").help(
                "deal with what the warnings say is held back, and roll back the same receipt \
                 again; if nothing is, something else wrote meanwhile, or the server lost a write",
            ))
        }
        Verification::StillDiffers(left) => {
            let changes = plan_text::render_changes(&left, output::width(&io::stdout()));
            output::print(&format!("\nStill different:\n{changes}"))?;
            Err(Failure::new("the apply did not verify: the tenant still differs").help(
                "something else wrote meanwhile, or the server lost a write; review \
                 `rolecall plan`, and apply again",
            ))
        }
        Verification::ExistsTwice(title) => {
            Err(Failure::new(format!("the apply did not verify: {title} now exists twice"))
                .help("delete the copy that `rolecall plan` lists as not declared"))
        }
    }
}

fn unknown_users(users: &[UserId], labels: &Labels) -> Failure {
    let name = |user: &UserId| match labels.people.get(user) {
        Some(name) => format!("{name} ({user})"),
        None => user.to_string(),
    };
    let names = shortened(users.iter().map(name), MOST_LISTED);
    Failure::new(format!("the apply is not complete: the tenant has no user {names}"))
        .help("every other change was made; correct each id, or take it out of the files")
}

/// A heading and the first lines under it, safe for a terminal.
fn list(heading: &str, lines: &[String]) -> String {
    let mut text = format!("{heading}:\n");
    for line in lines.iter().take(MOST_LISTED) {
        text += &format!("  {}\n", visible(line));
    }
    if lines.len() > MOST_LISTED {
        text += &format!("  … and {} more\n", lines.len() - MOST_LISTED);
    }
    text
}

/// Prints the evidence at once, since a failure holds only one line.
impl From<Refused> for Failure {
    fn from(refused: Refused) -> Self {
        if let Some(evidence) = &refused.evidence {
            output::eprint(&list(evidence.heading, &evidence.lines));
        }
        Self::refused(refused.message).help(refused.help)
    }
}

impl From<reconcile::Error> for Failure {
    fn from(error: reconcile::Error) -> Self {
        match error {
            reconcile::Error::Api(error) => error.into(),
            reconcile::Error::Plan(error) => error.into(),
            reconcile::Error::Refused(refused) => refused.into(),
        }
    }
}
