//! Text that is empty, or longer than the chosen back end takes.

use crate::backend::{self, Limits};
use crate::config::declared::{Application, Declared};
use crate::config::syntax::Text;
use crate::config::{Code, Diagnostic, Diagnostics};
use crate::model::{BackendKind, Kind};

/// For text that the back end never stores, or for which it states no limit.
const ANY: usize = usize::MAX;
/// A new API in Core is named after its alias.
const API_NAME: usize = 200;

/// Reports each declared text that is empty or too long.
pub fn check(declared: &Declared<'_>, found: &mut Diagnostics) {
    let limits = backend::of(declared.backend).limits();
    let is_core = declared.backend == BackendKind::Core;
    let mut limit = |what: &str, text: &Text<'_>, most| found.extend(fault(what, text, most));
    for (kind, _, record) in declared.records().filter(|(.., record)| record.is_present) {
        // Core states a limit on the descriptions of scopes only.
        let description =
            if is_core && kind != Kind::Permission { ANY } else { limits.description };
        let what = match kind {
            Kind::Permission => "permission name",
            Kind::Role => "role name",
            Kind::Group => "group name",
        };
        limit(what, &record.name, limits.name(kind));
        let descriptions = record.description.iter().filter(|it| !(is_core && it.value.is_empty()));
        descriptions.for_each(|text| limit("description", text, description));
        record.previously.iter().for_each(|text| limit("previous name", text, ANY));
    }
    for core_name in declared.all_roles().filter_map(|(_, role)| role.core_name.as_ref()) {
        limit("`core_name`", core_name, ANY);
    }
    for mapping in declared.groups.iter().flat_map(|group| &group.mappings) {
        let most = limits.mapping_name;
        limit("connection", &mapping.connection, most);
        limit("mapped group", &mapping.group, most);
    }
    for Application { alias, id, .. } in &declared.applications {
        limit("alias", alias, if is_core { API_NAME } else { ANY });
        let what = if is_core { "API identifier" } else { "application id" };
        if id.value != alias.value || !alias.value.is_empty() {
            limit(what, id, limits.application_id);
        }
    }
    declared.people.iter().for_each(|person| limit("person's name", &person.name, ANY));
    declared.tenant.iter().for_each(|tenant| limit("tenant", tenant, ANY));
    declared.checks.iter().for_each(|check| limit("check name", &check.name, ANY));
}

fn fault(what: &str, text: &Text<'_>, most: usize) -> Option<Diagnostic> {
    let length = Limits::length(text.as_str());
    if length == 0 {
        let fault = Diagnostic::new(Code::Limit, format!("this {what} is empty"));
        return Some(
            fault.at(text.span, "needs at least one character").help("fill it in, or remove it"),
        );
    }
    (length > most).then(|| {
        let message = format!("this {what} is {length} characters long; the server takes {most}");
        let counts_double = length != text.value.chars().count();
        let note = if counts_double { "; the server counts an emoji as two or more" } else { "" };
        Diagnostic::new(Code::Limit, message)
            .at(text.span, "too long")
            .help(format!("shorten it by {}{note}", length - most))
    })
}
