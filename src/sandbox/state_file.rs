//! A file that holds the state of a sandbox, which other processes may be using too.

use std::fs::{self, File, Metadata, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use super::{Error, json_file, surrogates};
use crate::storage;

const LOCK_PATIENCE: Duration = Duration::from_secs(10);

pub struct StateFile {
    path: PathBuf,
    seen: Seen,
}

/// The version of the file that the state in memory equals.
enum Seen {
    Unknown,
    Missing,
    /// Holding the file open keeps its inode from being given to a later version.
    Version {
        stamp: Stamp,
        _pinned: Option<File>,
    },
}

#[derive(PartialEq, Eq)]
struct Stamp {
    length: u64,
    modified: Option<SystemTime>,
    #[cfg(unix)]
    inode: u64,
}

impl Stamp {
    fn of(metadata: &Metadata) -> Self {
        Self {
            length: metadata.len(),
            modified: metadata.modified().ok(),
            #[cfg(unix)]
            inode: std::os::unix::fs::MetadataExt::ino(metadata),
        }
    }
}

impl Seen {
    fn version(metadata: &Metadata, file: File) -> Self {
        // Windows cannot replace a file that is open.
        Seen::Version { stamp: Stamp::of(metadata), _pinned: cfg!(unix).then_some(file) }
    }
}

impl StateFile {
    pub fn new(path: PathBuf) -> Self {
        Self { path, seen: Seen::Unknown }
    }

    /// The state in the file, unless it is the one last read or saved here.
    /// A missing file is the default state.
    pub fn read_if_changed<State: Default>(
        &mut self,
        parse: impl FnOnce(&[u8]) -> Result<State, String>,
    ) -> Result<Option<State>, Error> {
        let metadata = match fs::metadata(&self.path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                let before = std::mem::replace(&mut self.seen, Seen::Missing);
                return Ok((!matches!(before, Seen::Missing)).then(State::default));
            }
            result => result.map_err(|cause| self.unreadable(cause))?,
        };
        if matches!(&self.seen, Seen::Version { stamp, .. } if *stamp == Stamp::of(&metadata)) {
            return Ok(None);
        }
        if !metadata.is_file() {
            return Err(self.unreadable("it is not a regular file"));
        }
        let (bytes, seen) = self.read().map_err(|cause| self.unreadable(cause))?;
        let state = parse(&bytes).map_err(|cause| self.unreadable(cause))?;
        self.seen = seen;
        Ok(Some(state))
    }

    fn read(&self) -> io::Result<(Vec<u8>, Seen)> {
        let file = File::open(&self.path)?;
        let metadata = file.metadata()?;
        let bytes = json_file::read(&file)?;
        Ok((bytes, Seen::version(&metadata, file)))
    }

    /// After a failure the next read loads the file again, which undoes the unsaved change.
    pub fn save(&mut self, json: String) -> Result<(), Error> {
        self.seen = Seen::Unknown;
        let json = surrogates::restore(json);
        // A file past the limits could never be opened again.
        json_file::check_size(json.as_bytes()).map_err(|cause| self.unwritable(cause))?;
        storage::write_atomically(&self.path, json.as_bytes())
            .map_err(|cause| self.unwritable(cause))?;
        let seen =
            File::open(&self.path).and_then(|file| Ok(Seen::version(&file.metadata()?, file)));
        self.seen = seen.unwrap_or(Seen::Unknown);
        Ok(())
    }

    /// Keeps other sandboxes from writing until the result is dropped.
    pub fn lock(&self) -> Result<File, Error> {
        let lock = self.open_lock().map_err(|cause| self.unwritable(cause))?;
        let start = Instant::now();
        loop {
            match lock.try_lock() {
                Ok(()) => return Ok(lock),
                Err(TryLockError::Error(cause)) => return Err(self.unwritable(cause)),
                Err(TryLockError::WouldBlock) if start.elapsed() > LOCK_PATIENCE => {
                    return Err(self.unwritable("another process keeps its folder locked"));
                }
                Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(1)),
            }
        }
    }

    /// Each save replaces the file, so the lock is on its folder; or, where a folder cannot be
    /// locked, on a file in it.
    fn open_lock(&self) -> io::Result<File> {
        let path = fs::canonicalize(&self.path).unwrap_or_else(|_| self.path.clone());
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        let folder = folder.unwrap_or(Path::new("."));
        storage::create_folder(folder)?;
        if cfg!(unix) { File::open(folder) } else { File::create(folder.join(".sandbox.lock")) }
    }

    fn unreadable(&self, cause: impl std::fmt::Display) -> Error {
        Error::file("read the sandbox's state from", &self.path, cause)
    }

    fn unwritable(&self, cause: impl std::fmt::Display) -> Error {
        Error::file("save the sandbox's state to", &self.path, cause)
    }
}
