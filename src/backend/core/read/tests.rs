//! Reads from the sandbox, and counts the calls.

use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use super::*;
use crate::auth0::{Credentials, Transport};
use crate::backend::core::Progress;
use crate::model::{IdpGroup, UserId};
use crate::sandbox::{Options, Sandbox};

const API: &str = "https://billing.example";
const READ_SCOPES: &str = "read:resource_servers read:roles read:users read:role_members";

struct Tenant {
    /// Has every scope.
    client: Client,
    calls: Arc<Mutex<Vec<String>>>,
    sandbox: Sandbox,
    _folder: tempfile::TempDir,
}

impl Tenant {
    async fn with(state: Value) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("state.core.json"), state.to_string()).unwrap();
        let state_file = Some(folder.path().join("state.json"));
        let sandbox = Sandbox::start(Options { state_file, ..Options::default() }).await.unwrap();
        let calls = Arc::default();
        let credentials = Credentials::machine(&sandbox.address(), "test", "test-secret").unwrap();
        Self { client: client(&sandbox, credentials, &calls), calls, sandbox, _folder: folder }
    }

    async fn client_with(&self, scopes: &str) -> Client {
        let address = self.sandbox.address();
        let audience = format!("{address}/api/v2/");
        let body =
            json!({"grant_type": "client_credentials", "audience": audience, "scope": scopes});
        let http = reqwest::Client::builder().no_proxy().tls_certs_only([]).build().unwrap();
        let reply = http.post(format!("{address}/oauth/token")).json(&body).send().await.unwrap();
        let granted: Value = reply.json().await.unwrap();
        let credentials = Credentials::token(granted["access_token"].as_str().unwrap());
        client(&self.sandbox, credentials, &self.calls)
    }

    async fn read(&self) -> State {
        self.client.read(|_| true).await.unwrap()
    }

    /// The calls since this was last asked, token calls included.
    fn take_calls(&self) -> Vec<String> {
        std::mem::take(&mut self.calls.lock().unwrap())
    }
}

fn client(sandbox: &Sandbox, credentials: Credentials, calls: &Arc<Mutex<Vec<String>>>) -> Client {
    let calls = Arc::clone(calls);
    let log = Arc::new(move |line: &str| calls.lock().unwrap().push(line.to_owned()));
    let transport = Transport { log: Some(log), ..Transport::default() };
    Client::new(transport, &sandbox.address(), None, credentials).unwrap()
}

fn grant(name: &str) -> Value {
    json!({"resource_server_identifier": API, "permission_name": name})
}

/// `roles` roles, of which the first is given to all of `groups` groups.
fn sized(roles: usize, groups: usize) -> Value {
    let groups: Vec<Value> =
        (0..groups).map(|n| json!({"connection": "okta", "name": format!("G{n}")})).collect();
    let role = |n| {
        let groups = if n == 0 { &groups[..] } else { &[] };
        json!({"name": format!("R{n}"), "permissions": [grant("read")], "users": ["auth0|ada"], "groups": groups})
    };
    json!({
        "resource_servers": [{"identifier": API, "name": "Billing", "scopes": [{"value": "read"}]}],
        "roles": (0..roles).map(role).collect::<Vec<_>>(),
        "groups": groups,
    })
}

fn role_id(state: &State, name: &str) -> RecordId {
    state.records.values().find(|record| record.name == name).unwrap().id.clone()
}

fn count(state: &State, list: List) -> usize {
    state.links.keys().filter(|link| link.list == list).count()
}

#[track_caller]
fn assert_same(state: &State, whole: &State) {
    assert_eq!(state.records.as_slice(), whole.records.as_slice());
    assert_eq!(state.links.as_slice(), whole.links.as_slice());
    assert_eq!(format!("{:?}", state.core), format!("{:?}", whole.core));
}

