//! `/clients`, which auth0-deploy-cli reads before it imports an API.

use serde_json::Value;

use super::Call;
use crate::sandbox::core::fault::Answer;
use crate::sandbox::core::query::{FIELDS, OFFSET};
use crate::sandbox::core::tenant::Tenant;

/// The directory's applications, of every type.
pub fn list(call: &Call, _: &Tenant) -> Answer {
    let query = call.query(&[OFFSET, FIELDS])?;
    let clients = call.directory.into_iter().flat_map(|directory| directory.applications.values());
    query.offset_page("clients", clients, Value::clone)
}
