//! `rolecall init`

use std::fs;
use std::path::Path;

use super::{Exit, Failure, Outcome, files, output, question};
use crate::config::{self, Code, Selection, Sources};
use crate::init::{self, Options, SOURCE_SETTING, STARTER_PATH, Service, Tenant};
use crate::model::BackendKind;
use crate::storage;
use crate::text::shortened;

const MOST_ENVIRONMENTS_NAMED: usize = 5;

/// Write a starter file, and a pipeline; overwrites nothing
///
/// Where there are desired-state files already, only the pipeline is added.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rolecall init && rolecall apply --sandbox
  rolecall init --backend core --ci github
  rolecall import --out rolecall.yaml && rolecall init --ci gitlab
  rolecall init --ci github --env staging --env production")]
pub struct Args {
    /// What to write them for [default: what the files say, or else extension]
    #[arg(long)]
    backend: Option<BackendKind>,

    /// Add a pipeline that reviews, applies and looks for drift
    #[arg(long, value_name = "SERVICE", help_heading = "Pipeline")]
    ci: Option<Service>,

    /// Serve this environment of the files; repeat for more, in the order to apply them
    #[arg(long = "env", value_name = "NAME", requires = "ci", help_heading = "Pipeline")]
    environments: Vec<String>,

    /// Apply only on a manual run, for GitHub plans without required reviewers
    #[arg(long, requires = "ci", help_heading = "Pipeline")]
    manual_apply: bool,

    /// Sign in with private keys, in place of client secrets
    #[arg(long, requires = "ci", help_heading = "Pipeline")]
    private_key: bool,

    /// Add a scheduled job that removes expired memberships, with no approval
    #[arg(long, requires = "ci", help_heading = "Pipeline")]
    expiry: bool,
}

pub fn run(args: Args) -> Outcome {
    // Whatever can be refused or warned of comes before the first file is written.
    let has_files = has_desired_state()?;
    let sources = config::locate(None).and_then(|path| config::read(&path)).ok();
    let pipeline = args.ci.map(|service| args.pipeline(service, sources.as_ref())).transpose()?;
    if pipeline.is_some() {
        confirm_folder()?;
    }

    let starter = init::starter(args.backend.unwrap_or_default());
    let wrote_starter = !has_files && create(STARTER_PATH, starter)?;
    let written_pipeline = match pipeline {
        Some(pipeline) if create(pipeline.path(), &render(&pipeline)?)? => Some(pipeline),
        _ => None,
    };
    if !wrote_starter && written_pipeline.is_none() {
        return Err(Failure::new("nothing was written").help(match args.ci {
            None => "add a pipeline with --ci github or --ci gitlab, or start in another folder",
            Some(_) => "to get a fresh copy of a file, move it away first",
        }));
    }
    if wrote_starter {
        output::help("try it with `rolecall apply --sandbox`");
    }
    if let Some(pipeline) = &written_pipeline {
        explain(pipeline, sources.as_ref());
    }
    Ok(Exit::Done)
}

impl Args {
    /// `sources` is absent when there are no files, or when they cannot be read.
    fn pipeline(&self, service: Service, sources: Option<&Sources>) -> Result<Options, Failure> {
        if self.manual_apply && service == Service::Gitlab {
            return Err(Failure::new("--manual-apply is only for GitHub")
                .help("leave it out: on GitLab, someone always starts the apply by hand"));
        }
        let tenants = if self.environments.is_empty() {
            vec![Tenant { environment: None, backend: self.only_backend(sources)? }]
        } else {
            self.named_tenants(sources)?
        };
        let is_another = |bytes: Vec<u8>| !String::from_utf8_lossy(&bytes).contains(SOURCE_SETTING);
        Ok(Options {
            service,
            tenants,
            is_included: service == Service::Gitlab
                && fs::read(".gitlab-ci.yml").is_ok_and(is_another),
            manual_apply: self.manual_apply,
            private_key: self.private_key,
            expiry: self.expiry,
        })
    }

    fn named_tenants(&self, sources: Option<&Sources>) -> Result<Vec<Tenant>, Failure> {
        init::check_environment_names(&self.environments).map_err(Failure::new)?;
        let Some(sources) = sources else {
            return Err(Failure::new("--env needs desired-state files, and none can be read")
                .help("declare the environments under `environments` in rolecall.yaml first"));
        };
        let tenant = |name: &String| {
            let backend = backend_of(sources, Some(name)).map_err(files::show)?;
            Ok(Tenant { environment: Some(name.clone()), backend: self.agree_with_files(backend)? })
        };
        self.environments.iter().map(tenant).collect()
    }

