//! The route, body and scopes of each call to Core.

use serde_json::{Map, Value, json};

use crate::backend::{Call, Request};
use crate::model::{ApplicationId, End, Key, Kind, Link, List, Record, RecordId, State};
use crate::text::path_segment;

/// The request that makes a call on the `live` tenant.
pub fn request(call: &Call, live: &State) -> Request {
    let (method, path, body, scopes): (_, _, _, &[&str]) = match call {
        Call::Create { record, .. } => {
            let body = json!({"name": record.name, "description": record.description});
            ("POST", "/roles".to_owned(), Some(body), &["create:roles"])
        }
        Call::Update { was, now, .. } => {
            ("PATCH", role_path(&now.id), Some(changed_fields(was, now)), &["update:roles"])
        }
        Call::Delete { record, .. } => ("DELETE", role_path(&record.id), None, &["delete:roles"]),
        Call::Add { links } => return list_request("POST", links, live),
        Call::Remove { links, .. } => return list_request("DELETE", links, live),
        Call::Scopes { api, create_as: Some(name), changes } => {
            let body = json!({
                "name": name,
                "identifier": api,
                "enforce_policies": true,
                "token_dialect": "access_token_authz",
                "scopes": edited_scopes(Vec::new(), changes),
            });
            ("POST", "/resource-servers".to_owned(), Some(body), &["create:resource_servers"])
        }
        Call::Scopes { api, create_as: None, changes } => {
            let scopes = live.records.values().filter(|it| it.application.as_ref() == Some(api));
            let scopes = scopes.map(|it| (it.name.clone(), it.description.clone())).collect();
            return scopes_request(api, edited_scopes(scopes, changes));
        }
    };
    Request { method, path, body, scopes: scopes.iter().map(|&it| it.to_owned()).collect() }
}

/// The request that replaces all of an API's scopes.
pub fn scopes_request(api: &ApplicationId, scopes: Vec<Value>) -> Request {
    Request {
        method: "PATCH",
        path: format!("/resource-servers/{}", path_segment(api.as_str())),
        body: Some(json!({"scopes": scopes})),
        scopes: vec!["update:resource_servers".to_owned()],
    }
}

/// An API's scopes, given by name and description, with the planned changes and no others.
pub fn edited_scopes(mut scopes: Vec<(String, String)>, changes: &[Call]) -> Vec<Value> {
    for change in changes {
        let place = |record: &Record| scopes.iter().position(|(name, _)| *name == record.name);
        match change {
            Call::Create { record, .. } if place(record).is_none() => {
                scopes.push((record.name.clone(), record.description.clone()));
            }
            Call::Update { now, .. } => {
                if let Some(at) = place(now) {
                    scopes[at].1.clone_from(&now.description);
                }
            }
            Call::Delete { record, .. } => scopes.retain(|(name, _)| *name != record.name),
            _ => {}
        }
    }
    let entry = |(value, description): (String, String)| match description.as_str() {
        "" => json!({"value": value}),
        _ => json!({"value": value, "description": description}),
    };
    scopes.into_iter().map(entry).collect()
}

/// A placeholder stays readable in a plan, and is replaced before the call is sent.
fn role_path(role: &RecordId) -> String {
    match role.is_stand_in() {
        true => format!("/roles/{role}"),
        false => format!("/roles/{}", path_segment(role.as_str())),
    }
}

/// Only what changes is sent, so that somebody else's edit of the other field stays.
fn changed_fields(was: &Record, now: &Record) -> Value {
    let fields =
        [("name", &was.name, &now.name), ("description", &was.description, &now.description)];
    let changed = fields.into_iter().filter(|(_, was, now)| was != now);
    Value::Object(changed.map(|(key, _, now)| (key.to_owned(), json!(now))).collect::<Map<_, _>>())
}

/// The links are of one role's list, or of one user.
fn list_request(method: &'static str, links: &[Link], live: &State) -> Request {
    let (is_addition, first) = (method == "POST", &links[0]);
    let verb = if is_addition { "create" } else { "delete" };
    let is_one_role = links.iter().all(|link| link.owner == first.owner);
    if let End::User(user) = &first.to
        && !(is_addition && is_one_role)
    {
        return Request {
            method,
            path: format!("/users/{}/roles", path_segment(user.as_str())),
            body: Some(json!({"roles": Vec::from_iter(links.iter().map(|link| &link.owner))})),
            scopes: vec!["update:users".to_owned(), format!("{verb}:role_members")],
        };
    }
    let entries: Vec<Value> = links.iter().map(|link| list_entry(link, live)).collect();
    Request {
        method,
        path: format!("{}/{}", role_path(&first.owner), first.list.name()),
        body: Some(json!({first.list.name(): entries})),
        scopes: match first.list {
            List::Users => vec!["update:roles".to_owned(), "create:role_members".to_owned()],
            List::Groups => vec![format!("{verb}:group_roles")],
            _ => vec!["update:roles".to_owned()],
        },
    }
}

fn list_entry(link: &Link, live: &State) -> Value {
    match &link.to {
        End::User(user) => json!(user),
        End::IdpGroup(group) => {
            let id = live.core.provisioned_groups.as_ref().and_then(|ids| ids.get(group));
            id.map_or_else(|| json!(RecordId::offline(&group.to_string())), |id| json!(id))
        }
        End::Record(id) => {
            // A scope that is new or left over is in no record of the tenant, but its id tells.
            let scope = live.records.get(&Key { kind: Kind::Permission, id: id.clone() });
            let known = scope.and_then(|it| Some((it.application.clone()?, it.name.as_str())));
            let (api, name) = known.or(id.as_scope()).unwrap_or_default();
            json!({"resource_server_identifier": api, "permission_name": name})
        }
    }
}
