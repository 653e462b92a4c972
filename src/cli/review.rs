//! What `plan`, `diff`, `apply` and `rollback` share: the flags, and showing a plan.

use std::collections::BTreeSet;
use std::io::{self, Write};

use super::{Exit, Failure, output};
use crate::config::{Code, Diagnostics};
use crate::plan::{Allow, Notice, Plan, PlanError, Warning};
use crate::render::plan_text::Calls;
use crate::render::{environments, plan_markdown, plan_text};

#[derive(clap::Args)]
pub struct AllowArgs {
    /// Accept more removals than `max_removals`
    #[arg(long)]
    allow_removals: bool,

    /// Accept that some people briefly lose access that they keep
    #[arg(long)]
    allow_gap: bool,
}

impl AllowArgs {
    pub fn allow(&self) -> Allow {
        Allow { removals: self.allow_removals, gap: self.allow_gap }
    }
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
    Markdown,
}

#[derive(clap::Args)]
pub struct ReviewArgs {
    /// How to print the plan
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    /// Exit with 2 when changes are pending
    #[arg(long)]
    detailed_exitcode: bool,
}

impl ReviewArgs {
    /// Prints the plan in the chosen format, and gives the exit code.
    pub fn show(&self, plan: &Plan) -> Result<Exit, Failure> {
        self.show_each(std::slice::from_ref(plan))
    }

    /// The same for a plan per environment, the gravest first.
    pub fn show_each(&self, plans: &[Plan]) -> Result<Exit, Failure> {
        let Some((gravest, others)) = plans.split_first() else { return Ok(Exit::Done) };
        let print_comment = |text: String| output::stream(|out| out.write_all(text.as_bytes()));
        match (self.format, others) {
            (Format::Json, _) => output::print_json(&gravest.with_other_environments(others))?,
            (Format::Text, []) => print_text(gravest, Calls::Listed)?,
            (Format::Text, _) => {
                output::print(&environments::text(plans, output::width(&io::stdout())))?
            }
            (Format::Markdown, []) => print_comment(plan_markdown::render(gravest))?,
            (Format::Markdown, _) => print_comment(environments::markdown(plans))?,
        }
        if gravest.is_refused() {
            return Ok(refusal(gravest).report());
        }
        Ok(if self.detailed_exitcode && plans.iter().any(Plan::is_pending) {
            Exit::ChangesPending
        } else {
            Exit::Done
        })
    }
}

/// The files' warnings that bear on who gets access, since a reviewer may see only the plan.
pub fn file_notices(warnings: &Diagnostics) -> impl Iterator<Item = Notice> {
    let in_a_plan = |code| match code {
        Code::DoubtfulUser => Some(Warning::DoubtfulUser),
        Code::InvisibleCharacter => Some(Warning::InvisibleCharacter),
        Code::LookAlike => Some(Warning::LookAlike),
        Code::UndeclaredProtected => Some(Warning::UndeclaredProtected),
        Code::CheckSkipped => Some(Warning::CheckSkipped),
        Code::NotEnforced => Some(Warning::NotEnforced),
        Code::SpaceInScope => Some(Warning::SpaceInScope),
        Code::VariableInKey => Some(Warning::VariableInKey),
        _ => None,
    };
    let distinct: BTreeSet<_> =
        warnings.iter().filter_map(|it| Some((in_a_plan(it.code)?, &it.message))).collect();
    distinct.into_iter().map(|(code, message)| Notice::new(code, message.clone()))
}

pub fn print_text(plan: &Plan, calls: Calls) -> Result<(), Failure> {
    output::print(&plan_text::render(plan, calls, output::width(&io::stdout())))
}

/// The plan has the details; this is for a log that holds standard error alone.
pub fn refusal(plan: &Plan) -> Failure {
    let guards = plan.refusals.iter().map(|refusal| format!("the guard `{}`", refusal.guard));
    let checks = plan.failed_checks().map(|check| format!("the check \"{}\"", check.name));
    let failure = Failure::refused(format!(
        "refused by {}; nothing was written",
        crate::text::shortened(guards.chain(checks), 5)
    ));
    match plan.refusals.as_slice() {
        [] => failure.help("change the files so that the check holds, or change the check"),
        refusals => {
            failure.help(refusals.iter().map(|it| it.help.as_str()).collect::<Vec<_>>().join("; "))
        }
    }
}

impl From<PlanError> for Failure {
    fn from(error: PlanError) -> Self {
        match error.help() {
            Some(help) => Self::new(error).help(help),
            None => Self::new(error),
        }
    }
}
