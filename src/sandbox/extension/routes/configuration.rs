//! `/configuration`: the Rule's options, the API key, and the storage as a whole.

use serde_json::{Value, json};

use super::Call;
use crate::sandbox::extension::state::{Layout, State, Write};
use crate::sandbox::reply::{Answer, Fault, Reply, ok};
use crate::sandbox::{surrogates, token};

/// The stored record whole, the key's seed included. A tenant that never saved one gets no body.
pub fn read(call: &Call) -> Answer {
    call.state.configuration().map_or(Ok(Reply::NoContent), ok)
}

/// The only reply that shows the key. The old key stops working at once.
pub fn rotate_key(_: &Call, writes: &mut Vec<Write>) -> Answer {
    let seed = uuid::Uuid::new_v4().simple().to_string();
    let answer = ok(json!({"hash": token::api_key(&seed)}));
    writes.push(Write::KeySeed(seed));
    answer
}

pub fn export(call: &Call) -> Answer {
    Ok(Reply::Json(call.state.export(Layout::Compact)))
}

pub fn status(call: &Call) -> Answer {
    let size = surrogates::restore(call.state.export(Layout::Compact)).len();
    status_with(json!({"size": size, "type": "default"}))
}

pub fn status_without_storage() -> Answer {
    status_with(json!({"size": 0, "type": "unknown"}))
}

fn status_with(database: Value) -> Answer {
    ok(json!({"rule": {"exists": false, "enabled": false}, "database": database}))
}

/// Takes records of any shape, but not the key's seed, which the server's own export holds.
pub fn import(call: &Call, writes: &mut Vec<Write>) -> Answer {
    let export = call.request.payload()?;
    let mut records = export["configuration"].as_array().into_iter().flatten();
    if let Some(index) = records.position(|record| record.get("apikey").is_some()) {
        let message = format!("\"configuration[{index}].apikey\" is not allowed");
        return Err(Fault::malformed("payload", format!("configuration.{index}.apikey"), message));
    }
    replace_with(export, writes)
}

/// The sandbox's own route: an import that takes whatever the state file may hold.
pub fn replace_state(call: &Call, writes: &mut Vec<Write>) -> Answer {
    replace_with(call.request.payload()?, writes)
}

fn replace_with(export: Value, writes: &mut Vec<Write>) -> Answer {
    let state = State::from_export(export).map_err(|cause| {
        Fault::malformed("payload", String::new(), format!("Cannot import the body: {cause}"))
    })?;
    writes.push(Write::Import(Box::new(state)));
    Ok(Reply::NoContent)
}
