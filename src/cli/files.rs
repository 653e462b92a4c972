//! The flags that say which files to read, for every command that reads them.

use std::io;
use std::path::{Path, PathBuf};

use jiff::Timestamp;

use super::{Exit, Failure, output};
use crate::config::{self, Diagnostics, Loaded, Selection, Severity, Sources};
use crate::model::{BackendKind, Until};
use crate::plan::Origin;
use crate::render;
use crate::text::count;

/// Other commands have something else to say; `validate` is the one for reading them all.
const MOST_ERRORS_SHOWN: usize = 50;
const MOST_WARNINGS_SHOWN: usize = 5;

pub const AFTER_F: &str = "desired-state files go after -f";

#[derive(clap::Args, Clone, Default)]
pub struct FileArgs {
    /// The desired state: a file, or a folder of files [default: rolecall.yaml, .yml, .toml or
    /// rolecall/]
    #[arg(short, long, value_name = "PATH")]
    pub file: Option<PathBuf>,

    /// One of the environments that the files declare
    #[arg(long = "env", value_name = "NAME")]
    pub environment: Option<String>,

    /// A value for ${NAME} in the files; repeat for more
    #[arg(long = "var", value_name = "NAME=VALUE", value_parser = variable)]
    pub vars: Vec<(String, String)>,

    /// Where the tenant keeps authorization [default: what the files say, or extension]
    #[arg(long, value_enum, value_name = "BACKEND")]
    pub backend: Option<BackendKind>,

    /// Judge `until` at this date or RFC 3339 time, in place of now
    #[arg(long, value_name = "TIME", value_parser = time)]
    pub at: Option<Timestamp>,
}

impl FileArgs {
    pub fn selection(&self) -> Selection {
        let Self { environment, vars, backend, at, .. } = self.clone();
        Selection { environment, vars, backend, at }
    }

    pub fn origin(&self) -> Origin {
        let path = config::locate(self.file.as_deref()).ok();
        Origin {
            path: path.map(|it| it.to_string_lossy().into_owned()),
            vars: self.vars.clone(),
            backend: self.backend,
        }
    }

    pub fn sources(&self) -> Result<Sources, Diagnostics> {
        config::read(&config::locate(self.file.as_deref())?)
    }

    pub fn load_quietly(&self) -> Result<Loaded, Diagnostics> {
        config::load(&self.sources()?, &self.selection())
    }

    /// Prints errors and warnings to standard error.
    pub fn load(&self) -> Result<Loaded, Failure> {
        let loaded = self.load_quietly().map_err(show)?;
        print(&loaded.warnings, MOST_WARNINGS_SHOWN);
        Ok(loaded)
    }

    /// Like [`Self::load`], but without `--env` it loads every environment.
    pub fn load_each(&self) -> Result<Vec<Loaded>, Failure> {
        let mut each = Vec::new();
        let found =
            config::load_each(&self.sources().map_err(show)?, &self.selection(), |loaded| {
                let warnings = loaded.warnings.clone();
                each.push(loaded);
                warnings
            });
        if found.has_errors() {
            return Err(show(found));
        }
        print(&found, MOST_WARNINGS_SHOWN);
        Ok(each)
    }
}

pub fn could_be_desired_state(path: &Path) -> bool {
    path.is_dir() || path.file_name().is_some_and(|name| config::is_source(name.as_ref()))
}

/// Prints why the files cannot be used.
pub fn show(diagnostics: Diagnostics) -> Failure {
    let errors = diagnostics.count(Severity::Error);
    print(&diagnostics, (errors + MOST_WARNINGS_SHOWN).min(MOST_ERRORS_SHOWN));
    Failure::shown(Exit::Failed)
}

fn print(diagnostics: &Diagnostics, most: usize) {
    output::eprint(&render::diagnostics::text(diagnostics, most, output::width(&io::stderr())));
    let all = diagnostics.count(Severity::Error) + diagnostics.count(Severity::Warning);
    if all > most {
        output::note(&format!("`rolecall validate` shows {}", count(all - most, "more finding")));
    }
}

/// Withdraws `--at` from a command that writes to a tenant, where a false clock could bring back
/// access that has expired.
pub fn real_clock_only(at: clap::Arg) -> clap::Arg {
    at.hide(true).value_parser(|_: &str| -> Result<Timestamp, &str> {
        Err("this command writes to a tenant, so it uses the real clock")
    })
}

/// A date stands for its start in UTC, when an entry that lasts until that date still counts.
fn time(argument: &str) -> Result<Timestamp, String> {
    argument.parse().map(Until::start)
}

fn variable(argument: &str) -> Result<(String, String), &'static str> {
    match argument.split_once('=') {
        Some((name, value)) if config::is_variable_name(name) => Ok((name.into(), value.into())),
        _ => Err("write NAME=VALUE, with a name of letters, digits, `_`, `-` and `.`"),
    }
}
