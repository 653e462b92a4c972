//! Replies and errors in the Management API's shapes.

use std::fmt::Display;

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::json;

use crate::sandbox::Error;
use crate::sandbox::reply::Reply;

pub type Answer = Result<Response, Fault>;

pub fn reply(status: StatusCode, body: impl Serialize) -> Answer {
    let body = serde_json::to_string(&body).map_err(Fault::internal)?;
    Ok((status, Reply::Json(body)).into_response())
}

pub fn ok(body: impl Serialize) -> Answer {
    reply(StatusCode::OK, body)
}

pub fn no_content() -> Answer {
    Ok(Reply::NoContent.into_response())
}

#[derive(Debug)]
pub struct Fault {
    status: StatusCode,
    message: String,
    code: Option<&'static str>,
}

impl Fault {
    pub fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, message: message.into(), code: None }
    }

    /// Adds the `errorCode` that some errors have.
    pub fn coded(self, code: &'static str) -> Self {
        Self { code: Some(code), ..self }
    }

    pub fn invalid_body(problem: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, format!("Payload validation error: '{problem}'."))
            .coded("invalid_body")
    }

    pub fn invalid_query(problem: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, format!("Query validation error: '{problem}'."))
            .coded("invalid_query_string")
    }

    /// `noun` is the kind of record. Like Auth0's, the message does not say which one.
    pub fn missing(noun: &str) -> Self {
        Self::new(StatusCode::NOT_FOUND, format!("The {noun} does not exist."))
    }

    /// `what` completes "The limit of 50", as in "roles per user".
    pub fn over_limit(limit: usize, what: &str) -> Self {
        Self::new(StatusCode::BAD_REQUEST, format!("The limit of {limit} {what} was reached."))
            .coded("too_many_entities")
    }

    pub fn not_supported(message: &str) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message).coded("operation_not_supported")
    }

    pub fn internal(cause: impl Display) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, cause.to_string())
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::internal(error)
    }
}

impl IntoResponse for Fault {
    fn into_response(self) -> Response {
        let Self { status, message, code } = self;
        let error = status.canonical_reason();
        let mut body = json!({"statusCode": status.as_u16(), "error": error, "message": message});
        if let Some(code) = code {
            body["errorCode"] = code.into();
        }
        (status, Reply::Json(body.to_string())).into_response()
    }
}
