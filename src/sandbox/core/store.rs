//! The tenant in memory, kept equal to its file.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::document;
use super::tenant::{Api, Group, Tenant};
use super::users::Users;
use crate::sandbox::Error;
use crate::sandbox::directory::{Directory, invented_profile};
use crate::sandbox::state_file::StateFile;

pub struct Store {
    pub tenant: Tenant,
    file: Option<StateFile>,
    directory: Option<Arc<Directory>>,
    /// The groups that exist whatever the file says.
    provisioned: Vec<Group>,
}

/// `tenant.core.json` for `tenant.json`. Any other name keeps its ending, so no two share a file.
pub fn beside(export: &Path) -> PathBuf {
    if export.extension().is_some_and(|extension| extension == "json") {
        export.with_extension("core.json")
    } else {
        export.with_added_extension("core")
    }
}

impl Store {
    /// `export` is the extension's state file. Opening writes nothing.
    pub fn open(export: Option<&Path>, directory: Option<Arc<Directory>>) -> Result<Self, Error> {
        let provisioned = directory.iter().flat_map(|all| all.groups.clone()).collect();
        let file = export.map(|export| StateFile::new(beside(export)));
        let mut store = Self { tenant: Tenant::default(), file, directory, provisioned };
        store.replace(Tenant::default());
        store.refresh()?;
        Ok(store)
    }

    /// Takes `tenant` as the state, with what every tenant has beyond its document.
    pub fn replace(&mut self, mut tenant: Tenant) {
        if !tenant.apis.values().any(Api::is_system) {
            let system = Api::system();
            tenant.apis.shift_insert(0, system.text("identifier").to_owned(), system);
        }
        for group in &self.provisioned {
            provision_once(&mut tenant, group);
        }
        // Auth0 keeps nothing for a user who does not exist, so whoever holds something does.
        let users = Users { tenant: &tenant, directory: self.directory.as_deref() };
        let direct = tenant.direct_permissions.keys().map(String::as_str);
        let holders = tenant.user_roles.holders().chain(direct);
        let unlisted: Vec<_> = holders.filter(|id| !users.exists(id)).map(str::to_owned).collect();
        for id in unlisted {
            let profile = invented_profile(&id).as_object().cloned().unwrap_or_default();
            tenant.profiles.insert(id, profile);
        }
        self.tenant = tenant;
    }

    /// Adds a group in memory. It reaches the file with the next write.
    pub fn provision(&mut self, group: Group) {
        provision_once(&mut self.tenant, &group);
        self.provisioned.push(group);
    }

    /// Takes in what an editor or another sandbox has done to the file.
    pub fn refresh(&mut self) -> Result<(), Error> {
        if let Some(file) = &mut self.file
            && let Some(tenant) = file.read_if_changed(document::parse)?
        {
            self.replace(tenant);
        }
        Ok(())
    }

    /// Refreshes, and keeps other sandboxes from writing until the result is dropped.
    pub fn lock(&mut self) -> Result<Option<File>, Error> {
        let lock = self.file.as_ref().map(StateFile::lock).transpose()?;
        self.refresh()?;
        Ok(lock)
    }

    pub fn save(&mut self) -> Result<(), Error> {
        self.file.as_mut().map_or(Ok(()), |file| file.save(document::write(&self.tenant)))
    }
}

/// A group without an id is any that has its connection and name.
fn provision_once(tenant: &mut Tenant, group: &Group) {
    let is_same = |other: &Group| other.name == group.name && other.connection == group.connection;
    if group.id.is_some() || !tenant.groups.values().any(is_same) {
        tenant.provision(group);
    }
}
