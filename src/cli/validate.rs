//! `rolecall validate`

use std::io::{self, Write};

use super::files::FileArgs;
use super::{Exit, Outcome, output};
use crate::access::CheckStatus;
use crate::config::{self, CheckTrouble, Code, Diagnostics, Loaded, Severity};
use crate::model::Desired;
use crate::plan::{PlanError, judge_offline};
use crate::render::diagnostics;

/// The checks are judged again at each time when an entry expires, but at no more than these.
const MOST_EXPIRIES_JUDGED: usize = 12;

/// Check the files, without a tenant or a secret
#[derive(clap::Args)]
#[command(after_help = "\
Without --env, every environment that the files declare is checked.
Exits 1 for bad files, and 3 when the files are good but a check fails.

Examples:
  rolecall validate
  rolecall validate -f access/ --env staging --var DIRECTORY=corp-ad
  rolecall validate --backend core           Would Core take these files?
  rolecall validate --at 2027-02-01          What has expired by then?
  rolecall validate --format github          Annotate a pull request
  rolecall validate --format sarif > rolecall.sarif")]
pub struct Args {
    #[command(flatten)]
    files: FileArgs,

    /// How to print what is found
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Github,
    Sarif,
}

pub fn run(args: Args) -> Outcome {
    let (mut contents, mut failure) = (Vec::new(), None);
    let found = match args.files.sources() {
        Ok(sources) => config::load_each(&sources, &args.files.selection(), |loaded| {
            let judged = judge(&loaded).map_err(|error| failure = Some(error));
            let (found, passed) = judged.unwrap_or_default();
            contents.push(diagnostics::contents(&loaded.desired, passed));
            found
        }),
        Err(found) => found,
    };
    if let Some(error) = failure {
        return Err(error.into());
    }
    let summary = diagnostics::summary(&found, &contents, output::width(&io::stdout()));
    let printed = match args.format {
        Format::Text => {
            output::eprint(&diagnostics::text(&found, usize::MAX, output::width(&io::stderr())));
            summary
        }
        Format::Json => diagnostics::json(&found),
        Format::Github => diagnostics::github(&found) + &summary,
        Format::Sarif => diagnostics::sarif(&found),
    };
    output::stream(|out| out.write_all(printed.as_bytes()))?;
    Ok(exit(&found))
}

/// The warnings with what the checks add, and how many checks hold.
fn judge(loaded: &Loaded) -> Result<(Diagnostics, usize), PlanError> {
    let (mut found, mut passing) = (loaded.warnings.clone(), Vec::new());
    for (index, result) in judge_offline(&loaded.desired)?.into_iter().enumerate() {
        let trouble = match result.status {
            CheckStatus::Passed => {
                passing.push(index);
                continue;
            }
            CheckStatus::Failed => CheckTrouble::Fails,
            CheckStatus::Unjudged => CheckTrouble::Unjudged,
        };
        found.push(loaded.check_diagnostic(index, trouble, result.message, result.chains));
    }
    let passed = passing.len();
    warn_of_later_failures(loaded, passing, &mut found)?;
    Ok((found, passed))
}

/// Judges the `passing` checks again at the next expiries and at the last.
fn warn_of_later_failures(
    loaded: &Loaded,
    mut passing: Vec<usize>,
    found: &mut Diagnostics,
) -> Result<(), PlanError> {
    let mut times = loaded.desired.coming_expiries();
    if times.len() > MOST_EXPIRIES_JUDGED {
        times.drain(MOST_EXPIRIES_JUDGED - 1..times.len() - 1);
    }
    for time in times {
        if passing.is_empty() {
            break;
        }
        let results = judge_offline(&Desired { at: Some(time), ..loaded.desired.clone() })?;
        let failing = passing.extract_if(.., |index| results[*index].status == CheckStatus::Failed);
        for index in failing {
            let message = format!("by {time}, {}", results[index].message);
            let chains = results[index].chains.clone();
            found.push(loaded.check_diagnostic(index, CheckTrouble::WillFail, message, chains));
        }
    }
    Ok(())
}

fn exit(found: &Diagnostics) -> Exit {
    let mut errors = found.iter().filter(|diagnostic| diagnostic.severity() == Severity::Error);
    if !found.has_errors() {
        Exit::Done
    } else if errors.all(|error| error.code == Code::CheckFailed) {
        Exit::Refused
    } else {
        Exit::Failed
    }
}
