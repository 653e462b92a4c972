//! `rolecall report`

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use super::source::{SourceArgs, print_caveats};
use super::{Exit, Failure, Outcome, output};
use crate::access::Graph;
use crate::model::Kind;
use crate::report::caveats::{self, Question};
use crate::report::mermaid::Diagram;
use crate::report::{csv, html};
use crate::storage;

/// Write an access review: who can do what, and why
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rolecall report --out access.html
  rolecall report --live --format csv --bom --out access.csv
  rolecall report --format csv --rows roles
  rolecall report --format mermaid > groups.mmd")]
pub struct Args {
    /// What to write [default: html, or as the extension of --out says]
    #[arg(long, value_enum)]
    format: Option<Format>,

    /// Write to this file, replacing it, instead of standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,

    /// What a row of CSV stands for, beside its subject [default: permissions]
    #[arg(long, value_enum)]
    rows: Option<Rows>,

    /// Start CSV with the byte-order mark by which Excel knows UTF-8
    #[arg(long)]
    bom: bool,

    #[command(flatten)]
    source: SourceArgs,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// One page with search, a graph, matrices and chains
    Html,
    /// A row per subject and permission, role or group
    Csv,
    /// A diagram of groups, nesting and roles
    Mermaid,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Rows {
    #[default]
    Permissions,
    Roles,
    Groups,
}

impl Rows {
    fn kind(self) -> Kind {
        match self {
            Self::Permissions => Kind::Permission,
            Self::Roles => Kind::Role,
            Self::Groups => Kind::Group,
        }
    }
}

impl Format {
    fn of_file(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "csv" => Some(Self::Csv),
            "mmd" | "mermaid" => Some(Self::Mermaid),
            _ => None,
        }
    }
}

pub async fn run(args: Args) -> Outcome {
    let path = args.out.as_deref();
    if let Some(path) = path {
        args.source.check_destination(path)?;
    }
    let format = args.format.or_else(|| Format::of_file(path?)).unwrap_or(Format::Html);
    if format == Format::Html && path.is_none() && io::stdout().is_terminal() {
        return Err(Failure::new("the report is a web page, and a terminal cannot show it")
            .help("pass --out access.html, or choose another --format"));
    }
    for (flag, is_given) in [("--bom", args.bom), ("--rows", args.rows.is_some())] {
        if is_given && format != Format::Csv {
            return Err(Failure::new(format!("{flag} is for CSV only")).help("add --format csv"));
        }
    }
    let source = args.source.read().await?;
    let kind = args.rows.unwrap_or_default().kind();
    let question = if format == Format::Csv { Question::All(kind) } else { Question::Everything };
    let caveats = caveats::of(&source, &question);
    match format {
        Format::Html => {
            deliver(path, |out| out.write_all(html::page(&source, &caveats)?.as_bytes()))?;
        }
        Format::Csv => {
            let graph = Graph::of(&source.state, &source.labels);
            deliver(path, |out| {
                out.write_all(if args.bom { "\u{feff}" } else { "" }.as_bytes())?;
                csv::write(out, &source, &graph, kind)
            })?;
            csv::left_out(&source, &graph, kind).iter().for_each(|it| output::warning(it));
        }
        Format::Mermaid => {
            let diagram = Diagram::of(&source);
            deliver(path, |out| out.write_all(diagram.text.as_bytes()))?;
            if let Some(excess) = diagram.excess() {
                output::warning(&excess);
                output::help("--format html draws the nesting at any size");
            }
        }
    }
    print_caveats(&caveats);
    Ok(Exit::Done)
}

/// Streams, as a large tenant's CSV can be hundreds of times its size.
fn deliver(
    path: Option<&Path>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    let Some(path) = path else { return output::stream(|out| write(out)) };
    storage::stream_atomically(path, write)
        .map_err(|error| Failure::file("write", path, &error))?;
    output::note(&format!("wrote {}", path.display()));
    Ok(())
}