#[tokio::test]
async fn a_state_has_scopes_roles_and_their_links_but_no_role_of_an_organization() {
    let tenant = Tenant::with(json!({
        "resource_servers": [
            {"identifier": API, "name": "Billing", "enforce_policies": true,
             "token_dialect": "access_token_authz", "signing_secret": "hush-hush-hush-hush",
             "scopes": [{"value": "read", "description": "Read bills"}]},
            {"identifier": "urn:auth0-authz-api", "name": "Extension"},
        ],
        "roles": [
            {"name": "Payer", "permissions": [grant("read"), grant("removed")],
             "users": ["ad|a/b #1"], "groups": [{"connection": "okta", "name": "Treasury"}]},
            {"name": "Local", "owner_id": "org_1"},
        ],
        "groups": [{"connection": "okta", "name": "Treasury"}],
    }))
    .await;
    let state = tenant.read().await;

    let roles = state.records.values().filter(|record| record.kind == Kind::Role);
    assert_eq!(roles.map(|role| &role.name).collect::<Vec<_>>(), ["Payer"]);
    let scope = |name| RecordId::of_scope(&API.into(), name);
    let record = |name| state.records.get(&Key { kind: Kind::Permission, id: scope(name) });
    assert_eq!(record("read").unwrap().description, "Read bills");
    assert_eq!(record("removed"), None);
    let treasury = IdpGroup { connection: "okta".into(), group: "Treasury".into() };
    let links = [
        (List::Permissions, End::Record(scope("read"))),
        (List::Permissions, End::Record(scope("removed"))),
        (List::Users, End::User("ad|a/b #1".into())),
        (List::Groups, End::IdpGroup(treasury)),
    ];
    let links = links.map(|(list, to)| Link::new(list, &role_id(&state, "Payer"), to));
    assert_eq!(state.links.keys().cloned().collect::<Vec<_>>(), links);

    let (own, others): (Vec<_>, Vec<_>) = state.core.apis.values().partition(|api| api.writable);
    assert_eq!((own.len(), own[0].rbac), (1, true));
    assert_eq!(others.len(), 2, "the system API and the extension's");
    assert!(!format!("{state:?}").contains("hush"));
}

#[tokio::test]
async fn twenty_roles_take_44_calls_with_the_token() {
    let tenant = Tenant::with(sized(20, 0)).await;
    assert_eq!(tenant.read().await.core.provisioned_groups, Some(<_>::default()));
    assert_eq!(tenant.take_calls().len(), 44);
}

#[tokio::test]
async fn long_lists_are_read_to_their_end() {
    let mut state = sized(105, 0);
    state["roles"][0]["users"] = (0..1_250).map(|n| format!("auth0|{n}")).collect();
    state["roles"][0]["permissions"] = (0..200).map(|n| grant(&n.to_string())).collect();
    let tenant = Tenant::with(state).await;
    let state = tenant.read().await;
    assert_eq!(count(&state, List::Users), 1_250 + 104);
    assert_eq!(count(&state, List::Permissions), 200 + 104);
    let further_pages = 1 + 12 + 1;
    assert_eq!(tenant.take_calls().len(), 4 + 2 * 105 + further_pages);
}

#[tokio::test]
async fn groups_are_read_by_group_or_by_role_whichever_is_fewer_calls() {
    for (roles, groups) in [(2, 7), (7, 2)] {
        let tenant = Tenant::with(sized(roles, groups)).await;
        assert_eq!(count(&tenant.read().await, List::Groups), groups);
        assert_eq!(tenant.take_calls().len(), 5 + 2 * roles + 2);
    }
}

#[tokio::test]
async fn groups_that_the_token_cannot_read_are_unseen_and_not_absent() {
    let tenant = Tenant::with(sized(1, 1)).await;
    for scopes in ["", "read:groups read:connections", "read:groups read:group_roles"] {
        let client = tenant.client_with(&format!("{READ_SCOPES} {scopes}")).await;
        let state = client.read(|_| true).await.unwrap();
        assert_eq!((&state.core.provisioned_groups, count(&state, List::Users)), (&None, 1));
    }
    assert!(tenant.take_calls().iter().all(|call| call.contains("-> 200")));
}

#[tokio::test]
async fn groups_that_were_read_and_then_cannot_be_are_an_error() {
    let tenant = Tenant::with(sized(2, 1)).await;
    let mut state = tenant.read().await;
    let roles = [role_id(&state, "R1")].into();
    let client = tenant.client_with(READ_SCOPES).await;
    let error = client.read_again(&mut state, &roles, &[].into()).await.unwrap_err();
    assert!(error.to_string().contains("could be read before, and now cannot"), "{error}");
}

