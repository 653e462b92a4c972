//! Reads a whole list, a page at a time.
//!
//! Whatever is missing from a list would be planned as absent, so any doubt is an error.

use futures_util::future::try_join_all;
use reqwest::Method;
use rustc_hash::FxHashSet;
use serde::de::DeserializeOwned;
use serde_json::value::RawValue;

use super::wire::{Listed, Page};
use crate::auth0::{Error, Session, parse};
use crate::text::path_segment;

/// The most that Auth0 puts on a page.
pub const PAGE_SIZE: usize = 100;
/// A million items. Past that, a server is more likely to be going round in circles.
const MOST_PAGES: usize = 10_000;

/// A list of the Management API.
pub struct Listing<'a> {
    pub session: &'a Session,
    /// Encoded, with any query but that of the paging.
    pub path: &'a str,
    pub scope: &'a str,
}

impl Listing<'_> {
    /// Reads numbered pages, all but the first at once. The items are sorted by their keys.
    pub async fn by_number<T: DeserializeOwned + Listed>(&self) -> Result<Vec<T>, Error> {
        // An item that comes or goes between two pages moves the others, so it is worth a retry.
        for _ in 0..2 {
            if let Some(items) = self.numbered_pages().await? {
                return Ok(items);
            }
        }
        Err(self.incomplete("its pages do not add up to its total"))
    }

    /// Follows checkpoints, which unlike numbers reach past the first 1,000 items. The items are
    /// sorted by their keys.
    pub async fn by_checkpoint<T: DeserializeOwned + Listed>(&self) -> Result<Vec<T>, Error> {
        let (mut items, mut checkpoints) = (Vec::new(), FxHashSet::default());
        let mut query = format!("take={PAGE_SIZE}");
        loop {
            let page: Page<T> = self.page(&query).await?;
            items.extend(page.items);
            let Some(next) = page.next.filter(|next| !next.is_empty()) else {
                let items = distinct(items);
                if let Some(total) = page.total.filter(|&total| total > items.len()) {
                    return Err(self.incomplete(&format!("it ends at {} of {total}", items.len())));
                }
                return Ok(items);
            };
            query = format!("take={PAGE_SIZE}&from={}", path_segment(&next));
            if !checkpoints.insert(next) || checkpoints.len() >= MOST_PAGES {
                return Err(self.incomplete("its pages do not end"));
            }
        }
    }

    /// Absent if the pages disagree with each other.
    async fn numbered_pages<T: DeserializeOwned + Listed>(&self) -> Result<Option<Vec<T>>, Error> {
        let Page { mut items, total, .. } = self.numbered_page::<T>(0).await?;
        let total = total.ok_or_else(|| self.incomplete("it has no total"))?;
        let count = total.div_ceil(PAGE_SIZE);
        if count > MOST_PAGES {
            return Err(self.incomplete(&format!("it claims to have {total} items")));
        }
        for page in try_join_all((1..count).map(|number| self.numbered_page(number))).await? {
            if page.total != Some(total) {
                return Ok(None);
            }
            items.extend(page.items);
        }
        Ok(Some(distinct(items)).filter(|items| items.len() == total))
    }

    async fn numbered_page<T: DeserializeOwned>(&self, number: usize) -> Result<Page<T>, Error> {
        self.page(&format!("per_page={PAGE_SIZE}&page={number}&include_totals=true")).await
    }

    async fn page<T: DeserializeOwned>(&self, query: &str) -> Result<Page<T>, Error> {
        let joint = if self.path.contains('?') { '&' } else { '?' };
        let path = format!("{}{joint}{query}", self.path);
        let Page::<Box<RawValue>> { items, total, next } =
            self.session.get(&path, self.scope).await?;
        let decode = |(item, number): (&RawValue, usize)| {
            parse(item.get().as_bytes()).map_err(|error| {
                let request = self.session.request(Method::GET, &path, None);
                let error =
                    self.session.http.unreadable(&request, &format!("in item {number}, {error}"));
                error.with_help(
                    "the domain is right, but rolecall cannot read this record; please report it",
                )
            })
        };
        let items = items.iter().map(Box::as_ref).zip(1..).map(decode).collect::<Result<_, _>>()?;
        Ok(Page { items, total, next })
    }

    fn incomplete(&self, problem: &str) -> Error {
        let url = self.session.request(Method::GET, self.path, None).url;
        Error::usage(
            format!("cannot read the whole list at {url}: {problem}"),
            "somebody may be changing it; try again",
        )
    }
}

fn distinct<T: Listed>(mut items: Vec<T>) -> Vec<T> {
    items.sort_by(|a, b| a.key().cmp(&b.key()));
    items.dedup_by(|a, b| a.key() == b.key());
    items
}
