//! Replays a plan's calls on a state, and judges every state on the way by the plain login rules.
//! It shares nothing with the access graph.

use std::collections::BTreeSet;

use serde_json::Value;

use super::sketch::CONNECTION;
use crate::model::{End, IdpGroup, Kind, Link, List, State};
use crate::plan::{Call, Plan};

type Access = BTreeSet<(Kind, String)>;

/// The tenant before the first step, and after each.
pub fn states(live: &State, plan: &Plan) -> Vec<State> {
    let mut states = vec![live.clone()];
    for step in &plan.steps {
        let mut state = states[states.len() - 1].clone();
        for call in step.call.parts() {
            match call {
                Call::Create { record, .. } | Call::Update { now: record, .. } => {
                    state.insert(record.clone())
                }
                Call::Delete { record, .. } => drop(state.records.swap_remove(&record.key())),
                _ => {}
            }
            let (added, removed) = call.link_changes();
            assert!(added.iter().all(|link| state.joins(link)), "too early: {}", step.summary);
            state.links.retain(|link, _| !removed.contains(link));
            state.links.extend(added.into_iter().map(|link| (link, 1)));
        }
        states.push(state);
    }
    states
}

/// The names that a user or a provider's group gets.
pub fn access(state: &State, subject: &End) -> Access {
    let mut reached = BTreeSet::new();
    let mut own = vec![subject.clone()];
    for link in state.links.keys().filter(|it| it.list == List::Members && it.to == *subject) {
        let group = state.records[&link.owner_key()].name.clone();
        own.push(End::IdpGroup(IdpGroup { connection: CONNECTION.into(), group }));
    }
    loop {
        let next = |link: &Link| match link.list {
            List::Permissions | List::Roles => {
                link.held_key().filter(|_| reached.contains(&link.owner_key()))
            }
            List::Nested => {
                link.held_key().filter(|it| reached.contains(it)).map(|_| link.owner_key())
            }
            _ => own.contains(&link.to).then(|| link.owner_key()),
        };
        let Some(new) = state.links.keys().filter_map(next).find(|it| !reached.contains(it)) else {
            let records = reached.iter().filter_map(|key| state.records.get(key));
            return records.map(|record| (record.kind, record.name.clone())).collect();
        };
        reached.insert(new);
    }
}

/// Each excess, and each gap that the plan does not announce.
pub fn faults(live: &State, plan: &Plan) -> Vec<String> {
    let states = states(live, plan);
    let gaps = serde_json::to_value(&plan.gaps).unwrap();
    let links = states.iter().flat_map(|state| state.links.keys());
    let subjects: BTreeSet<&End> =
        links.filter(|link| link.held_key().is_none()).map(|link| &link.to).collect();
    let mut faults = Vec::new();
    for subject in subjects {
        let all: Vec<Access> = states.iter().map(|state| access(state, subject)).collect();
        let (before, after) = (&all[0], &all[all.len() - 1]);
        let required = &(before & after) - &announced(&gaps, subject);
        for (step, has) in all.iter().enumerate() {
            let excess = has - &(before | after);
            let fault = |what| format!("after step {step}, {subject:?} {what}");
            faults.extend(excess.iter().map(|item| fault(format!("has {item:?}"))));
            faults.extend((&required - has).iter().map(|item| fault(format!("lacks {item:?}"))));
        }
    }
    faults
}

fn announced(gaps: &Value, subject: &End) -> Access {
    let list = |value: &Value| value.as_array().cloned().unwrap_or_default();
    let is_subject = |named: &Value| match subject {
        End::User(user) => named["user"] == user.as_str(),
        End::IdpGroup(source) => named["idp_group"] == source.group.as_str(),
        End::Record(_) => false,
    };
    let entries = list(gaps).into_iter().filter(|it| list(&it["subjects"]).iter().any(is_subject));
    let item = |lost: Value| {
        let kind = serde_json::from_value(lost["kind"].clone()).unwrap();
        (kind, lost["name"].as_str().unwrap().to_owned())
    };
    entries.flat_map(|entry| list(&entry["loses"])).map(item).collect()
}
