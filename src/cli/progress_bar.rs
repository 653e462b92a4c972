//! A line on the terminal that shows how many calls are done.
//!
//! It is not padded to the terminal's width, as the bars of libraries are. The terminal echoes
//! Ctrl-C as `^C`, which would then wrap to the next line, and the bar could no longer be erased.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::output;

const MOST_CELLS: usize = 40;
/// The room for two `^C`.
const ECHO: usize = 4;

pub struct ProgressBar {
    total: usize,
    /// Absent once the bar is finished, and where no terminal shows it.
    done: Mutex<Option<usize>>,
}

impl ProgressBar {
    /// Draws nothing before the first call of [`Self::print_above`].
    pub fn new(total: usize) -> Self {
        let is_dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
        Self { total, done: Mutex::new((io::stderr().is_terminal() && !is_dumb).then_some(0)) }
    }

    /// Takes the bar away while `print` runs, and draws it again, `calls` further on.
    pub fn print_above(&self, calls: usize, print: impl FnOnce()) {
        let mut shown = self.lock();
        let Some(done) = shown.as_mut() else { return print() };
        self.erase();
        print();
        *done += calls;
        output::eprint(&self.line(*done));
    }

    /// Erases the bar for good.
    pub fn finish(&self) {
        if self.lock().take().is_some() {
            self.erase();
        }
    }

    fn lock(&self) -> MutexGuard<'_, Option<usize>> {
        self.done.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn erase(&self) {
        let longest = self.line(self.total).chars().count();
        output::eprint(&format!("\r{}\r", " ".repeat(longest + ECHO)));
    }

    fn line(&self, done: usize) -> String {
        let total = self.total;
        let longest_count = format!(" {total}/{total} calls").len();
        let cells = textwrap::termwidth().saturating_sub(longest_count + ECHO + 1).min(MOST_CELLS);
        let full = cells * done.min(total) / total.max(1);
        format!("{}{} {done}/{total} calls", "█".repeat(full), "░".repeat(cells - full))
    }
}
