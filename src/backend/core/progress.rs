//! Reads many lists at once, and reports how far that has come.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use futures_util::{StreamExt, TryStreamExt, stream};

use crate::auth0::{Error, MOST_CALLS_AT_ONCE};
use crate::model::Link;

/// Is told after each list how far a read has come, and once that it has ended.
pub type ProgressReport = Arc<dyn Fn(Progress) + Send + Sync>;

/// How far a read has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    Reading {
        /// How many of the `total` lists are read, such as one role's users.
        done: usize,
        total: usize,
        elapsed: Duration,
        /// If the other lists take as long as these did.
        time_left: Duration,
    },
    /// Whether it succeeded or not.
    Ended,
}

/// Counts the lists of one read, and reports its end when it is dropped.
pub struct Tally<'a> {
    report: Option<&'a ProgressReport>,
    began: Instant,
    done: AtomicUsize,
    total: usize,
}

impl<'a> Tally<'a> {
    /// Starts the clock for a read of `total` lists.
    pub fn begin(report: Option<&'a ProgressReport>, total: usize) -> Self {
        Self { report, began: Instant::now(), done: AtomicUsize::new(0), total }
    }

    /// Reads a list of links for each of `owners`. The links come in no particular order.
    pub async fn read_each<T>(
        &self,
        owners: impl IntoIterator<Item = T>,
        read: impl AsyncFn(T) -> Result<Vec<Link>, Error>,
    ) -> Result<Vec<Link>, Error> {
        let reads = stream::iter(owners).map(|owner| read(owner));
        reads
            .buffer_unordered(MOST_CALLS_AT_ONCE)
            .inspect_ok(|_| self.count_one())
            .try_concat()
            .await
    }

    fn count_one(&self) {
        let Some(report) = self.report else { return };
        let (done, total) = (self.done.fetch_add(1, Relaxed) + 1, self.total);
        let elapsed = self.began.elapsed();
        let time_left = elapsed.mul_f64(total.saturating_sub(done) as f64 / done as f64);
        report(Progress::Reading { done, total, elapsed, time_left });
    }
}

impl Drop for Tally<'_> {
    fn drop(&mut self) {
        if let Some(report) = self.report {
            report(Progress::Ended);
        }
    }
}
