//! The file that auth0-deploy-cli imports.

use super::{Api, Rbac, Role};
use crate::text::literal::quoted;

const HEADER: &str = "\
# Auth0's Core RBAC, written by `rolecall export deploy-cli`. Importing this file
# replaces the name and all the scopes of each API in it, and the permissions of
# each role in it.
";

/// What auth0-deploy-cli puts around a keyword.
pub const KEYWORD_MARKS: [&str; 2] = ["##", "@@"];

impl Rbac<'_> {
    pub fn tenant_yaml(&self) -> String {
        let apis = self.apis.iter().map(|(identifier, it)| api(identifier, it));
        let (apis, roles) = (list("", apis), list("", self.roles.iter().map(role)));
        format!("{HEADER}\nresourceServers:{apis}\n\nroles:{roles}\n")
    }
}

fn api(identifier: &str, api: &Api) -> Vec<String> {
    let scopes = api
        .scopes
        .iter()
        .map(|(value, description)| vec![field("value", value), field("description", description)]);
    let scopes = format!("scopes:{}", list("    ", scopes));
    vec![field("name", &api.name), field("identifier", identifier), scopes]
}

fn role(role: &Role) -> Vec<String> {
    let permissions = role.scopes.iter().map(|(identifier, scope)| {
        vec![field("permission_name", scope), field("resource_server_identifier", identifier)]
    });
    vec![
        field("name", &role.name),
        field("description", role.origin.description_or_name()),
        format!("permissions:{}", list("    ", permissions)),
    ]
}

/// What follows the colon of a key at `indent`, for a list of mappings.
fn list(indent: &str, items: impl Iterator<Item = Vec<String>>) -> String {
    let between = format!("\n{indent}    ");
    let text: String = items.map(|it| format!("\n{indent}  - {}", it.join(&between))).collect();
    if text.is_empty() { " []".to_owned() } else { text }
}

/// The value is always quoted, so no parser takes it for a number, a date or syntax.
///
/// auth0-deploy-cli swaps keywords for settings and environment variables before it parses, so a
/// description could fetch a secret. An escape inside each mark hides it from that pass alone.
fn field(key: &str, value: &str) -> String {
    format!("{key}: {}", quoted(value).replace("##", r"#\u0023").replace("@@", r"@\u0040"))
}
