//! How a back end describes its server.

use super::{Address, Pacer, Reply, Token};

/// What sets one back end's server apart from another's.
pub struct Service {
    pub base: Address,
    /// The audience of the tokens that it accepts.
    pub audience: String,
    /// What to check when the server is not the expected one.
    pub address_help: &'static str,
    /// What to do first when the issuer does not know the audience.
    pub authorization_help: &'static str,
    /// Help for the refusals that only this server gives. It wins over the general help.
    pub refusal_help: fn(&Reply, &Token) -> Option<String>,
    /// For a server that announces its rate limit.
    pub pacer: Option<Pacer>,
}
