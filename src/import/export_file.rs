//! The file that the extension's dashboard exports.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use serde::de::IgnoredAny;

use crate::config;
use crate::model::{Kind, Tenant};

pub const MOST_EXPORT_BYTES: usize = 64 << 20;

const SECTIONS: [&str; 4] = ["permissions", "roles", "groups", "configuration"];

/// The records of an export. No error quotes its `configuration`, which can hold an API key.
pub fn read_export(bytes: &[u8]) -> Result<Tenant, String> {
    if bytes.len() > MOST_EXPORT_BYTES {
        return Err(format!("it is larger than {} MiB", MOST_EXPORT_BYTES >> 20));
    }
    let text = &config::decode(bytes).map_err(|error| error.to_string())?;
    if text.trim().is_empty() {
        return Err("it is empty".into());
    }
    if !text.trim_start().starts_with('{') {
        return Err("it is not a JSON object".into());
    }
    let keys: BTreeMap<String, IgnoredAny> =
        serde_json::from_str(text).map_err(|error| format!("it is not valid JSON: {error}"))?;
    // Any other object would read as an empty tenant, whose files prune everything.
    if !keys.is_empty() && !SECTIONS.iter().any(|&section| keys.contains_key(section)) {
        return Err("it has no `permissions`, `roles` or `groups`".into());
    }
    for section in &SECTIONS[..3] {
        let is_slip = |key: &&String| key != section && key.trim().eq_ignore_ascii_case(section);
        if let Some(key) = keys.keys().find(is_slip) {
            return Err(format!("it has the key `{key}`, where an export has `{section}`"));
        }
    }
    let tenant: Tenant = serde_json::from_str(text).map_err(|error| error.to_string())?;
    let mut seen = FxHashSet::default();
    let mut ids = (tenant.permissions.iter().map(|it| (Kind::Permission, &it.id)))
        .chain(tenant.roles.iter().map(|it| (Kind::Role, &it.id)))
        .chain(tenant.groups.iter().map(|it| (Kind::Group, &it.id)));
    if let Some((kind, id)) = ids.find(|&key| !seen.insert(key)) {
        return Err(format!("two {} have the id {id}", kind.plural()));
    }
    Ok(tenant)
}
