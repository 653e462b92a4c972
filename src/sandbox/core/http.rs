//! Core's routes on axum, with the sandbox's own routes for seeding and inspecting it.

use std::sync::Arc;

use axum::Router;
use axum::extract;
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodFilter, on};

use super::fault::{Answer, Fault};
use super::routes::ROUTES;
use super::service::Service;
use crate::sandbox::http::{Params, receive};
use crate::sandbox::json_file::MAX_FILE_BYTES;
use crate::sandbox::request::{MAX_BODY_BYTES, Request};

type Control = fn(&Service, &Request) -> Answer;

const CONTROLS: [(MethodFilter, &str, Control); 4] = [
    (MethodFilter::GET, "/sandbox/core/state", Service::state),
    (MethodFilter::PUT, "/sandbox/core/state", Service::replace_state),
    (MethodFilter::GET, "/sandbox/core/calls", Service::calls),
    (MethodFilter::DELETE, "/sandbox/core/calls", Service::take_calls),
];

pub fn router(service: &Arc<Service>) -> Router {
    let mut router = Router::new();
    for route in ROUTES {
        let service = service.clone();
        let handle = async move |params, request| {
            let latency = service.latency;
            let answer = move |request: &Request| service.answer(route, request);
            let response = serve(params, request, MAX_BODY_BYTES, answer).await;
            if !latency.is_zero() {
                tokio::time::sleep(latency).await;
            }
            response
        };
        let method = route.method.clone().try_into().expect("the routes use standard methods");
        router = router.route(&format!("/api/v2{}", route.path), on(method, handle));
    }
    for (method, path, control) in CONTROLS {
        let service = service.clone();
        let answer = move |request: &Request| control(&service, request).into_response();
        let handle = move |params, request| serve(params, request, MAX_FILE_BYTES, answer);
        router = router.route(path, on(method, handle));
    }
    router
}

async fn serve(
    params: Params,
    request: extract::Request,
    most_bytes: usize,
    answer: impl FnOnce(&Request) -> Response + Send + 'static,
) -> Response {
    let request = match receive(params, request, most_bytes).await {
        Ok(request) => request,
        Err(fault) => return fault.into_response(),
    };
    // A blocking task outlives a client that hangs up, so a write that timed out still happens.
    let response = tokio::task::spawn_blocking(move || answer(&request)).await;
    response.map_err(Fault::internal).into_response()
}
