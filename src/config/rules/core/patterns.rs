//! Patterns of `protect` and `ignore` that cover less on Core than they say.

use rustc_hash::FxHashMap;

use crate::config::declared::{self, Declared};
use crate::config::diagnostic::quoted;
use crate::config::place::Span;
use crate::config::{Code, Diagnostic, Diagnostics};
use crate::model::{ApplicationId, Desired, Kind, Matcher};

/// Warns of each pattern that cannot be enforced.
pub fn check(declared: &Declared<'_>, desired: &Desired, found: &mut Diagnostics) {
    let Some(settings) = &declared.settings else { return };
    for (key, patterns) in [("protect", &settings.protect), ("ignore", &settings.ignore)] {
        if let Some(pattern) = patterns.groups.first() {
            let message = format!("`{key}.groups` has no effect on Core");
            let help = "remove it, unless these files serve the extension too";
            found.push(unenforced(message, pattern.span, "Core stores no groups", help));
        }
        client_ids(declared, patterns, found);
    }
    // Patterns that do not compile have been reported, and may be too large to try again.
    if !found.has_errors() {
        protected_under_another_name(declared, desired, found);
    }
}

/// Patterns that name an application by the `id` that only the extension uses.
fn client_ids(declared: &Declared<'_>, patterns: &declared::Patterns<'_>, found: &mut Diagnostics) {
    let aliases = declared.applications.iter().filter_map(|application| {
        let id = application.extension_id.as_ref()?.as_str();
        let alias = application.alias.as_str();
        (id != alias && id != application.id.value).then_some((id, alias))
    });
    let aliases: FxHashMap<&str, &str> = aliases.collect();
    for pattern in patterns.roles.iter().chain(&patterns.permissions).chain(&patterns.applications)
    {
        let text = pattern.as_str();
        let starts = text.match_indices('/').map(|(at, _)| &text[..at]).chain([text]);
        if let Some(alias) = starts.take(8).find_map(|start| aliases.get(start)) {
            let message = format!("on Core, {} matches nothing", quoted(text));
            let help = format!("write the alias, {}, in place of the `id`", quoted(alias));
            found.push(unenforced(message, pattern.span, "Core does not use the `id`", &help));
        }
    }
}

/// Once such a role leaves the files, nothing ties its `core_name` to the pattern.
fn protected_under_another_name(
    declared: &Declared<'_>,
    desired: &Desired,
    found: &mut Diagnostics,
) {
    let Ok(protect) = Matcher::new(&desired.settings.protect) else { return };
    let labels = desired.labels();
    for (application, role) in declared.present_roles() {
        let (Some(position), Some(core_name)) = (application, &role.core_name) else { continue };
        let id = ApplicationId::from(declared.applications[position].id.as_str());
        if protect.matches(Kind::Role, Some(&id), role.record.name.as_str(), &labels)
            && ![None, Some(&id)]
                .into_iter()
                .any(|it| protect.matches(Kind::Role, it, core_name.as_str(), &labels))
        {
            let shown = quoted(&declared.reference(application, &role.record.name));
            let message = format!("on Core, `protect` does not cover {shown}");
            let pattern = quoted(&declared.reference(application, core_name));
            let help = format!("add {pattern} to `protect.roles`");
            found.push(unenforced(message, core_name.span, "no pattern matches this name", &help));
        }
    }
}

fn unenforced(message: String, span: Span<'_>, label: &str, help: &str) -> Diagnostic {
    Diagnostic::new(Code::NotEnforced, message).at(span, label).help(help)
}
