//! Who gets what and why: the server's login rules as a graph, deltas and checks. Pure.

mod adjacency;
mod approved_gains;
mod build;
mod checks;
mod closure;
mod delta;
mod delta_json;
mod explain;
mod graph;
mod ids;
mod list_entry;
mod rights_of_logins;
mod rows;
mod unknown;
mod walk;

pub use approved_gains::ApprovedGains;
pub use checks::{CheckResult, CheckStatus, judge};
pub use closure::Closures;
pub use delta::AccessDiff;
pub use explain::{Explainer, Holder, Holding, Login};
pub use graph::{Graph, Item, Side, Subject};
pub use ids::{NodeId, Switch};
pub use list_entry::ListEntry;
pub use rows::{Audience, Direction, Row};
pub use unknown::UnknownHolders;
pub use walk::{Heading, Walk};

/// A chain as people read it.
pub fn chain_text(chain: &[impl AsRef<str>]) -> String {
    chain.iter().map(AsRef::as_ref).collect::<Vec<_>>().join(" → ")
}
