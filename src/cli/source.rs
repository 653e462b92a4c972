//! The state that a question is asked of: the files', or with `--live` the tenant's.

use std::path::Path;

use super::files::FileArgs;
use super::target::TargetArgs;
use super::{Failure, destination, output};
use crate::config::{self, Code, Selection};
use crate::model::{ApplicationId, BackendKind, Desired};
pub use crate::report::Source;
use crate::report::caveats::Caveat;
use crate::text::{nearest, shortened};

#[derive(clap::Args)]
pub struct SourceArgs {
    /// Read the tenant; files, if there are any, supply names, `until`, `reason` and Core's groups
    ///
    /// --sandbox, --url and --domain imply it.
    #[arg(long)]
    live: bool,

    #[command(flatten)]
    files: FileArgs,

    #[command(flatten)]
    target: TargetArgs,
}

impl SourceArgs {
    pub async fn read(&self) -> Result<Source, Failure> {
        if !self.live && !self.target.is_given() {
            return Ok(Source::of_files(self.files.load()?.desired)?);
        }
        let desired = self.optional_files()?;
        let target = self.target.connect(&desired).await?;
        target.check_tenant(desired.tenant.as_deref())?;
        Ok(Source::of_tenant(target.connection.read().await?, desired))
    }

    pub fn check_destination(&self, path: &Path) -> Result<(), Failure> {
        destination::check(path, &self.files, &self.target)
    }

    /// The files if they load. Otherwise nothing but the choice of a back end.
    fn optional_files(&self) -> Result<Desired, Failure> {
        let selection = self.files.selection();
        if self.files.file.is_some() || selection.environment.is_some() {
            return Ok(self.files.load()?.desired);
        }
        let only = |backend| Desired { backend, ..Desired::default() };
        let Ok(path) = config::locate(None) else {
            return Ok(only(selection.backend.unwrap_or_default()));
        };
        let found = match config::read(&path).and_then(|it| config::load(&it, &selection)) {
            Ok(loaded) => return Ok(loaded.desired),
            Err(found) => found,
        };
        let needs_environment = found.iter().any(|it| it.code == Code::EnvironmentNeeded);
        let cause = if needs_environment { "need --env" } else { "are not valid" };
        output::note(&format!(
            "the desired-state files {cause}, so ids stand in for their names, and no `until` is shown"
        ));
        let backend = match selection.backend {
            Some(backend) => Some(backend),
            None => backend_of_every_environment(&path, &selection)?,
        };
        if backend.is_none() {
            output::note("reading the extension; pass --backend core to read Core");
        }
        Ok(only(backend.unwrap_or_default()))
    }
}

/// The back end that the files' environments agree on. Absent if none of them loads.
fn backend_of_every_environment(
    path: &Path,
    selection: &Selection,
) -> Result<Option<BackendKind>, Failure> {
    let Ok(sources) = config::read(path) else { return Ok(None) };
    let environments = config::environments(&sources).unwrap_or_default();
    let mut backends = environments.into_iter().filter_map(|name| {
        let selection = Selection { environment: Some(name), ..selection.clone() };
        Some(config::load(&sources, &selection).ok()?.desired.backend)
    });
    let first = backends.next();
    if backends.any(|other| Some(other) != first) {
        return Err(Failure::new("the environments use different back ends")
            .help("choose one with --env or --backend"));
    }
    Ok(first)
}

impl Source {
    /// The application that an alias or an id names.
    pub fn application(&self, name: &str) -> Result<ApplicationId, Failure> {
        let aliased = self.labels.applications.iter().map(|(id, alias)| (id, alias.as_str()));
        let stored = self.state.records.values().filter_map(|record| record.application.as_ref());
        let mut known: Vec<_> =
            aliased.chain(stored.map(|id| (id, self.labels.application(id)))).collect();
        known.sort_unstable();
        known.dedup();
        let by_alias = known.iter().find(|(_, alias)| *alias == name);
        if let Some((id, _)) = by_alias.or_else(|| known.iter().find(|(id, _)| id.as_str() == name))
        {
            return Ok((*id).clone());
        }
        let aliases = known.iter().map(|(_, alias)| *alias);
        let help = match nearest(name, aliases.clone()) {
            Some(near) => format!("did you mean {near}?"),
            None => format!("the applications are: {}", shortened(aliases, 10)),
        };
        Err(Failure::new(format!("no application is called {name}")).help(help))
    }
}

/// Says on standard error what an answer leaves out.
pub fn print_caveats(caveats: &[Caveat]) {
    for Caveat { code, message } in caveats {
        match code.is_warning() {
            true => output::warning(message),
            false => output::note(message),
        }
    }
}
