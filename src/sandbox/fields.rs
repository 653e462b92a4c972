//! The keys and values of a JSON object.

use serde_json::{Map, Value};

pub type Fields = Map<String, Value>;

/// Those of `keys` that `value` has.
pub fn pick(value: &Value, keys: &[&str]) -> Fields {
    keys.iter().filter_map(|&key| Some((key.to_owned(), value.get(key)?.clone()))).collect()
}
