//! `rolecall import`

mod source;

use std::collections::BTreeSet;
use std::fs;
use std::io::Write;
use std::path::{self, Path, PathBuf};

use super::target::TargetArgs;
use super::{Exit, Failure, Outcome, destination, output};
use crate::config::{self, Selection};
use crate::import::{self, Description, File, Format, Options};
use crate::model::{BackendKind, Desired, State};
use crate::plan::loosened_rules;
use crate::storage;
use crate::text::{count, shortened};

const PULL_HELP: &str = "`rolecall pull` brings files up to date with the tenant, and keeps their \
                         comments, checks and settings";

/// Write a tenant, or an export of one, as desired-state files
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rolecall import --out rolecall.yaml
  rolecall import --people --out rolecall/
  rolecall import --backend core --out rolecall.yaml
  rolecall import --from export.json --format toml --no-members")]
pub struct Args {
    /// Where the tenant keeps authorization [default: as the files here say, or extension]
    #[arg(long, value_enum, value_name = "BACKEND")]
    backend: Option<BackendKind>,

    /// Read this export instead of a tenant; - is standard input
    ///
    /// It may also be the data.json of Auth0's provisioning script.
    #[arg(long, value_name = "EXPORT.json")]
    #[arg(conflicts_with_all = ["url", "domain", "sandbox", "people"])]
    from: Option<PathBuf>,

    /// A file, or a folder for a file per application [default: standard output]
    #[arg(short, long, value_name = "PATH")]
    out: Option<PathBuf>,

    /// The syntax [default: by the extension of --out, or yaml]
    #[arg(long)]
    format: Option<Format>,

    /// Leave members and direct users to be managed elsewhere
    #[arg(long)]
    no_members: bool,

    /// Give users readable names; needs the scope read:users
    #[arg(long, conflicts_with = "no_members")]
    people: bool,

    /// Replace files that exist
    ///
    /// Their comments, checks and settings are lost. `rolecall pull` updates files and keeps those.
    #[arg(long)]
    force: bool,

    #[command(flatten)]
    target: TargetArgs,
}

pub async fn run(args: Args) -> Outcome {
    let folder = args.out.as_deref().filter(|out| is_folder(out));
    let file = args.out.as_deref().filter(|_| folder.is_none());
    let format = choose_format(args.format, file)?;
    if let Some(file) = file {
        args.check_is_free(file)?;
    }

    let replaced = args.out.as_deref().and_then(rules_at);
    let (state, options) = args.read(replaced.as_ref()).await?;
    let Description { desired, notes } =
        import::describe(&state, &options).map_err(Failure::new)?;
    let files = match folder {
        Some(_) => import::folder(&desired, format),
        None => vec![import::single_file(&desired, format)],
    };
    import::verify(&files, &desired).map_err(Failure::new)?;

    match (folder, file) {
        (Some(folder), _) => args.write_folder(folder, &files)?,
        (_, Some(path)) => write(path, &files[0])?,
        _ => output::stream(|out| out.write_all(files[0].text.as_bytes()))?,
    }
    for note in &notes {
        if let Some(consequence) = note.flaw.consequence() {
            output::warning(&format!("{}. {consequence}.", note.problem));
        }
    }
    if state.records.is_empty() && desired.settings.prune {
        output::warning("the tenant has no records, so these files would prune any other tenant");
    }
    if let Some(out) = &args.out {
        if let Some(was) = &replaced {
            for notice in loosened_rules(was, &rules_at(out).unwrap_or_default()) {
                output::warning(&format!("compared with what was replaced, {}", notice.message));
            }
            output::help(PULL_HELP);
        }
        output::note(&format!("wrote {} to {}", contents(&desired), out.display()));
        suggest_next_steps(out);
    }
    Ok(Exit::Done)
}

/// The files at a path, for their settings and checks, which are the same in every environment.
fn rules_at(path: &Path) -> Option<Desired> {
    let sources = config::read(path).ok()?;
    let environment = config::environments(&sources).ok()?.into_iter().next();
    Some(config::load(&sources, &Selection { environment, ..Selection::default() }).ok()?.desired)
}

fn suggest_next_steps(out: &Path) {
    let is_default = config::locate(None).is_ok_and(|default| default == out);
    let flag = if is_default { String::new() } else { format!(" -f {}", out.display()) };
    output::help(&format!("check it with `rolecall plan{flag}`"));
    let schema = out.with_file_name(import::SCHEMA);
    if !schema.exists() {
        output::help(&format!("for help in editors, run `rolecall schema > {}`", schema.display()));
    }
}

