//! The tenant's directory: users, applications and connections.

use axum::http::StatusCode;
use serde_json::{Value, json};

use super::Call;
use crate::sandbox::reply::{Answer, Fault, ok};
use crate::sandbox::request::{Field, Shape};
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

/// The server lists three types. A directory's entry that gives none is taken for one of them.
pub fn applications(call: &Call) -> Answer {
    let is_listed = |application: &&Value| {
        let listed = |kind: &Value| matches!(kind.as_str(), Some("spa" | "native" | "regular_web"));
        application.get("app_type").is_none_or(listed)
    };
    ok(call.directory().applications.values().filter(is_listed).collect::<Vec<_>>())
}

pub fn connections(call: &Call) -> Answer {
    ok(call.directory().connections.values().collect::<Vec<_>>())
}
