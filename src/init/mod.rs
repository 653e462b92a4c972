//! The files that `rolecall init` writes. This module makes their text, and writes nothing.

mod pipeline;

pub use pipeline::{Options, SOURCE_SETTING, Service, Tenant, check_environment_names};

use crate::model::BackendKind;

pub const STARTER_PATH: &str = "rolecall.yaml";

/// A small desired state that explains itself, and applies to an empty sandbox.
pub fn starter(backend: BackendKind) -> &'static str {
    match backend {
        BackendKind::Extension => include_str!("templates/starter.yaml"),
        BackendKind::Core => include_str!("templates/starter-core.yaml"),
    }
}
