//! Changes to `permissions`, `roles`, `nested` and `mappings`.

use std::collections::{BTreeMap, BTreeSet};

use super::{Blocked, Editor, literal, path, text_value, uses_variable};
use crate::edit::document::{Cause, Node, Obstacle, Value};
use crate::edit::outline::{Declaration, RecordName};
use crate::model::{IdpGroup, Kind};

impl Editor {
    /// Adds a record to the list of `owner` that takes its kind.
    pub fn add_held(&mut self, owner: &RecordName, held: &RecordName) -> Result<(), Blocked> {
        let Some((key, reference)) = reference_in(owner, held) else { return Ok(()) };
        self.add_item(owner, key, text_value(&reference))?;
        self.declaration(owner).held.insert(held.clone());
        Ok(())
    }

    pub fn remove_held(&mut self, owner: &RecordName, held: &RecordName) -> Result<(), Blocked> {
        let Some((key, reference)) = reference_in(owner, held) else { return Ok(()) };
        self.remove_item(owner, key, |item| literal(item).is_some_and(|it| it == reference))?;
        self.declaration(owner).held.remove(held);
        Ok(())
    }

    pub fn add_mapping(&mut self, group: &RecordName, mapping: &IdpGroup) -> Result<(), Blocked> {
        let parts = [("connection", &mapping.connection), ("group", &mapping.group)];
        self.add_item(
            group,
            "mappings",
            Value::pairs(parts.map(|(key, it)| (key, text_value(it)))),
        )?;
        self.declaration(group).mappings.insert(mapping.clone());
        Ok(())
    }

    /// A connection is often a variable. Its entry is still the one meant if it alone names the group.
    pub fn remove_mapping(
        &mut self,
        group: &RecordName,
        mapping: &IdpGroup,
    ) -> Result<(), Blocked> {
        let has = |item: &Node, key, value: &str| {
            item.get(key).and_then(literal).is_some_and(|text| text == value)
        };
        let mappings = &self.declaration(group).mappings;
        let is_alone = mappings.iter().filter(|it| it.group == mapping.group).count() == 1;
        self.remove_item(group, "mappings", |item| {
            has(item, "group", &mapping.group)
                && (is_alone || has(item, "connection", &mapping.connection))
        })?;
        self.declaration(group).mappings.remove(mapping);
        Ok(())
    }

    fn add_item(&mut self, owner: &RecordName, key: &str, item: Value) -> Result<(), Blocked> {
        self.change(&path(owner), |it| it.get_or_add(key, Value::list([]))?.add_items(vec![item]))
    }

    fn remove_item(
        &mut self,
        owner: &RecordName,
        key: &str,
        is_meant: impl Fn(&Node) -> bool,
    ) -> Result<(), Blocked> {
        self.change(&path(owner), |record| remove_one(record.get_mut(key)?, is_meant))
    }

    pub(super) fn declaration(&mut self, record: &RecordName) -> &mut Declaration {
        self.meant.records.entry(record.clone()).or_default()
    }
}

/// The key of the list in which `owner` would name `held`, and the name that it would use there.
pub fn reference_in(owner: &RecordName, held: &RecordName) -> Option<(&'static str, String)> {
    match (owner.kind, held.kind) {
        (Kind::Group, Kind::Group) => Some(("nested", held.reference())),
        (Kind::Group, Kind::Role) => Some(("roles", held.reference())),
        (Kind::Role, Kind::Permission) if owner.alias.is_none() => {
            Some(("permissions", held.reference()))
        }
        (Kind::Role, Kind::Permission) if owner.alias == held.alias => {
            Some(("permissions", held.name.clone()))
        }
        _ => None,
    }
}

/// The items of a list. Those of a list within it, which an alias brings in, count as its own.
pub fn items(list: &Node) -> Vec<&Node> {
    let mut flat = Vec::new();
    for item in list.children() {
        if item.is_list() { flat.extend(items(item)) } else { flat.push(item) }
    }
    flat
}

/// Removes the items that spell out one entry of a list.
pub fn remove_one(list: &mut Node, is_meant: impl Fn(&Node) -> bool) -> Result<(), Obstacle> {
    let failures = remove_items(list, &[()].into(), |it| is_meant(it).then_some(()), Node::remove);
    failures.into_values().next().map_or(Ok(()), Err)
}

/// Calls `remove` on each item that `identify` finds among `wanted`. Gives the obstacle for each
/// of those that stays.
pub fn remove_items<K: Ord + Clone>(
    list: &mut Node,
    wanted: &BTreeSet<K>,
    identify: impl Fn(&Node) -> Option<K>,
    mut remove: impl FnMut(&mut Node) -> Result<(), Obstacle>,
) -> BTreeMap<K, Obstacle> {
    let find = |item: &Node| identify(item).filter(|key| wanted.contains(key));
    let spelled_out: BTreeSet<K> = items(list).into_iter().filter_map(find).collect();
    let unseen = wanted.difference(&spelled_out);
    let mut failures: BTreeMap<_, _> = unseen.map(|it| (it.clone(), variable_in(list))).collect();
    let mut pending = vec![list];
    while let Some(list) = pending.pop() {
        if let Some(obstacle) = list.children_mut().err() {
            failures
                .extend(items(list).into_iter().filter_map(find).map(|it| (it, obstacle.clone())));
            continue;
        }
        for item in list.children_mut().into_iter().flatten() {
            if item.is_list() {
                pending.push(item);
            } else if let Some(key) = find(item) {
                failures.extend(remove(item).err().map(|obstacle| (key, obstacle)));
            }
        }
    }
    failures
}

/// The place to name when a list has an entry that none of its items spells out.
fn variable_in(list: &Node) -> Obstacle {
    let variables: Vec<&Node> = list.children().filter(|item| uses_variable(item)).collect();
    if let [only] = variables[..] { only } else { list }.obstacle(Cause::Variable)
}
