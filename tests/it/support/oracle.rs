//! The login rules of docs/api.md, written naively over an export, and the safety of an order.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::world::{CONNECTIONS, USERS, items};

/// As `kind application name`, with `-` for a group's application.
pub type Access = BTreeSet<String>;

/// What a subject, in the form that plans use, gets in every application.
pub fn access(state: &Value, subject: &Value) -> Access {
    let has = |list: &Value, item: &Value| items(list).contains(item);
    let all = items(&state["groups"]);
    let direct: Vec<&Value> =
        all.iter().filter(|it| has(&it["members"], &subject["user"])).collect();
    let is_matched = |mapping: &Value| {
        mapping["connectionName"] == subject["connection"]
            && (mapping["groupName"] == subject["idp_group"]
                || direct.iter().any(|it| it["name"] == mapping["groupName"]))
    };
    let mut groups = direct.clone();
    groups.extend(all.iter().filter(|it| items(&it["mappings"]).iter().any(is_matched)));
    while let Some(parent) = all.iter().find(|parent| {
        groups.iter().all(|it| it["_id"] != parent["_id"])
            && groups.iter().any(|it| has(&parent["nested"], &it["_id"]))
    }) {
        groups.push(parent);
    }
    let mut access: Access =
        groups.iter().map(|it| entry("group", &Value::Null, &it["name"])).collect();
    for role in items(&state["roles"]) {
        if has(&role["users"], &subject["user"])
            || groups.iter().any(|it| has(&it["roles"], &role["_id"]))
        {
            access.insert(entry("role", &role["applicationId"], &role["name"]));
            let held = items(&state["permissions"])
                .iter()
                .filter(|it| has(&role["permissions"], &it["_id"]));
            // A role of Core has no application, and its permissions keep their own.
            let application =
                |it: &Value| role.get("applicationId").unwrap_or(&it["applicationId"]).clone();
            access.extend(held.map(|it| entry("permission", &application(it), &it["name"])));
        }
    }
    access
}

pub fn entry(kind: &str, application: &Value, name: &Value) -> String {
    format!("{kind} {} {}", application.as_str().unwrap_or("-"), name.as_str().unwrap())
}

/// Every user of the random worlds or of either state, alone and through each connection, and every
/// group that either state maps.
pub fn subjects(states: [&Value; 2]) -> Vec<Value> {
    let mut subjects = Vec::new();
    let lists = states.iter().flat_map(|state| {
        let members = items(&state["groups"]).iter().map(|group| &group["members"]);
        members.chain(items(&state["roles"]).iter().map(|role| &role["users"]))
    });
    let listed = lists.flat_map(items).filter_map(Value::as_str);
    for user in listed.chain(USERS).collect::<BTreeSet<&str>>() {
        subjects.push(json!({"user": user}));
        subjects
            .extend(CONNECTIONS.map(|connection| json!({"user": user, "connection": connection})));
    }
    for mapping in
        states.iter().flat_map(|it| items(&it["groups"])).flat_map(|it| items(&it["mappings"]))
    {
        let subject =
            json!({"connection": mapping["connectionName"], "idp_group": mapping["groupName"]});
        if !subjects.contains(&subject) {
            subjects.push(subject);
        }
    }
    subjects
}

/// What a plan's `access` or `gaps` say that a subject `gains` or `loses`.
pub fn announced(entries: &Value, subject: &Value, direction: &str) -> Access {
    let find =
        |subject: &Value| items(entries).iter().find(|it| items(&it["subjects"]).contains(subject));
    let found = find(subject).or_else(|| find(&json!({"user": subject["user"]})));
    let changes = found.iter().flat_map(|it| items(&it[direction]));
    changes.map(|it| entry(it["kind"].as_str().unwrap(), &it["application"], &it["name"])).collect()
}

/// Something that a subject wrongly has or lacks in one of the states between two.
#[derive(Debug, PartialEq)]
pub struct Fault {
    pub subject: Value,
    /// As in [`Access`].
    pub item: String,
    /// Counted from 1.
    pub write: usize,
}

/// Every time that someone has what they have neither before nor after.
pub fn excesses(before: &Value, states: &[Value], after: &Value) -> Vec<Fault> {
    faults(before, states, after, |had, has, will_have| has - &(had | will_have))
}

/// Every time that someone lacks what they have both before and after.
pub fn gaps(before: &Value, states: &[Value], after: &Value) -> Vec<Fault> {
    faults(before, states, after, |had, has, will_have| &(had & will_have) - has)
}

fn faults(
    before: &Value,
    states: &[Value],
    after: &Value,
    wrong: fn(&Access, &Access, &Access) -> Access,
) -> Vec<Fault> {
    let mut faults = Vec::new();
    for subject in subjects([before, after]) {
        let (had, will_have) = (access(before, &subject), access(after, &subject));
        for (write, state) in (1..).zip(states) {
            let items = wrong(&had, &access(state, &subject), &will_have).into_iter();
            faults.extend(items.map(|item| Fault { subject: subject.clone(), item, write }));
        }
    }
    faults
}

/// The first excess, and the first gap that the plan's `gaps` do not announce, if there is either.
pub fn violation(
    before: &Value,
    states: &[Value],
    after: &Value,
    planned_gaps: &Value,
) -> Option<String> {
    let is_announced =
        |gap: &Fault| announced(planned_gaps, &gap.subject, "loses").contains(&gap.item);
    let excess = excesses(before, states, after).into_iter().next();
    let gap = gaps(before, states, after).into_iter().find(|gap| !is_announced(gap));
    (excess.is_some() || gap.is_some()).then(|| format!("excess: {excess:?}; gap: {gap:?}"))
}
