//! What both APIs share of HTTP: one router, the token route, and reading a request.

use std::sync::Arc;

use axum::Router;
use axum::extract::rejection::RawPathParamsRejection;
use axum::extract::{self, RawPathParams};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::post;
use futures_util::StreamExt;

use super::reply::Fault;
use super::request::{MAX_BODY_BYTES, Request};
use super::token::Issuer;
use super::{core, extension};

/// A client that is cut off while it sends sees a broken connection instead of the 413.
const MAX_DISCARDED_BYTES: usize = 64 * MAX_BODY_BYTES;

pub type Params = Result<RawPathParams, RawPathParamsRejection>;

pub fn router(server: &Arc<extension::Server>, core: &Arc<core::Service>) -> Router {
    let issuer = Arc::new(Issuer::new(&server.address));
    let issue = move |params, request| issue_token(issuer, params, request);
    let router =
        core::router(core).merge(extension::router(server)).route("/oauth/token", post(issue));
    router.fallback(not_found).method_not_allowed_fallback(not_found)
}

async fn not_found() -> Fault {
    Fault::new(StatusCode::NOT_FOUND, "Not Found")
}

async fn issue_token(
    issuer: Arc<Issuer>,
    params: Params,
    request: extract::Request,
) -> Result<Response, Fault> {
    Ok(issuer.issue(&receive(params, request, MAX_BODY_BYTES).await?).into_response())
}

/// Reads a request whole. A body of more than `most_bytes` is dropped, for the route to refuse.
pub async fn receive(
    params: Params,
    request: extract::Request,
    most_bytes: usize,
) -> Result<Request, Fault> {
    let params = params.map_err(|_| Fault::new(StatusCode::BAD_REQUEST, "Invalid request path"))?;
    let params = params.iter().map(|(_, value)| value.to_owned()).collect();
    let (head, body) = request.into_parts();
    let mut chunks = body.into_data_stream();
    let (mut body, mut length) = (Vec::new(), 0);
    while length <= MAX_DISCARDED_BYTES
        && let Some(chunk) = chunks.next().await
    {
        let chunk = chunk.map_err(|_| Fault::new(StatusCode::BAD_REQUEST, "Incomplete request"))?;
        length += chunk.len();
        if length <= most_bytes {
            body.extend_from_slice(&chunk);
        }
    }
    Ok(Request::new(head, params, (length <= most_bytes).then_some(body)))
}
