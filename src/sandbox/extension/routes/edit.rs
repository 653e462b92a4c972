//! What all writing routes share: the checks before a write, and edits to a record's lists.

use std::collections::{HashMap, HashSet};

use serde_json::Value;

use crate::sandbox::extension::record::Kind;
use crate::sandbox::extension::state::{State, Write};
use crate::sandbox::fields::Fields;
use crate::sandbox::reply::Fault;

/// The name is checked on every write, so two records that share one block all edits of both.
pub fn write_back(state: &State, kind: Kind, id: &str, fields: Fields) -> Result<Write, Fault> {
    check_name(state, kind, Some(id), &fields)?;
    Ok(Write::Replace(kind, id.to_owned(), fields))
}

/// Only the record `id` may have the name already.
pub fn check_name(
    state: &State,
    kind: Kind,
    id: Option<&str>,
    fields: &Fields,
) -> Result<(), Fault> {
    let mut namesakes = state.of(kind).namesakes(kind, fields);
    let is_free = namesakes.next().is_none_or(|first| id.is_some() && first.id() == id);
    if is_free && namesakes.next().is_none() {
        return Ok(());
    }
    let name = fields.get("name").and_then(Value::as_str).unwrap_or_default();
    let (noun, place) = match kind {
        Kind::Permissions => ("Permission", " for this application"),
        Kind::Roles => ("Role", " for this application"),
        Kind::Groups => ("Group", ""),
    };
    Err(Fault::refused(format!("{noun} with name \"{name}\" already exists{place}")))
}

pub fn check_unused(state: &State, kind: Kind, id: &str) -> Result<(), Fault> {
    let names: Vec<_> =
        state.holders(kind, id.into()).map(|user| user.name().unwrap_or_default()).collect();
    if names.is_empty() {
        return Ok(());
    }
    let (holder, list) = kind.holder();
    let (holder, names) = (holder.key(), names.join(", "));
    Err(Fault::refused(format!("Unable to touch {list} while used in {holder}: {names}")))
}

/// The list under `key`, started if the record never had it.
pub fn list_or_new<'a>(fields: &'a mut Fields, key: &str) -> Result<&'a mut Vec<Value>, Fault> {
    let list = fields.entry(key).or_insert(Value::Null);
    if list.is_null() {
        *list = Value::Array(Vec::new());
    }
    list.as_array_mut().ok_or_else(Fault::internal)
}

/// Appends each id that the list does not hold yet.
pub fn add_missing<'a>(list: &mut Vec<Value>, ids: impl IntoIterator<Item = &'a str>) {
    let ids: Vec<&str> = ids.into_iter().collect();
    let mut missing: HashSet<&str> = ids.iter().copied().collect();
    for held in list.iter().filter_map(Value::as_str) {
        missing.remove(held);
    }
    list.extend(ids.into_iter().filter(|id| missing.remove(id)).map(Value::from));
}

/// Removes one copy for each time that an id is given. An item is an id, or has one.
pub fn remove_copies<'a>(list: &mut Vec<Value>, ids: impl IntoIterator<Item = &'a str>) {
    let mut copies: HashMap<String, usize> = HashMap::new();
    for id in ids {
        *copies.entry(id.to_owned()).or_default() += 1;
    }
    list.retain(|item| {
        let id = item.as_str().or_else(|| item["_id"].as_str());
        match id.and_then(|id| copies.get_mut(id)) {
            Some(left @ 1..) => {
                *left -= 1;
                false
            }
            _ => true,
        }
    });
}
