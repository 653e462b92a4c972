//! Shows on standard error how far a long read has come: a bar on a terminal, and lines in a log.

use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::backend::core::{Progress, ProgressReport};
use crate::cli::output;

/// A read that ends sooner says nothing, and an earlier estimate would be a poor one.
const QUIET_START: Duration = Duration::from_secs(2);
const BETWEEN_LINES: Duration = Duration::from_secs(15);

/// `has_log` says that other lines go to standard error too, which would tear a bar.
pub fn report(has_log: bool) -> ProgressReport {
    let wants_bar = !has_log && io::stderr().is_terminal();
    let shown = Mutex::new(Shown::Nothing);
    Arc::new(move |progress| {
        shown.lock().unwrap_or_else(PoisonError::into_inner).update(progress, wants_bar);
    })
}

enum Shown {
    Nothing,
    Bar(ProgressBar),
    /// The last line was printed this long into the read.
    Line(Duration),
}

impl Shown {
    fn update(&mut self, progress: Progress, wants_bar: bool) {
        let Progress::Reading { done, total, elapsed, time_left } = progress else {
            if let Self::Bar(bar) = std::mem::replace(self, Self::Nothing) {
                bar.finish_and_clear();
            }
            return;
        };
        if elapsed < QUIET_START || done == total {
            return;
        }
        let text = format!("reading the tenant: {}% done, {}", 100 * done / total, left(time_left));
        match self {
            Self::Bar(bar) => {
                bar.set_message(text);
                bar.set_position(done as u64);
            }
            Self::Nothing if wants_bar => {
                let style = ProgressStyle::with_template("{bar:20} {wide_msg}")
                    .unwrap_or_else(|_| ProgressStyle::default_bar());
                let bar = ProgressBar::new(total as u64).with_style(style).with_message(text);
                bar.set_position(done as u64);
                *self = Self::Bar(bar);
            }
            Self::Line(printed) if elapsed < *printed + BETWEEN_LINES => {}
            Self::Nothing | Self::Line(_) => {
                output::note(&text);
                *self = Self::Line(elapsed);
            }
        }
    }
}

fn left(time: Duration) -> String {
    match time.as_secs() + 1 {
        seconds @ ..120 => format!("about {seconds} s left"),
        seconds => format!("about {} min left", seconds.div_ceil(60)),
    }
}
