//! Reading files of a bounded size, and writing files so that neither a kill nor a full disk leaves
//! half of one.

use std::fs;
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;

use tempfile::NamedTempFile;

/// Where rolecall keeps its receipts and the default sandbox.
pub const WORK_FOLDER: &str = ".rolecall";

/// Reads a file, a pipe or a device. Past `limit` bytes it fails with `ErrorKind::FileTooLarge`.
pub fn read_at_most(path: &Path, limit: usize) -> io::Result<Vec<u8>> {
    let file = fs::File::open(path)?;
    let metadata = file.metadata()?;
    if metadata.len() > limit as u64 {
        return Err(io::ErrorKind::FileTooLarge.into());
    }
    // A buffer that doubles as it fills would take three times the limit for an endless input.
    let expected = if metadata.is_file() { metadata.len() as usize } else { limit };
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(expected + 1)?;
    file.take(limit as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > limit { Err(io::ErrorKind::FileTooLarge.into()) } else { Ok(bytes) }
}

/// Replaces `path` in one step, making its folder if need be.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    stream_atomically(path, |out| out.write_all(bytes))
}

/// The same, for what is too large to hold.
pub fn stream_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let fill = |file: &fs::File| {
        let mut out = BufWriter::with_capacity(1 << 16, file);
        write(&mut out).and_then(|()| out.flush())
    };
    // These may lead to a log that is being written.
    if ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|stream| path.starts_with(stream)) {
        return fill(&fs::File::options().append(true).open(path)?);
    }
    // A rename would replace a link or a device rather than write to it.
    let path = &fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return fill(&fs::File::create(path)?);
    }
    create_folder(folder_of(path))?;
    replace(path, |file| {
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        fill(file)
    })
}

/// Makes a new file that holds all of `bytes`, or no file. It stays open for appending.
pub fn create_whole(path: &Path, bytes: &[u8]) -> io::Result<fs::File> {
    Ok(draft(path, |mut file| file.write_all(bytes))?.persist_noclobber(path)?)
}

/// Makes a folder. The work folder holds user ids, so it tells git to ignore it.
pub fn create_folder(folder: &Path) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    let work_folder = folder.ancestors().find(|ancestor| ancestor.ends_with(WORK_FOLDER));
    let Some(ignore) = work_folder.map(|work_folder| work_folder.join(".gitignore")) else {
        return Ok(());
    };
    // Version 0.1 left the file empty when the disk was full.
    if fs::metadata(&ignore).is_ok_and(|existing| existing.len() > 0) {
        return Ok(());
    }
    replace(&ignore, |mut file| file.write_all(b"*\n"))
}

fn replace(path: &Path, fill: impl FnOnce(&fs::File) -> io::Result<()>) -> io::Result<()> {
    draft(path, fill)?.persist(path)?;
    Ok(())
}

/// A full file beside `path`, ready to take its name. It is deleted if it is dropped.
fn draft(path: &Path, fill: impl FnOnce(&fs::File) -> io::Result<()>) -> io::Result<NamedTempFile> {
    let file =
        tempfile::Builder::new().make_in(folder_of(path), |path| fs::File::create_new(path))?;
    fill(file.as_file())?;
    file.as_file().sync_all()?;
    Ok(file)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
