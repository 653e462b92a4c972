//! Which repository a revision is meant in, and running git there.

use std::env;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::process::{Command, Output, Stdio};

/// Git sets these for its hooks. They hold only in the folder where the hook starts, and would
/// make any other folder pass for the top of the repository.
const HOOK_VARIABLES: [&str; 8] = [
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GIT_COMMON_DIR",
    "GIT_DIR",
    "GIT_IMPLICIT_WORK_TREE",
    "GIT_INDEX_FILE",
    "GIT_OBJECT_DIRECTORY",
    "GIT_PREFIX",
    "GIT_WORK_TREE",
];

/// A checkout. Errors are causes, worded to follow a colon.
#[derive(Clone, PartialEq, Eq)]
pub struct Repository {
    /// Its top folder, with links resolved.
    top: PathBuf,
    /// Where its history is, if git cannot find that from `top`.
    git_dir: Option<PathBuf>,
}

impl Repository {
    /// The working folder's repository if the path is in it or in one of its submodules, and
    /// otherwise the one that the path is in.
    pub fn holding(path: &Path) -> Result<Self, String> {
        let path = resolve(path)?;
        if let Some(named) = Self::of_environment().filter(|it| path.starts_with(&it.top)) {
            return Ok(named);
        }
        let folder = path.ancestors().find(|it| it.is_dir()).unwrap_or(&path);
        let (innermost, working) = (Self::around(folder)?, Self::around(Path::new(".")).ok());
        let mut outwards = std::iter::successors(Some(innermost.clone()), Self::superproject);
        Ok(outwards.find(|it| Some(it) == working.as_ref()).unwrap_or(innermost))
    }

    /// With both variables set in full, the user has said exactly which repository is meant.
    fn of_environment() -> Option<Self> {
        let absolute = |name| env::var_os(name).map(PathBuf::from).filter(|it| it.is_absolute());
        let top = resolve(&absolute("GIT_WORK_TREE")?).ok()?;
        Some(Self { top, git_dir: Some(absolute("GIT_DIR")?) })
    }

    fn around(folder: &Path) -> Result<Self, String> {
        let start = Self { top: folder.to_owned(), git_dir: None };
        Ok(Self { top: start.folder("--show-toplevel")?, git_dir: None })
    }

    fn superproject(&self) -> Option<Self> {
        let top = self.line(&["rev-parse", "--show-superproject-working-tree"]).ok()?;
        if top.is_empty() { None } else { Self::around(Path::new(&top)).ok() }
    }

    /// The checkout of the submodule at this path from the top.
    pub fn submodule(&self, path: &Path) -> Self {
        Self { top: self.top.join(path), git_dir: None }
    }

    /// The id of a revision's top folder.
    pub fn tree_of(&self, revision: &str) -> Result<String, String> {
        self.line(&["rev-parse", "--verify", "--end-of-options", &format!("{revision}^{{tree}}")])
    }

    /// Why the user may have meant something other than `tree` by this revision.
    pub fn doubt_about(&self, revision: &str, tree: &str) -> Option<String> {
        let verify = ["-c", "core.warnAmbiguousRefs", "rev-parse", "--verify", "--end-of-options"];
        let remarks = self.run(&[&verify[..], &[revision]].concat()).ok()?.stderr;
        if String::from_utf8_lossy(&remarks).contains("is ambiguous") {
            return Some(
                "git knows several things of that name, such as a branch and a tag".into(),
            );
        }
        let history = |it: &Self| it.folder("--git-common-dir").ok();
        let working = Self::around(Path::new(".")).ok().filter(|it| it.top != self.top);
        if working.is_some_and(|it| {
            history(&it) == history(self) && it.tree_of(revision).is_ok_and(|other| other != tree)
        }) {
            return Some("the files are in another worktree, where it is another commit".into());
        }
        let named = resolve(Path::new(&env::var_os("GIT_DIR")?)).ok()?;
        (self.folder("--git-dir").ok()? != named)
            .then(|| "GIT_DIR names another repository than the one that holds the files".into())
    }

    /// The path from the top. Within the repository it stays as typed, links and all.
    pub fn path_to(&self, typed: &Path) -> Result<PathBuf, String> {
        let whole = resolve(Path::new("."))?.join(typed);
        let parts: Vec<Component<'_>> = whole.components().collect();
        let last_step_up = parts.iter().rposition(|part| *part == Component::ParentDir);
        for end in last_step_up.unwrap_or(0)..parts.len() {
            let (start, rest) = parts.split_at(end + 1);
            if let Ok(inside) = resolve(&PathBuf::from_iter(start))?.strip_prefix(&self.top) {
                return Ok(inside.components().chain(rest.iter().copied()).collect());
            }
        }
        Err(format!("{} is not in the repository", typed.display()))
    }

    /// What git prints, or the first line of its complaint.
    pub fn git(&self, args: &[&str]) -> Result<Vec<u8>, String> {
        let output = self.run(args)?;
        if output.status.success() { Ok(output.stdout) } else { Err(complaint(&output)) }
    }

    /// The bytes of a file, up to one more than `most`.
    pub fn blob(&self, object: &str, most: usize) -> Result<Vec<u8>, String> {
        let mut git = self.command(&["cat-file", "blob", object]);
        let child = git.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        let mut child = child.map_err(|error| self.cannot_run(&error))?;
        let mut bytes = Vec::new();
        // Dropping the pipe ends a git that has more to print.
        let read =
            child.stdout.take().map(|pipe| pipe.take(most as u64 + 1).read_to_end(&mut bytes));
        let output = child.wait_with_output().map_err(|error| self.cannot_run(&error))?;
        read.transpose().map_err(|error| self.cannot_run(&error))?;
        if output.status.success() || bytes.len() > most {
            Ok(bytes)
        } else {
            Err(complaint(&output))
        }
    }

    fn folder(&self, option: &str) -> Result<PathBuf, String> {
        resolve(&self.top.join(self.line(&["rev-parse", option])?))
    }

    fn line(&self, args: &[&str]) -> Result<String, String> {
        Ok(String::from_utf8_lossy(&self.git(args)?).trim_end_matches('\n').to_owned())
    }

    fn run(&self, args: &[&str]) -> Result<Output, String> {
        self.command(args).output().map_err(|error| self.cannot_run(&error))
    }

    fn command(&self, args: &[&str]) -> Command {
        let mut git = Command::new("git");
        for name in HOOK_VARIABLES {
            git.env_remove(name);
        }
        git.envs(self.git_dir.iter().map(|folder| ("GIT_DIR", folder))).env("LC_ALL", "C");
        git.args(args).current_dir(&self.top);
        git
    }

    fn cannot_run(&self, error: &io::Error) -> String {
        format!("cannot run git in {}: {error}", self.top.display())
    }
}

fn complaint(output: &Output) -> String {
    let complaint = String::from_utf8_lossy(&output.stderr);
    format!("git says \"{}\"", complaint.lines().next().unwrap_or_default())
}

fn resolve(path: &Path) -> Result<PathBuf, String> {
    path.canonicalize().map_err(|error| format!("cannot read {}: {error}", path.display()))
}
