//! `rolecall plan`

use std::path::{Path, PathBuf};

use super::files::FileArgs;
use super::review::{AllowArgs, ReviewArgs, file_notices};
use super::target::TargetArgs;
use super::{Failure, Outcome, destination, output};
use crate::config::Loaded;
use crate::plan::{Goal, Plan, SavedPlan};
use crate::storage;

/// Show the changes, who gains and loses what, and the calls; never writes
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rolecall plan --sandbox
  rolecall plan --env production --format markdown > comment.md
  rolecall plan --out plan.json && rolecall apply plan.json
  rolecall plan --detailed-exitcode      Exit with 2 if the tenant has drifted")]
pub struct Args {
    #[command(flatten)]
    review: ReviewArgs,

    /// Save the plan for `rolecall apply FILE`
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,

    #[command(flatten)]
    allow: AllowArgs,

    #[command(flatten)]
    files: FileArgs,

    #[command(flatten)]
    target: TargetArgs,
}

pub async fn run(args: Args) -> Outcome {
    if let Some(out) = &args.out {
        destination::check(out, &args.files, &args.target)?;
    }
    let Loaded { desired, warnings, .. } = args.files.load()?;
    let target = args.target.connect(&desired).await?;
    target.check_tenant(desired.tenant.as_deref())?;
    let live = target.connection.read().await?;
    let allow = args.allow.allow();
    let mut plan = Plan::new(&live, Goal::of_files(&live, &desired)?, &desired, allow)?;
    plan.warnings.extend(file_notices(&warnings));
    let exit = args.review.show(&plan)?;
    match &args.out {
        Some(out) if plan.is_refused() && out.is_file() => output::warning(&format!(
            "the plan was not saved, and {} still holds an earlier one",
            out.display()
        )),
        Some(_) if plan.is_refused() => output::note("the plan was not saved"),
        Some(out) => {
            save(&SavedPlan::new(&plan, desired, args.files.origin(), &target.name, allow), out)?
        }
        None => {}
    }
    Ok(exit)
}

fn save(plan: &SavedPlan, path: &Path) -> Result<(), Failure> {
    let saved = plan.to_bytes().and_then(|bytes| storage::write_atomically(path, &bytes));
    saved.map_err(|error| Failure::file("write", path, &error))?;
    output::note(&format!("saved the plan as {}", path.display()));
    Ok(())
}
