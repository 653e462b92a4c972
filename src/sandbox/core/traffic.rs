//! The calls that arrive: the rate limit, and a count of them.

use std::collections::BTreeMap;
use std::num::NonZeroU32;

use axum::http::{HeaderMap, Method};
use serde::Serialize;

/// So many calls in each second of the clock. What is left of one second is lost in the next.
pub struct RateLimit {
    per_second: NonZeroU32,
    second: u64,
    used: u32,
}

impl RateLimit {
    pub fn new(per_second: NonZeroU32) -> Self {
        Self { per_second, second: 0, used: 0 }
    }

    /// Says whether a call at `now`, in Unix seconds, is allowed, and adds the reply's headers.
    pub fn admit(&mut self, now: u64, headers: &mut HeaderMap) -> bool {
        if now != self.second {
            (self.second, self.used) = (now, 0);
        }
        let limit = self.per_second.get();
        let is_allowed = self.used < limit;
        self.used += u32::from(is_allowed);
        headers.insert("x-ratelimit-limit", limit.into());
        headers.insert("x-ratelimit-remaining", (limit - self.used).into());
        headers.insert("x-ratelimit-reset", (now + 1).into());
        is_allowed
    }
}

/// What `/sandbox/core/calls` answers. A call that got 429 counts only as `throttled`.
#[derive(Default, Serialize)]
pub struct Counts {
    reads: u64,
    writes: u64,
    throttled: u64,
    /// By method and path, as in `GET /roles/{id}/users`.
    routes: BTreeMap<String, u64>,
}

impl Counts {
    pub fn count(&mut self, method: &Method, path: &str) {
        *if method == Method::GET { &mut self.reads } else { &mut self.writes } += 1;
        *self.routes.entry(format!("{method} {path}")).or_default() += 1;
    }

    pub fn count_throttled(&mut self) {
        self.throttled += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_allowance_returns_at_each_whole_second_and_is_not_saved_up() {
        let mut limit = RateLimit::new(NonZeroU32::new(2).unwrap());
        let mut call = |now| {
            let mut headers = HeaderMap::new();
            let is_allowed = limit.admit(now, &mut headers);
            let number = |name| headers[name].to_str().unwrap().parse::<u64>().unwrap();
            (is_allowed, number("x-ratelimit-remaining"), number("x-ratelimit-reset"))
        };
        assert_eq!([7, 7, 7].map(&mut call), [(true, 1, 8), (true, 0, 8), (false, 0, 8)]);
        assert_eq!([20, 20, 20].map(&mut call), [(true, 1, 21), (true, 0, 21), (false, 0, 21)]);
    }
}
