//! Damaged plans and receipts are refused or used, but never cause a panic or a hang.

use fastrand::Rng;
use serde_json::{Value, json};

use super::{Approval, Receipt};
use crate::model::{State, Tenant};
use crate::plan::{Goal, Plan, SavedPlan, undo};
use crate::test_seeds::seeds;

const PLAN: &str = include_str!("../../tests/fixtures/saved-plan-with-gains.json");
const RECEIPT: &str = include_str!("../../tests/fixtures/stored-v1/receipt.jsonl");
const BEFORE: &str = include_str!("../../tests/fixtures/stored-v1/before.json");
const AFTER: &str = include_str!("../../tests/fixtures/stored-v1/after.json");

/// The JSON pointer of everything inside `root`.
fn pointers(root: &Value, prefix: &str) -> Vec<String> {
    let children: Vec<(String, &Value)> = match root {
        Value::Array(list) => (0..).map(|at: usize| at.to_string()).zip(list).collect(),
        Value::Object(map) => map.iter().map(|(key, value)| (key.clone(), value)).collect(),
        _ => Vec::new(),
    };
    let below = |(key, child): (String, &Value)| {
        let pointer = format!("{prefix}/{key}");
        pointers(child, &pointer).into_iter().chain([pointer])
    };
    children.into_iter().flat_map(below).collect()
}

/// Damages one value and keeps the JSON well-formed, so that it reaches the code behind the parser.
fn damage_value(root: &mut Value, rng: &mut Rng) {
    let all = pointers(root, "");
    let Some(at) = rng.choice(&all) else { return };
    let (parent, key) = at.rsplit_once('/').unwrap();
    match (rng.u8(..8), root.pointer_mut(parent).unwrap()) {
        (0..2, Value::Array(list)) => drop(list.remove(key.parse().unwrap())),
        (2..4, Value::Array(list)) => list.push(list[key.parse::<usize>().unwrap()].clone()),
        (4, _) => {
            let odd = json!([null, [], {}, "", "{new x}", "0-18446744073709551615", -1, u64::MAX]);
            *root.pointer_mut(at).unwrap() = rng.choice(odd.as_array().unwrap()).unwrap().clone();
        }
        // Another value with the same key, such as another record's id.
        _ => {
            let alike = all.iter().filter(|other| other.ends_with(&format!("/{key}")));
            let other = root.pointer(rng.choice(Vec::from_iter(alike)).unwrap()).unwrap().clone();
            *root.pointer_mut(at).unwrap() = other;
        }
    }
}

fn damaged(text: &str, rng: &mut Rng) -> String {
    let lines = serde_json::Deserializer::from_str(text).into_iter::<Value>();
    let mut root: Value = lines.map(Result::unwrap).collect();
    for _ in 0..rng.u8(1..4) {
        damage_value(&mut root, rng);
    }
    let mut text: String = root.as_array().unwrap().iter().map(|it| format!("{it}\n")).collect();
    let at = text.floor_char_boundary(rng.usize(..=text.len()));
    match rng.u8(..16) {
        0 => text.truncate(at),
        1 => text.insert(at, rng.char(..)),
        2 => text.insert(at, '\n'),
        3 => text.insert_str(at, &"[".repeat(5000)),
        _ => {}
    }
    text
}

/// `is_used` gives whether the damaged text was accepted. Both answers must come up often.
fn survives(text: &str, is_used: impl Fn(&str) -> bool) {
    let cases = seeds(500).count();
    let is_used = |&seed: &u64| {
        println!("seed {seed}");
        is_used(&damaged(text, &mut Rng::with_seed(seed)))
    };
    let used = seeds(500).filter(is_used).count();
    assert!((cases / 5..cases * 4 / 5).contains(&used), "{used} were used");
}

fn state(export: &str) -> State {
    serde_json::from_str::<Tenant>(export).unwrap().into()
}

#[test]
fn a_randomly_damaged_plan_is_refused_or_planned() {
    let live = state(BEFORE);
    survives(PLAN, |text| {
        let Ok(saved) = SavedPlan::parse(text) else { return false };
        let plan = Goal::of_files(&live, &saved.desired)
            .and_then(|goal| Plan::new(&live, goal, &saved.desired, saved.allow));
        plan.map(|plan| Approval::of_saved(&saved).check(&plan)).is_ok()
    });
}

#[test]
fn a_randomly_damaged_receipt_is_refused_or_planned() {
    let tenants = [state(BEFORE), state(AFTER)];
    survives(RECEIPT, |text| {
        let Ok(receipt) = Receipt::parse(text) else { return false };
        tenants.iter().all(|live| {
            let plan = undo(live, &receipt.history, &receipt.rules).and_then(|(goal, wanted)| {
                wanted.differences(live, live, &receipt.rules.labels());
                Plan::new(live, goal, &receipt.rules, <_>::default())
            });
            plan.is_ok()
        })
    });
}