/// The back end of the files that `--out` replaces, or else of those in this folder.
fn backend_of_the_files(replaced: Option<&Desired>) -> BackendKind {
    let here = || Some(rules_at(&config::locate(None).ok()?)?.backend);
    let backend = replaced.map(|files| files.backend).or_else(here).unwrap_or_default();
    if backend == BackendKind::Core {
        output::note("reading Core, as the files say; for the extension, pass --backend extension");
    }
    backend
}

impl Args {
    async fn read(&self, replaced: Option<&Desired>) -> Result<(State, Options), Failure> {
        let mut options = Options { without_members: self.no_members, ..Options::default() };
        if let Some(path) = &self.from {
            if self.backend == Some(BackendKind::Core) {
                return Err(Failure::new(
                    "--from reads the extension's records, not those of Core",
                )
                .help(
                    "import without --backend, give each application its `api`, and then \
                           run `rolecall apply --backend core`",
                ));
            }
            return Ok((source::file(path, &mut options)?, options));
        }
        let backend = self.backend.unwrap_or_else(|| backend_of_the_files(replaced));
        let target = self.target.connect(&Desired { backend, ..Desired::default() }).await?;
        let state = source::tenant(&target.connection, &mut options).await?;
        if self.people {
            options.profiles = source::profiles(&target.connection, &state).await?;
        }
        Ok((state, options))
    }

    fn check_is_free(&self, path: &Path) -> Result<(), Failure> {
        destination::check_stored(path, &self.target)?;
        let real = |path: &Path| fs::canonicalize(path).ok();
        let shown = path.display();
        if real(path).is_some() && real(path) == self.from.as_deref().and_then(real) {
            return Err(Failure::new(format!("{shown} is the export that is being read"))
                .help("give --out another path"));
        }
        if !self.force && fs::symlink_metadata(path).is_ok() {
            return Err(Failure::new(format!("{shown} exists already; nothing was written")).help(
                format!("pass --force to replace it, or give --out another path. {PULL_HELP}"),
            ));
        }
        Ok(())
    }

    fn write_folder(&self, folder: &Path, files: &[File]) -> Result<(), Failure> {
        let paths: Vec<PathBuf> = files.iter().map(|file| folder.join(&file.path)).collect();
        paths.iter().try_for_each(|path| self.check_is_free(path))?;
        paths.iter().zip(files).try_for_each(|(path, file)| write(path, file))?;
        let mut others = sources_in(folder);
        paths.iter().for_each(|path| _ = others.remove(path));
        if !others.is_empty() {
            let others = shortened(others.iter().map(|path| path.to_string_lossy()), 10);
            output::warning(&format!(
                "the folder also holds {others}, which will be merged with the new files; remove \
                 what is out of date"
            ));
        }
        Ok(())
    }
}

fn sources_in(folder: &Path) -> BTreeSet<PathBuf> {
    let (mut pending, mut sources) = (vec![folder.to_owned()], BTreeSet::new());
    while let Some(next) = pending.pop() {
        for entry in fs::read_dir(next).into_iter().flatten().flatten() {
            let path = entry.path();
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                pending.push(path);
            } else if path.strip_prefix(folder).is_ok_and(config::is_source) {
                sources.insert(path);
            }
        }
    }
    sources
}

fn is_folder(out: &Path) -> bool {
    out.is_dir() || out.to_string_lossy().ends_with(path::is_separator)
}

fn choose_format(asked: Option<Format>, file: Option<&Path>) -> Result<Format, Failure> {
    match (asked, file.and_then(|file| Some((file, Format::of(file)?)))) {
        (Some(asked), Some((file, implied))) if asked != implied => {
            let (file, asked) = (file.display(), asked.extension());
            Err(Failure::new(format!("{file} would not be read as {asked}"))
                .help(format!("end its name in .{asked}, or leave out --format")))
        }
        (_, implied) => Ok(asked.or(implied.map(|(_, format)| format)).unwrap_or(Format::Yaml)),
    }
}

fn write(path: &Path, file: &File) -> Result<(), Failure> {
    storage::write_atomically(path, file.text.as_bytes())
        .map_err(|error| Failure::file("write", path, &error))
}

fn contents(desired: &Desired) -> String {
    let permissions = desired.applications.iter().map(|app| app.permissions.len()).sum();
    let roles = desired.all_roles().count();
    let groups = count(desired.groups.len(), "group");
    format!("{}, {} and {groups}", count(permissions, "permission"), count(roles, "role"))
}
