//! `rolecall sandbox`

use std::io::Write;
use std::num::NonZeroU32;
use std::path::PathBuf;
use std::time::Duration;

use super::signals::Signals;
use super::{Exit, Failure, Outcome, output};
use crate::sandbox::{Options, Sandbox};

/// Serve the extension's API and Core RBAC on 127.0.0.1
///
/// The first line of output ends with the address. The extension is under /api and Core under
/// /api/v2, and /oauth/token gives any client a token. The sandbox keeps the real servers' faults,
/// and runs until Ctrl-C.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rolecall sandbox
      An empty tenant in memory, on a free port
  rolecall sandbox --state .rolecall/sandbox.json --port 4000
      The tenant that `rolecall apply --sandbox` writes to
  rolecall sandbox --state export.json --latency 200
      A slow server, which loses updates that overlap
  rolecall sandbox --rate-limit 2
      Core as on Auth0's free plan")]
pub struct Args {
    /// The export file to serve and to save changes in; Core's state is kept beside it [default: in memory]
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,

    /// The port to listen on; 0 picks a free one
    #[arg(long, value_name = "N", default_value_t = 0)]
    port: u16,

    /// How many milliseconds each API call takes
    #[arg(long, value_name = "MS", default_value_t = 0)]
    latency: u32,

    /// A JSON file of users, applications, connections and groups [default: those that the state names]
    #[arg(long, value_name = "FILE")]
    directory: Option<PathBuf>,

    /// How many calls Core takes in each second before it answers 429 [default: no limit]
    #[arg(long, value_name = "N")]
    rate_limit: Option<NonZeroU32>,

    /// How many of Core's reads still show the earlier state after a write
    #[arg(long, value_name = "N", default_value_t = 0)]
    stale_reads: u32,
}

pub async fn run(args: Args) -> Outcome {
    // Whoever has read the address may send a signal at once, so listen for it first.
    let mut signals =
        Signals::listen().map_err(|error| Failure::new(format!("cannot start: {error}")))?;
    let options = Options {
        state_file: args.state,
        directory_file: args.directory,
        port: args.port,
        latency: Duration::from_millis(args.latency.into()),
        rate_limit: args.rate_limit,
        stale_reads: args.stale_reads,
    };
    let sandbox = Sandbox::start(options).await.map_err(Failure::new)?;
    let address = sandbox.address();
    output::stream(|out| writeln!(out, "Sandbox listening on {address}"))?;
    output::eprint(&format!(
        "\nTo use it from another shell:\n\n  \
         export AUTHZ_API_URL={address}/api\n  \
         export AUTH0_DOMAIN={address}\n  \
         export AUTH0_CLIENT_ID=sandbox\n  \
         export AUTH0_CLIENT_SECRET=any-secret\n\n\
         Ctrl-C stops it.\n"
    ));
    signals.next().await;
    Ok(Exit::Done)
}
