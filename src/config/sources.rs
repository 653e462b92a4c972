//! Finding and reading the files: the only I/O in `config`.

use std::collections::HashSet;
use std::fs;
use std::io::{self, Read};
use std::path::{Component, MAIN_SEPARATOR, Path, PathBuf};

use super::diagnostic::quoted;
use super::limits::{self, MOST_FILE_BYTES};
use super::{Code, Diagnostic, Diagnostics, Place};

/// Where the desired state is looked for without `-f`. The last is a folder.
const DEFAULT_PATHS: [&str; 4] = ["rolecall.yaml", "rolecall.yml", "rolecall.toml", "rolecall"];

/// The names and bytes of the files, in the order of their names.
#[derive(Clone, Debug)]
pub struct Sources {
    pub(super) files: Vec<(String, Vec<u8>)>,
}

impl Sources {
    pub fn from_files(mut files: Vec<(String, Vec<u8>)>) -> Self {
        files.sort();
        Self { files }
    }

    /// The name and the bytes of each file.
    pub fn files(&self) -> &[(String, Vec<u8>)] {
        &self.files
    }
}

/// Whether a file is merged, given its path within the folder.
pub fn is_source(relative_path: &Path) -> bool {
    has_source_extension(relative_path) && !relative_path.components().any(is_hidden)
}

fn has_source_extension(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    ["yaml", "yml", "toml"].iter().any(|known| extension.eq_ignore_ascii_case(known))
}

fn is_hidden(component: Component<'_>) -> bool {
    matches!(component, Component::Normal(name) if name.as_encoded_bytes().starts_with(b"."))
}

/// Whether this entry of the working folder holds the desired state, where `-f` is not given.
pub fn is_default(name: &Path, is_folder: impl FnOnce() -> bool) -> bool {
    // A file called `rolecall` is the program itself.
    DEFAULT_PATHS.iter().any(|path| name.as_os_str().eq_ignore_ascii_case(path))
        && (has_source_extension(name) || is_folder())
}

/// The path that `-f` gave, or the one default that exists in the working folder.
pub fn locate(path: Option<&Path>) -> Result<PathBuf, Diagnostics> {
    if let Some(path) = path {
        return Ok(path.to_owned());
    }
    let here = Path::new(".");
    let mut found = entries(here).map_err(|error| unreadable(here, &error))?;
    found.retain(|name| is_default(name, || name.is_dir()));
    match found.as_slice() {
        [path] => Ok(path.clone()),
        [] => {
            let message =
                "there is no rolecall.yaml, rolecall.yml, rolecall.toml or rolecall/ here";
            Err(Diagnostic::new(Code::NoFiles, message)
                .help("name a file or folder with -f, or start one with `rolecall init`")
                .into())
        }
        several => {
            let names: Vec<String> = several.iter().map(|path| quoted(&shown(path))).collect();
            let message = format!("the desired state could be {}", names.join(" or "));
            Err(Diagnostic::new(Code::SeveralDefaults, message)
                .help("keep only one, or choose with -f")
                .into())
        }
    }
}

/// Reads a file, or every source in a folder and the folders within it.
pub fn read(path: &Path) -> Result<Sources, Diagnostics> {
    // A path that stays in the working folder as typed must do so in fact: a pull request can turn
    // any part of it into a link, and an excerpt would then print the link's target.
    if path.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir)) {
        confine(path, &resolve(Path::new("."))?, "the working folder")?;
    }
    if !path.is_dir() {
        return Ok(Sources::from_files(vec![read_file(path)?]));
    }
    let root = resolve(path)?;
    let mut walk = Walk {
        pending: vec![path.to_owned()],
        seen: HashSet::from([root.clone()]),
        root,
        files: Vec::new(),
        bytes: 0,
    };
    let mut problems = Diagnostics::default();
    while let Some(folder) = walk.pending.pop() {
        for name in entries(&folder).map_err(|error| unreadable(&folder, &error))? {
            if let Err(problem) = walk.visit(&folder, &name) {
                problems.push(problem);
            }
            limits::check_files(walk.files.len(), walk.bytes)?;
        }
    }
    if walk.files.is_empty() && !problems.has_errors() {
        let message = format!("{} holds no .yaml, .yml or .toml file", quoted(&shown(path)));
        problems.push(Diagnostic::new(Code::NoFiles, message).help("hidden files are skipped"));
    }
    if problems.has_errors() { Err(problems) } else { Ok(Sources::from_files(walk.files)) }
}

struct Walk {
    root: PathBuf,
    pending: Vec<PathBuf>,
    /// Resolved folders, so that a link cannot make the walk go round.
    seen: HashSet<PathBuf>,
    files: Vec<(String, Vec<u8>)>,
    bytes: usize,
}

impl Walk {
    fn visit(&mut self, folder: &Path, name: &Path) -> Result<(), Diagnostic> {
        let path = folder.join(name);
        if name.components().any(is_hidden) || !(path.is_dir() || is_source(name)) {
            return Ok(());
        }
        let target = confine(&path, &self.root, "the folder")?;
        if target.is_file() {
            let (name, bytes) = read_file(&path)?;
            self.bytes += bytes.len();
            self.files.push((name, bytes));
        } else if !target.is_dir() {
            return Err(unreadable(&path, &io::Error::other("it is not a regular file")));
        } else if self.seen.insert(target) {
            self.pending.push(path);
        }
        Ok(())
    }
}

/// Resolves a path that must stay within `root`.
fn confine(path: &Path, root: &Path, root_name: &str) -> Result<PathBuf, Diagnostic> {
    let target = resolve(path)?;
    let fault = if !target.starts_with(root) {
        format!("leads out of {root_name}")
    } else if path.is_symlink() && !target.is_dir() && !has_source_extension(&target) {
        // Secrets lie within a project too, in `.env` and `.git/config`.
        "leads to a file that is not .yaml, .yml or .toml".to_owned()
    } else {
        return Ok(target);
    };
    let name = shown(path);
    Err(Diagnostic::new(Code::UnsafeLink, format!("the symbolic link {} {fault}", quoted(&name)))
        .at(Place::unseen(&name, 1, 1), "")
        .help("put the file itself here, or give its real path to -f"))
}

fn resolve(path: &Path) -> Result<PathBuf, Diagnostic> {
    fs::canonicalize(path).map_err(|error| unreadable(path, &error))
}

fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let names = fs::read_dir(folder)?.map(|entry| Ok(PathBuf::from(entry?.file_name())));
    let mut names = names.collect::<io::Result<Vec<_>>>()?;
    names.sort();
    Ok(names)
}

/// Stops one byte over the limit, which is enough for the loader to refuse the file.
fn read_file(path: &Path) -> Result<(String, Vec<u8>), Diagnostic> {
    let mut bytes = Vec::new();
    fs::File::open(path)
        .and_then(|file| file.take(MOST_FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| unreadable(path, &error))?;
    Ok((shown(path), bytes))
}

fn unreadable(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::new(Code::Unreadable, format!("cannot read {}: {error}", quoted(&shown(path))))
}

/// The path as git spells it, which is what annotations on a pull request need.
fn shown(path: &Path) -> String {
    let plain = path.strip_prefix(".").ok().filter(|rest| !rest.as_os_str().is_empty());
    plain.unwrap_or(path).to_string_lossy().replace(MAIN_SEPARATOR, "/")
}
