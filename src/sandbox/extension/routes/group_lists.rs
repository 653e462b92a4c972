//! A group's `members`, `nested`, `roles` and `mappings`.

use std::collections::HashMap;

use indexmap::IndexMap;
use serde_json::{Value, json};

use super::{Call, edit};
use crate::sandbox::extension::inheritance::{roles_of, with_children, with_parents};
use crate::sandbox::extension::record::{Kind, Record, new_id};
use crate::sandbox::extension::state::Write;
use crate::sandbox::fields::pick;
use crate::sandbox::reply::{Answer, Fault, Reply, ok};
use crate::sandbox::request::{Field, Shape};

const MAPPING: Shape = Shape::Object(&[
    Field::required("groupName", Shape::Text(50)),
    Field::required("connectionName", Shape::Text(50)),
]);

const PAGE_SIZE: usize = 25;
const PAGE: &[Field] = &[
    Field::optional("per_page", Shape::Integer { least: 1, most: PAGE_SIZE as i64 }),
    Field::optional("page", Shape::Integer { least: 0, most: i64::MAX }),
];

fn id_shape(key: &str) -> &'static Shape {
    if key == "members" { &Shape::ANY_TEXT } else { &Shape::Guid }
}

pub fn add(key: &str, call: &Call, writes: &mut Vec<Write>) -> Answer {
    let id = call.request.guid()?;
    let items = call.request.list(if key == "mappings" { &MAPPING } else { id_shape(key) })?;
    let mut group = call.find(Kind::Groups, id)?.draft();
    let list = edit::list_or_new(&mut group, key)?;
    if key == "mappings" {
        list.extend(items.iter().map(|mapping| {
            let (group, connection) = (&mapping["groupName"], &mapping["connectionName"]);
            json!({"_id": new_id(), "groupName": group, "connectionName": connection})
        }));
    } else {
        let is_itself = |item: &str| key == "nested" && item == id;
        let ids = items.iter().filter_map(Value::as_str);
        edit::add_missing(list, ids.filter(|item| !is_itself(item)));
    }
    writes.push(edit::write_back(call.state, Kind::Groups, id, group)?);
    Ok(Reply::NoContent)
}

pub fn remove(key: &str, call: &Call, writes: &mut Vec<Write>) -> Answer {
    let id = call.request.guid()?;
    let items = call.request.list(id_shape(key))?;
    let mut group = call.find(Kind::Groups, id)?.draft();
    match group.get_mut(key).and_then(Value::as_array_mut) {
        Some(list) => edit::remove_copies(list, items.iter().filter_map(Value::as_str)),
        None if key == "mappings" => {}
        None => return Err(Fault::internal()),
    }
    writes.push(edit::write_back(call.state, Kind::Groups, id, group)?);
    Ok(Reply::NoContent)
}

pub fn members(call: &Call) -> Answer {
    let (start, size) = call.request.query(PAGE)?.page(PAGE_SIZE);
    let group = call.record(Kind::Groups)?;
    let mut page: Vec<_> = group.ids("members").skip(start).take(size).collect();
    page.sort_unstable();
    let users: Vec<_> = page.into_iter().map(|id| profile(call, id)).collect();
    ok(json!({"total": group.list("members").len(), "users": users}))
}

pub fn nested_members(call: &Call) -> Answer {
    let (start, size) = call.request.query(PAGE)?.page(PAGE_SIZE);
    let mut first_group = IndexMap::new();
    for group in with_children(call.state, &[call.record(Kind::Groups)?]) {
        for member in group.ids("members") {
            first_group.entry(member).or_insert(group);
        }
    }
    let entry = |(id, group): (&&str, &&Record)| {
        let user = pick(&profile(call, id), &["user_id", "name", "nickname", "email"]);
        json!({"user": user, "group": group.summary()})
    };
    let mut page: Vec<_> = first_group.iter().skip(start).take(size).map(entry).collect();
    page.sort_by(|one, other| one["user"]["name"].as_str().cmp(&other["user"]["name"].as_str()));
    ok(json!({"total": first_group.len(), "nested": page}))
}

/// The server lists a member whom the tenant does not know under the name of the error.
fn profile(call: &Call, id: &str) -> Value {
    call.directory().users.get(id).cloned().unwrap_or_else(|| {
        let name = "<Error: ManagementApiError>";
        json!({"user_id": id, "name": name, "email": id, "identities": [{"connection": "N/A"}]})
    })
}

pub fn nested(call: &Call) -> Answer {
    let mut groups = call.state.of(Kind::Groups).select(call.record(Kind::Groups)?.ids("nested"));
    groups.sort_by_key(|group| group.name());
    ok(groups.into_iter().map(Record::value).collect::<Vec<_>>())
}

pub fn roles(call: &Call) -> Answer {
    let roles = roles_of(call.state, &[call.record(Kind::Groups)?]);
    ok(roles.into_iter().map(Record::value).collect::<Vec<_>>())
}

/// Each role comes with the first group that gives it.
pub fn inherited_roles(call: &Call) -> Answer {
    let groups = with_parents(call.state, &[call.record(Kind::Groups)?]);
    let mut giver = HashMap::new();
    for group in &groups {
        for role in group.ids("roles") {
            giver.entry(role).or_insert(group.value());
        }
    }
    let entry =
        |role: &Record| Some(json!({"role": role.value(), "group": giver.get(role.id()?)?}));
    ok(roles_of(call.state, &groups).into_iter().filter_map(entry).collect::<Vec<_>>())
}

/// Adds the strategy to each connection's name, and hides mappings of unknown connections.
pub fn mappings(call: &Call) -> Answer {
    let decorate = |mapping: &Value| {
        let name = mapping["connectionName"].as_str()?;
        let strategy = call.directory().connections.get(name)?["strategy"].as_str();
        let mut shown = mapping.clone();
        shown["connectionName"] = format!("{name} ({})", strategy.unwrap_or("unknown")).into();
        Some(shown)
    };
    ok(call.record(Kind::Groups)?.list("mappings").iter().filter_map(decorate).collect::<Vec<_>>())
}
