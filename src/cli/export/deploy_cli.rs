//! `rolecall export deploy-cli`

use std::io::Write;
use std::path::{Path, PathBuf};

use super::api_flags;
use crate::cli::source::SourceArgs;
use crate::cli::{Exit, Failure, Outcome, output};
use crate::export::rbac::{self, Assignments, Rbac};
use crate::model::Patterns;
use crate::storage::write_atomically;
use crate::text::{count, shortened};

/// Print a tenant.yaml of Core RBAC for auth0-deploy-cli
#[derive(clap::Args)]
#[command(after_help = "\
What cannot carry over is listed on standard error.

Examples:
  rolecall export deploy-cli > tenant.yaml      With each `api` in the files
  rolecall export deploy-cli --api billing=https://billing.example > tenant.yaml
  rolecall export deploy-cli --live --assignments roles.csv \\
      --api billing=https://billing.example \\
      --api timesheets=https://timesheets.example > tenant.yaml")]
pub struct Args {
    /// The API that takes over an application's permissions; one for each application that has no
    /// `api` in the files, named by its alias or id
    #[arg(long = "api", value_name = "ALIAS=IDENTIFIER", num_args = 1..)]
    apis: Vec<String>,

    /// Write each user's roles, with groups flattened, to this CSV file
    #[arg(long, value_name = "FILE")]
    assignments: Option<PathBuf>,

    #[command(flatten)]
    source: SourceArgs,
}

pub async fn run(args: Args) -> Outcome {
    if args.assignments.as_deref() == Some(Path::new("-")) {
        return Err(Failure::new("--assignments needs a file: standard output holds tenant.yaml"));
    }
    if let Some(path) = &args.assignments {
        args.source.check_destination(path)?;
    }
    let source = args.source.read().await?;
    let identifiers = api_flags::resolve(&args.apis, &source)?;
    let rbac = Rbac::of(&source.state, &source.desired, &source.labels, &identifiers);
    if let Some(path) = &args.assignments {
        let written = rbac.assignments().csv().and_then(|csv| write_atomically(path, &csv));
        written.map_err(|error| Failure::file("write", path, &error))?;
    }
    output::stream(|out| out.write_all(rbac.tenant_yaml().as_bytes()))?;

    if !source.is_live && source.desired.settings.ignore != Patterns::default() {
        output::warning("the records that the files ignore are left out; --live includes them");
    }
    for caveat in
        rbac::caveats(&rbac, &source.state, &source.desired, &source.labels, &source.unmanaged)
    {
        output::warning(&caveat);
    }
    report_assignments(rbac.assignments(), args.assignments.as_deref());
    Ok(Exit::Done)
}

fn report_assignments(assignments: &Assignments, path: Option<&Path>) {
    let rows = count(assignments.rows().count(), "role assignment");
    let Some(path) = path else {
        return output::note(&format!(
            "tenant.yaml gives nobody a role; --assignments FILE writes {rows}"
        ));
    };
    let escaped = assignments.escaped();
    if !escaped.is_empty() {
        output::warning(&format!(
            "so that a spreadsheet runs no formula, the CSV adds a ' to each of: {}",
            shortened(escaped, 10)
        ));
    }
    output::note(&format!("wrote {rows} to {}", path.display()));
}
