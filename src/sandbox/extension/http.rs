//! The extension's routes on axum.

use std::sync::Arc;

use axum::routing::on;
use axum::{Router, extract};

use super::Server;
use super::routes::{self, Route};
use crate::sandbox::http::{Params, receive};
use crate::sandbox::reply::{Answer, Fault};
use crate::sandbox::request::MAX_BODY_BYTES;

pub fn router(server: &Arc<Server>) -> Router {
    let mut router = Router::new();
    for route in routes::all() {
        let (path, method) = (route.path.clone(), route.method);
        let (server, route) = (server.clone(), Arc::new(route));
        let serve = move |params, request| serve(server, route, params, request);
        router = router.route(&path, on(method, serve));
    }
    router
}

async fn serve(
    server: Arc<Server>,
    route: Arc<Route>,
    params: Params,
    request: extract::Request,
) -> Answer {
    let request = receive(params, request, MAX_BODY_BYTES).await?;
    // A blocking task outlives a client that hangs up, so a write that timed out still happens.
    let answer = tokio::task::spawn_blocking(move || server.answer(&route, &request));
    answer.await.map_err(|_| Fault::internal())?
}
