//! Patterns must compile, and the files must not claim what they say that something else owns.

use std::collections::{BTreeMap, BTreeSet};

use super::scope::Index;
use crate::config::declared::{self, Declared, Record, Role};
use crate::config::diagnostic::quoted;
use crate::config::suggest::Suggester;
use crate::config::syntax::Text;
use crate::config::{Code, Diagnostic, Diagnostics};
use crate::model::{ApplicationId, BackendKind, Desired, Kind, Matcher, Patterns, Settings};

/// Far above any real pattern. Compiling one recurses on its nested braces.
const LONGEST_PATTERN: usize = 1000;

/// The settings with every list sorted.
pub fn build(settings: &declared::Settings<'_>) -> Settings {
    let silence: BTreeSet<&str> = settings.silence.iter().map(|code| code.name()).collect();
    Settings {
        silence: silence.into_iter().map(str::to_owned).collect(),
        prune: settings.prune,
        max_removals: settings.max_removals,
        protect: patterns(&settings.protect),
        ignore: patterns(&settings.ignore),
    }
}

fn patterns(declared: &declared::Patterns<'_>) -> Patterns {
    let sorted = |texts: &[Text<'_>]| {
        let mut patterns: Vec<String> = texts.iter().map(Text::to_string).collect();
        patterns.sort();
        patterns.dedup();
        patterns
    };
    Patterns {
        groups: sorted(&declared.groups),
        roles: sorted(&declared.roles),
        permissions: sorted(&declared.permissions),
        applications: sorted(&declared.applications),
    }
}

/// Reports malformed patterns, plain names that protect nothing, and ignored declarations.
pub fn check(
    declared: &Declared<'_>,
    index: &Index<'_>,
    desired: &Desired,
    found: &mut Diagnostics,
) {
    let Some(settings) = &declared.settings else {
        return;
    };
    if compile(&settings.protect, declared.backend, found).is_some() {
        check_protected_names(&settings.protect, declared, found);
    }
    let (Some(ignore), Some(ignore_span)) =
        (compile(&settings.ignore, declared.backend, found), settings.ignore.span)
    else {
        return;
    };
    let labels = desired.labels();
    let ids: Vec<ApplicationId> =
        declared.applications.iter().map(|application| application.id.as_str().into()).collect();
    let mut refuse_if_ignored = |kind,
                                 owners: &[Option<usize>],
                                 name: &Text<'_>,
                                 record: &Record<'_>| {
        let previously = record.previously.iter().map(|name| (name, "renamed here"));
        for (name, label) in [(name, "declared here")].into_iter().chain(previously) {
            let mut ids = owners.iter().map(|owner| owner.map(|position| &ids[position]));
            if let Some(id) = ids.find(|&id| ignore.matches(kind, id, name.as_str(), &labels)) {
                let shown = quoted(&labels.record(id, name.as_str()));
                found.push(
                    Diagnostic::new(
                        Code::IgnoredRecord,
                        format!("{kind} {shown} matches `ignore`"),
                    )
                    .at(name.span, label)
                    .at(ignore_span, "left to something else here")
                    .help("an ignored record is never changed: remove it, or narrow the pattern"),
                );
            }
        }
    };
    let is_core = declared.backend == BackendKind::Core;
    for (kind, application, record) in declared.records() {
        if record.is_present && !(is_core && kind == Kind::Role) {
            refuse_if_ignored(kind, &[application], &record.name, record);
        }
    }
    for (application, role) in declared.present_roles().filter(|_| is_core) {
        let owners = owners_in_core(application, role, index);
        refuse_if_ignored(Kind::Role, &owners, role.name_in_core(), &role.record);
    }
}

/// In Core a role has no application. Patterns match it by its bare name, and under each
/// application whose permissions it holds, or under every one if it holds none.
fn owners_in_core(
    application: Option<usize>,
    role: &Role<'_>,
    index: &Index<'_>,
) -> Vec<Option<usize>> {
    let owner = |permission: &Text<'_>| {
        application.or_else(|| index.aliases.position(permission.as_str().split_once('/')?.0))
    };
    let mut owners: BTreeSet<_> = role.permissions.iter().map(owner).collect();
    if owners.is_empty() {
        owners.extend((0..index.aliases.names.len()).map(Some));
    }
    owners.insert(None);
    owners.into_iter().collect()
}

