//! The state in memory, kept equal to its file, with what is cached from it.

use std::fs::File;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use serde_json::Value;

use super::derived_directory;
use super::state::{Gone, Layout, State, Write};
use crate::sandbox::directory::Directory;
use crate::sandbox::reply::Fault;
use crate::sandbox::state_file::StateFile;
use crate::sandbox::{Error, json_file};

/// How long the routes that expand or calculate go on seeing one state.
const CACHE_LIFE: Duration = Duration::from_secs(10);

#[derive(Default)]
pub struct Store {
    current: Snapshot,
    cached: Option<(Instant, Snapshot)>,
    file: Option<StateFile>,
}

/// The state at one moment. A write copies the indexes only while one of these is held.
#[derive(Clone, Default)]
pub struct Snapshot {
    pub state: Arc<State>,
    derived: Arc<OnceLock<Directory>>,
}

impl Snapshot {
    pub fn derived_directory(&self) -> &Directory {
        self.derived.get_or_init(|| derived_directory::derive(&self.state))
    }
}

impl Store {
    pub fn open(path: Option<PathBuf>) -> Result<Self, Error> {
        let mut store = Self { file: path.map(StateFile::new), ..Self::default() };
        store.refresh()?;
        Ok(store)
    }

    /// Takes in what an editor or another sandbox has done to the file.
    pub fn refresh(&mut self) -> Result<(), Error> {
        if let Some(file) = &mut self.file
            && let Some(state) = file.read_if_changed(parse_export)?
        {
            self.current = Snapshot { state: Arc::new(state), derived: Arc::default() };
        }
        Ok(())
    }

    /// Refreshes, and keeps other sandboxes from writing until the result is dropped.
    pub fn lock(&mut self) -> Result<Option<File>, Error> {
        let lock = self.file.as_ref().map(StateFile::lock).transpose()?;
        self.refresh()?;
        Ok(lock)
    }

    pub fn current(&self) -> &Snapshot {
        &self.current
    }

    pub fn cached(&mut self, now: Instant) -> &Snapshot {
        self.cached.take_if(|(taken, _)| now.duration_since(*taken) >= CACHE_LIFE);
        &self.cached.get_or_insert_with(|| (now, self.current.clone())).1
    }

    /// Applies the writes in order, up to one whose record is gone, and saves any change.
    pub fn commit(&mut self, writes: Vec<Write>) -> Result<(), Fault> {
        if writes.is_empty() {
            return Ok(());
        }
        if writes.iter().any(|write| matches!(write, Write::Import(_))) {
            self.cached = None;
        }
        let state = Arc::make_mut(&mut self.current.state);
        let mut changed = false;
        let applied = writes.into_iter().try_for_each(|write| {
            changed |= state.apply(write)?;
            Ok(())
        });
        if changed {
            self.current.derived = Arc::default();
            if let Some(file) = &mut self.file {
                file.save(state.export(Layout::LinePerRecord))?;
            }
        }
        applied.map_err(|Gone(kind, id)| Fault::no_record(kind.key(), &id))
    }
}

/// Other JSON is refused, since saving would write over it.
fn parse_export(bytes: &[u8]) -> Result<State, String> {
    let content: Value = json_file::parse(bytes)?;
    let is_known =
        |key: &String| ["configuration", "permissions", "roles", "groups"].contains(&key.as_str());
    if content.as_object().is_some_and(|keys| !keys.is_empty() && !keys.keys().any(is_known)) {
        return Err("it is no export: it has no permissions, roles or groups".to_owned());
    }
    State::from_export(content)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sandbox::extension::record::Kind;
    use crate::sandbox::fields::Fields;

    #[test]
    fn the_cache_lasts_ten_seconds_from_its_first_use() {
        let mut store = Store::default();
        let start = Instant::now();
        let groups_after = |store: &mut Store, seconds| {
            store.cached(start + Duration::from_secs(seconds)).state.of(Kind::Groups).len()
        };
        assert_eq!(groups_after(&mut store, 0), 0);
        store.commit(vec![Write::Create(Kind::Groups, Fields::new())]).unwrap();
        assert_eq!(groups_after(&mut store, 9), 0);
        assert_eq!(groups_after(&mut store, 10), 1);
    }
}
