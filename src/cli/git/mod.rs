//! The desired-state files as they were at a git revision.
//!
//! The path is looked up as the user typed it, and its links and submodules are followed as they
//! were at that revision. Otherwise pointing one elsewhere would compare the new files with
//! themselves.

mod repository;
mod tree;

use std::path::{Path, PathBuf};

use super::Failure;
use crate::config::{self, Sources};
use repository::Repository;
use tree::Tree;

/// A revision that exists, and where the files would be in it.
pub struct Revision {
    name: String,
    tree: Tree,
    /// The `-f` path, or else the working folder, from the top of the repository.
    path: PathBuf,
    is_chosen: bool,
}

impl Revision {
    /// `file` is the `-f` path. Without one, every default is tried, as the files may have moved.
    pub fn find(name: &str, file: Option<&Path>) -> Result<Self, Failure> {
        let typed = file.unwrap_or(Path::new("."));
        let unknown = |cause: String| {
            Failure::new(format!("{name} is neither a path nor a git revision: {cause}"))
        };
        let repository = Repository::holding(typed).map_err(unknown)?;
        let root = repository.tree_of(name).map_err(|cause| {
            unknown(cause).help("a shallow checkout may lack it; fetch it first")
        })?;
        if let Some(doubt) = repository.doubt_about(name, &root) {
            return Err(Failure::new(format!("it is not clear what {name} means: {doubt}")).help(
                "give a commit's hash, and run rolecall in the checkout that holds the files",
            ));
        }
        let path = repository.path_to(typed).map_err(unknown)?;
        let tree = Tree::new(repository, root);
        Ok(Self { name: name.to_owned(), tree, path, is_chosen: file.is_some() })
    }

    /// Nothing where the revision has no such files.
    pub fn sources(&self) -> Result<Option<Sources>, Failure> {
        let failure = |cause: String| {
            Failure::new(format!("cannot read the files at {}: {cause}", self.name))
        };
        let mut found = Vec::new();
        for candidate in self.candidates().map_err(failure)? {
            let files = self.tree.sources(&candidate).map_err(failure)?;
            if !files.is_empty() {
                found.push(files);
            }
        }
        if found.len() > 1 {
            return Err(failure("it has more than one of the default files".to_owned())
                .help("choose with -f"));
        }
        let named =
            |(path, bytes): (PathBuf, _)| (format!("{}:{}", self.name, path.display()), bytes);
        Ok(found.pop().map(|files| Sources::from_files(files.into_iter().map(named).collect())))
    }

    fn candidates(&self) -> Result<Vec<PathBuf>, String> {
        if self.is_chosen {
            return Ok(vec![self.path.clone()]);
        }
        let mut candidates = Vec::new();
        for name in self.tree.names_in(&self.path)? {
            let path = self.path.join(&name);
            if config::is_default(&name, || true)
                && (config::is_source(&name) || self.tree.is_folder(&path)?)
            {
                candidates.push(path);
            }
        }
        Ok(candidates)
    }
}
