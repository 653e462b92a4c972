//! Looking up what is declared. Building the index finds what is declared twice.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::config::declared::{Declared, Record, Section};
use crate::config::diagnostic::quoted;
use crate::config::syntax::Text;
use crate::config::{Diagnostic, Diagnostics};

pub struct Index<'a> {
    pub people: Scope<'a>,
    pub aliases: Scope<'a>,
    pub groups: Scope<'a>,
    pub tenant_roles: Scope<'a>,
    /// One for each application, as is `permissions`.
    pub roles: Vec<Scope<'a>>,
    pub permissions: Vec<Scope<'a>>,
}

impl<'a> Index<'a> {
    pub fn new(declared: &'a Declared<'a>, found: &mut Diagnostics) -> Self {
        let applications = &declared.applications;
        let (mut roles, mut permissions) = (Vec::new(), Vec::new());
        for application in applications {
            roles.push(Scope::of_records(
                "role",
                application.roles.iter().map(|it| &it.record),
                found,
            ));
            permissions.push(Scope::of_records(
                "permission",
                application.permissions.iter(),
                found,
            ));
        }
        Self {
            people: Scope::new("person", declared.people.iter().map(|person| &person.name), found),
            aliases: Scope::new("application", applications.iter().map(|app| &app.alias), found),
            groups: Scope::of_records("group", declared.groups.iter().map(|it| &it.record), found),
            tenant_roles: Scope::of_records(
                "role",
                declared.roles.iter().map(|it| &it.record),
                found,
            ),
            roles,
            permissions,
        }
    }

    pub fn scope(&self, section: Section) -> &Scope<'a> {
        match section {
            Section::Applications => &self.aliases,
            Section::Groups => &self.groups,
            Section::TenantRoles => &self.tenant_roles,
            Section::Roles(position) => &self.roles[position],
            Section::Permissions(position) => &self.permissions[position],
        }
    }
}

/// Names that must differ from each other, in the order of their declarations.
pub struct Scope<'a> {
    pub noun: &'static str,
    pub names: Vec<&'a Text<'a>>,
    positions: FxHashMap<&'a str, usize>,
    /// The names of records that exist only in other environments.
    pub absent: FxHashSet<&'a str>,
}

impl<'a> Scope<'a> {
    pub fn new(
        noun: &'static str,
        names: impl Iterator<Item = &'a Text<'a>>,
        found: &mut Diagnostics,
    ) -> Self {
        let names: Vec<_> = names.collect();
        let mut positions = FxHashMap::default();
        for (position, &name) in names.iter().enumerate() {
            let first = *positions.entry(name.as_str()).or_insert(position);
            if first != position {
                let subject = format!("{noun} {}", quoted(name.as_str()));
                found.push(Diagnostic::twice(&subject, names[first].span, name.span));
            }
        }
        Self { noun, names, positions, absent: FxHashSet::default() }
    }

    fn of_records(
        noun: &'static str,
        records: impl Iterator<Item = &'a Record<'a>> + Clone,
        found: &mut Diagnostics,
    ) -> Self {
        let absent = records.clone().filter(|record| !record.is_present);
        let absent = absent.map(|record| record.name.as_str()).collect();
        Self { absent, ..Self::new(noun, records.map(|record| &record.name), found) }
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.positions.get(name).copied()
    }

    pub fn candidates(&self) -> impl Iterator<Item = &'a str> {
        self.names.iter().map(|name| name.as_str())
    }
}
