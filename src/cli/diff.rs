//! `rolecall diff`

use super::base::Base;
use super::files::FileArgs;
use super::review::{AllowArgs, ReviewArgs, file_notices};
use super::{Failure, Outcome};
use crate::config::Loaded;
use crate::plan::Plan;

/// Review the files against a git revision or another path, offline
///
/// It needs no tenant and no secret, so it runs on pull requests from forks. Members that are
/// managed elsewhere are unknown to it.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rolecall diff HEAD
  rolecall diff origin/main --env production --format markdown
  rolecall diff ./old.yaml -f new.yaml")]
pub struct Args {
    /// A git revision, or the path of a file or a folder
    base: String,

    #[command(flatten)]
    review: ReviewArgs,

    #[command(flatten)]
    allow: AllowArgs,

    #[command(flatten)]
    files: FileArgs,
}

pub fn run(args: Args) -> Outcome {
    let Loaded { desired: head, warnings, .. } = args.files.load()?;
    let name = &args.base;
    let Base::Files(base, notice) = Base::load(name, &args.files, head.backend)? else {
        let message =
            format!("the files at {name} are not valid, so there is nothing to compare with");
        return Err(Failure::new(message));
    };
    let mut plan = Plan::offline(&base, name, &head, args.allow.allow())?;
    plan.warnings.splice(0..0, notice);
    plan.warnings.extend(file_notices(&warnings));
    args.review.show(&plan)
}
