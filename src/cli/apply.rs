//! `rolecall apply`

use std::path::{Path, PathBuf};

use super::files::{self, FileArgs};
use super::reconcile::{self, WriteArgs};
use super::stored_file::read_stored;
use super::{Failure, Outcome, output};
use crate::plan::SavedPlan;
use crate::reconcile::Task;
use crate::stored;

/// Plan, confirm, write, read again and verify
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rolecall apply --sandbox
  rolecall apply --env production --yes
  rolecall apply plan.json          Apply a saved plan, if it still holds")]
pub struct Args {
    /// A plan saved with `rolecall plan --out`; it needs no confirmation
    plan: Option<PathBuf>,

    #[command(flatten)]
    files: FileArgs,

    #[command(flatten)]
    write: WriteArgs,
}

pub async fn run(args: Args) -> Outcome {
    match &args.plan {
        Some(path) => {
            let saved = read_plan(path, &args.files)?;
            let origin = saved.origin.clone();
            reconcile::run(Task::ApplySaved(&saved), &saved.desired, origin, &args.write).await
        }
        None => {
            let desired = args.files.load()?.desired;
            reconcile::run(Task::ApplyFiles, &desired, args.files.origin(), &args.write).await
        }
    }
}

fn read_plan(path: &Path, files: &FileArgs) -> Result<SavedPlan, Failure> {
    let remedy = "make one with `rolecall plan --out FILE`";
    let parse = |text: &str| stored::parse(text, SavedPlan::FORMAT, SavedPlan::VERSION);
    let saved: SavedPlan = read_stored(path, "a saved plan", remedy, parse).map_err(|failure| {
        if !files::could_be_desired_state(path) {
            return failure;
        }
        Failure::new(format!("{} is not a saved plan", path.display())).help(files::AFTER_F)
    })?;
    let selection = files.selection();
    if let Some(asked) =
        selection.environment.filter(|asked| saved.desired.environment.as_ref() != Some(asked))
    {
        let message = format!("{} was not made for the environment {asked}", path.display());
        return Err(Failure::refused(message).help("leave out --env: a saved plan holds its own"));
    }
    if files.file.is_some() || !selection.vars.is_empty() {
        output::warning("-f and --var have no effect: a saved plan holds its desired state");
    }
    Ok(saved)
}
