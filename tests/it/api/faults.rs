//! Servers that fail, stall, or answer with something else.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use rolecall::api::{Client, Error};
use serde_json::json;

use super::mock::{Answer, Mock};

const LIST: &str = "GET /api/groups";
const CREATE: &str = "POST /api/groups";
const CUT_SHORT: &str = "HTTP/1.1 200 OK\r\ncontent-length: 99\r\n\r\n{\"groups\": [";

fn impatient(mock: &Mock) -> Client {
    let builder = Client::builder(&mock.address, mock.credentials());
    builder.timeout(Duration::from_secs(1)).build().unwrap()
}

async fn read_error(answer: Answer) -> (Error, usize) {
    let mock = Mock::answering(LIST, answer);
    (mock.client().reader().tenant().await.unwrap_err(), mock.count(LIST))
}

#[tokio::test]
async fn a_read_is_tried_again_after_each_kind_of_fault() {
    let blocked = Answer::json(500, json!({"message": "Blocked event loop"}));
    for fault in
        [blocked, Answer::text(408, ""), Answer::Drop, Answer::Raw(CUT_SHORT), Answer::Hang]
    {
        let mock = Mock::start(move |call| {
            (call.earlier == 0 && call.line == LIST).then(|| fault.clone())
        });
        assert_eq!(impatient(&mock).reader().groups().await.unwrap(), []);
        assert_eq!(mock.count(LIST), 2);
    }
}

#[tokio::test]
async fn a_read_that_keeps_failing_gives_up_with_the_reason() {
    let (error, tries) = read_error(Answer::json(503, json!({"message": "Blocked"}))).await;
    assert!(error.to_string().ends_with("/api/groups answered 503 Service Unavailable: Blocked"));
    assert_eq!((error.status(), error.is_unclear(), tries), (Some(503), false, 6));
}

#[tokio::test]
async fn an_unclear_write_is_reported_and_never_repeated() {
    let faults = [
        Answer::text(500, ""),
        Answer::text(504, "<html>"),
        Answer::Drop,
        Answer::Hang,
        Answer::Raw(CUT_SHORT),
        Answer::text(200, "<html>"),
        Answer::json(200, json!({"name": "no id"})),
        Answer::text(204, ""),
    ];
    for fault in faults {
        let mock = Mock::answering(CREATE, fault);
        let client = impatient(&mock);
        // The write then meets a connection that was used before, as it does in an apply.
        client.reader().groups().await.unwrap();
        let error = client.writer().create_group("A", "A").await.unwrap_err();
        assert!(error.is_unclear(), "{error}");
        assert_eq!(mock.count(CREATE), 1, "{error}");
    }
}

#[tokio::test]
async fn a_web_page_in_reply_to_an_edit_is_no_success() {
    let mock = Mock::answering("DELETE /api/groups/g", Answer::text(200, "<html>Sign in"));
    assert!(mock.client().writer().delete_group(&"g".into()).await.unwrap_err().is_unclear());
}

#[tokio::test]
async fn a_refused_write_is_clear_and_names_its_scope() {
    let mock = Mock::answering(CREATE, Answer::json(403, json!({"message": "Insufficient scope"})));
    let error = mock.client().writer().create_group("A", "A").await.unwrap_err();
    assert_eq!((error.status(), error.is_unclear(), mock.count(CREATE)), (Some(403), false, 1));
    assert!(error.help().unwrap().contains("the scope create:groups"));
}

#[tokio::test]
async fn a_rate_limited_write_waits_as_asked_and_goes_again() {
    let mock = Mock::start(|call| {
        (call.line == CREATE && call.earlier == 0)
            .then(|| Answer::with_header(429, "retry-after: 1"))
    });
    let log = Arc::new(Mutex::new(String::new()));
    let sink = log.clone();
    let builder = Client::builder(&mock.address, mock.credentials());
    let client = builder.log(move |line| sink.lock().unwrap().push_str(line)).build().unwrap();
    assert_eq!(client.writer().create_group("A", "A").await.unwrap().as_str(), "made");
    assert_eq!(mock.count(CREATE), 2);
    assert!(log.lock().unwrap().contains("trying again in 1000 ms"));
}

#[tokio::test]
async fn a_rate_limit_beyond_the_bound_fails_at_once() {
    let (error, tries) = read_error(Answer::with_header(429, "retry-after: 3600")).await;
    assert_eq!((error.status(), tries), (Some(429), 1));
    assert!(error.help().unwrap().contains("3600 s"));
}

#[tokio::test]
async fn a_reply_that_cannot_be_understood_is_never_an_empty_tenant() {
    let group = json!({"_id": "1", "name": "A"});
    let replies = [
        ("\n<!DOCTYPE html><p>Sign in".to_owned(), "web page"),
        (String::new(), "it is empty"),
        ("null".into(), "expected an object"),
        ("[]".into(), "expected an object"),
        ("{}".into(), "no list `groups`"),
        (json!({"groups": null, "total": 0}).to_string(), "no list `groups`"),
        (json!({"roles": [], "total": 0}).to_string(), "no list `groups`"),
        (json!({"groups": [group], "total": 2}).to_string(), "1 of 2 groups"),
    ];
    for (body, cause) in replies {
        let (error, _) = read_error(Answer::text(200, &body)).await;
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[tokio::test]
async fn a_huge_reply_is_refused_whether_or_not_it_is_announced() {
    let announced = Answer::Raw("HTTP/1.1 200 OK\r\ncontent-length: 67108865\r\n\r\n");
    let many_values = Answer::text(200, &format!(r#"{{"groups": [{}0]}}"#, "0,".repeat(2 << 20)));
    for answer in [announced, Answer::Endless, many_values] {
        let (error, tries) = read_error(answer).await;
        assert!(error.to_string().contains("larger than 64 MiB or 2000000 values"), "{error}");
        assert_eq!(tries, 1);
    }
}

#[tokio::test]
async fn a_redirect_is_not_followed() {
    let elsewhere = Mock::start(|_| None);
    let location = format!("location: {}/api/groups", elsewhere.address);
    let (error, _) = read_error(Answer::with_header(307, &location)).await;
    assert!(error.to_string().contains(&format!("a redirect to {}", elsewhere.address)));
    assert!(elsewhere.calls().is_empty());
}

#[tokio::test]
async fn an_id_that_would_change_the_route_makes_no_call() {
    let mock = Mock::start(|_| None);
    for id in [".", "..", ""] {
        let error = mock.client().writer().add_user_roles(&id.into(), &["r".into()]).await;
        assert!(error.unwrap_err().to_string().contains("cannot be written in a URL"));
    }
    assert!(mock.calls().is_empty());
}
