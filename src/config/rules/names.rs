//! Rules for declared text: the server's limits, clashes, and what a reader cannot see.

use rustc_hash::FxHashMap;

use super::scope::{Index, Scope};
use crate::backend::Limits;
use crate::backend::extension::limits::LIMITS;
use crate::config::declared::{Application, Declared, Person, Record};
use crate::config::diagnostic::quoted;
use crate::config::syntax::Text;
use crate::config::{Code, Diagnostic, Diagnostics};
use crate::model::fold_case;
use crate::text::{appearance, is_hidden};

pub fn check(declared: &Declared<'_>, index: &Index<'_>, found: &mut Diagnostics) {
    let groups = declared.groups.iter().map(|group| &group.record);
    records(&index.groups, groups, LIMITS.group_name, found);
    for mapping in declared.groups.iter().flat_map(|group| &group.mappings) {
        for (what, text) in [("connection", &mapping.connection), ("mapped group", &mapping.group)]
        {
            limit(what, text, LIMITS.mapping_name, found);
            invisible(what, text, found);
        }
    }
    for (position, application) in declared.applications.iter().enumerate() {
        let roles = application.roles.iter().map(|role| &role.record);
        records(&index.roles[position], roles, LIMITS.role_name, found);
        let permissions = application.permissions.iter();
        records(&index.permissions[position], permissions, LIMITS.permission_name, found);
    }
    applications(&declared.applications, found);
    appearances(&index.aliases, found);
    declared.people.iter().for_each(|declared| person(declared, found));
    appearances(&index.people, found);
    if let Some(tenant) = &declared.tenant {
        not_empty("tenant", tenant, found);
    }
    for check in &declared.checks {
        not_empty("check name", &check.name, found);
    }
    Scope::new("check", declared.checks.iter().map(|check| &check.name), found);
}

fn records<'a>(
    scope: &Scope<'a>,
    records: impl Iterator<Item = &'a Record<'a>> + Clone,
    name_limit: usize,
    found: &mut Diagnostics,
) {
    let noun = scope.noun;
    let what = format!("{noun} name");
    let mut folded = FxHashMap::default();
    for Record { name, description, .. } in records.clone() {
        limit(&what, name, name_limit, found);
        if let Some(description) = description {
            limit("description", description, LIMITS.description, found);
        }
        let first = *folded.entry(fold_case(name.as_str())).or_insert(name);
        if first.value != name.value {
            let (one, other) = (quoted(first.as_str()), quoted(name.as_str()));
            let message = format!("{noun}s {one} and {other} differ only in letter case");
            found.push(
                Diagnostic::new(Code::CaseClash, message)
                    .at(name.span, "the server takes this")
                    .at(first.span, "for the same name as this")
                    .help("rename one, or merge the two"),
            );
        }
    }
    appearances(scope, found);
    previous_names(noun, records, &folded, found);
}

/// Each live record must have one heir at most.
fn previous_names<'a>(
    noun: &str,
    records: impl Iterator<Item = &'a Record<'a>>,
    folded: &FxHashMap<String, &Text<'_>>,
    found: &mut Diagnostics,
) {
    let mut claims = FxHashMap::default();
    for Record { name, previously, .. } in records {
        for previous in previously {
            not_empty("previous name", previous, found);
            let shown = quoted(previous.as_str());
            let (heir, claim) = *claims.entry(previous.as_str()).or_insert((name, previous));
            let declared = folded.get(&fold_case(previous.as_str()));
            if let Some(declared) = declared.filter(|declared| declared.value == previous.value) {
                let message = format!("the previous name {shown} is still declared as a {noun}");
                found.push(
                    Diagnostic::new(Code::PreviousName, message)
                        .at(previous.span, "given up here")
                        .at(declared.span, "declared here")
                        .help(
                            "to use a name again, apply the rename first, then drop `previously`",
                        ),
                );
            } else if heir.value != name.value {
                let message = format!("two {noun}s claim the previous name {shown}");
                found.push(
                    Diagnostic::new(Code::PreviousName, message)
                        .at(previous.span, format!("claimed by {}", quoted(name.as_str())))
                        .at(claim.span, format!("and by {}", quoted(heir.as_str())))
                        .help("a record can be renamed to one name only"),
                );
            }
        }
    }
}

