//! Getting, sharing and renewing the token, and keeping it secret.

use rolecall::api::{Client, Credentials};
use serde_json::{Value, json};

use super::mock::{Answer, Mock, SECRET, TOKEN_CALL, jwt, token};

#[tokio::test]
async fn a_whole_tenant_costs_one_token_and_three_reads() {
    let mock = Mock::start(|_| None);
    mock.client().reader().tenant().await.unwrap();
    let calls = mock.calls();
    assert_eq!((calls.len(), mock.count(TOKEN_CALL)), (4, 1));
    let expected = json!({
        "grant_type": "client_credentials",
        "client_id": "test-client",
        "client_secret": SECRET,
        "audience": "urn:auth0-authz-api",
    });
    assert_eq!(serde_json::from_str::<Value>(&calls[0].body).unwrap(), expected);
    assert!(calls[1..].iter().all(|call| call.authorization == format!("Bearer {}", token(0))));
}

#[tokio::test]
async fn concurrent_calls_share_one_renewal() {
    let mock =
        Mock::start(|call| call.authorization.ends_with(&token(0)).then(|| Answer::text(401, "")));
    let client = mock.client();
    let (reader, writer) = (client.reader(), client.writer());
    tokio::try_join!(reader.tenant(), writer.create_group("A", "A")).unwrap();
    assert_eq!(mock.count(TOKEN_CALL), 2);
}

#[tokio::test]
async fn a_token_that_is_never_accepted_is_renewed_only_once() {
    let mock = Mock::answering("GET /api/groups", Answer::text(401, ""));
    let reader = mock.client().reader();
    for _ in 0..3 {
        let error = reader.groups().await.unwrap_err();
        assert!(error.help().unwrap().contains("audience urn:auth0-authz-api"));
    }
    assert_eq!(mock.count(TOKEN_CALL), 2);
}

#[tokio::test]
async fn concurrent_calls_share_a_refusal_by_the_issuer() {
    let denied = json!({"error": "access_denied", "error_description": "Service not enabled"});
    let mock = Mock::answering(TOKEN_CALL, Answer::json(403, denied));
    let (reader, writer) = (mock.client().reader(), mock.client().writer());
    let (groups, roles) = tokio::join!(reader.groups(), reader.roles());
    assert!(groups.unwrap_err().to_string().ends_with("Service not enabled (access_denied)"));
    assert!(roles.unwrap_err().help().unwrap().contains("urn:auth0-authz-api"));
    assert_eq!(mock.calls().len(), 1);

    let error = writer.create_group("A", "A").await.unwrap_err();
    assert_eq!((error.status(), error.is_unclear()), (None, false));
}

#[tokio::test]
async fn the_token_call_is_tried_again_after_a_fault() {
    let mock = Mock::start(|call| {
        (call.line == TOKEN_CALL && call.earlier == 0).then(|| Answer::text(502, ""))
    });
    mock.client().reader().tenant().await.unwrap();
    assert_eq!(mock.count(TOKEN_CALL), 2);
}

#[tokio::test]
async fn an_expired_ready_made_token_is_named_as_the_cause() {
    let mock = Mock::answering("GET /api/groups", Answer::text(401, ""));
    let client = Client::new(&mock.address, Credentials::token(&jwt(json!({"exp": 1})))).unwrap();
    assert!(client.reader().groups().await.unwrap_err().help().unwrap().contains("has expired"));
    assert_eq!(mock.calls().len(), 1);
}

#[tokio::test]
async fn scopes_are_known_only_from_a_token_that_can_be_decoded() {
    let mock = Mock::start(|_| None);
    let scopes = async |token: String| {
        let client = Client::new(&mock.address, Credentials::token(&token)).unwrap();
        client.reader().scopes().await.unwrap()
    };
    assert_eq!(scopes(jwt(json!({"scope": "a b"}))).await.unwrap(), ["a", "b"]);
    assert_eq!(scopes(jwt(json!({}))).await, Some(Vec::new()));
    assert_eq!(scopes("not.a.jwt".into()).await, None);
}

#[tokio::test]
async fn secrets_stay_hidden_when_a_server_echoes_them() {
    let echoes: [fn(String) -> Answer; 4] = [
        |echo| Answer::json(400, json!({"message": echo})),
        |echo| Answer::json(401, json!({"error": echo, "error_description": echo})),
        |echo| Answer::json(200, json!({"groups": echo})),
        |echo| Answer::with_header(302, &format!("location: /{echo}")),
    ];
    for line in [TOKEN_CALL, "GET /api/groups"] {
        for echo in echoes {
            let mock = Mock::start(move |call| {
                (call.line == line).then(|| echo(format!("{} {SECRET}", call.authorization)))
            });
            let client = mock.client();
            let error = client.reader().groups().await.unwrap_err();
            let shown = format!("{error} {error:?} {client:?} {:?}", mock.credentials());
            assert!(!shown.contains(SECRET) && !shown.contains("Zq81xK"), "{shown}");
        }
    }
}

#[tokio::test]
async fn a_500_for_a_token_from_a_custom_domain_names_its_issuer() {
    let mock = Mock::answering("POST /api/groups", Answer::json(500, json!({"message": "error"})));
    let client = |issuer: &str| {
        Client::new(&mock.address, Credentials::token(&jwt(json!({"iss": issuer})))).unwrap()
    };
    let help = async |client: &Client| {
        client.writer().create_group("A", "A").await.unwrap_err().help().unwrap()
    };
    let custom = client("https://login.acme.example/");
    let advice = help(&custom).await;
    assert!(advice.contains("login.acme.example") && advice.contains("the tenant's own domain"));
    assert!(!advice.contains("try again"), "{advice}");
    assert!(help(&client("https://acme.us.auth0.com/")).await.contains("try again later"));

    // Once the server has taken the token, its issuer is not the cause.
    custom.reader().groups().await.unwrap();
    assert_eq!(help(&custom).await, "the server failed; try again later");
}
