//! `rolecall validate`

use std::io::{self, Write};

use super::files::FileArgs;
use super::{Exit, Outcome, output};
use crate::access::{CheckResult, CheckStatus};
use crate::config::{self, Code, Diagnostics, Loaded, Severity};
use crate::plan::judge_offline;
use crate::render::diagnostics;

/// Check the files, without a tenant or a secret
#[derive(clap::Args)]
#[command(after_help = "\
Without --env, every environment that the files declare is checked.
Exits 1 for bad files, and 3 when the files are good but a check fails.

Examples:
  rolecall validate
  rolecall validate -f access/ --env staging --var DIRECTORY=corp-ad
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
            let results = judge_offline(&loaded.desired).map_err(|error| failure = Some(error));
            let (found, passed) = findings(&loaded, results.unwrap_or_default());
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
fn findings(loaded: &Loaded, results: Vec<CheckResult>) -> (Diagnostics, usize) {
    let (mut found, mut passed) = (loaded.warnings.clone(), 0);
    for (index, result) in results.into_iter().enumerate() {
        match result.status {
            CheckStatus::Passed => passed += 1,
            status => {
                let judged = matches!(status, CheckStatus::Failed);
                found.push(loaded.check_diagnostic(index, judged, result.message, result.chains));
            }
        }
    }
    (found, passed)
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
