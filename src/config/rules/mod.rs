//! Declarations to the desired state: the rules that span records and files.

mod build;
mod checks;
mod core;
mod cycles;
mod extension;
mod lengths;
mod look_alikes;
mod members;
mod names;
mod references;
mod scope;
mod settings;
mod usage;
mod user_ids;

use super::declared::Declared;
use super::{Diagnostics, Place, Selection};
use crate::model::{BackendKind, Desired};
use references::Resolver;
use scope::Index;

/// The desired state, and the place of each of its checks. Both mean nothing if an error was found.
pub fn resolve(
    declared: &Declared<'_>,
    selection: &Selection,
    found: &mut Diagnostics,
) -> (Desired, Vec<Place>) {
    let settings = declared.settings.as_ref().map(settings::build).unwrap_or_default();
    found.silence(&settings.silence);
    let index = Index::new(declared, found);
    names::check(declared, &index, found);
    lengths::check(declared, found);
    cycles::check(declared, &index, found);

    let mut resolver = Resolver::new(declared, &index, found);
    let checks = declared.checks.iter().filter_map(|check| checks::build(check, &mut resolver));
    let (checks, check_places) = checks.unzip();
    let desired = Desired {
        environment: selection.environment.clone(),
        at: selection.at,
        settings,
        checks,
        ..build::records(declared, &mut resolver)
    };
    settings::check(declared, &index, &desired, found);
    members::warn_of_expired(declared, desired.time(), found);
    match declared.backend {
        BackendKind::Extension => extension::check(declared, found),
        BackendKind::Core => core::check(declared, &desired, found),
    }
    // With a reference broken, what it meant to use would look unused.
    if !found.has_errors() {
        usage::check(declared, found);
    }
    (desired, check_places)
}
