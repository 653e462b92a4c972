//! `rolecall init`, and the pipelines that it writes.
//!
//! The tests that run the pipelines need bash, curl, jq, openssl and shellcheck, so they are ignored by
//! default. `.ci/pipelines` installs those and runs them.

mod init;
#[cfg(unix)]
mod jobs;
#[cfg(unix)]
mod runner;
#[cfg(unix)]
mod variants;
