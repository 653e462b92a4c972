//! `rolecall diff`

use jiff::Timestamp;

use super::base::{Base, BaseFiles};
use super::files::FileArgs;
use super::review::{AllowArgs, ReviewArgs, file_notices};
use super::{Failure, Outcome};
use crate::config::Loaded;
use crate::model::Desired;
use crate::plan::{Notice, Plan, Warning};

/// Review the files against a git revision or another path, offline
///
/// It needs no tenant and no secret, so it runs on pull requests from forks. Members that are
/// managed elsewhere are unknown to it. Without --env, it reviews every environment.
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

pub fn run(mut args: Args) -> Outcome {
    // With one clock for both sides, no entry can expire between them.
    args.files.at.get_or_insert_with(Timestamp::now);
    let heads = args.files.load_each()?;
    let base = BaseFiles::read(&args.base, &args.files)?;

    let mut plans = Vec::new();
    let earlier = if args.files.environment.is_none() { base.environments() } else { Vec::new() };
    match heads.as_slice() {
        // Files without environments take the place of each one that the base has.
        [head] if head.desired.environment.is_none() && !earlier.is_empty() => {
            for environment in &earlier {
                plans.push(args.compare(&base, head, Some(environment))?);
            }
        }
        _ => {
            for head in &heads {
                plans.push(args.compare(&base, head, head.desired.environment.as_deref())?);
            }
            for environment in earlier {
                if !plans.iter().any(|plan| plan.environment.as_ref() == Some(&environment)) {
                    plans.push(args.dropped(environment)?);
                }
            }
        }
    }
    plans.sort_by_cached_key(Plan::gravest_first);
    args.review.show_each(&plans)
}

impl Args {
    /// The review of one environment.
    fn compare(
        &self,
        base: &BaseFiles<'_>,
        head: &Loaded,
        environment: Option<&str>,
    ) -> Result<Plan, Failure> {
        let name = &self.base;
        let Base::Files(base, notice) = base.load(environment, head.desired.backend) else {
            let message =
                format!("the files at {name} are not valid, so there is nothing to compare with");
            return Err(Failure::new(message));
        };
        let mut plan = Plan::offline(&base, name, &head.desired, self.allow.allow())?;
        plan.environment = environment.map(str::to_owned);
        plan.warnings.splice(0..0, notice);
        plan.warnings.extend(file_notices(&head.warnings));
        Ok(plan)
    }

    /// The review of an environment that only the base has. Nothing will be applied there.
    fn dropped(&self, environment: String) -> Result<Plan, Failure> {
        let message = format!(
            "the environment {environment} is no longer declared. That revokes nothing: its tenant \
             stays as it is, and no `until` is enforced there"
        );
        let nothing = Desired { environment: Some(environment), ..Desired::default() };
        let mut plan = Plan::offline(&nothing, &self.base, &nothing, self.allow.allow())?;
        plan.warnings.push(Notice::new(Warning::SettingsLoosened, message));
        Ok(plan)
    }
}
