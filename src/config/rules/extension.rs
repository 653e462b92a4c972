//! What the Authorization Extension cannot do.

use crate::config::declared::Declared;
use crate::config::diagnostic::quoted;
use crate::config::{Code, Diagnostic, Diagnostics};
use crate::model::ApplicationType;

/// Refuses tenant-wide roles, and warns of roles that no login gets.
pub fn check(declared: &Declared<'_>, found: &mut Diagnostics) {
    if let Some(role) = declared.roles.iter().find(|role| role.record.is_present) {
        found.push(
            Diagnostic::new(Code::CoreOnly, "the extension has no tenant-wide roles")
                .at(role.record.name.span, "this role belongs to no application")
                .help("declare each under an application; for Core, pass --backend core or set `backend: core` in `settings`"),
        );
    }
    for application in &declared.applications {
        if application.application_type == ApplicationType::ResourceServer
            && application.roles.iter().any(|role| role.record.is_present)
        {
            let alias = &application.alias;
            let message = format!("the roles of {} reach no login", quoted(alias.as_str()));
            found.push(
                Diagnostic::new(Code::UnreachableRole, message)
                    .at(alias.span, "this has `type: resource_server`")
                    .help(
                        "the extension gives a login only the roles of the client that it is for: \
                         use that client's `id`, and remove `type`",
                    ),
            );
        }
    }
}
