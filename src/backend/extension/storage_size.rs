//! How many bytes of compact JSON the extension will store for a state.

use rustc_hash::FxHashSet;

use super::limits::STORAGE_WARNING_BYTES;
use crate::model::{End, State};

const ID: usize = r#""00000000-0000-4000-8000-000000000000""#.len();

/// What to tell the user about a state that comes near the size of the default storage.
pub fn warning(state: &State) -> Option<String> {
    let bytes = storage_size(state);
    (bytes > STORAGE_WARNING_BYTES).then(|| {
        format!(
            "the state will take about {bytes} bytes, which is over {STORAGE_WARNING_BYTES}. The \
             extension's default storage holds about 500 KB; S3 storage has no cap"
        )
    })
}

/// An estimate, which is off by a few bytes.
pub fn storage_size(state: &State) -> usize {
    let text = |text: &str| serde_json::Value::from(text).to_string().len();
    let mut bytes = r#"{"permissions":[],"roles":[],"groups":[]}"#.len();
    for record in state.records.values() {
        bytes += r#"{"_id":,"name":,"description":},"#.len()
            + ID
            + text(&record.name)
            + text(&record.description);
        if let Some(application) = &record.application {
            bytes += r#","applicationType":,"applicationId":"#.len();
            bytes += text(record.application_type.as_str()) + text(application.as_str());
        }
    }
    let mut lists = FxHashSet::default();
    for (link, copies) in &state.links {
        if lists.insert((link.list, &link.owner)) {
            bytes += r#","":["#.len() + link.list.name().len();
        }
        let entry = match &link.to {
            End::Record(_) => ID,
            End::User(user) => user.as_str().len() + 2,
            End::IdpGroup(source) => {
                r#"{"_id":,"groupName":,"connectionName":}"#.len()
                    + ID
                    + text(&source.group)
                    + text(&source.connection)
            }
        };
        bytes += (entry + 1) * copies;
    }
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Tenant;

    #[test]
    fn it_is_within_a_few_bytes_of_what_the_real_server_reports() {
        let recording = include_str!("../../../tests/recordings/exchanges/scopes.json");
        let recording: serde_json::Value = serde_json::from_str(recording).unwrap();
        let tenant: Tenant = serde_json::from_value(recording["final"].clone()).unwrap();
        assert!(storage_size(&tenant.into()).abs_diff(1739) <= 3);
    }
}
