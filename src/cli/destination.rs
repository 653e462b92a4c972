//! A slip in the name of an output must not cost the files, the sandbox or a receipt.

use std::path::Path;

use super::Failure;
use super::files::{FileArgs, could_be_desired_state};
use super::target::{DEFAULT_SANDBOX, TargetArgs};
use crate::reconcile::receipts_folder;
use crate::sandbox::core_state_file;

/// For any output but desired-state files.
pub fn check(path: &Path, files: &FileArgs, target: &TargetArgs) -> Result<(), Failure> {
    let is_source = |path: &Path| !path.is_dir() && could_be_desired_state(path);
    if is_source(path) || path.canonicalize().is_ok_and(|real| is_source(&real)) {
        return Err(refusal(path, "is named like a desired-state file"));
    }
    if files.file.as_deref().is_some_and(|file| is_within(path, file) && file.is_file()) {
        return Err(refusal(path, "holds the desired state"));
    }
    check_stored(path, target)
}

pub fn check_stored(path: &Path, target: &TargetArgs) -> Result<(), Failure> {
    let exports = target.sandbox_file().into_iter().chain([Path::new(DEFAULT_SANDBOX)]);
    let mut sandboxes = exports.flat_map(|export| [export.to_owned(), core_state_file(export)]);
    if path == "-" {
        Err(refusal(path, "is not the name of a file"))
    } else if sandboxes.any(|sandbox| is_within(path, &sandbox)) {
        Err(refusal(path, "holds a sandbox's tenant"))
    } else if is_within(path, &receipts_folder()) {
        Err(refusal(path, "is among the receipts"))
    } else {
        Ok(())
    }
}

fn is_within(path: &Path, place: &Path) -> bool {
    let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
    real(path).starts_with(real(place))
}

fn refusal(path: &Path, cause: &str) -> Failure {
    Failure::new(format!("{} {cause}; nothing was written", path.display()))
        .help("choose another name for the output")
}
