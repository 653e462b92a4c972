//! The earlier files that `diff` and `plan --base` compare with.

use std::path::Path;

use super::Failure;
use super::files::{self, FileArgs};
use super::git::Revision;
use crate::config::{self, Diagnostics, Sources};
use crate::model::{BackendKind, Desired};
use crate::plan::{Notice, Warning};

/// What a git revision or a path holds.
pub enum Base {
    /// Where it has no files, or not this environment, they are empty and the notice says so.
    Files(Box<Desired>, Option<Notice>),
    /// Its files do not load. The errors have been printed.
    Invalid,
}

impl Base {
    /// Loads the base with the same environment and variables as the files that `head` chooses.
    /// `backend` is theirs, and an empty base has it too.
    pub fn load(name: &str, head: &FileArgs, backend: BackendKind) -> Result<Self, Failure> {
        let Some(sources) = sources(name, head.file.as_deref())? else {
            return Ok(Self::empty(name, "such files", backend));
        };
        Ok(Self::of_sources(&sources, name, head, backend).unwrap_or_else(|diagnostics| {
            files::show(diagnostics);
            Self::Invalid
        }))
    }

    fn of_sources(
        sources: &Sources,
        name: &str,
        head: &FileArgs,
        backend: BackendKind,
    ) -> Result<Self, Diagnostics> {
        let (environments, mut selection) = (config::environments(sources)?, head.selection());
        if environments.is_empty() {
            selection.environment = None;
        } else if let Some(new) =
            selection.environment.as_ref().filter(|it| !environments.contains(it))
        {
            return Ok(Self::empty(name, &format!("environment {new}"), backend));
        }
        Ok(Self::Files(Box::new(config::load(sources, &selection)?.desired), None))
    }

    fn empty(name: &str, missing: &str, backend: BackendKind) -> Self {
        let message = format!("{name} has no {missing}, so the start is empty");
        let nothing = Desired { backend, ..Desired::default() };
        Self::Files(Box::new(nothing), Some(Notice::new(Warning::EmptyStart, message)))
    }
}

fn sources(name: &str, head: Option<&Path>) -> Result<Option<Sources>, Failure> {
    let path = Path::new(name);
    match (path.exists(), Revision::find(name, head)) {
        // Otherwise a pull request could add a file named like the branch, and be compared with that.
        (true, Ok(_)) => Err(Failure::new(format!("{name} is both a git revision and a path"))
            .help(format!("write ./{name} for the path, or a commit's hash for the revision"))),
        (true, Err(_)) if leads_to_head(path, head) => {
            Err(Failure::new(format!("{name} is the files under review, so nothing could differ"))
                .help("name the earlier version here, and the files under review with -f"))
        }
        (true, Err(_)) => Ok(Some(config::read(path).map_err(files::show)?)),
        (false, revision) => revision?.sources(),
    }
}

fn leads_to_head(base: &Path, head: Option<&Path>) -> bool {
    let head = config::locate(head).ok().and_then(|head| head.canonicalize().ok());
    head.is_some() && head == base.canonicalize().ok()
}
