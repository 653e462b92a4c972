//! `rolecall diff`

use std::path::Path;

use super::files::{self, FileArgs};
use super::git::Revision;
use super::review::{AllowArgs, ReviewArgs, file_notices};
use super::{Failure, Outcome};
use crate::config::{self, Loaded, Selection, Sources};
use crate::model::Desired;
use crate::plan::{Notice, Plan, Warning};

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
    let (base, notice) = match base_sources(&args.base, args.files.file.as_deref())? {
        Some(sources) => load_base(&sources, args.files.selection(), &args.base)?,
        None => empty_start(&args.base, "such files"),
    };
    let mut plan = Plan::offline(&base, &args.base, &head, args.allow.allow())?;
    plan.warnings.splice(0..0, notice);
    plan.warnings.extend(file_notices(&warnings));
    args.review.show(&plan)
}

fn base_sources(base: &str, file: Option<&Path>) -> Result<Option<Sources>, Failure> {
    match (Path::new(base).exists(), Revision::find(base, file)) {
        // Otherwise a pull request could add a file named like the branch, and be compared with that.
        (true, Ok(_)) => Err(Failure::new(format!("{base} is both a git revision and a path"))
            .help(format!("write ./{base} for the path, or a commit's hash for the revision"))),
        (true, Err(_)) => Ok(Some(config::read(Path::new(base)).map_err(files::show)?)),
        (false, revision) => revision?.sources(),
    }
}

fn load_base(
    sources: &Sources,
    mut selection: Selection,
    name: &str,
) -> Result<(Desired, Option<Notice>), Failure> {
    let invalid = |diagnostics| {
        files::show(diagnostics);
        Failure::new(format!(
            "the files at {name} are not valid, so there is nothing to compare with"
        ))
    };
    let environments = config::environments(sources).map_err(invalid)?;
    if environments.is_empty() {
        selection.environment = None;
    } else if let Some(new) = selection.environment.as_ref().filter(|it| !environments.contains(it))
    {
        return Ok(empty_start(name, &format!("environment {new}")));
    }
    Ok((config::load(sources, &selection).map_err(invalid)?.desired, None))
}

fn empty_start(base: &str, missing: &str) -> (Desired, Option<Notice>) {
    let message = format!("{base} has no {missing}, so the start is empty");
    (Desired::default(), Some(Notice::new(Warning::EmptyStart, message)))
}
