//! Whether to try a call again, and after how long.

use std::time::Duration;

use backon::{BackoffBuilder, ExponentialBackoff, ExponentialBuilder};
use jiff::Timestamp;
use jiff::fmt::rfc2822::DateTimeParser;
use reqwest::header::HeaderMap;

const MOST_RETRIES: usize = 5;
/// A timeout is slow to repeat, and an address that takes no connection is usually wrong.
const MOST_RETRIES_WITHOUT_REPLY: usize = 2;
const MOST_RATE_LIMITED_RETRIES: usize = 8;
/// The most that one call waits for a rate limit, in all.
pub const MOST_RATE_LIMITED_WAIT: Duration = Duration::from_secs(60);

/// A failure that may pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setback {
    /// Nothing was sent.
    Unreachable,
    TimedOut,
    /// A 5xx, or a connection that dropped.
    Faulted,
    /// A 429, with the wait that it asks for.
    RateLimited(Option<Duration>),
}

/// The retries that one call has left.
pub struct Retries {
    is_write: bool,
    backoff: ExponentialBackoff,
    faults: usize,
    rate_limits: usize,
    waited: Duration,
}

impl Retries {
    pub fn new(is_write: bool) -> Self {
        let backoff = ExponentialBuilder::new()
            .with_min_delay(Duration::from_millis(100))
            .with_max_delay(Duration::from_secs(2))
            .without_max_times()
            .with_jitter()
            .build();
        Self { is_write, backoff, faults: 0, rate_limits: 0, waited: Duration::ZERO }
    }

    /// The wait before the next try, if there is to be one.
    pub fn after(&mut self, setback: Setback) -> Option<Duration> {
        let pause = self.backoff.next()?;
        let most = match setback {
            Setback::RateLimited(asked) => {
                let wait = asked.map_or(pause, |asked| asked.max(pause));
                self.rate_limits += 1;
                self.waited = self.waited.saturating_add(asked.unwrap_or_default());
                let is_within_bounds = self.rate_limits <= MOST_RATE_LIMITED_RETRIES
                    && self.waited <= MOST_RATE_LIMITED_WAIT;
                return is_within_bounds.then_some(wait);
            }
            Setback::TimedOut | Setback::Faulted if self.is_write => return None,
            Setback::Unreachable | Setback::TimedOut => MOST_RETRIES_WITHOUT_REPLY,
            Setback::Faulted => MOST_RETRIES,
        };
        self.faults += 1;
        (self.faults <= most).then_some(pause)
    }
}

/// The wait that a 429 asks for. Times are set against the server's clock where it shows one.
pub fn asked_wait(headers: &HeaderMap, now: Timestamp) -> Option<Duration> {
    let now = server_time(headers).unwrap_or(now.as_second() as f64);
    let seconds = number_in(headers, "retry-after")
        .or_else(|| Some(date_in(headers, "retry-after")? - now))
        .or_else(|| Some(reset_time(headers, now)? - now))?;
    Some(Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX))
}

/// When the rate limit is next refilled, in Unix seconds by the server's clock, which shows `now`.
pub fn reset_time(headers: &HeaderMap, now: f64) -> Option<f64> {
    // Auth0 sends a Unix time; some gateways send the seconds that remain.
    let reset = number_in(headers, "x-ratelimit-reset")?;
    Some(if reset > 1e9 { reset } else { now + reset })
}

/// The time on the server's clock, in whole Unix seconds.
pub fn server_time(headers: &HeaderMap) -> Option<f64> {
    date_in(headers, "date")
}

/// A header's value, if it is a finite number.
pub fn number_in(headers: &HeaderMap, name: &str) -> Option<f64> {
    text_in(headers, name)?.parse::<f64>().ok().filter(|number| number.is_finite())
}

fn date_in(headers: &HeaderMap, name: &str) -> Option<f64> {
    Some(DateTimeParser::new().parse_timestamp(text_in(headers, name)?).ok()?.as_second() as f64)
}

fn text_in<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    Some(headers.get(name)?.to_str().ok()?.trim())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn asked(headers: &[(&'static str, &str)]) -> Option<u64> {
        let headers =
            headers.iter().map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap()));
        let now = Timestamp::from_second(1_700_000_000).unwrap();
        asked_wait(&headers.collect(), now).map(|wait| wait.as_secs())
    }

    fn retries(is_write: bool, setback: Setback) -> Vec<Duration> {
        let mut retries = Retries::new(is_write);
        std::iter::from_fn(|| retries.after(setback)).collect()
    }

    #[test]
    fn a_wait_is_read_from_seconds_a_date_or_a_reset_time() {
        assert_eq!(asked(&[("retry-after", "7")]), Some(7));
        assert_eq!(asked(&[("retry-after", "Tue, 14 Nov 2023 22:13:25 GMT")]), Some(5));
        assert_eq!(asked(&[("retry-after", "soon"), ("x-ratelimit-reset", "1700000003")]), Some(3));
        assert_eq!(asked(&[("x-ratelimit-reset", "1600000000")]), Some(0));
        assert_eq!(asked(&[("retry-after", "1e300")]), Some(u64::MAX));
        assert_eq!(asked(&[("retry-after", "NaN")]), None);
    }

    #[test]
    fn a_wrong_local_clock_does_not_change_the_wait() {
        let date = ("date", "Tue, 14 Nov 2023 23:13:20 GMT");
        assert_eq!(asked(&[date, ("x-ratelimit-reset", "1700003602")]), Some(2));
    }

    #[test]
    fn a_write_is_repeated_only_when_it_cannot_have_happened() {
        assert!(retries(true, Setback::Faulted).is_empty());
        assert!(retries(true, Setback::TimedOut).is_empty());
        assert_eq!(retries(true, Setback::Unreachable).len(), 2);
        assert_eq!(retries(true, Setback::RateLimited(None)).len(), 8);
    }

    #[test]
    fn a_read_backs_off_from_a_short_wait() {
        let waits = retries(false, Setback::Faulted);
        assert_eq!(waits.len(), 5);
        assert!(waits[0] <= Duration::from_millis(201) && waits[4] >= Duration::from_millis(1599));
    }

    #[test]
    fn waiting_for_a_rate_limit_is_bounded() {
        let wait = Duration::from_secs(25);
        assert_eq!(retries(false, Setback::RateLimited(Some(wait))), [wait, wait]);
        assert!(retries(false, Setback::RateLimited(Some(Duration::MAX))).is_empty());
    }
}
