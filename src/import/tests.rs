//! Mangled exports, from their bytes to a plan.

use fastrand::Rng;
use serde_json::{Value, json};

use super::{
    Description, Flaw, Format, Input, Options, describe, read_export, single_file, verify,
};
use crate::model::{Desired, State};
use crate::plan::{Allow, Goal, Plan};
use crate::test_seeds::seeds;

/// No `Value` can hold half an emoji, so this word stands for one.
const HALF: &str = "<half>";

fn guid(number: usize) -> String {
    format!("00000000-0000-4000-8000-{number:012}")
}

fn export() -> Value {
    let record = |number: usize, lists: Value| {
        let mut record = json!({
            "_id": guid(number), "name": format!("name {number}"), "description": "About",
            "applicationId": "app", "applicationType": "client",
        });
        record.as_object_mut().unwrap().extend(lists.as_object().unwrap().clone());
        record
    };
    let mapping = json!({"_id": guid(9), "connectionName": "ad", "groupName": "IT"});
    json!({
        "permissions": [record(1, json!({})), record(2, json!({}))],
        "roles": [
            record(3, json!({"permissions": [guid(1), guid(2)], "users": ["ada"]})),
            record(4, json!({"permissions": [guid(2)]})),
        ],
        "groups": [
            record(5, json!({"roles": [guid(3)], "nested": [guid(6)], "members": ["bob"]})),
            record(6, json!({"roles": [guid(4)], "members": ["cy", "di"], "mappings": [mapping]})),
            record(7, json!({"nested": [guid(5)]})),
        ],
    })
}

fn provisioning_input() -> Value {
    let roles = json!([{"name": "Clerk", "description": "d", "permissions": ["sell"]}]);
    json!({
        "applications": [{"id": "shop", "permissions": ["sell", "buy"], "roles": roles}],
        "groups": [{"name": "Staff", "nested": ["Tills"]}, {"name": "Tills"}],
    })
}

/// Removes, repeats, wraps or replaces one value below the top two levels.
fn mangle_value(rng: &mut Rng, value: &mut Value, depth: usize) {
    let length = value.as_array().map(Vec::len).or(value.as_object().map(|it| it.len()));
    if let Some(at) = length.filter(|&length| length > 0).map(|length| rng.usize(..length)) {
        let choice = if depth < 2 { rng.usize(2..30) } else { rng.usize(..8) };
        match (&mut *value, choice) {
            (Value::Object(fields), 0) => {
                let key = fields.keys().nth(at).unwrap().clone();
                return drop(fields.remove(&key));
            }
            (Value::Array(items), 0) => return items.push(items[at].clone()),
            (Value::Object(fields), 3..) => {
                return mangle_value(rng, fields.values_mut().nth(at).unwrap(), depth + 1);
            }
            (Value::Array(items), 3..) => return mangle_value(rng, &mut items[at], depth + 1),
            _ => {}
        }
    }
    let others = [
        json!(null),
        json!(7),
        json!(true),
        json!(""),
        json!({}),
        json!([value]),
        json!({"0": value}),
        json!(format!("cut {HALF}")),
        json!(guid(rng.usize(1..9))),
        json!("{new role app/x}"),
    ];
    *value = others[rng.usize(..others.len())].clone();
}

fn mangled(rng: &mut Rng) -> Vec<u8> {
    let mut file = if rng.usize(..8) == 0 { provisioning_input() } else { export() };
    (0..rng.usize(1..8)).for_each(|_| mangle_value(rng, &mut file, 0));
    let mut bytes = file.to_string().replace(HALF, r"\ud83c").into_bytes();
    let at = rng.usize(..bytes.len());
    match rng.usize(..16) {
        0 => bytes.truncate(at),
        1 => bytes[at] = rng.u8(..),
        2 => drop(bytes.splice(at..at, b"[".repeat(5_000))),
        _ => {}
    }
    bytes
}

fn plan(live: &State, desired: &Desired) -> Option<Value> {
    let goal = Goal::of_files(live, desired).ok()?;
    let plan = Plan::new(live, goal, desired, Allow { removals: true, gap: true }).ok()?;
    Some(serde_json::to_value(&plan).unwrap())
}

/// The files with every record renamed and nothing ignored, which asks for a write to each.
fn renaming_everything(mut desired: Desired) -> Desired {
    let rename = |name: &mut String, previously: &mut Vec<String>| {
        previously.push(std::mem::replace(name, format!("new {name}")));
    };
    desired.settings.ignore = Default::default();
    for role in desired.applications.iter_mut().flat_map(|application| &mut application.roles) {
        rename(&mut role.name, &mut role.previously);
    }
    for group in &mut desired.groups {
        rename(&mut group.name, &mut group.previously);
        (group.roles, group.nested, group.mappings) = Default::default();
    }
    desired
}

#[test]
fn a_randomly_mangled_export_is_refused_or_adopted_without_a_change_of_access() {
    let (mut refused, mut with_oddities) = (0, 0);
    for seed in seeds(400) {
        let bytes = mangled(&mut Rng::with_seed(seed));
        let context = format!("seed {seed}: {}", String::from_utf8_lossy(&bytes));
        let Ok(Input { state, .. }) = read_export(&bytes) else {
            refused += 1;
            continue;
        };
        with_oddities += usize::from(!state.oddities.is_empty());
        let Description { desired, notes } = describe(&state, &Options::default()).expect(&context);
        verify(&[single_file(&desired, Format::Yaml)], &desired).expect(&context);

        let adoption = plan(&state, &desired).expect(&context);
        if notes.iter().all(|note| note.flaw != Flaw::Cycle) {
            assert_eq!(adoption["access"], json!([]), "{context}");
        }
        let renames = plan(&state, &renaming_everything(desired)).expect(&context);
        for step in [adoption, renames].iter().flat_map(|plan| plan["steps"].as_array().unwrap()) {
            let request = format!("{} {}", step["path"], step["body"]);
            assert!(
                !request.contains('\u{fffd}') && !request.contains("{unreadable"),
                "{request} {context}"
            );
        }
    }
    assert!(refused > 20 && with_oddities > 200, "{refused} refused, {with_oddities} odd");
}
