//! The tenant as a whole: its directory, and `/configuration`.

use axum::http::StatusCode;
use serde_json::json;

use super::Call;
use crate::sandbox::reply::{Answer, Fault, Reply, ok};
use crate::sandbox::request::{Field, Shape};
use crate::sandbox::state::{Layout, State, Write};
use crate::sandbox::user_search::Search;

const PAGE_SIZE: usize = 100;
const USER_SEARCH: &[Field] = &[
    Field::optional("q", Shape::TextOrEmpty(1000)),
    Field::optional("field", Shape::TextOrEmpty(1000)),
    Field::optional("per_page", Shape::Integer { least: 1, most: PAGE_SIZE as i64 }),
    Field::optional("page", Shape::Integer { least: 0, most: i64::MAX }),
];

pub fn users(call: &Call) -> Answer {
    let query = call.request.query(USER_SEARCH)?;
    let (start, limit) = query.page(PAGE_SIZE);
    let search = Search::parse(query.text("field"), query.text("q"));
    let found: Vec<_> = call.directory().users.values().filter(|user| search.finds(user)).collect();
    let page: Vec<_> = found.iter().skip(start).take(limit).collect();
    ok(
        json!({"start": start, "limit": limit, "length": page.len(), "users": page, "total": found.len()}),
    )
}

pub fn user(call: &Call) -> Answer {
    let user = call.directory().users.get(call.user());
    ok(user.ok_or_else(|| Fault::new(StatusCode::NOT_FOUND, "The user does not exist."))?)
}

pub fn applications(call: &Call) -> Answer {
    ok(call.directory().applications.values().collect::<Vec<_>>())
}

pub fn connections(call: &Call) -> Answer {
    ok(call.directory().connections.values().collect::<Vec<_>>())
}

pub fn export(call: &Call) -> Answer {
    Ok(Reply::Json(call.state.export(Layout::Compact)))
}

pub fn status(call: &Call) -> Answer {
    ok(json!({
        "rule": {"exists": false, "enabled": false},
        "database": {"size": call.state.export(Layout::Compact).len(), "type": "default"},
    }))
}

pub fn import(call: &Call, writes: &mut Vec<Write>) -> Answer {
    let state = State::from_export(call.request.payload()?).map_err(|cause| {
        Fault::malformed("payload", String::new(), format!("Cannot import the body: {cause}"))
    })?;
    writes.push(Write::Import(Box::new(state)));
    Ok(Reply::NoContent)
}
