//! Replies and errors in the server's own shapes.

use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::json;

use super::{Error, surrogates};

pub type Answer = Result<Reply, Fault>;

pub enum Reply {
    Json(String),
    NoContent,
}

pub fn ok(body: impl Serialize) -> Answer {
    serde_json::to_string(&body).map(Reply::Json).map_err(|_| Fault::internal())
}

impl IntoResponse for Reply {
    fn into_response(self) -> Response {
        match self {
            Reply::Json(body) => {
                let body = surrogates::restore(body);
                ([(header::CONTENT_TYPE, "application/json; charset=utf-8")], body).into_response()
            }
            Reply::NoContent => StatusCode::NO_CONTENT.into_response(),
        }
    }
}

#[derive(Debug)]
pub struct Fault {
    status: StatusCode,
    error: &'static str,
    message: String,
    /// For a malformed request: the part of it, and the key in that part.
    validation: Option<(&'static str, String)>,
}

impl Fault {
    pub fn new(status: StatusCode, message: impl Into<String>) -> Self {
        let error = match status {
            StatusCode::PAYLOAD_TOO_LARGE => "Request Entity Too Large",
            _ => status.canonical_reason().unwrap_or_default(),
        };
        Self { status, error, message: message.into(), validation: None }
    }

    /// `key` is a path such as `0.groupName`.
    pub fn malformed(source: &'static str, key: String, message: String) -> Self {
        Self { validation: Some((source, key)), ..Self::new(StatusCode::BAD_REQUEST, message) }
    }

    /// A well-formed request that the state does not allow.
    pub fn refused(message: String) -> Self {
        Self { error: "ValidationError", ..Self::new(StatusCode::BAD_REQUEST, message) }
    }

    /// `list` is a key of an export, such as `groups`.
    pub fn no_record(list: &str, id: &str) -> Self {
        let message = format!("The record {id} in {list} does not exist.");
        Self { error: "NotFoundError", ..Self::new(StatusCode::NOT_FOUND, message) }
    }

    /// What the server says whenever its code throws.
    pub fn internal() -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, "An internal server error occurred")
    }

    pub fn stopped() -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "The sandbox has stopped")
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, error.to_string())
    }
}

impl IntoResponse for Fault {
    fn into_response(self) -> Response {
        let Self { status, error, message, validation } = self;
        let mut body = json!({"statusCode": status.as_u16(), "error": error, "message": message});
        if let Some((source, key)) = validation {
            body["validation"] = json!({"source": source, "keys": [key]});
        }
        (status, Reply::Json(body.to_string())).into_response()
    }
}
