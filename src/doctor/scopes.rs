//! Judging the token and its scopes. Pure.

use super::{Finding, Test};
use crate::api::Error;
use crate::model::{BackendKind, Kind, State};
use crate::text::count;

/// A token's scopes, beside those that its back end needs.
pub struct Scopes<'a> {
    pub backend: BackendKind,
    /// The API for which the machine client is granted them.
    pub audience: &'a str,
    /// Absent if the token cannot be decoded.
    pub granted: Option<&'a [String]>,
}

impl Scopes<'_> {
    /// Whether the token is known to lack the scope.
    pub fn lacks(&self, scope: &str) -> bool {
        self.granted.is_some_and(|granted| !granted.iter().any(|granted| granted == scope))
    }

    /// The findings on the token and the address, once the tenant has been read.
    pub fn after_reading(&self, state: &State) -> Vec<Finding> {
        let number = |kind: Kind| {
            count(state.records.keys().filter(|key| key.kind == kind).count(), &kind.to_string())
        };
        let records = match self.backend {
            BackendKind::Extension => {
                let [permissions, roles, groups] =
                    [Kind::Permission, Kind::Role, Kind::Group].map(number);
                format!("the API holds {permissions}, {roles} and {groups}")
            }
            BackendKind::Core => {
                let apis = state.core.apis.values().filter(|api| api.writable).count();
                format!(
                    "the tenant has {} of its own and {}",
                    count(apis, "API"),
                    number(Kind::Role)
                )
            }
        };
        // Core asks for the holders of each role, so a tenant without roles needs fewer scopes.
        let plan_scopes = match self.missing(self.to_plan()) {
            Some(missing) if self.backend == BackendKind::Core => Test::PlanScopes
                .warning(format!("missing {missing}, which reading the holders of a role may need"))
                .help([self.how_to_grant()]),
            _ => Test::PlanScopes.ok(self.to_plan().join(", ")),
        };
        let has_groups = state.core.provisioned_groups.as_ref().is_some_and(|it| !it.is_empty());
        vec![
            Test::Token.ok(format!("accepted; {}", self.contents())),
            Test::Address.ok(records),
            plan_scopes,
            self.apply_scopes(has_groups),
        ]
    }

    /// Says whether the token, its scopes or the address kept the tenant from being read.
    pub fn after_failure(&self, error: &Error) -> Vec<Finding> {
        let failed = |test: Test| test.failed(error).help(error.help());
        if error.status() == Some(401) {
            return vec![failed(Test::Token)];
        }
        let mut found = vec![Test::Token.ok(self.contents()), self.apply_scopes(false)];
        let missing = self.missing(self.to_plan());
        found.push(match (error.status(), &missing) {
            (Some(403), None) => failed(Test::PlanScopes),
            (Some(403), Some(_)) => Test::Address.ok("the API answers"),
            _ => failed(Test::Address),
        });
        found.extend(missing.map(|missing| {
            Test::PlanScopes.failed(format!("missing {missing}")).help([self.how_to_grant()])
        }));
        found
    }

    fn apply_scopes(&self, has_provisioned_groups: bool) -> Finding {
        if self.granted.is_none() {
            return Test::ApplyScopes
                .skipped("the token cannot be decoded, so only an apply can tell");
        }
        let for_groups = ["create:group_roles", "delete:group_roles"];
        let needed =
            [self.to_apply(), if has_provisioned_groups { &for_groups } else { &[] }].concat();
        match (self.missing(&needed), self.backend) {
            (None, BackendKind::Extension) => {
                Test::ApplyScopes.ok("create, update and delete, for permissions, roles and groups")
            }
            (None, BackendKind::Core) => Test::ApplyScopes.ok(needed.join(", ")),
            (Some(missing), _) => {
                Test::ApplyScopes.warning(format!("missing {missing}")).help([format!(
                    "that suits a client that only plans; to apply, {}",
                    self.how_to_grant()
                )])
            }
        }
    }

    fn to_plan(&self) -> &'static [&'static str] {
        match self.backend {
            BackendKind::Extension => &["read:permissions", "read:roles", "read:groups"],
            BackendKind::Core => {
                &["read:resource_servers", "read:roles", "read:users", "read:role_members"]
            }
        }
    }

    #[rustfmt::skip]
    fn to_apply(&self) -> &'static [&'static str] {
        match self.backend {
            BackendKind::Extension => &[
                "create:permissions", "create:roles", "create:groups",
                "update:permissions", "update:roles", "update:groups",
                "delete:permissions", "delete:roles", "delete:groups",
            ],
            BackendKind::Core => &[
                "create:resource_servers", "update:resource_servers",
                "create:roles", "update:roles", "delete:roles",
                "create:role_members", "delete:role_members", "update:users",
            ],
        }
    }

    /// A list of those that the token lacks, if there are any.
    fn missing(&self, needed: &[&str]) -> Option<String> {
        let missing: Vec<&str> = needed.iter().copied().filter(|scope| self.lacks(scope)).collect();
        (!missing.is_empty()).then(|| missing.join(", "))
    }

    fn contents(&self) -> String {
        match self.granted {
            Some(scopes) => format!("it has {}", count(scopes.len(), "scope")),
            None => "it cannot be decoded".to_owned(),
        }
    }

    fn how_to_grant(&self) -> String {
        format!("grant them to the machine client, for the API {}", self.audience)
    }
}
