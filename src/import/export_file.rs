//! The files that `import --from` takes: the dashboard's export, or the provisioning script's input.

use serde_json::value::RawValue;

use super::provisioning;
use crate::config;
use crate::json_size::has_more_values;
use crate::model::untidy::check_shared_ids;
use crate::model::untidy::json::{Object, entries};
use crate::model::{Kind, State, StoredRecord, Tenant};

pub const MOST_EXPORT_BYTES: usize = 64 << 20;
const MOST_VALUES: usize = 2_000_000;

const KINDS: [Kind; 3] = [Kind::Permission, Kind::Role, Kind::Group];

/// What a file holds.
pub struct Input {
    pub state: State,
    /// True for the provisioning script's input, which lists some records and no users.
    pub is_partial: bool,
    /// What to know about the file as a whole.
    pub warnings: Vec<String>,
}

/// The error completes a sentence about the file. No error quotes an export's `configuration`,
/// which can hold an API key.
pub fn read_export(bytes: &[u8]) -> Result<Input, String> {
    if bytes.len() > MOST_EXPORT_BYTES {
        return Err(too_large());
    }
    if has_more_values(bytes, MOST_VALUES) {
        return Err(format!("it holds more than {MOST_VALUES} values"));
    }
    let text = &config::decode(bytes).map_err(|error| error.to_string())?;
    if text.trim().is_empty() {
        return Err("it is empty".into());
    }
    if !text.trim_start().starts_with('{') {
        return Err("it is not a JSON object".into());
    }
    let file: Object =
        serde_json::from_str(text).map_err(|error| format!("it is not valid JSON: {error}"))?;
    if provisioning::is_input(&file) {
        let (tenant, warnings) = provisioning::read(&file)?;
        check_shared_ids(&tenant)?;
        return Ok(Input { state: tenant.into(), is_partial: true, warnings });
    }
    check_keys(&file)?;
    let tenant =
        Tenant { permissions: records(&file)?, roles: records(&file)?, groups: records(&file)? };
    check_shared_ids(&tenant)?;
    let state = State::from(tenant);
    let warnings = absent_lists(&file, &state)?;
    Ok(Input { state, is_partial: false, warnings })
}

/// The error for a file of more than [`MOST_EXPORT_BYTES`].
pub fn too_large() -> String {
    format!("it is larger than {} MiB", MOST_EXPORT_BYTES >> 20)
}

/// Whatever a file lacks would be read as absent from the tenant, and then be pruned.
fn check_keys(file: &Object) -> Result<(), String> {
    let keys: Vec<_> = file.keys().collect();
    let sections = KINDS.map(Kind::plural);
    if !keys.is_empty()
        && !keys.iter().any(|key| sections.contains(&&**key) || key == "configuration")
    {
        return Err("it has no `permissions`, `roles` or `groups`".into());
    }
    for section in sections {
        let mut near = keys.iter().filter(|key| *key != section);
        if let Some(key) = near.find(|key| key.trim().eq_ignore_ascii_case(section)) {
            return Err(format!("it has the key `{key}`, where an export has `{section}`"));
        }
    }
    match ["total", "_id"].into_iter().find(|key| file.get(key).is_some()) {
        Some(key) => {
            Err(format!("it is no whole export, but the reply to one call: it has the key `{key}`"))
        }
        None => Ok(()),
    }
}

fn records<T: StoredRecord>(file: &Object) -> Result<Vec<T>, String> {
    let section = T::KIND.plural();
    let Some(stored) = file.non_null(section) else { return Ok(Vec::new()) };
    let records = entries(stored).ok_or_else(|| format!("its `{section}` is not a list"))?;
    // What a login gets has the same three keys, with lists of names.
    let is_name = |record: &&RawValue| record.get().starts_with('"');
    if !records.is_empty() && records.iter().all(is_name) {
        return Err(format!("its `{section}` is a list of names, not of records"));
    }
    T::read_all(records.into_iter())
}

/// An export lacks the list of a kind that the tenant never had. But if other records hold that
/// kind, the list was cut off.
fn absent_lists(file: &Object, state: &State) -> Result<Vec<String>, String> {
    let absent = KINDS.into_iter().filter(|kind| file.non_null(kind.plural()).is_none());
    let absent: Vec<Kind> = absent.collect();
    for link in state.links.keys() {
        if let Some(kind) = link.list.held_kind().filter(|kind| absent.contains(kind)) {
            let owner = &state.records[&link.owner_key()];
            return Err(format!(
                "it is no whole export: {} \"{}\" holds a {kind}, but the file has no `{}`",
                owner.kind,
                owner.name,
                kind.plural()
            ));
        }
    }
    if absent.is_empty() || state.records.is_empty() {
        return Ok(Vec::new());
    }
    let keys: Vec<String> = absent.iter().map(|kind| format!("`{}`", kind.plural())).collect();
    let keys = keys.join(" and no ");
    Ok(vec![format!("the export has no {keys}, so these files would prune any that a tenant has")])
}
