//! `rolecall compare`

use std::io::{self, Write};

use super::files::FileArgs;
use super::review::Format;
use super::target::TargetArgs;
use super::{Exit, Failure, Outcome, output};
use crate::compare::compare;
use crate::config::Loaded;
use crate::model::BackendKind;
use crate::render::comparison;

/// Show who would gain and lose what by switching from the extension to Core; never writes
///
/// It reads both back ends of one tenant. The files only say which API and which of Core's roles
/// take over from each application and role.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rolecall compare
  rolecall compare --env production --format markdown
  rolecall compare --detailed-exitcode      Exit with 2 unless the two agree")]
pub struct Args {
    /// How to print the comparison
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    /// Exit with 2 when access differs, or may differ
    #[arg(long)]
    detailed_exitcode: bool,

    #[command(flatten)]
    files: FileArgs,

    #[command(flatten)]
    target: TargetArgs,
}

pub async fn run(args: Args) -> Outcome {
    let Loaded { desired, extension_ids, .. } = load_for_either(&args.files)?;
    let [extension, core] = args.target.connect_both(&desired).await?;
    let (extension, core) = tokio::try_join!(extension.connection.read(), core.connection.read())?;
    let switch = compare(&extension, &core, &desired, &extension_ids)?;
    match args.format {
        Format::Text => output::print(&comparison::text(&switch, output::width(&io::stdout())))?,
        Format::Json => output::print_json(&switch.with_verdict())?,
        Format::Markdown => {
            output::stream(|out| out.write_all(comparison::markdown(&switch).as_bytes()))?
        }
    }
    let is_pending = args.detailed_exitcode && !switch.verdict().green;
    Ok(if is_pending { Exit::ChangesPending } else { Exit::Done })
}

/// Withdraws `--backend`, which has nothing to choose here.
pub fn both_back_ends(backend: clap::Arg) -> clap::Arg {
    backend.hide(true).value_parser(|_: &str| -> Result<BackendKind, &str> {
        Err("this command reads both back ends")
    })
}

/// Early in a move the files suit only the extension, and late in it only Core.
fn load_for_either(files: &FileArgs) -> Result<Loaded, Failure> {
    let load = |backend| FileArgs { backend: Some(backend), ..files.clone() }.load_quietly();
    // If they suit neither, the errors to show are those for the back end that they choose.
    load(BackendKind::Core).or_else(|_| load(BackendKind::Extension)).or_else(|_| files.load())
}