/// After a slip or a rename, a plain name protects nothing.
fn check_protected_names(
    protect: &declared::Patterns<'_>,
    declared: &Declared<'_>,
    found: &mut Diagnostics,
) {
    let mut known = BTreeMap::<Option<Kind>, BTreeSet<String>>::new();
    let spellings = |position: usize| {
        let application = &declared.applications[position];
        let extension_id = application.extension_id.as_ref().unwrap_or(&application.id);
        [application.alias.as_str(), application.id.as_str(), extension_id.as_str()]
    };
    let applications = (0..declared.applications.len()).flat_map(spellings);
    known.insert(None, applications.map(str::to_owned).collect());
    for (kind, application, record) in declared.records() {
        let (names, name) = (known.entry(Some(kind)).or_default(), record.name.as_str());
        match application {
            Some(position) => names.extend(spellings(position).map(|it| format!("{it}/{name}"))),
            None => names.extend([name.to_owned()]),
        }
    }
    if declared.backend == BackendKind::Core {
        let in_core = declared.all_roles().flat_map(|(application, role)| {
            let name = role.name_in_core();
            [name.to_string(), declared.reference(application, name)]
        });
        known.entry(Some(Kind::Role)).or_default().extend(in_core);
    }
    let lists = [
        (Some(Kind::Group), &protect.groups),
        (Some(Kind::Role), &protect.roles),
        (Some(Kind::Permission), &protect.permissions),
        (None, &protect.applications),
    ];
    let suggester = Suggester::default();
    for (kind, list) in lists {
        let names = known.remove(&kind).unwrap_or_default();
        let plain = list.iter().filter(|it| Patterns::is_literal(it.as_str()));
        for name in plain.filter(|it| !names.contains(it.as_str())) {
            let message =
                format!("`protect` lists {}, which is not declared", quoted(name.as_str()));
            let help = suggester.help(name.as_str(), names.iter().map(String::as_str));
            found.push(
                Diagnostic::new(Code::UndeclaredProtected, message)
                    .at(name.span, "protects only a record of exactly this name")
                    .help(help.unwrap_or("after a rename, list the new name".to_owned())),
            );
        }
    }
}

fn compile(
    declared: &declared::Patterns<'_>,
    backend: BackendKind,
    found: &mut Diagnostics,
) -> Option<Matcher> {
    let declared::Patterns { span, groups, roles, permissions, applications } = declared;
    let mut are_valid = true;
    let roles_need_alias = backend == BackendKind::Extension;
    let lists =
        [(groups, false), (roles, roles_need_alias), (permissions, true), (applications, false)];
    for (list, is_qualified) in lists {
        for pattern in list {
            if let Some((cause, help)) = fault(pattern.as_str(), is_qualified) {
                are_valid = false;
                let message = format!("the pattern {} {cause}", quoted(pattern.as_str()));
                let fault = Diagnostic::new(Code::InvalidValue, message);
                found.push(fault.at(pattern.span, "this pattern").help(help));
            }
        }
    }
    let span = span.filter(|_| are_valid)?;
    let matcher = Matcher::new(&patterns(declared)).inspect_err(|error| {
        let message = format!("these patterns cannot be compiled: {}", error.kind());
        found.push(Diagnostic::new(Code::InvalidValue, message).at(span, "here"));
    });
    matcher.ok()
}

/// A pattern that can match nothing would protect nothing, without a word.
fn fault(pattern: &str, is_qualified: bool) -> Option<(String, &'static str)> {
    if pattern.is_empty() || pattern.len() > LONGEST_PATTERN {
        return Some(("is empty or too long".to_owned(), "a pattern has 1 to 1,000 bytes"));
    }
    if let Err(error) = globset::GlobBuilder::new(pattern).backslash_escape(true).build() {
        let help = r"put a backslash before a literal *, ?, [, ], {, } or \";
        return Some((format!("is malformed: {}", error.kind()), help));
    }
    if is_qualified && !pattern.contains(['/', '*', '?', '[']) {
        let help = "roles and permissions are matched as `alias/name`; `*/name` covers every alias";
        return Some(("can match nothing".to_owned(), help));
    }
    None
}
