//! What Core RBAC cannot hold. It has tenant-wide role names, no groups, and limits on counts.

mod counts;
mod groups;
mod names;
mod patterns;

use crate::config::Diagnostics;
use crate::config::declared::Declared;
use crate::model::Desired;

/// Reports all that the files alone show Core to refuse, or to be unable to enforce.
pub fn check(declared: &Declared<'_>, desired: &Desired, found: &mut Diagnostics) {
    // Who holds what is not known while a key, a reference or the nesting is broken.
    let is_resolved = !found.has_errors();
    names::check(declared, found);
    patterns::check(declared, desired, found);
    let records_fit = counts::check_records(declared, found);
    if is_resolved && records_fit {
        let reach = groups::Reach::of(desired);
        groups::check(declared, desired, &reach, found);
        counts::check_holders(declared, desired, &reach, found);
    }
}
