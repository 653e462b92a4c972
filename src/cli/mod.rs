//! The command line: a file per command, and what the commands share.

mod access;
mod apply;
mod base;
mod compare;
mod completions;
mod destination;
mod diff;
mod doctor;
mod editing;
mod export;
mod files;
mod git;
mod grant;
mod import;
mod init;
mod look_up;
mod outcome;
mod output;
mod plan;
mod progress;
mod progress_bar;
mod pull;
mod question;
mod reconcile;
mod report;
mod review;
mod revoke;
mod rollback;
mod sandbox;
mod schema;
mod signals;
mod source;
mod stored_file;
mod target;
mod validate;
mod who_can;

use std::process::ExitCode;

use clap::error::{ContextKind, ContextValue};
use clap::{Parser, Subcommand};

use outcome::{Exit, Failure, Outcome};

const AFTER_HELP: &str = "\
Start here:
  rolecall init                 Write a starter file
  rolecall apply --sandbox      Try it, with no account
  rolecall import --out rolecall.yaml
                                Adopt the tenant that you have

Exit codes:
  0  Done
  1  Bad usage, bad files, a failed call, or an apply that did not verify
  2  Changes are pending (only with --detailed-exitcode)
  3  A check, a guard or a stale plan said no; nothing was written";

/// Auth0 authorization as code, for Core RBAC and the Authorization Extension
#[derive(Parser)]
#[command(name = "rolecall", version, after_help = AFTER_HELP, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Init(init::Args),
    Validate(validate::Args),
    Plan(plan::Args),
    #[command(mut_arg("at", files::real_clock_only))]
    Apply(apply::Args),
    #[command(mut_arg("at", files::real_clock_only))]
    Rollback(rollback::Args),
    Diff(diff::Args),
    Grant(grant::Args),
    Revoke(revoke::Args),
    Pull(pull::Args),
    Access(access::Args),
    WhoCan(who_can::Args),
    Report(report::Args),
    Import(import::Args),
    #[command(mut_arg("backend", compare::both_back_ends))]
    Compare(compare::Args),
    Doctor(doctor::Args),
    Export(export::Args),
    Sandbox(sandbox::Args),
    Schema(schema::Args),
    Completions(completions::Args),
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let exit = match Cli::try_parse() {
        Ok(cli) => start(cli.command).unwrap_or_else(Failure::report),
        Err(error) => {
            let _ = error.print();
            if let Some(ContextValue::String(stray)) = error.get(ContextKind::InvalidArg)
                && files::could_be_desired_state(stray.as_ref())
            {
                output::help(files::AFTER_F);
            }
            // clap's own code for bad usage is 2, which here means pending changes.
            if error.use_stderr() { Exit::Failed } else { Exit::Done }
        }
    };
    ExitCode::from(exit as u8)
}

fn start(command: Command) -> Outcome {
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build();
    let runtime = runtime.map_err(|error| Failure::new(format!("cannot start: {error}")))?;
    let outcome = runtime.block_on(run(command));
    runtime.shutdown_background();
    outcome
}

async fn run(command: Command) -> Outcome {
    match command {
        Command::Init(args) => init::run(args),
        Command::Validate(args) => validate::run(args),
        Command::Plan(args) => plan::run(args).await,
        Command::Apply(args) => apply::run(args).await,
        Command::Rollback(args) => rollback::run(args).await,
        Command::Diff(args) => diff::run(args),
        Command::Grant(args) => grant::run(args).await,
        Command::Revoke(args) => revoke::run(args).await,
        Command::Pull(args) => pull::run(args).await,
        Command::Access(args) => access::run(args).await,
        Command::WhoCan(args) => who_can::run(args).await,
        Command::Report(args) => report::run(args).await,
        Command::Import(args) => import::run(args).await,
        Command::Compare(args) => compare::run(args).await,
        Command::Doctor(args) => doctor::run(args).await,
        Command::Export(args) => export::run(args).await,
        Command::Sandbox(args) => sandbox::run(args).await,
        Command::Schema(args) => schema::run(args),
        Command::Completions(args) => completions::run(args),
    }
}
