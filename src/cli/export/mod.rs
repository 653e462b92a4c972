//! `rolecall export`

mod action;
mod api_flags;
mod deploy_cli;

use super::Outcome;

/// Keep logins working after Rules, or move to Core RBAC
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rolecall export action --namespace https://acme.example/ > action.js
  rolecall export deploy-cli --api billing=https://billing.example > tenant.yaml")]
pub struct Args {
    #[command(subcommand)]
    road: Road,
}

#[derive(clap::Subcommand)]
enum Road {
    Action(Box<action::Args>),
    DeployCli(Box<deploy_cli::Args>),
}

pub async fn run(args: Args) -> Outcome {
    match args.road {
        Road::Action(args) => action::run(*args).await,
        Road::DeployCli(args) => deploy_cli::run(*args).await,
    }
}
