//! `?expand=true`: roles with their permissions spelled out.

use crate::sandbox::extension::inheritance::{permissions_of, roles_of};
use crate::sandbox::extension::record::Record;
use crate::sandbox::extension::state::State;
use crate::sandbox::fields::{Fields, pick};
use crate::sandbox::reply::Fault;
use crate::sandbox::request::{Field, Request, Shape};

const QUERY: &[Field] = &[Field::optional("expand", Shape::Boolean)];

pub fn asked(request: &Request) -> Result<bool, Fault> {
    Ok(request.query(QUERY)?.flag("expand"))
}

pub fn is_asked(request: &Request) -> bool {
    asked(request).unwrap_or(false)
}

pub fn roles(state: &State, groups: &[&Record]) -> Vec<Fields> {
    let expand = |role: &Record| {
        let keys = ["_id", "name", "description", "applicationId", "applicationType"];
        let mut fields = pick(role.value(), &keys);
        let permissions = permissions_of(state, &[role]).into_iter().map(Record::summary);
        fields.insert("permissions".to_owned(), permissions.collect());
        fields
    };
    roles_of(state, groups).into_iter().map(expand).collect()
}
