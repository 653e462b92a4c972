//! A received request, and its parts checked against what a route takes.

mod shape;

use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use serde_json::Value;

use super::fields::Fields;
use super::reply::Fault;
use super::surrogates;
pub use shape::{Field, Shape, is_guid};

pub const MAX_BODY_BYTES: usize = 1_048_576;

pub struct Request {
    head: Parts,
    /// The path's parameters in order, decoded.
    params: Vec<String>,
    /// Absent when it was over the limit.
    body: Option<Vec<u8>>,
}

impl Request {
    pub fn new(head: Parts, params: Vec<String>, body: Option<Vec<u8>>) -> Self {
        Self { head, params, body }
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.head.headers.get(name)?.to_str().ok()
    }

    pub fn param(&self, index: usize) -> &str {
        self.params.get(index).map_or("", String::as_str)
    }

    /// The id of the record that the path names.
    pub fn guid(&self) -> Result<&str, Fault> {
        let id = self.param(0);
        let message = || "\"id\" must be a valid GUID".to_owned();
        if is_guid(id) { Ok(id) } else { Err(Fault::malformed("params", "id".into(), message())) }
    }

    pub fn raw_query(&self) -> &str {
        self.head.uri.query().unwrap_or_default()
    }

    pub fn query(&self, fields: &'static [Field]) -> Result<Query, Fault> {
        let query = form(self.raw_query().as_bytes());
        Shape::Object(fields).check("query", &query)?;
        Ok(Query(query))
    }

    pub fn check_size(&self) -> Result<&[u8], Fault> {
        self.body.as_deref().ok_or_else(|| {
            let message = "Payload content length greater than maximum allowed";
            Fault::new(StatusCode::PAYLOAD_TOO_LARGE, format!("{message}: {MAX_BODY_BYTES}"))
        })
    }

    /// The body, unchecked. An empty one is null.
    pub fn payload(&self) -> Result<Value, Fault> {
        let body = self.check_size()?;
        let media = self.header(header::CONTENT_TYPE.as_str()).unwrap_or("application/json");
        let media = media.split(';').next().unwrap_or_default().trim().to_ascii_lowercase();
        if body.is_empty() {
            Ok(Value::Null)
        } else if media == "application/json" || media.ends_with("+json") {
            let invalid = "Invalid request payload JSON format";
            let text = str::from_utf8(body).ok().map(surrogates::hide);
            let payload = text.and_then(|text| serde_json::from_str(&text).ok());
            payload.ok_or_else(|| Fault::new(StatusCode::BAD_REQUEST, invalid))
        } else if media == "application/x-www-form-urlencoded" {
            Ok(form(body))
        } else if media.starts_with("text/") {
            Ok(String::from_utf8_lossy(body).into())
        } else {
            Err(Fault::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, "Unsupported Media Type"))
        }
    }

    /// A body that is an object of these fields and no others.
    pub fn object(&self, fields: &'static [Field]) -> Result<Fields, Fault> {
        let mut payload = self.payload()?;
        Shape::Object(fields).check("payload", &payload)?;
        Ok(payload.as_object_mut().map(std::mem::take).unwrap_or_default())
    }

    /// A body that is a bare list of at least one item.
    pub fn list(&self, item: &'static Shape) -> Result<Vec<Value>, Fault> {
        let mut payload = self.payload()?;
        Shape::List { item, least: 1 }.check("payload", &payload)?;
        Ok(payload.as_array_mut().map(std::mem::take).unwrap_or_default())
    }
}

/// A query string that has passed its check.
pub struct Query(Value);

impl Query {
    pub fn text(&self, key: &str) -> &str {
        self.0[key].as_str().unwrap_or_default()
    }

    pub fn flag(&self, key: &str) -> bool {
        self.text(key).eq_ignore_ascii_case("true")
    }

    /// The index of the page's first item, and its size. Pages count from 1, and 0 means 1.
    pub fn page(&self, default_size: usize) -> (usize, usize) {
        let number = |key| self.text(key).parse::<usize>().ok();
        let size = number("per_page").unwrap_or(default_size);
        (number("page").unwrap_or(0).saturating_sub(1).saturating_mul(size), size)
    }
}

/// A repeated key gives a list.
fn form(encoded: &[u8]) -> Value {
    let mut fields = Fields::new();
    for (key, value) in url::form_urlencoded::parse(encoded) {
        match fields.entry(key).or_insert(Value::Null) {
            slot @ Value::Null => *slot = value.into(),
            Value::Array(values) => values.push(value.into()),
            slot => *slot = Value::Array(vec![slot.take(), value.into()]),
        }
    }
    fields.into()
}
