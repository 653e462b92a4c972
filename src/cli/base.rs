//! The earlier files that `diff` and `plan --base` compare with.

use std::path::Path;

use super::Failure;
use super::files::{self, FileArgs};
use super::git::Revision;
use crate::config::{self, Diagnostics, Selection, Sources};
use crate::model::{BackendKind, Desired};
use crate::plan::{Notice, Warning};

/// What a git revision or a path holds.
pub struct BaseFiles<'a> {
    name: &'a str,
    /// Absent where it has no such files.
    sources: Option<Sources>,
    /// The variables, back end and clock of the files under review, which hold for the base too.
    selection: Selection,
}

/// The base in one environment.
pub enum Base {
    /// Where it has no files, or not this environment, they are empty and the notice says so.
    Files(Box<Desired>, Option<Notice>),
    /// Its files do not load. The errors have been printed.
    Invalid,
}

impl<'a> BaseFiles<'a> {
    /// Reads the earlier version of the files that `head` chooses.
    pub fn read(name: &'a str, head: &FileArgs) -> Result<Self, Failure> {
        Ok(Self {
            name,
            sources: sources(name, head.file.as_deref())?,
            selection: head.selection(),
        })
    }

    /// The environments that the base declares. If it does not parse, [`Self::load`] says why.
    pub fn environments(&self) -> Vec<String> {
        self.sources.as_ref().and_then(|it| config::environments(it).ok()).unwrap_or_default()
    }

    /// Loads one environment. An empty base is given `backend`, that of the files under review.
    pub fn load(&self, environment: Option<&str>, backend: BackendKind) -> Base {
        self.try_load(environment, backend).unwrap_or_else(|diagnostics| {
            files::show(diagnostics);
            Base::Invalid
        })
    }

    fn try_load(
        &self,
        environment: Option<&str>,
        backend: BackendKind,
    ) -> Result<Base, Diagnostics> {
        let Some(sources) = &self.sources else {
            return Ok(self.empty("such files", backend));
        };
        let declared = config::environments(sources)?;
        // Files without environments are the base of each.
        let environment = environment.filter(|_| !declared.is_empty()).map(str::to_owned);
        if let Some(new) = environment.as_ref().filter(|it| !declared.contains(it)) {
            return Ok(self.empty(&format!("environment {new}"), backend));
        }
        let selection = Selection { environment, ..self.selection.clone() };
        Ok(Base::Files(Box::new(config::load(sources, &selection)?.desired), None))
    }

    fn empty(&self, missing: &str, backend: BackendKind) -> Base {
        let message = format!("{} has no {missing}, so the start is empty", self.name);
        let nothing = Desired { backend, ..Desired::default() };
        Base::Files(Box::new(nothing), Some(Notice::new(Warning::EmptyStart, message)))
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
