//! What no plan reads, however wide its token's scopes are.

use crate::model::BackendKind;

/// The sentence that every review on this back end carries. It is no warning, since nobody can
/// make it go away: reading these takes a call for each user.
pub fn sentence(backend: BackendKind) -> Option<&'static str> {
    match backend {
        BackendKind::Extension => None,
        BackendKind::Core => Some(
            "Not seen on Core: permissions that a user holds without a role, and roles within \
             organizations.",
        ),
    }
}
