//! Keeps calls within the rate limit that a server announces, so that a 429 is the exception.
//!
//! Each reply says how many calls remain and when the allowance is next refilled. Calls overlap
//! while some remain. How much a refill brings is not announced, and the tenant's other callers
//! share it, so the first call after a refill goes alone and its reply tells the others.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use jiff::Timestamp;
use reqwest::StatusCode;
use reqwest::header::HeaderMap;
use tokio::sync::Notify;

use super::retry::{MOST_RATE_LIMITED_WAIT, number_in, reset_time, server_time};

/// Enough to use Auth0's largest allowance, 16 calls a second, when a call takes most of a second.
pub const MOST_CALLS_AT_ONCE: usize = 16;
/// Keeps a call from arriving just before the refill that it waited for.
const MARGIN_SECONDS: f64 = 0.02;

/// Gives calls their turns, in the order in which they ask.
#[derive(Default)]
pub struct Pacer {
    ledger: Mutex<Ledger>,
    /// Held by the call that is next.
    queue: tokio::sync::Mutex<()>,
    call_ended: Notify,
}

/// The right to make one call. It counts as in flight until this is dropped.
pub struct Turn<'a> {
    pacer: &'a Pacer,
    began: f64,
}

impl Pacer {
    /// Waits until one more call fits the limit.
    pub(super) async fn turn(&self) -> Turn<'_> {
        let _first_in_line = self.queue.lock().await;
        loop {
            let now = local_time();
            let verdict = self.ledger().ask(now);
            match verdict {
                Verdict::Go => return Turn { pacer: self, began: now },
                Verdict::AwaitReply => self.call_ended.notified().await,
                Verdict::AwaitRefill(wait) => {
                    // A reply that comes first may bring better news.
                    let _ = tokio::time::timeout(wait, self.call_ended.notified()).await;
                }
            }
        }
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Turn<'_> {
    /// Ends the turn with what its reply says about the limit.
    pub(super) fn end(self, status: StatusCode, headers: &HeaderMap) {
        self.pacer.ledger().record(self.began, local_time(), status, headers);
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.pacer.ledger().in_flight -= 1;
        self.pacer.call_ended.notify_one();
    }
}

fn local_time() -> f64 {
    Timestamp::now().as_duration().as_secs_f64()
}

/// What is known about the limit. Times are Unix seconds, by the local clock unless they say so.
#[derive(Default)]
struct Ledger {
    limit: Limit,
    in_flight: usize,
    clock: ServerClock,
}

#[derive(Clone, Copy, Default)]
enum Limit {
    #[default]
    Unknown,
    /// The server answers without announcing one.
    Absent,
    Announced(Allowance),
}

#[derive(Clone, Copy)]
struct Allowance {
    remaining: usize,
    /// By the server's clock.
    refill: f64,
    /// When the reply that announced it came.
    heard: f64,
}

#[derive(Debug, PartialEq)]
enum Verdict {
    Go,
    AwaitReply,
    AwaitRefill(Duration),
}

impl Ledger {
    /// Whether a call may start now. If so, it is counted as in flight.
    fn ask(&mut self, now: f64) -> Verdict {
        let room = match self.limit {
            Limit::Unknown => 1,
            Limit::Absent => MOST_CALLS_AT_ONCE,
            Limit::Announced(Allowance { remaining: 0, refill, .. }) => {
                let wait = refill - self.clock.lead() + MARGIN_SECONDS - now;
                match Duration::try_from_secs_f64(wait) {
                    Ok(wait) if !wait.is_zero() && wait <= MOST_RATE_LIMITED_WAIT => {
                        return Verdict::AwaitRefill(wait);
                    }
                    // The refill has come, or is so far off that the call should fail and say so.
                    _ => 1,
                }
            }
            Limit::Announced(allowance) => allowance.remaining.min(MOST_CALLS_AT_ONCE),
        };
        if self.in_flight >= room {
            return Verdict::AwaitReply;
        }
        self.in_flight += 1;
        Verdict::Go
    }

    fn record(&mut self, began: f64, now: f64, status: StatusCode, headers: &HeaderMap) {
        let date = server_time(headers);
        if let Some(date) = date {
            self.clock.compare(date, began, now);
        }
        let remaining = number_in(headers, "x-ratelimit-remaining");
        let announced =
            remaining.zip(reset_time(headers, date.unwrap_or(now))).map(|(remaining, refill)| {
                Allowance { remaining: remaining as usize, refill, heard: now }
            });
        self.limit = match (self.limit, announced) {
            // Calls that overlap may be answered in any order. The one that the server counted
            // last has the latest refill, and the fewest calls left before it.
            (Limit::Announced(known), Some(new)) if began < known.heard => {
                let is_later = new.refill > known.refill
                    || (new.refill == known.refill && new.remaining < known.remaining);
                Limit::Announced(if is_later { new } else { known })
            }
            (_, Some(new)) => Limit::Announced(new),
            // A gateway's error announces nothing, though the call may have been counted.
            (Limit::Announced(known), None) => Limit::Announced(Allowance {
                remaining: known.remaining.saturating_sub(1),
                ..known
            }),
            (Limit::Unknown, None) if status.is_success() => Limit::Absent,
            (limit, None) => limit,
        };
    }
}

/// How far the server's clock is ahead of ours, in seconds. A `Date` header holds whole seconds,
/// so each reply only narrows the range.
struct ServerClock {
    least_lead: f64,
    most_lead: f64,
}

impl Default for ServerClock {
    fn default() -> Self {
        Self { least_lead: f64::NEG_INFINITY, most_lead: f64::INFINITY }
    }
}

impl ServerClock {
    /// The server's clock showed `date` at some time between `began` and `ended`.
    fn compare(&mut self, date: f64, began: f64, ended: f64) {
        let (least_lead, most_lead) = (date - ended, date + 1.0 - began);
        let was_either_clock_set = least_lead > self.most_lead || most_lead < self.least_lead;
        if was_either_clock_set {
            *self = Self::default();
        }
        self.least_lead = self.least_lead.max(least_lead);
        self.most_lead = self.most_lead.min(most_lead);
    }

    /// Zero while the clocks may agree. Otherwise the least, with which no call is early.
    fn lead(&self) -> f64 {
        if (self.least_lead..=self.most_lead).contains(&0.0) { 0.0 } else { self.least_lead }
    }
}

#[cfg(test)]
mod tests;
