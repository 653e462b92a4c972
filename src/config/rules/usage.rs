//! Warnings about records that give nothing to anybody.

use rustc_hash::FxHashSet;

use crate::config::declared::{Declared, Role};
use crate::config::diagnostic::quoted;
use crate::config::syntax::Text;
use crate::config::{Code, Diagnostic, Diagnostics};
use crate::model::Kind;

/// Warns of permissions that no role holds, and of roles that are empty or given to nobody.
pub fn check(declared: &Declared<'_>, found: &mut Diagnostics) {
    let used = declared.all_roles().flat_map(|(application, role)| {
        role.permissions.iter().map(move |name| declared.reference(application, name))
    });
    let used: FxHashSet<String> = used.collect();
    for (kind, application, record) in declared.records() {
        let reference = || declared.reference(application, &record.name);
        if kind == Kind::Permission && record.is_present && !used.contains(&reference()) {
            let message = format!("no role holds permission {}", quoted(&reference()));
            found.push(
                Diagnostic::new(Code::UnusedPermission, message)
                    .at(record.name.span, "nobody can get this")
                    .help("add it to a role's `permissions`, or remove it"),
            );
        }
    }

    let given = declared.groups.iter().flat_map(|group| &group.roles);
    let given: FxHashSet<&str> = given.map(Text::as_str).collect();
    for (application, Role { record, permissions, users, .. }) in declared.present_roles() {
        let reference = declared.reference(application, &record.name);
        if permissions.is_empty() {
            let message = format!("role {} has no permissions", quoted(&reference));
            found.push(
                Diagnostic::new(Code::EmptyRole, message)
                    .at(record.name.span, "tokens carry only its name")
                    .help(
                        "give it `permissions`; if the application looks only at role names, \
                         add `silence: [empty-role]` to `settings`",
                    ),
            );
        }
        if users.as_ref().is_none_or(|it| it.listed.is_empty()) && !given.contains(&*reference) {
            let message = format!("the files give role {} to nobody", quoted(&reference));
            found.push(
                Diagnostic::new(Code::UnheldRole, message)
                    .at(record.name.span, "no group or user holds this")
                    .help(match users {
                        Some(users) if users.is_exact => {
                            "add it to a group's `roles`, or remove it"
                        }
                        _ => "add it to a group's `roles`, unless it is given out elsewhere",
                    }),
            );
        }
    }
}
