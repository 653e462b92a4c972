//! `/oauth/token`, and what opens a route.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::{Value, json};

use super::{AUDIENCE, Caller, send};

fn claims(token: &str) -> Value {
    serde_json::from_slice(&URL_SAFE_NO_PAD.decode(token.split('.').nth(1).unwrap()).unwrap())
        .unwrap()
}

async fn status_with(caller: &Caller, token: &str) -> u16 {
    send(caller.request("GET", "/groups", &Value::Null).bearer_auth(token)).await.0
}

#[tokio::test]
async fn a_form_gets_a_token_with_the_scopes_that_it_asks_for() {
    let caller = Caller::start(|_| {}).await;
    let form = format!(
        "grant_type=client_credentials&audience={AUDIENCE}&scope=read%3Aroles+read%3Ausers"
    );
    let request =
        caller.token_request().header("content-type", "application/x-www-form-urlencoded");
    let (_, reply) = send(request.body(form)).await;
    let claims = claims(reply["access_token"].as_str().unwrap());
    assert_eq!(claims["scope"], "read:roles read:users");
    assert_eq!(claims["iss"], format!("{}/", caller.address));
    assert_eq!(claims["aud"], AUDIENCE);
}

#[tokio::test]
async fn another_grant_type_or_audience_is_refused() {
    let caller = Caller::start(|_| {}).await;
    for (body, status, error) in [
        (json!({"audience": AUDIENCE}), 400, "invalid_request"),
        (json!({"grant_type": "magic", "audience": AUDIENCE}), 403, "unsupported_grant_type"),
        (json!({"grant_type": "client_credentials"}), 403, "access_denied"),
        (json!({"grant_type": "client_credentials", "audience": "other"}), 403, "access_denied"),
    ] {
        let (actual, reply) = send(caller.token_request().json(&body)).await;
        assert_eq!((actual, &reply["error"]), (status, &json!(error)), "{body}");
    }
}

#[tokio::test]
async fn a_token_survives_a_restart_but_not_its_expiry() {
    let token = Caller::start(|_| {}).await.token;
    let caller = Caller::start(|_| {}).await;
    assert_eq!(status_with(&caller, &token).await, 200);

    let mut expired = claims(&token);
    expired["exp"] = expired["iat"].clone();
    let expired = format!("e30.{}.", URL_SAFE_NO_PAD.encode(expired.to_string()));
    assert_eq!(status_with(&caller, &expired).await, 401);
    assert_eq!(status_with(&caller, "no-token").await, 401);
}

#[tokio::test]
async fn a_token_from_another_issuer_gets_500() {
    let caller = Caller::start(|_| {}).await;
    let mut foreign = claims(&caller.token);
    foreign["iss"] = "https://login.acme.example/".into();
    let foreign = format!("e30.{}.", URL_SAFE_NO_PAD.encode(foreign.to_string()));
    assert_eq!(status_with(&caller, &foreign).await, 500);
}

#[tokio::test]
async fn only_the_latest_rotated_key_opens_the_policy_route_and_it_opens_no_other() {
    let caller = Caller::start(|_| {}).await;
    let login = caller.request("POST", "/users/ada/policy/app", &json!({"connectionName": "db"}));
    let with_key =
        async |key: &str| send(login.try_clone().unwrap().header("x-api-key", key)).await.0;
    let rotate = async || {
        let (_, reply) = caller.call("PATCH", "/configuration/rotate-apikey", Value::Null).await;
        reply["hash"].as_str().unwrap().to_owned()
    };
    assert_eq!(with_key("").await, 401);
    let old = rotate().await;
    assert_eq!(with_key(&old).await, 200);
    let new = rotate().await;
    assert_eq!((with_key(&old).await, with_key(&new).await), (401, 200));

    let export = caller.export().await;
    assert!(!export.to_string().contains(&new));
    assert_eq!(with_key(export["configuration"][0]["apikey"].as_str().unwrap()).await, 401);
    let list = caller.request("GET", "/groups", &Value::Null).header("x-api-key", new);
    assert_eq!(send(list).await.0, 401);
}

#[tokio::test]
async fn a_client_assertion_is_checked_in_all_but_its_signature_and_works_once() {
    let caller = Caller::start(|_| {}).await;
    let now = claims(&caller.token)["iat"].as_u64().unwrap();
    let ask = async |algorithm: &str, changes: Value| {
        let mut claims = json!({"iss": "ci", "sub": "ci", "aud": "https://acme.example/",
            "iat": now, "exp": now + 300, "jti": "once"});
        claims.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
        let [header, claims] =
            [json!({"alg": algorithm}), claims].map(|it| URL_SAFE_NO_PAD.encode(it.to_string()));
        let body = json!({"grant_type": "client_credentials", "audience": AUDIENCE,
            "client_assertion": format!("{header}.{claims}.c2ln"),
            "client_assertion_type": "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"});
        send(caller.token_request().json(&body)).await
    };
    for (algorithm, changes, flaw) in [
        ("HS256", json!({}), "alg"),
        ("RS256", json!({"sub": "other"}), "iss and sub"),
        ("RS256", json!({"aud": "https://acme.example"}), "aud"),
        ("RS256", json!({"aud": "https://acme.example/api/v2/"}), "aud"),
        ("RS256", json!({"exp": now}), "has passed"),
        ("RS256", json!({"exp": now + 301}), "5 minutes"),
        ("RS256", json!({"jti": null}), "jti is missing"),
        ("RS256", json!({"padding": "x".repeat(2_000)}), "2048 bytes"),
    ] {
        let (status, reply) = ask(algorithm, changes).await;
        assert_eq!((status, &reply["error"]), (401, &json!("invalid_client")));
        assert!(reply["error_description"].as_str().unwrap().contains(flaw), "{reply}");
    }
    let (_, reply) = ask("PS256", json!({})).await;
    assert_eq!(claims(reply["access_token"].as_str().unwrap())["azp"], "ci");
    assert_eq!(ask("PS256", json!({})).await.0, 401);
}
