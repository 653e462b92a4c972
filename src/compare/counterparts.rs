//! What the extension's applications and roles are called on Core.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{
    ApplicationId, Desired, End, Kind, Labels, Link, List, QualifiedName, Record, RecordId, State,
};

/// The API of each application, and the tenant-wide name of each role, where they have one.
pub struct Counterparts {
    /// Each declared application by its id on the extension: its alias, and its API.
    applications: BTreeMap<ApplicationId, (String, Option<ApplicationId>)>,
    roles: BTreeMap<QualifiedName, String>,
}

impl Counterparts {
    /// A role that the files do not declare is taken to keep its name. Where two roles would share
    /// a name, a declared one comes first; if that does not decide, neither has a counterpart.
    pub fn new(
        extension: &State,
        files: &Desired,
        extension_ids: &BTreeMap<String, ApplicationId>,
    ) -> Self {
        let mut applications = BTreeMap::new();
        let mut declared = BTreeMap::new();
        for application in &files.applications {
            let id = extension_ids.get(&application.alias).unwrap_or(&application.id);
            let api = application.api.as_deref().map(ApplicationId::from);
            for role in application.roles.iter().filter(|_| api.is_some()) {
                let name = QualifiedName { application: id.clone(), name: role.name.clone() };
                declared.insert(name, role.core_name.as_ref().unwrap_or(&role.name).clone());
            }
            applications.insert(id.clone(), (application.alias.clone(), api));
        }
        let mut counterparts = Self { applications, roles: BTreeMap::new() };

        let mut claims = BTreeMap::<String, BTreeSet<QualifiedName>>::new();
        for (role, core_name) in &declared {
            claims.entry(core_name.clone()).or_default().insert(role.clone());
        }
        let taken: BTreeSet<&String> = declared.values().collect();
        for role in extension.records.values().filter_map(role_name) {
            let is_undeclared = !declared.contains_key(&role) && !taken.contains(&role.name);
            if is_undeclared && counterparts.api_of(&role.application).is_some() {
                claims.entry(role.name.clone()).or_default().insert(role);
            }
        }
        for (core_name, roles) in claims.into_iter().filter(|(_, roles)| roles.len() == 1) {
            counterparts.roles.extend(roles.into_iter().map(|role| (role, core_name.clone())));
        }
        counterparts
    }

    /// The API that takes over from an application of the extension.
    pub fn api_of(&self, application: &ApplicationId) -> Option<&ApplicationId> {
        self.applications.get(application)?.1.as_ref()
    }

    /// Whether this API takes over from an application.
    pub fn has_api(&self, api: &ApplicationId) -> bool {
        self.applications.values().any(|(_, own)| own.as_ref() == Some(api))
    }

    /// Whether Core's role of this name takes over from one of the extension's.
    pub fn has_role(&self, core_name: &str) -> bool {
        self.roles.values().any(|name| name == core_name)
    }

    /// The files' labels, with each alias under its API, or under its `id` if it has none.
    pub fn labels(&self, files: &Desired) -> Labels {
        let aliases = self.applications.iter();
        let aliases =
            aliases.map(|(id, (alias, api))| (api.as_ref().unwrap_or(id).clone(), alias.clone()));
        Labels { applications: aliases.collect(), ..files.labels() }
    }

    /// The extension's state under Core's names. Its groups stay, so that chains run through them.
    pub fn in_cores_terms(&self, extension: &State) -> State {
        let mut state = State::default();
        for record in extension.records.values().filter(|it| it.kind != Kind::Permission) {
            let mut record = record.clone();
            match role_name(&record).and_then(|role| self.roles.get(&role)) {
                Some(core_name) => (record.application, record.name) = (None, core_name.clone()),
                None => record.application = record.application.map(|id| self.on_core(&id)),
            }
            state.insert(record);
        }
        for link in extension.links.keys() {
            if link.list != List::Permissions {
                state.links.insert(link.clone(), 1);
            } else if let Some(permission) = self.granted(link, extension) {
                let to = End::Record(permission.id.clone());
                state.links.insert(Link::new(List::Permissions, &link.owner, to), 1);
                state.insert(permission);
            }
        }
        state
    }

    /// A role puts a permission's name in the tokens of its own application, even if the
    /// permission belongs to another.
    fn granted(&self, grant: &Link, extension: &State) -> Option<Record> {
        let permission = extension.records.get(&grant.held_key()?)?;
        let api = self.on_core(extension.records.get(&grant.owner_key())?.application.as_ref()?);
        let id = RecordId::of_scope(&api, &permission.name);
        Some(Record { id, application: Some(api), ..permission.clone() })
    }

    fn on_core(&self, application: &ApplicationId) -> ApplicationId {
        self.api_of(application).unwrap_or(application).clone()
    }
}

fn role_name(record: &Record) -> Option<QualifiedName> {
    let application = record.application.clone().filter(|_| record.kind == Kind::Role)?;
    Some(QualifiedName { application, name: record.name.clone() })
}