fn applications(applications: &[Application<'_>], found: &mut Diagnostics) {
    let mut owners = FxHashMap::default();
    for application @ Application { alias, id, .. } in applications {
        not_empty("alias", alias, found);
        if alias.value.contains('/') {
            let message = format!("the alias {} holds a `/`", quoted(alias.as_str()));
            found.push(
                Diagnostic::new(Code::InvalidValue, message)
                    .at(alias.span, "references are split at the first `/`")
                    .help("choose a short alias, and give this as its `id`"),
            );
        }
        if id.value != alias.value {
            invisible("application id", id, found);
        }
        if id.value != alias.value || !alias.value.is_empty() {
            limit("application id", id, LIMITS.application_id, found);
        }
        let first = *owners.entry(id.as_str()).or_insert(application);
        if first.alias.value != alias.value {
            let subject = format!("the application id {}", quoted(id.as_str()));
            found.push(
                Diagnostic::twice(&subject, first.id.span, id.span)
                    .help("an application has one alias: merge the two, or correct an `id`"),
            );
        }
    }
}

fn person(Person { name, id }: &Person<'_>, found: &mut Diagnostics) {
    not_empty("person's name", name, found);
    let Some(id) = id else {
        return;
    };
    user_id(id, found);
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

/// Whether a call can name this user: in a URL, `.` and `..` would lead to another route.
pub fn user_id(id: &Text<'_>, found: &mut Diagnostics) -> bool {
    if matches!(id.as_str(), "" | "." | "..") {
        let shown = if id.value.is_empty() { "empty text".into() } else { quoted(id.as_str()) };
        found.push(
            Diagnostic::new(Code::InvalidValue, format!("{shown} cannot be a user id"))
                .at(id.span, "not an id")
                .help("an id looks like `auth0|64f1c0de`"),
        );
        return false;
    }
    invisible("user id", id, found);
    true
}

fn not_empty(what: &str, text: &Text<'_>, found: &mut Diagnostics) {
    if text.value.is_empty() {
        found.push(
            Diagnostic::new(Code::Limit, format!("this {what} is empty"))
                .at(text.span, "needs at least one character")
                .help("fill it in, or remove it"),
        );
    }
}

fn limit(what: &str, text: &Text<'_>, most: usize, found: &mut Diagnostics) {
    not_empty(what, text, found);
    let length = Limits::length(text.as_str());
    if length > most {
        let message = format!("this {what} is {length} characters long; the server takes {most}");
        let counts_double = length != text.value.chars().count();
        let note = if counts_double { "; the server counts an emoji as two or more" } else { "" };
        found.push(
            Diagnostic::new(Code::Limit, message)
                .at(text.span, "too long")
                .help(format!("shorten it by {}{note}", length - most)),
        );
    }
}

fn appearances(scope: &Scope<'_>, found: &mut Diagnostics) {
    let noun = scope.noun;
    let mut seen = FxHashMap::default();
    for &name in &scope.names {
        invisible(noun, name, found);
        let first = *seen.entry(appearance(name.as_str())).or_insert(name);
        if first.value != name.value {
            let message = format!("{noun} {} looks the same as another", quoted(name.as_str()));
            let spelled = |name: &Text<'_>| quoted(&name.value.escape_default().to_string());
            found.push(
                Diagnostic::new(Code::LookAlike, message)
                    .at(name.span, format!("this is {}", spelled(name)))
                    .at(first.span, format!("this is {}", spelled(first)))
                    .help(
                        "they differ in invisible characters or Unicode normalisation: rename one",
                    ),
            );
        }
    }
}

fn invisible(what: &str, text: &Text<'_>, found: &mut Diagnostics) {
    let value = text.as_str();
    let is_unseen =
        |character: char| character != ' ' && (character.is_whitespace() || is_hidden(character));
    let fault = match value.chars().find(|&character| is_unseen(character)) {
        Some(character) => format!("holds the invisible character U+{:04X}", u32::from(character)),
        None if value.starts_with(' ') || value.ends_with(' ') => "has a space at an end".into(),
        None => return,
    };
    found.push(
        Diagnostic::new(Code::InvisibleCharacter, format!("{what} {} {fault}", quoted(value)))
            .at(text.span, "not what it seems")
            .help("the server compares text exactly: retype it, unless the tenant has it this way"),
    );
}
