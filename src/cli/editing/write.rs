//! Writing an edit: every changed file, or none.

use std::fs;
use std::io;
use std::path::Path;

use super::EditArgs;
use crate::cli::{Failure, output};
use crate::edit::{ChangedFile, Draft};
use crate::storage;
use crate::text::shortened;

impl EditArgs {
    /// Writes the changed files, unless this is a dry run. If one cannot be written, those before it
    /// are put back.
    pub fn write(&self, draft: &Draft) -> Result<(), Failure> {
        let files = draft.changed_files();
        if files.is_empty() {
            return Ok(());
        }
        if self.dry_run {
            output::note("this was a dry run, so no file was changed");
            return Ok(());
        }
        files.iter().try_for_each(check_writable)?;
        for (position, file) in files.iter().enumerate() {
            if let Err(error) = storage::write_atomically(file.name.as_ref(), file.after) {
                files[..position].iter().for_each(put_back);
                return Err(Failure::file("write", file.name.as_ref(), &error));
            }
        }
        let names = shortened(files.iter().map(|file| file.name), 5);
        output::note(&format!("wrote {names}; the tenant is unchanged"));
        Ok(())
    }
}

fn check_writable(file: &ChangedFile<'_>) -> Result<(), Failure> {
    let (name, path) = (file.name, Path::new(file.name));
    let unreadable = |error: io::Error| Failure::file("read", path, &error);
    let metadata = fs::metadata(path).map_err(unreadable)?;
    if !metadata.is_file() || metadata.permissions().readonly() {
        return Err(Failure::new(format!("{name} cannot be written, so no file was changed"))
            .help("it must be a regular file that is not read-only"));
    }
    if fs::read(path).map_err(unreadable)? != file.before {
        return Err(Failure::new(format!("{name} has just changed, so no file was written"))
            .help("run the command again"));
    }
    Ok(())
}

fn put_back(file: &ChangedFile<'_>) {
    if let Err(error) = storage::write_atomically(file.name.as_ref(), file.before) {
        output::warning(&format!("{} was edited, and cannot be put back: {error}", file.name));
    }
}
