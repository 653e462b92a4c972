//! A query string, and the two ways to page a list: by offset, and from a checkpoint.

use std::collections::HashMap;
use std::ops::{Bound, RangeInclusive};

use axum::http::StatusCode;
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::{Value, json};

use super::fault::{Answer, Fault, ok};
use super::limits::{DEFAULT_PAGE, LARGEST_PAGE, REACHED_BY_OFFSET};
use crate::sandbox::request::Request;

pub const OFFSET: &[&str] = &["page", "per_page", "include_totals"];
pub const CHECKPOINT: &[&str] = &["take", "from"];
pub const FIELDS: &[&str] = &["fields", "include_fields"];

pub struct Query(HashMap<String, Vec<String>>);

impl Query {
    /// Refuses a key that is in none of the lists.
    pub fn parse(request: &Request, known: &[&[&str]]) -> Result<Self, Fault> {
        let mut values: HashMap<_, Vec<_>> = HashMap::new();
        for (key, value) in url::form_urlencoded::parse(request.raw_query().as_bytes()) {
            if !known.iter().any(|keys| keys.contains(&key.as_ref())) {
                let problem = format!("Additional properties not allowed: {key}");
                return Err(Fault::invalid_query(problem));
            }
            values.entry(key.into_owned()).or_default().push(value.into_owned());
        }
        Ok(Self(values))
    }

    pub fn all(&self, key: &str) -> &[String] {
        self.0.get(key).map_or(&[], Vec::as_slice)
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.all(key).first().map(String::as_str)
    }

    fn flag(&self, key: &str) -> Result<Option<bool>, Fault> {
        let invalid = |_| Fault::invalid_query(format!("Expected type boolean for {key}"));
        self.text(key).map(|text| text.parse().map_err(invalid)).transpose()
    }

    fn number(&self, key: &str, range: RangeInclusive<usize>) -> Result<Option<usize>, Fault> {
        let Some(text) = self.text(key) else { return Ok(None) };
        let number = text.parse().ok().filter(|number| range.contains(number));
        number.map(Some).ok_or_else(|| {
            let (least, most) = range.into_inner();
            Fault::invalid_query(format!("Expected an integer from {least} to {most} for {key}"))
        })
    }

    /// Keeps the keys of a record that `fields` asks for, or with `include_fields=false` the others.
    pub fn select_fields(&self, mut record: Value) -> Result<Value, Fault> {
        if let (Some(fields), Value::Object(keys)) = (self.text("fields"), &mut record) {
            let are_kept = self.flag("include_fields")?.unwrap_or(true);
            keys.retain(|key, _| fields.split(',').any(|field| field == key) == are_kept);
        }
        Ok(record)
    }

    /// The index of the page's first item, and the page's size.
    fn offset(&self) -> Result<(usize, usize), Fault> {
        let size = self.number("per_page", 1..=LARGEST_PAGE)?.unwrap_or(DEFAULT_PAGE);
        let page = self.number("page", 0..=u32::MAX as usize)?.unwrap_or(0);
        Ok((page.saturating_mul(size), size))
    }

    /// Refuses a page that ends beyond what offsets reach in a list of any length.
    pub fn check_offset_reach(&self) -> Result<(), Fault> {
        let (start, size) = self.offset()?;
        if start.saturating_add(size) <= REACHED_BY_OFFSET {
            return Ok(());
        }
        let message = format!("You can only page through the first {REACHED_BY_OFFSET} records.");
        Err(Fault::new(StatusCode::BAD_REQUEST, message).coded("invalid_paging"))
    }

    /// A page by offset: a bare list, or with `include_totals` an object that has it under `key`.
    pub fn offset_page<T>(
        &self,
        key: &str,
        items: impl IntoIterator<Item = T>,
        show: impl Fn(T) -> Value,
    ) -> Answer {
        let (start, limit) = self.offset()?;
        let (mut page, mut total) = (Vec::new(), 0);
        for item in items {
            if total >= start && page.len() < limit {
                page.push(self.select_fields(show(item))?);
            }
            total += 1;
        }
        if self.flag("include_totals")? != Some(true) {
            return ok(page);
        }
        let mut body = json!({key: [], "start": start, "limit": limit, "total": total});
        body[key] = page.into();
        ok(body)
    }

    /// A page from a checkpoint. `ids_from` gives the list's ids in order, from a bound on.
    pub fn checkpoint_page<'a, Ids: Iterator<Item = &'a String>>(
        &self,
        key: &str,
        ids_from: impl FnOnce(Bound<String>) -> Ids,
        show: impl Fn(&str) -> Value,
    ) -> Answer {
        let size = self.number("take", 1..=LARGEST_PAGE)?.unwrap_or(DEFAULT_PAGE);
        let last_seen = self.text("from").map(|checkpoint| {
            let bytes = URL_SAFE_NO_PAD.decode(checkpoint).ok();
            let id = bytes.and_then(|bytes| String::from_utf8(bytes).ok());
            id.ok_or_else(|| Fault::invalid_query("Invalid checkpoint in from"))
        });
        let bound = last_seen.transpose()?.map_or(Bound::Unbounded, Bound::Excluded);
        let ids: Vec<_> = ids_from(bound).take(size).collect();
        let page = ids.iter().map(|id| self.select_fields(show(id)));
        let mut body = json!({});
        body[key] = page.collect::<Result<Vec<_>, _>>()?.into();
        // A full page has a checkpoint even when nothing follows it.
        if let Some(last) = ids.get(size - 1) {
            body["next"] = URL_SAFE_NO_PAD.encode(last).into();
        }
        ok(body)
    }

    /// A page from a checkpoint if `take` or `from` was given, and otherwise by offset.
    pub fn either_page<'a, Ids: Iterator<Item = &'a String>>(
        &self,
        key: &str,
        ids_from: impl FnOnce(Bound<String>) -> Ids,
        show: impl Fn(&str) -> Value,
    ) -> Answer {
        if CHECKPOINT.iter().any(|key| self.0.contains_key(*key)) {
            return self.checkpoint_page(key, ids_from, show);
        }
        self.check_offset_reach()?;
        self.offset_page(key, ids_from(Bound::Unbounded), |id| show(id))
    }
}
