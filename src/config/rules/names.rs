//! Names that clash, and names that cannot be used.

use rustc_hash::FxHashMap;

use super::scope::{Index, Scope};
use super::{look_alikes, user_ids};
use crate::config::declared::{Application, Declared, Person, Record, Role};
use crate::config::diagnostic::quoted;
use crate::config::syntax::Text;
use crate::config::{Code, Diagnostic, Diagnostics};
use crate::model::{BackendKind, fold_case};

/// Checks every name but those of roles on Core, which are compared across the tenant.
pub fn check(declared: &Declared<'_>, index: &Index<'_>, found: &mut Diagnostics) {
    let backend = declared.backend;
    let groups = declared.groups.iter().map(|group| &group.record);
    case_clashes("group", groups.clone(), backend, found);
    records(&index.groups, groups, found);
    for mapping in declared.groups.iter().flat_map(|group| &group.mappings) {
        look_alikes::check_text("connection", &mapping.connection, found);
        look_alikes::check_text("mapped group", &mapping.group, found);
    }
    for (position, application) in declared.applications.iter().enumerate() {
        records(&index.permissions[position], application.permissions.iter(), found);
        if backend == BackendKind::Extension {
            case_clashes("permission", application.permissions.iter(), backend, found);
            let roles = application.roles.iter().map(|role| &role.record);
            case_clashes("role", roles, backend, found);
            previous_names("role", application.roles.iter().map(renames_on_extension), found);
            look_alikes::check_scope(&index.roles[position], found);
        }
    }
    applications(&declared.applications, backend, found);
    look_alikes::check_scope(&index.aliases, found);
    declared.people.iter().for_each(|declared| person(declared, found));
    look_alikes::check_scope(&index.people, found);
    Scope::new("check", declared.checks.iter().map(|check| &check.name), found);
}

fn records<'a>(
    scope: &Scope<'a>,
    records: impl Iterator<Item = &'a Record<'a>>,
    found: &mut Diagnostics,
) {
    let renames = records.filter(|record| record.is_present);
    previous_names(scope.noun, renames.map(|it| (&it.name, it.previously.iter().collect())), found);
    look_alikes::check_scope(scope, found);
}

/// A role with a `core_name` may list its own name as previous: that renames it in Core alone.
fn renames_on_extension<'a>(role: &'a Role<'a>) -> Renames<'a> {
    let Record { name, previously, .. } = &role.record;
    let counts = |previous: &&Text<'_>| role.core_name.is_none() || previous.value != name.value;
    (name, previously.iter().filter(counts).collect())
}

fn case_clashes<'a>(
    noun: &str,
    records: impl Iterator<Item = &'a Record<'a>>,
    backend: BackendKind,
    found: &mut Diagnostics,
) {
    let judge = if backend == BackendKind::Extension { "the server" } else { "rolecall" };
    let mut folded = FxHashMap::default();
    for Record { name, .. } in records.filter(|record| record.is_present) {
        let first = *folded.entry(fold_case(name.as_str())).or_insert(name);
        if first.value != name.value {
            let (one, other) = (quoted(first.as_str()), quoted(name.as_str()));
            let message = format!("{noun}s {one} and {other} differ only in letter case");
            found.push(
                Diagnostic::new(Code::CaseClash, message)
                    .at(name.span, format!("{judge} takes this"))
                    .at(first.span, "for the same name as this")
                    .help("rename one, or merge the two"),
            );
        }
    }
}

/// A record's name, and its previous names.
pub type Renames<'a> = (&'a Text<'a>, Vec<&'a Text<'a>>);

/// A live record can be renamed to one name only, and only if its own is no longer declared.
pub fn previous_names<'a>(
    noun: &str,
    records: impl Iterator<Item = Renames<'a>>,
    found: &mut Diagnostics,
) {
    let records: Vec<_> = records.collect();
    let declared: FxHashMap<_, _> = records.iter().map(|(name, _)| (name.as_str(), name)).collect();
    let mut claims = FxHashMap::default();
    for (name, previously) in &records {
        for previous in previously {
            let shown = quoted(previous.as_str());
            let (claimant, claim) = *claims.entry(previous.as_str()).or_insert((name, previous));
            if let Some(declared) = declared.get(previous.as_str()) {
                let message = format!("the previous name {shown} is still declared as a {noun}");
                found.push(
                    Diagnostic::new(Code::PreviousName, message)
                        .at(previous.span, "given up here")
                        .at(declared.span, "declared here")
                        .help(
                            "to use a name again, apply the rename first, then drop `previously`",
                        ),
                );
            } else if claimant.value != name.value {
                let message = format!("two {noun}s claim the previous name {shown}");
                found.push(
                    Diagnostic::new(Code::PreviousName, message)
                        .at(previous.span, format!("claimed by {}", quoted(name.as_str())))
                        .at(claim.span, format!("and by {}", quoted(claimant.as_str())))
                        .help("a record can be renamed to one name only"),
                );
            }
        }
    }
}

fn applications(applications: &[Application<'_>], backend: BackendKind, found: &mut Diagnostics) {
    let (what, key) = match backend {
        BackendKind::Extension => ("application id", "id"),
        BackendKind::Core => ("API identifier", "api"),
    };
    let mut owners = FxHashMap::default();
    for application @ Application { alias, id, .. } in applications {
        if alias.value.contains('/') {
            let message = format!("the alias {} holds a `/`", quoted(alias.as_str()));
            found.push(
                Diagnostic::new(Code::InvalidValue, message)
                    .at(alias.span, "references are split at the first `/`")
                    .help(format!("choose a short alias, and give this as its `{key}`")),
            );
        }
        if id.value != alias.value {
            look_alikes::check_text(what, id, found);
        }
        let first = *owners.entry(id.as_str()).or_insert(application);
        if first.alias.value != alias.value {
            let subject = format!("the {what} {}", quoted(id.as_str()));
            let help =
                format!("an application has one alias: merge the two, or correct an `{key}`");
            found.push(Diagnostic::twice(&subject, first.id.span, id.span).help(help));
        }
    }
}

fn person(Person { name, id }: &Person<'_>, found: &mut Diagnostics) {
    let Some(id) = id else {
        return;
    };
    user_ids::check(id, found);
    if name.value.contains('|') && name.value != id.value {
        let message =
            format!("{} looks like a user id but stands for another", quoted(name.as_str()));
        found.push(
            Diagnostic::new(Code::DoubtfulUser, message)
                .at(name.span, format!("every list that names this gets {}", quoted(id.as_str())))
                .help("in `people`, the readable name comes first and the id second"),
        );
    }
}