    /// The back end of a pipeline that serves one tenant. Files that do not load yet are no obstacle.
    fn only_backend(&self, sources: Option<&Sources>) -> Result<BackendKind, Failure> {
        let declared = environments(sources);
        let choices = declared.iter().map(Some).chain(declared.is_empty().then_some(None));
        let used: Vec<_> = choices.filter_map(|name| backend_of(sources?, name).ok()).collect();
        match (self.backend, used.first()) {
            (Some(asked), _) if used.contains(&asked) => Ok(asked),
            (_, Some(first)) => self.agree_with_files(*first),
            (asked, None) => Ok(asked.unwrap_or_default()),
        }
    }

    /// The pipeline's commands follow the files, so --backend cannot overrule them.
    fn agree_with_files(&self, in_files: BackendKind) -> Result<BackendKind, Failure> {
        match self.backend {
            Some(asked) if asked != in_files => {
                let help =
                    format!("set `backend: {}` in them, or leave out --backend", asked.name());
                Err(Failure::new(format!("the files are for {in_files}, not {asked}")).help(help))
            }
            _ => Ok(in_files),
        }
    }
}

fn backend_of(
    sources: &Sources,
    environment: Option<&String>,
) -> Result<BackendKind, config::Diagnostics> {
    let selection = Selection { environment: environment.cloned(), ..Selection::default() };
    Ok(config::load(sources, &selection)?.desired.backend)
}

fn environments(sources: Option<&Sources>) -> Vec<String> {
    sources.and_then(|sources| config::environments(sources).ok()).unwrap_or_default()
}

/// A starter beside any default file would leave every command unable to choose.
fn has_desired_state() -> Result<bool, Failure> {
    match config::locate(None) {
        Ok(path) if path.is_dir() => note_kept(&format!("the folder {}", path.display())),
        Ok(path) => note_kept(&path.to_string_lossy()),
        Err(found) if found.iter().all(|it| it.code == Code::NoFiles) => return Ok(false),
        Err(found) if found.iter().all(|it| it.code == Code::SeveralDefaults) => {
            found.iter().for_each(|it| output::warning(&it.message));
        }
        Err(found) => return Err(files::show(found)),
    }
    Ok(true)
}

/// Below the root of a repository, no CI service would find the pipeline. A script is only warned,
/// since it may move the files afterwards.
fn confirm_folder() -> Result<(), Failure> {
    let here = std::env::current_dir().unwrap_or_default();
    let root = here.ancestors().find(|folder| folder.join(".git").exists());
    let Some(root) = root.filter(|root| *root != here) else { return Ok(()) };
    let root = root.display();
    output::warning(&format!("the pipeline and the files work only at the root, {root}"));
    if question::can_ask() { question::confirm("Write them here all the same?") } else { Ok(()) }
}

fn render(pipeline: &Options) -> Result<String, Failure> {
    pipeline.render().map_err(|error| Failure::new(format!("cannot make the pipeline: {error}")))
}

/// Writes the whole file or nothing. False if the name is taken, even by a broken link.
fn create(name: &str, text: &str) -> Result<bool, Failure> {
    let path = Path::new(name);
    if fs::symlink_metadata(path).is_ok() {
        note_kept(name);
        return Ok(false);
    }
    storage::create_folder(path.parent().unwrap_or(Path::new(".")))
        .and_then(|()| storage::create_whole(path, text.as_bytes()))
        .map_err(|error| Failure::file("write", path, &error))?;
    output::print(&format!("Wrote {name}\n"))?;
    Ok(true)
}

fn note_kept(path: &str) {
    output::note(&format!("{path} exists already, and is left as it is"));
}

/// Says what is left to do before the pipeline can run.
fn explain(pipeline: &Options, sources: Option<&Sources>) {
    let path = pipeline.path();
    output::help(&format!(
        "set ROLECALL_ARCHIVE and ROLECALL_SHA256 in {path}, and add the secrets that it lists"
    ));
    if pipeline.is_included {
        output::help(&format!(
            "add {path} under `include:` in .gitlab-ci.yml, with the `workflow` line that it gives"
        ));
    }
    let declared = environments(sources);
    if !declared.is_empty() && pipeline.tenants.iter().all(|it| it.environment.is_none()) {
        let names = shortened(declared.iter(), MOST_ENVIRONMENTS_NAMED);
        output::help(&format!(
            "set ROLECALL_ENV there to one of the environments: {names}; to serve several, delete \
             the file and run this again with --env for each"
        ));
    }
    if pipeline.service == Service::Github && !pipeline.manual_apply {
        output::note(
            "a private repository has required reviewers only on GitHub Enterprise, and without \
             them every merge is applied at once; on other plans, use --manual-apply",
        );
    }
}
