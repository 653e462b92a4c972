//! `rolecall plan`

use std::path::{Path, PathBuf};

use super::base::{Base, BaseFiles};
use super::files::FileArgs;
use super::review::{AllowArgs, ReviewArgs, file_notices};
use super::target::TargetArgs;
use super::{Failure, Outcome, destination, look_up, output};
use crate::config::Loaded;
use crate::model::{Desired, State};
use crate::plan::{Allow, Goal, Notice, Plan, PlanError, SavedPlan, Warning};
use crate::reconcile::read_and_plan;
use crate::storage;

/// Show the changes, who gains and loses what, and the calls; never writes
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rolecall plan --sandbox
  rolecall plan --env production --format markdown > comment.md
  rolecall plan --base origin/main --look-up-users
  rolecall plan --out plan.json && rolecall apply plan.json
  rolecall plan --detailed-exitcode      Exit with 2 if the tenant has drifted")]
pub struct Args {
    #[command(flatten)]
    review: ReviewArgs,

    /// Save the plan for `rolecall apply FILE`
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,

    /// The files before the change, as a git revision or a path
    ///
    /// The plan then warns of the rules that the change loosens, and marks as drift what the base
    /// would change too.
    #[arg(long, value_name = "REV_OR_PATH")]
    base: Option<String>,

    /// Show the name and email of each user who is added; needs the scope read:users
    #[arg(long)]
    look_up_users: bool,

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
    let base = match args.base.as_deref() {
        Some(name) => {
            let files = BaseFiles::read(name, &args.files)?;
            Some((name, files.load(desired.environment.as_deref(), desired.backend)))
        }
        None => None,
    };
    let target = args.target.connect(&desired).await?;
    target.check_tenant(desired.tenant.as_deref())?;
    let allow = args.allow.allow();
    let plan = |live: &State| make_plan(live, &desired, base.as_ref(), allow);
    let (_, mut plan) = read_and_plan(&target.connection, &desired, plan).await?;
    plan.warnings.extend(file_notices(&warnings));
    if args.look_up_users {
        look_up::added_users(&mut plan, &target.connection).await;
    }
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

fn make_plan(
    live: &State,
    desired: &Desired,
    base: Option<&(&str, Base)>,
    allow: Allow,
) -> Result<Plan, PlanError> {
    let alone = || Plan::new(live, Goal::of_files(live, desired)?, desired, allow);
    let (mut plan, notice) = match base {
        None => (alone()?, None),
        Some((name, Base::Files(base, notice))) => {
            (Plan::with_base(live, base, name, desired, allow)?, notice.clone())
        }
        // The change under review may be the one that repairs them.
        Some((name, Base::Invalid)) => {
            let message =
                format!("the files at {name} are not valid, so a loosened rule would go unnoticed");
            (alone()?, Some(Notice::new(Warning::BaseInvalid, message)))
        }
    };
    plan.warnings.splice(0..0, notice);
    Ok(plan)
}

fn save(plan: &SavedPlan, path: &Path) -> Result<(), Failure> {
    let saved = plan.to_bytes().and_then(|bytes| storage::write_atomically(path, &bytes));
    saved.map_err(|error| Failure::file("write", path, &error))?;
    output::note(&format!("saved the plan as {}", path.display()));
    Ok(())
}
