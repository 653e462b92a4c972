//! What an imported file says, before it has a syntax.

use crate::model::{
    ApplicationType, BackendKind, Desired, DesiredApplication, DesiredGroup, DesiredRole, Labels,
    TenantRole, UserId,
};

/// Lists go on one line while that stays this short.
pub const LINE_WIDTH: usize = 80;

pub type Entry = (String, Node);

/// At most five levels deep, whatever the tenant.
pub enum Node {
    /// A number or a boolean.
    Literal(&'static str),
    /// A string value, with `${` escaped.
    Text(String),
    List(Vec<Node>),
    /// A table that goes on one line.
    Pairs(Vec<Entry>),
    Table(Vec<Entry>),
    /// Its key is the text.
    Comment,
}

pub fn version() -> Entry {
    entry("version", Node::Literal("1"))
}

pub fn settings(desired: &Desired) -> Entry {
    let patterns = &desired.settings.ignore;
    let mut ignore: Vec<Entry> = [
        list("permissions", &patterns.permissions),
        list("roles", &patterns.roles),
        list("groups", &patterns.groups),
    ]
    .into_iter()
    .flatten()
    .collect();
    if !ignore.is_empty() {
        let why = "These need a decision: `rolecall doctor` says why they cannot be declared.";
        ignore.insert(0, entry(why, Node::Comment));
    }
    let prune = Node::Literal(if desired.settings.prune { "true" } else { "false" });
    let backend = (desired.backend != BackendKind::default())
        .then(|| entry("backend", text(desired.backend.name())));
    entry("settings", fields([backend, Some(entry("prune", prune)), table("ignore", ignore)]))
}

pub fn people(desired: &Desired) -> Option<Entry> {
    table("people", desired.people.iter().map(|(name, id)| entry(name, text(id.as_str()))))
}

pub fn applications(applications: &[DesiredApplication], labels: &Labels) -> Option<Entry> {
    table("applications", applications.iter().map(|app| application(app, labels)))
}

pub fn roles(roles: &[TenantRole], labels: &Labels) -> Option<Entry> {
    table("roles", roles.iter().map(|found| tenant_role(found, labels)))
}

pub fn groups(groups: &[DesiredGroup], labels: &Labels) -> Option<Entry> {
    table("groups", groups.iter().map(|found| group(found, labels)))
}

fn application(app: &DesiredApplication, labels: &Labels) -> Entry {
    let id = match &app.api {
        Some(api) => Some(entry("api", text(api))),
        None => (app.id.as_str() != app.alias).then(|| entry("id", text(app.id.as_str()))),
    };
    let kind = (app.application_type != ApplicationType::default())
        .then(|| entry("type", text(app.application_type.as_str())));
    let permissions = if app.permissions.iter().all(|permission| permission.description.is_none()) {
        list("permissions", app.permissions.iter().map(|permission| &permission.name))
    } else {
        let described = app.permissions.iter().map(|permission| {
            let description = permission.description.as_deref();
            entry(&permission.name, description.map_or(Node::Pairs(Vec::new()), text))
        });
        table("permissions", described)
    };
    let roles = table("roles", app.roles.iter().map(|found| role(found, labels)));
    entry(&app.alias, fields([id, kind, permissions, roles]))
}

fn role(role: &DesiredRole, labels: &Labels) -> Entry {
    let users = role.users.as_ref().map(|users| holders("users", users, labels));
    let permissions = list("permissions", &role.permissions);
    entry(&role.name, fields([description(role.description.as_deref()), permissions, users]))
}

fn tenant_role(role: &TenantRole, labels: &Labels) -> Entry {
    let users = role.users.as_ref().map(|users| holders("users", users, labels));
    let mut names: Vec<String> = role.permissions.iter().map(|it| labels.qualified(it)).collect();
    names.sort();
    let permissions = list("permissions", &names);
    entry(&role.name, fields([description(role.description.as_deref()), permissions, users]))
}

fn group(group: &DesiredGroup, labels: &Labels) -> Entry {
    let mut roles: Vec<String> = group.roles.iter().map(|role| labels.role(role)).collect();
    roles.sort();
    let mappings = group.mappings.iter().map(|source| {
        let connection = entry("connection", text(&source.connection));
        Node::Pairs(vec![connection, entry("group", text(&source.group))])
    });
    let body = fields([
        description(group.description.as_deref()),
        list("roles", &roles),
        list("nested", &group.nested),
        group.members.as_ref().map(|members| holders("members", members, labels)),
        (!group.mappings.is_empty()).then(|| entry("mappings", Node::List(mappings.collect()))),
    ]);
    entry(&group.name, body)
}

/// Written even when empty, since a list that is left out is managed elsewhere.
fn holders(key: &str, ids: &[UserId], labels: &Labels) -> Entry {
    let mut names: Vec<&str> = ids.iter().map(|id| labels.user(id)).collect();
    names.sort_unstable();
    entry(key, Node::List(names.into_iter().map(text).collect()))
}

fn description(description: Option<&str>) -> Option<Entry> {
    description.map(|description| entry("description", text(description)))
}

fn list<'a>(key: &str, items: impl IntoIterator<Item = &'a String>) -> Option<Entry> {
    let items: Vec<Node> = items.into_iter().map(|item| text(item)).collect();
    (!items.is_empty()).then(|| entry(key, Node::List(items)))
}

fn table(key: &str, entries: impl IntoIterator<Item = Entry>) -> Option<Entry> {
    let entries: Vec<Entry> = entries.into_iter().collect();
    (!entries.is_empty()).then(|| entry(key, Node::Table(entries)))
}

fn fields(entries: impl IntoIterator<Item = Option<Entry>>) -> Node {
    Node::Table(entries.into_iter().flatten().collect())
}

fn entry(key: &str, node: Node) -> Entry {
    (key.to_owned(), node)
}

fn text(text: &str) -> Node {
    Node::Text(text.replace("${", "$${"))
}
