//! Requests to stop: Ctrl-C, and SIGTERM or its nearest kin on Windows.

use std::io;
use std::time::Duration;

#[cfg(unix)]
use tokio::signal::unix::{Signal, SignalKind, signal};
#[cfg(windows)]
use tokio::signal::windows::{CtrlBreak, CtrlC, ctrl_break, ctrl_c};

/// Under a launcher such as npx, one Ctrl-C arrives twice: from the terminal, and passed on.
const SAME_REQUEST: Duration = Duration::from_millis(500);

#[cfg(unix)]
pub struct Signals(Signal, Signal);
#[cfg(windows)]
pub struct Signals(CtrlC, CtrlBreak);

impl Signals {
    /// From here on, a signal no longer ends the process by itself.
    pub fn listen() -> io::Result<Self> {
        #[cfg(unix)]
        return Ok(Self(signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?));
        #[cfg(windows)]
        return Ok(Self(ctrl_c()?, ctrl_break()?));
    }

    /// Waits for another request, after one has just come. The same one arriving again is not another.
    pub async fn another(&mut self) {
        let repeats = async {
            loop {
                self.next().await;
            }
        };
        let _ = tokio::time::timeout(SAME_REQUEST, repeats).await;
        self.next().await;
    }

    /// Waits for a signal.
    pub async fn next(&mut self) {
        tokio::select! {
            _ = self.0.recv() => {}
            _ = self.1.recv() => {}
        }
    }
}
