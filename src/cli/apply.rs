//! `rolecall apply`

use std::path::{Path, PathBuf};

use super::files::{self, FileArgs};
use super::reconcile::{self, WriteArgs};
use super::stored_file::read_stored;
use super::{Failure, Outcome, output};
use crate::plan::SavedPlan;
use crate::reconcile::{Task, check_backend, check_current};

/// Plan, confirm, write, read again and verify
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rolecall apply --sandbox
  rolecall apply --env production --yes
  rolecall apply plan.json          Apply a saved plan, if it still holds
  rolecall apply plan.json --if-current
                                    The same, unless the files have changed
  rolecall apply --only-expired --yes
                                    For a scheduled job")]
pub struct Args {
    /// A plan saved with `rolecall plan --out`; it needs no confirmation
    plan: Option<PathBuf>,

    /// Refuse the saved plan if the files that it came from now ask for something else
    ///
    /// Without this flag, that is a warning. Pass -f if the files have moved.
    #[arg(long, requires = "plan")]
    if_current: bool,

    /// Remove the members and users whose `until` has passed, and change nothing else
    ///
    /// Neither a check nor `max_removals` stops this. A check that it breaks is a warning.
    #[arg(long, conflicts_with_all = ["plan", "if_current"])]
    only_expired: bool,

    #[command(flatten)]
    files: FileArgs,

    #[command(flatten)]
    write: WriteArgs,
}

pub async fn run(args: Args) -> Outcome {
    match &args.plan {
        Some(path) => {
            let saved = read_plan(path, &args.files)?;
            compare_with_files(&saved, &args)?;
            let (desired, origin) = (saved.desired.clone(), saved.origin.clone());
            reconcile::run(Task::ApplySaved(&saved), desired, origin, &args.write).await
        }
        None if args.only_expired => {
            let desired = args.files.load()?.desired;
            output::note("this removes only what has expired; `rolecall plan` shows other changes");
            reconcile::run(Task::RemoveExpired, desired, args.files.origin(), &args.write).await
        }
        None => {
            let desired = args.files.load()?.desired;
            reconcile::run(Task::ApplyFiles, desired, args.files.origin(), &args.write).await
        }
    }
}

fn read_plan(path: &Path, files: &FileArgs) -> Result<SavedPlan, Failure> {
    let remedy = "make one with `rolecall plan --out FILE`";
    let saved = read_stored(path, "a saved plan", remedy, SavedPlan::parse).map_err(|failure| {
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
    check_backend("plan", saved.desired.backend, files.backend)?;
    Ok(saved)
}

/// A plan can wait for approval while the files move on, and then bring back revoked access.
fn compare_with_files(saved: &SavedPlan, args: &Args) -> Result<(), Failure> {
    if !args.files.vars.is_empty() || (args.files.file.is_some() && !args.if_current) {
        output::warning("-f and --var do not change a saved plan: it holds its desired state");
    }
    let mut files = args.files.clone();
    files.file = files.file.or_else(|| saved.origin.path.as_ref().map(PathBuf::from));
    files.environment.clone_from(&saved.desired.environment);
    files.vars.clone_from(&saved.origin.vars);
    files.backend = files.backend.or(saved.origin.backend);
    let loaded = files.load_quietly();
    let Err(refused) = check_current(saved, loaded.as_ref().ok().map(|it| &it.desired)) else {
        return Ok(());
    };
    if !args.if_current {
        output::warning(&format!("{refused}; --if-current would stop here"));
        return Ok(());
    }
    if let Err(diagnostics) = loaded {
        files::show(diagnostics);
    }
    Err(Failure::refused(format!("{refused}; nothing was written")).help(refused.help))
}
