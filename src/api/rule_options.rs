//! What the extension's Rule does at a login, besides asking what the login gets.

use serde::Deserialize;

use crate::model::Kind;

/// The lists for which each option is on.
#[derive(Debug, Default, Deserialize)]
#[serde(from = "Switches")]
pub struct RuleOptions {
    /// The Rule writes these to `app_metadata.authorization`.
    pub persisted: Vec<Kind>,
    /// The Rule unites these with the lists in the user's own profile.
    pub passed_through: Vec<Kind>,
}

/// The reply can also hold the seed of the API key, which has no field here and so is never kept.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Switches {
    persist_groups: Option<bool>,
    persist_roles: Option<bool>,
    persist_permissions: Option<bool>,
    groups_passthrough: Option<bool>,
    roles_passthrough: Option<bool>,
    permissions_passthrough: Option<bool>,
}

impl From<Switches> for RuleOptions {
    fn from(it: Switches) -> Self {
        let those_on = |switches: [Option<bool>; 3]| {
            let kinds = [Kind::Group, Kind::Role, Kind::Permission].into_iter().zip(switches);
            kinds.filter(|&(_, switch)| switch == Some(true)).map(|(kind, _)| kind).collect()
        };
        Self {
            persisted: those_on([it.persist_groups, it.persist_roles, it.persist_permissions]),
            passed_through: those_on([
                it.groups_passthrough,
                it.roles_passthrough,
                it.permissions_passthrough,
            ]),
        }
    }
}