#[tokio::test]
async fn a_role_that_is_not_wanted_costs_no_call_until_it_is() {
    let tenant = Tenant::with(sized(3, 1)).await;
    let mut state = tenant.client.read(|role| role.name != "R0").await.unwrap();
    let skipped = role_id(&state, "R0");
    assert_eq!(state.core.unread_roles, [skipped.clone()].into());
    assert!(state.links.keys().all(|link| link.owner != skipped));
    assert!(tenant.take_calls().iter().all(|call| !call.contains(skipped.as_str())));

    tenant.client.read_unread_roles(&mut state).await.unwrap();
    assert_eq!(tenant.take_calls().len(), 3);
    assert_same(&state, &tenant.read().await);
}

#[tokio::test]
async fn reading_again_what_was_touched_gives_what_a_whole_read_does() {
    let tenant = Tenant::with(sized(20, 0)).await;
    let mut state = tenant.read().await;
    let send = async |method, path: &str, body: Value| {
        tenant.client.send(method, path, Some(&body).filter(|it| !it.is_null())).await.unwrap()
    };
    let [gone, changed, last] = ["R0", "R1", "R2"].map(|name| role_id(&state, name));
    send("DELETE", &format!("/roles/{gone}"), Value::Null).await;
    send("PATCH", &format!("/roles/{changed}"), json!({"name": "Renamed"})).await;
    send("DELETE", "/users/auth0%7Cada/roles", json!({"roles": [changed]})).await;
    let created = send("POST", "/roles", json!({"name": "New"})).await;
    let api = format!("/resource-servers/{}", state.core.apis[&API.into()].id);
    send("PATCH", &api, json!({"scopes": [{"value": "pay"}]})).await;
    tenant.take_calls();

    let roles = [gone, changed, created["id"].as_str().unwrap().into()].into();
    tenant.client.read_again(&mut state, &roles, &[API.into()].into()).await.unwrap();
    assert_eq!(tenant.take_calls().len(), 2 + 2 * 2);
    assert_same(&state, &tenant.read().await);

    send("DELETE", &format!("/roles/{last}"), Value::Null).await;
    tenant.client.read_again(&mut state, &[last].into(), &[].into()).await.unwrap();
    assert_same(&state, &tenant.read().await);
}

#[tokio::test]
async fn a_write_gives_its_reply_without_the_signing_secret_or_a_clear_refusal() {
    let tenant = Tenant::with(json!({})).await;
    let api = json!({"identifier": API, "name": "Billing", "signing_alg": "HS256", "signing_secret": "hush-hush-hush-hush"});
    let created = tenant.client.send("POST", "/resource-servers", Some(&api)).await.unwrap();
    assert_eq!((&created["identifier"], created.get("signing_secret")), (&json!(API), None));
    let error = tenant.client.send("POST", "/resource-servers", Some(&api)).await.unwrap_err();
    assert_eq!((error.status(), error.is_unclear()), (Some(409), false));
}

#[tokio::test]
async fn only_permissions_given_without_a_role_are_direct() {
    let mut state = sized(1, 0);
    state["resource_servers"][0]["scopes"] = json!([{"value": "read"}, {"value": "pay"}]);
    state["user_permissions"] = json!([{"user_id": "auth0|ada", "permissions": [grant("pay")]}]);
    let tenant = Tenant::with(state).await;
    let direct = tenant.client.direct_permissions(&UserId::from("auth0|ada")).await.unwrap();
    assert_eq!(json!(direct), json!([grant("pay")]));
}

#[tokio::test]
async fn progress_counts_every_list_and_then_ends() {
    let tenant = Tenant::with(sized(3, 1)).await;
    let seen = Arc::new(Mutex::new(Vec::new()));
    let sink = Arc::clone(&seen);
    let client = tenant.client.clone().reporting_to(Arc::new(move |progress| {
        sink.lock().unwrap().push(match progress {
            Progress::Reading { done, total, .. } => Some((done, total)),
            Progress::Ended => None,
        });
    }));
    client.read(|_| true).await.unwrap();
    let expected: Vec<_> = (1..=7).map(|done| Some((done, 7))).chain([None]).collect();
    assert_eq!(*seen.lock().unwrap(), expected);
}
