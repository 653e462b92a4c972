//! A user's groups and roles, and the policy route.

use std::collections::{HashMap, HashSet};

use serde_json::{Value, json};

use super::{Call, edit, expand};
use crate::sandbox::extension::inheritance::{
    self, Login, direct_groups, direct_roles, with_parents,
};
use crate::sandbox::extension::record::{Kind, Record};
use crate::sandbox::extension::state::Write;
use crate::sandbox::fields::{Fields, pick};
use crate::sandbox::reply::{Answer, Reply, ok};
use crate::sandbox::request::{Field, Shape, is_guid};

const LOGIN: &[Field] = &[
    Field::required("connectionName", Shape::ANY_TEXT),
    Field::optional("groups", Shape::List { item: &Shape::ANY_TEXT, least: 0 }),
];

pub fn groups(call: &Call) -> Answer {
    let direct = direct_groups(call.state, call.user());
    if !expand::asked(call.request)? {
        return ok(summaries(&direct));
    }
    let groups = with_parents(call.state, &direct);
    ok(json!({"groups": summaries(&groups), "roles": expand::roles(call.state, &groups)}))
}

pub fn all_groups(call: &Call) -> Answer {
    ok(summaries(&with_parents(call.state, &direct_groups(call.state, call.user()))))
}

fn summaries(groups: &[&Record]) -> Vec<Fields> {
    groups.iter().map(|group| group.summary()).collect()
}

pub fn roles(call: &Call) -> Answer {
    role_summaries(&direct_roles(call.state, call.user()))
}

pub fn all_roles(call: &Call) -> Answer {
    let groups = with_parents(call.state, &direct_groups(call.state, call.user()));
    let mut roles = inheritance::roles_of(call.state, &groups);
    roles.extend(direct_roles(call.state, call.user()));
    let mut seen = HashSet::new();
    roles.retain(|role| seen.insert(role.id()));
    role_summaries(&roles)
}

fn role_summaries(roles: &[&Record]) -> Answer {
    let keys = ["_id", "name", "applicationId", "description"];
    ok(roles.iter().map(|role| pick(role.value(), &keys)).collect::<Vec<_>>())
}

pub fn join_groups(call: &Call, writes: &mut Vec<Write>) -> Answer {
    join(Kind::Groups, "members", call, writes)
}

pub fn grant_roles(call: &Call, writes: &mut Vec<Write>) -> Answer {
    join(Kind::Roles, "users", call, writes)
}

/// The first item decides whether all are ids or all are names. Unknown ones are dropped.
fn join(kind: Kind, key: &str, call: &Call, writes: &mut Vec<Write>) -> Answer {
    let items = call.request.list(&Shape::ANY_TEXT)?;
    let wanted: HashSet<&str> = items.iter().filter_map(Value::as_str).collect();
    let records = if items.first().and_then(Value::as_str).is_some_and(is_guid) {
        call.state.of(kind).select(wanted)
    } else {
        let is_wanted = |record: &&Record| record.name().is_some_and(|name| wanted.contains(name));
        call.state.of(kind).iter().filter(is_wanted).collect()
    };
    for id in records.into_iter().filter_map(Record::id) {
        let mut fields = call.find(kind, id)?.draft();
        edit::add_missing(edit::list_or_new(&mut fields, key)?, [call.user()]);
        writes.push(edit::write_back(call.state, kind, id, fields)?);
    }
    Ok(Reply::NoContent)
}

/// Goes role by role, and stops at an unknown one.
pub fn revoke_roles(call: &Call, writes: &mut Vec<Write>) -> Answer {
    let items = call.request.list(&Shape::Guid)?;
    let mut times_named: HashMap<&str, usize> = HashMap::new();
    for id in items.iter().filter_map(Value::as_str) {
        let mut role = call.find(Kind::Roles, id)?.draft();
        // Each draft starts from the state before the call, so it repeats the earlier removals.
        let times = *times_named.entry(id).and_modify(|times| *times += 1).or_insert(1);
        let users = edit::list_or_new(&mut role, "users")?;
        let copies = times.min(users.len());
        edit::remove_copies(users, std::iter::repeat_n(call.user(), copies));
        writes.push(edit::write_back(call.state, Kind::Roles, id, role)?);
    }
    Ok(Reply::NoContent)
}

pub fn policy(call: &Call) -> Answer {
    let body = Record::new(call.request.object(LOGIN)?);
    let login = Login {
        user: call.user(),
        application: call.request.param(1),
        connection: body.text("connectionName").unwrap_or_default(),
        provider_groups: body.ids("groups").collect(),
    };
    ok(inheritance::claims(call.state, login))
}
