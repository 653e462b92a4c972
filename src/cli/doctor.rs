//! `rolecall doctor`

use std::io;

use super::files::FileArgs;
use super::target::{Obstacle, Target, TargetArgs};
use super::{Exit, Outcome, output};
use crate::config::{Code, Diagnostic, Severity};
use crate::doctor::{self, Finding, Report, Test};
use crate::model::Desired;
use crate::text::count;

/// Test the address, the token, its scopes and the tenant's data
///
/// Only reads. With files, their ids are tested too. Exits with 1 only if plan could not work.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rolecall doctor
  rolecall doctor --backend core
  rolecall doctor --env production --format json
  rolecall doctor --sandbox=export.json")]
pub struct Args {
    #[command(flatten)]
    files: FileArgs,

    /// How to show the results
    #[arg(long, default_value = "text")]
    format: Format,

    #[command(flatten)]
    target: TargetArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

pub async fn run(args: Args) -> Outcome {
    let (files, desired) = load(&args.files);
    let backend = args.files.backend.unwrap_or_default();
    let desired = desired.unwrap_or_else(|| Desired { backend, ..Desired::default() });
    let mut findings = vec![files];
    match connect(&args.target, &desired).await {
        Ok(target) => {
            findings.push(Test::Target.ok(&target.name));
            findings.extend(doctor::examine(&target.connection, &desired).await);
        }
        Err(Obstacle { message, help }) => {
            findings.push(Test::Target.failed(message).help(help));
        }
    }
    let report = Report::new(desired.backend, findings);
    match args.format {
        Format::Text => output::print(&report.text(output::width(&io::stdout())))?,
        Format::Json => output::print_json(&report)?,
    }
    Ok(if report.plan_can_work { Exit::Done } else { Exit::Failed })
}

async fn connect(args: &TargetArgs, desired: &Desired) -> Result<Target, Obstacle> {
    let target = args.open(desired).await?;
    target.tenant_mismatch(desired.tenant.as_deref()).map_or(Ok(target), Err)
}

fn load(files: &FileArgs) -> (Finding, Option<Desired>) {
    let diagnostics = match files.load_quietly() {
        Ok(loaded) => return (Test::Files.ok("they load"), Some(loaded.desired)),
        Err(diagnostics) => diagnostics,
    };
    let are_expected = files.file.is_some() || files.environment.is_some();
    if !are_expected && diagnostics.iter().all(|found| found.code == Code::NoFiles) {
        return (Test::Files.skipped("there are none, so only the tenant is tested"), None);
    }
    let errors = diagnostics.iter().filter(|found| found.severity() == Severity::Error);
    let first_help = diagnostics.iter().next().and_then(|first| first.help.clone());
    let line = |error: &Diagnostic| match error.place() {
        Some(place) => format!("{place}: {}", error.message),
        None => error.message.clone(),
    };
    let finding = Test::Files.failed(count(diagnostics.count(Severity::Error), "error"));
    let on_backend = files.backend.is_none().then(|| {
        "until the files load, the extension is tested; for Core, pass --backend core".to_owned()
    });
    (finding.details(errors.map(line)).help(first_help.into_iter().chain(on_backend)), None)
}
