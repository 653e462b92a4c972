//! Resolving one reference, or saying why it does not resolve.
//!
//! A reference to a record of other environments resolves to nothing, and is no error.

use rustc_hash::FxHashMap;

use super::scope::Index;
use super::user_ids;
use crate::config::declared::{Declared, Section};
use crate::config::diagnostic::quoted;
use crate::config::place::Span;
use crate::config::suggest::{Suggester, did_you_mean};
use crate::config::syntax::Text;
use crate::config::{Code, Diagnostic, Diagnostics};
use crate::model::{Kind, QualifiedName, RoleName, UserId};

/// The advice for a reference that names several records.
const ONE_NAME_EACH: &str = "make each name an item of the list; a variable holds one name only, \
    and a record with `environments: [staging]` exists, and is listed, only there";

pub struct Resolver<'a> {
    declared: &'a Declared<'a>,
    index: &'a Index<'a>,
    pub found: &'a mut Diagnostics,
    /// The last reference to a record that exists only in other environments.
    pub last_absent: Option<Text<'a>>,
    suggester: Suggester,
    /// Present names by previous name.
    renamed: FxHashMap<(Section, &'a str), &'a str>,
    /// For each name of a role or permission, the first application that has it.
    owners: FxHashMap<(Kind, &'a str), usize>,
}

impl<'a> Resolver<'a> {
    pub fn new(
        declared: &'a Declared<'a>,
        index: &'a Index<'a>,
        found: &'a mut Diagnostics,
    ) -> Self {
        let (mut renamed, mut owners) = (FxHashMap::default(), FxHashMap::default());
        for (kind, application, record) in declared.records() {
            for previous in &record.previously {
                renamed
                    .insert((section(kind, application), previous.as_str()), record.name.as_str());
            }
            if let Some(application) = application {
                owners.entry((kind, record.name.as_str())).or_insert(application);
            }
        }
        Self {
            declared,
            index,
            found,
            last_absent: None,
            suggester: Suggester::default(),
            renamed,
            owners,
        }
    }

    /// Resolves each item, and sorts the results without repeats.
    pub fn list<T: Ord>(
        &mut self,
        items: &[Text<'a>],
        mut resolve: impl FnMut(&mut Self, &Text<'a>) -> Option<T>,
    ) -> Vec<T> {
        let resolved = items.iter().filter_map(|item| Some((resolve(self, item)?, item.span)));
        let resolved = resolved.collect();
        self.distinct(resolved)
    }

    /// Sorts the items, and warns of each repeat that it drops.
    pub fn distinct<T: Ord>(&mut self, mut items: Vec<(T, Span<'_>)>) -> Vec<T> {
        items.sort_by(|(one, _), (other, _)| one.cmp(other));
        items.dedup_by(|(item, again), (earlier, first)| {
            if item == earlier {
                self.found.push(repeated(*first, *again));
            }
            item == earlier
        });
        items.into_iter().map(|(item, _)| item).collect()
    }

    pub fn group(&mut self, reference: &Text<'a>) -> Option<String> {
        self.name_in(Section::Groups, reference, reference.as_str())
    }

    /// A permission of the application at `position`, as one of its roles names it.
    pub fn own_permission(&mut self, position: usize, reference: &Text<'a>) -> Option<String> {
        let (name, section) = (reference.as_str(), Section::Permissions(position));
        if self.declares(section, name) || self.declared.unread.contains(&section) {
            return self.name_in(section, reference, name);
        }
        let bare = || self.owners.get(&(Kind::Permission, name)).map(|&owner| (owner, name));
        match self.split(Kind::Permission, name).or_else(bare) {
            Some((owner, bare)) if owner == position => {
                let help = format!("a role names permissions without the alias: {}", quoted(bare));
                self.unknown("permission", reference, help);
            }
            Some((owner, bare)) => self.foreign(position, reference, owner, bare),
            None => return self.name_in(section, reference, name),
        }
        None
    }

    fn foreign(&mut self, position: usize, reference: &Text<'_>, owner: usize, name: &str) {
        let (own, other) = (quoted(self.alias(position)), quoted(self.alias(owner)));
        let message = format!("permission {} belongs to {other}, not to {own}", quoted(name));
        let mut fault = Diagnostic::new(Code::ForeignPermission, message)
            .at(reference.span, format!("named by a role of {own}"))
            .help(format!("declare it in {own} too, or give the group a role of {other} as well"));
        let scope = &self.index.permissions[owner];
        if let Some(declared) = scope.position(name) {
            fault = fault.at(scope.names[declared].span, format!("declared in {other}"));
        }
        self.found.push(fault);
    }

    /// A permission, as `alias/name`.
    pub fn permission(&mut self, reference: &Text<'a>) -> Option<QualifiedName> {
        self.qualified(Kind::Permission, reference)
    }

    /// A tenant-wide role by its name, or an application's as `alias/name`.
    pub fn role(&mut self, reference: &Text<'a>) -> Option<RoleName> {
        let name = reference.as_str();
        let owned = self.split(Kind::Role, name);
        let tenant_wide = self.index.tenant_roles.position(name);
        if let (Some(tenant_wide), Some((owner, own_name))) = (tenant_wide, owned) {
            let roles = &self.index.roles[owner];
            let message = format!("{} could mean two roles", quoted(name));
            self.found.push(
                Diagnostic::new(Code::AmbiguousReference, message)
                    .at(reference.span, "named here")
                    .at(self.index.tenant_roles.names[tenant_wide].span, "this tenant-wide role")
                    .at(roles.names[roles.position(own_name)?].span, "or this application's role")
                    .help("rename one of the two, or give the application another alias"),
            );
            return None;
        }
        let may_be_tenant_wide = !self.index.tenant_roles.names.is_empty()
            || self.declared.unread.contains(&Section::TenantRoles);
        let is_bare = !name.contains('/') && !self.owners.contains_key(&(Kind::Role, name));
        if tenant_wide.is_some() || (may_be_tenant_wide && is_bare) {
            let name = self.name_in(Section::TenantRoles, reference, name)?;
            return Some(RoleName { application: None, name });
        }
        self.qualified(Kind::Role, reference).map(RoleName::from)
    }

    fn qualified(&mut self, kind: Kind, reference: &Text<'a>) -> Option<QualifiedName> {
        let Some((alias, name)) = reference.as_str().split_once('/') else {
            let name = reference.as_str();
            let help = match self.owners.get(&(kind, name)) {
                Some(&owner) => did_you_mean(name, &format!("{}/{name}", self.alias(owner))),
                None => format!("write it with its application, as `alias/{kind}`"),
            };
            self.unknown(&kind.to_string(), reference, help);
            return None;
        };
        let Some(position) = self.index.aliases.position(alias) else {
            if !self.declared.unread.contains(&Section::Applications) {
                let help = self.suggester.help(alias, self.index.aliases.candidates());
                let message = format!("unknown application {}", quoted(alias));
                self.found.push(
                    Diagnostic::new(Code::UnknownReference, message)
                        .at(reference.span, "not declared")
                        .help(help.unwrap_or("start with an alias from `applications`".to_owned())),
                );
            }
            return None;
        };
        let name = self.name_in(section(kind, Some(position)), reference, name)?;
        let application = self.declared.applications[position].id.as_str().into();
        Some(QualifiedName { application, name })
    }

    /// The application and the name, if the text is the `alias/name` of a declared record.
    fn split<'t>(&self, kind: Kind, text: &'t str) -> Option<(usize, &'t str)> {
        let (alias, name) = text.split_once('/')?;
        let owner = self.index.aliases.position(alias)?;
        self.declares(section(kind, Some(owner)), name).then_some((owner, name))
    }

    fn declares(&self, section: Section, name: &str) -> bool {
        self.index.scope(section).position(name).is_some()
    }

    /// Looks up `name`, which is the end of `reference`.
    fn name_in(&mut self, section: Section, reference: &Text<'a>, name: &str) -> Option<String> {
        let scope = self.index.scope(section);
        if scope.absent.contains(name) {
            self.last_absent = Some(reference.clone());
        } else if scope.position(name).is_some() {
            return Some(name.to_owned());
        } else if !self.declared.unread.contains(&section) {
            let prefix = reference.as_str().strip_suffix(name).unwrap_or_default();
            let help = self.advice(section, name, prefix);
            self.unknown(scope.noun, reference, help);
        }
        None
    }

    /// A name from `people`, or else an id.
    pub fn user(&mut self, reference: &Text<'_>) -> Option<UserId> {
        let name = reference.as_str();
        if let Some(position) = self.index.people.position(name) {
            return self.declared.people[position].id.as_ref().map(|id| id.as_str().into());
        }
        if !user_ids::check(reference, self.found) {
            return None;
        }
        if !name.contains('|') {
            let help = match self.index.groups.position(name) {
                Some(_) => {
                    Some("this is a group: to take in its members, list it under `nested`".into())
                }
                None if self.names_several_people(name) => Some(user_ids::ONE_EACH.to_owned()),
                None => self.suggester.help(name, self.index.people.candidates()),
            };
            let general = "a user id looks like `auth0|64f1c0de` and is never an email address; \
                           if this one is right, give it a name in `people`";
            let message = format!("{} is not in `people`, and is unlike a user id", quoted(name));
            self.found.push(
                Diagnostic::new(Code::DoubtfulUser, message)
                    .at(reference.span, "taken as an id")
                    .help(help.unwrap_or(general.to_owned())),
            );
        }
        Some(name.into())
    }

    fn names_several_people(&self, text: &str) -> bool {
        let words = text.split(|character: char| !character.is_alphanumeric());
        words.filter(|word| self.index.people.position(word).is_some()).nth(1).is_some()
    }

    fn alias(&self, position: usize) -> &'a str {
        self.declared.applications[position].alias.as_str()
    }

    /// `prefix` is what the reference has before the name.
    fn advice(&self, section: Section, name: &str, prefix: &str) -> String {
        if let Some(present) = self.renamed.get(&(section, name)) {
            return format!("it has been renamed: write {}", quoted(&format!("{prefix}{present}")));
        }
        let first_of_several = name.split_once([',', ';']).map(|(first, _)| first);
        if first_of_several.is_some_and(|it| self.declares(section, it.trim_matches(['[', ' ']))) {
            return ONE_NAME_EACH.to_owned();
        }
        let other = match section {
            Section::Roles(position) => Some(Section::Permissions(position)),
            Section::Permissions(position) => Some(Section::Roles(position)),
            _ => None,
        };
        if let Some(other) = other.filter(|&other| self.declares(other, name)) {
            let noun = self.index.scope(other).noun;
            return format!("that is a {noun}: groups hold roles, and roles hold permissions");
        }
        let scope = self.index.scope(section);
        if let Some(nearest) = self.suggester.nearest(name, scope.candidates()) {
            return did_you_mean(&format!("{prefix}{name}"), &format!("{prefix}{nearest}"));
        }
        let ignores = self.declared.settings.as_ref().is_some_and(|it| it.ignore.span.is_some());
        let note = if ignores { "; what `ignore` matches cannot be named" } else { "" };
        format!("declare it under `{}s`, or remove the reference{note}", scope.noun)
    }

    fn unknown(&mut self, noun: &str, reference: &Text<'_>, help: String) {
        let message = format!("unknown {noun} {}", quoted(reference.as_str()));
        self.found.push(
            Diagnostic::new(Code::UnknownReference, message)
                .at(reference.span, "not declared")
                .help(help),
        );
    }
}

/// The warning for a list that names one thing at both places.
pub fn repeated(first: Span<'_>, again: Span<'_>) -> Diagnostic {
    Diagnostic::new(Code::RepeatedItem, "this list names one thing twice")
        .at(again, "named again here")
        .at(first, "first named here")
        .help("remove one: deleting just the other later would revoke nothing")
}

fn section(kind: Kind, application: Option<usize>) -> Section {
    match (kind, application) {
        (Kind::Permission, Some(position)) => Section::Permissions(position),
        (Kind::Role, Some(position)) => Section::Roles(position),
        (Kind::Role, None) => Section::TenantRoles,
        _ => Section::Groups,
    }
}
