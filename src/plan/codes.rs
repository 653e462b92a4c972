//! The codes by which scripts tell warnings, guards and the reasons of a verdict apart.
//!
//! Add, but never rename. Each code has a row in a table of `docs/reviews.md`.

use std::borrow::Cow;
use std::fmt;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Serialize, Serializer};

macro_rules! codes {
    ($(#[$doc:meta])* $codes:ident { $($variant:ident = $name:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum $codes {
            $($variant,)*
        }

        impl $codes {
            #[cfg(test)]
            const NAMES: &[&str] = &[$($name,)*];

            /// The code as JSON and the manual spell it.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }

        impl fmt::Display for $codes {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.write_str(self.name())
            }
        }

        impl Serialize for $codes {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_str(self.name())
            }
        }

        /// Any string, so that the schema of one release takes the codes of the next.
        impl JsonSchema for $codes {
            fn inline_schema() -> bool {
                true
            }

            fn schema_name() -> Cow<'static, str> {
                String::schema_name()
            }

            fn json_schema(generator: &mut SchemaGenerator) -> Schema {
                String::json_schema(generator)
            }
        }
    };
}

codes! {
    /// What a warning is about. Every warning but `Storage` keeps the verdict from being green.
    Warning {
        BaseInvalid = "base-invalid",
        CheckBroken = "check-broken",
        CheckLoosened = "check-loosened",
        CheckSkipped = "check-skipped",
        DoubtfulUser = "doubtful-user",
        DriftAdopted = "drift-adopted",
        EditedSince = "edited-since",
        EmptyStart = "empty-start",
        ExcludeDropped = "exclude-dropped",
        ExpiredElsewhere = "expired-elsewhere",
        HeldBack = "held-back",
        IncludeDropped = "include-dropped",
        InvisibleCharacter = "invisible-character",
        LabelMoved = "label-moved",
        LookAlike = "look-alike",
        LookupIncomplete = "lookup-incomplete",
        MadeAnew = "made-anew",
        MembersManaged = "members-managed",
        MembersUnmanaged = "members-unmanaged",
        NewlyReached = "newly-reached",
        NoCounterpart = "no-counterpart",
        NoSuchUser = "no-such-user",
        NotEnforced = "not-enforced",
        NotPruned = "not-pruned",
        PreviousNameIsLive = "previous-name-is-live",
        PreviousNameNotLive = "previous-name-not-live",
        RbacOff = "rbac-off",
        SettingsLoosened = "settings-loosened",
        SpaceInScope = "space-in-scope",
        Storage = "storage",
        UndeclaredProtected = "undeclared-protected",
        Unseen = "unseen",
        VariableInKey = "variable-in-key",
    }
}

codes! {
    /// A rule that can refuse a plan.
    Guard {
        BodySize = "body_size",
        Gap = "gap",
        HeldBack = "held_back",
        Limit = "limit",
        MaxRemovals = "max_removals",
        Order = "order",
        Protect = "protect",
    }
}

codes! {
    /// Why a verdict is not green, the gravest first.
    Reason {
        Refused = "refused",
        RightsChange = "rights-change",
        LastsLonger = "lasts-longer",
        NotRevoked = "not-revoked",
        UnknownAccess = "unknown-access",
        Gaps = "gaps",
        EndsSooner = "ends-sooner",
        GroupClaimsChange = "group-claims-change",
        Warnings = "warnings",
    }
}

impl Warning {
    /// Whether the warning is all that shows of a change that can give access, now or later. A
    /// review puts these first, and never folds them away.
    pub fn must_be_seen(self) -> bool {
        matches!(
            self,
            Self::BaseInvalid
                | Self::CheckLoosened
                | Self::CheckSkipped
                | Self::DriftAdopted
                | Self::ExcludeDropped
                | Self::IncludeDropped
                | Self::LabelMoved
                | Self::MembersUnmanaged
                | Self::NoSuchUser
                | Self::SettingsLoosened
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first column of the manual's table that has this title above that column.
    fn documented(title: &str) -> Vec<&'static str> {
        let lines = include_str!("../../docs/reviews.md").lines();
        let table = lines.skip_while(|line| !line.starts_with(&format!("| {title} |"))).skip(2);
        table.map_while(|row| row.strip_prefix("| `")?.split('`').next()).collect()
    }

    #[test]
    fn the_manual_lists_exactly_the_codes_that_exist() {
        for (title, names) in
            [("Warning", Warning::NAMES), ("Guard", Guard::NAMES), ("Reason", Reason::NAMES)]
        {
            let (mut documented, mut names) = (documented(title), names.to_vec());
            documented.sort_unstable();
            names.sort_unstable();
            assert_eq!(documented, names);
        }
    }
}
