//! Reads a revision's folders as the file system would, with links and submodules followed.

use std::collections::HashSet;
use std::path::{Component, Path, PathBuf};

use super::repository::Repository;
use crate::config;

/// As on Linux, more links than this in one path are taken for a loop.
const MOST_LINKS: usize = 40;

/// A revision's folders. Paths are from their top. Errors are causes, worded to follow a colon.
pub struct Tree {
    top: Entry,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sort {
    File,
    Folder,
    Link,
}

#[derive(Clone)]
struct Entry {
    sort: Sort,
    /// The way to it that passes no link.
    path: PathBuf,
    /// The repository that has the object, and the entry's path within that.
    home: (Repository, PathBuf),
    object: String,
    is_submodule: bool,
}

impl Tree {
    /// `root` is the id of the revision's top folder.
    pub fn new(repository: Repository, root: String) -> Self {
        let (path, home) = (PathBuf::new(), (repository, PathBuf::new()));
        Self { top: Entry { sort: Sort::Folder, path, home, object: root, is_submodule: false } }
    }

    /// What a folder holds. Nothing if it does not exist.
    pub fn names_in(&self, path: &Path) -> Result<Vec<PathBuf>, String> {
        let Some(folder) = self.resolve(path)? else { return Ok(Vec::new()) };
        Ok(folder.children()?.iter().map(|child| child.name().to_owned()).collect())
    }

    /// Whether the path is a folder, or leads to one.
    pub fn is_folder(&self, path: &Path) -> Result<bool, String> {
        Ok(self.resolve(path)?.is_some_and(|entry| entry.sort == Sort::Folder))
    }

    /// The files that [`config::read`] would have read at this path, with their bytes.
    pub fn sources(&self, path: &Path) -> Result<Vec<(PathBuf, Vec<u8>)>, String> {
        let Some(start) = self.resolve(path)? else { return Ok(Vec::new()) };
        if start.sort == Sort::File {
            return Ok(vec![(path.to_owned(), start.bytes()?)]);
        }
        let (mut files, mut seen) = (Vec::new(), HashSet::from([start.path.clone()]));
        let (mut pending, mut total_bytes) = (vec![start.clone()], 0);
        while let Some(folder) = pending.pop() {
            for child in folder.children()? {
                if child.name().as_os_str().as_encoded_bytes().starts_with(b".") {
                    continue;
                }
                let (path, is_source) = (child.path.clone(), config::is_source(child.name()));
                let target =
                    if child.sort == Sort::Link { self.resolve(&path)? } else { Some(child) };
                if !is_source && target.as_ref().is_none_or(|it| it.sort == Sort::File) {
                    continue;
                }
                let Some(target) = target.filter(|it| it.path.starts_with(&start.path)) else {
                    return Err(format!(
                        "the link {} leads to nothing in its folder",
                        path.display()
                    ));
                };
                if target.sort == Sort::File {
                    let bytes = target.bytes()?;
                    total_bytes += bytes.len();
                    files.push((path, bytes));
                    // The loader refuses these already, so the rest need not be read.
                    if config::check_files(files.len(), total_bytes).is_err() {
                        return Ok(files);
                    }
                } else if seen.insert(target.path.clone()) {
                    pending.push(target);
                }
            }
        }
        Ok(files)
    }

    /// The file or folder at the end of a path, if there is one.
    fn resolve(&self, path: &Path) -> Result<Option<Entry>, String> {
        let leaves = || format!("{} is a link that leads out of the repository", path.display());
        let (mut way, mut rest, mut links) = (vec![self.top.clone()], path.to_owned(), 0);
        while let Some(here) = way.last() {
            let mut parts = rest.components();
            let Some(part) = parts.next() else { return Ok(way.pop()) };
            let mut remaining = parts.as_path().to_owned();
            match part {
                Component::CurDir => {}
                Component::ParentDir => drop(way.pop()),
                Component::Normal(name) => {
                    match here.children()?.into_iter().find(|child| child.name() == name) {
                        None => return Ok(None),
                        Some(link) if link.sort == Sort::Link => {
                            links += 1;
                            let target = String::from_utf8_lossy(&link.bytes()?).into_owned();
                            remaining = Path::new(&target).join(remaining);
                        }
                        Some(child) => way.push(child),
                    }
                }
                Component::RootDir | Component::Prefix(_) => return Err(leaves()),
            }
            if links > MOST_LINKS {
                return Err(format!("the links in {} go round in a circle", path.display()));
            }
            rest = remaining;
        }
        Err(leaves())
    }
}

impl Entry {
    fn name(&self) -> &Path {
        Path::new(self.path.file_name().unwrap_or_default())
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        self.home.0.blob(&self.object, config::MOST_FILE_BYTES)
    }

    fn children(&self) -> Result<Vec<Self>, String> {
        if self.sort != Sort::Folder {
            return Ok(Vec::new());
        }
        let listing = self.home.0.git(&["ls-tree", "--full-tree", "-z", &self.object]);
        let listing = listing.map_err(|cause| match self.is_submodule {
            true => format!(
                "{} is a submodule there, and its commit {} is not at hand; fetch it first",
                self.path.display(),
                self.object
            ),
            false => cause,
        })?;
        let listing = String::from_utf8_lossy(&listing);
        let child = |line| self.child(line).ok_or_else(|| format!("git lists \"{line}\""));
        listing.split_terminator('\0').map(child).collect()
    }

    /// Reads a line such as `100644 blob 3b18e5…\trolecall.yaml`.
    fn child(&self, line: &str) -> Option<Self> {
        let (fields, name) = line.split_once('\t')?;
        let [mode, object_type, object] = fields.split(' ').collect::<Vec<_>>()[..] else {
            return None;
        };
        let sort = match (mode, object_type) {
            ("120000", _) => Sort::Link,
            (_, "blob") => Sort::File,
            _ => Sort::Folder,
        };
        let ((repository, within), is_submodule) = (&self.home, object_type == "commit");
        let home = match is_submodule {
            true => (repository.submodule(&within.join(name)), PathBuf::new()),
            false => (repository.clone(), within.join(name)),
        };
        Some(Self { sort, path: self.path.join(name), home, object: object.into(), is_submodule })
    }
}
