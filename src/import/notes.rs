//! What is untidy in a tenant, and what becomes of it.

use crate::model::{Labels, Record};

/// Ordered from what most needs a person's attention to what needs none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flaw {
    Cycle,
    /// The files cannot describe the record.
    Undeclarable,
    MixedTypes,
    UnnamedHolder,
    /// Files for Core cannot list all the holders of a role.
    UndeclarableHolders,
    /// A scope on Core holds text that cannot be written back, which blocks writes to its API.
    HalfCharacter,
    /// A role on Core holds a scope that its API no longer has.
    LeftoverGrant,
    /// A role on Core holds scopes of the Management API or of the extension's API.
    Auth0sScopes,
    /// An entry of a role's permissions that an update of the role would drop.
    UnreadableGrant,
    UnreadableDescription,
    /// An entry of any other list. The server keeps it through every edit.
    UnreadableEntry,
    /// A dangling or repeated entry that a call can remove.
    Repairable,
    /// A dangling or repeated entry that no call can reach.
    Unrepairable,
    OddId,
    OddMappingId,
    LongDescription,
    NoDescription,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Note {
    pub flaw: Flaw,
    /// What was found, and where.
    pub problem: String,
}

impl Note {
    /// `problem` is the rest of a sentence that starts with the record.
    pub fn about(record: &Record, labels: &Labels, flaw: Flaw, problem: &str) -> Self {
        Self { flaw, problem: format!("{} {problem}", quoted_title(record, labels)) }
    }
}

/// As in `role "timesheets/Manager"`.
pub fn quoted_title(record: &Record, labels: &Labels) -> String {
    format!("{} \"{}\"", record.kind, record.label(labels))
}

impl Flaw {
    /// What the imported files do about it, where that is worth saying.
    pub fn consequence(self) -> Option<&'static str> {
        Some(match self {
            Self::Cycle => {
                "Dropped, because files cannot hold a cycle. This needs a decision: applying \
                 removes that nesting, which changes who has access"
            }
            Self::Undeclarable => {
                "This needs a decision. Until then it is under settings.ignore, so it and its \
                 links stay as they are"
            }
            Self::MixedTypes => {
                "This needs a decision: the files give an application one type, and plan will \
                 change this record to it"
            }
            Self::UnnamedHolder => "The list is left out, so it stays as it is",
            Self::UndeclarableHolders => {
                "Its `users` are left out, so its holders stay as they are"
            }
            Self::HalfCharacter => {
                "If so, no scope of its API can be changed until it is corrected in the dashboard"
            }
            Self::LeftoverGrant => {
                "The grant stays, and may count again if someone adds that scope by hand"
            }
            Self::Auth0sScopes => "The files cannot name those, so the role keeps them",
            Self::UnreadableGrant => {
                "An update would drop that entry, so changes to the role's name, description and \
                 permissions are held back"
            }
            Self::UnreadableDescription => {
                "The description is left out. Until the files give one, changes that would \
                 overwrite it are held back"
            }
            Self::UnreadableEntry => "That entry stays as it is, since no call can name it",
            Self::OddMappingId => "It is declared, but no call can remove the mapping",
            Self::Repairable => "Dropped; plan will show the repair, which changes no access",
            Self::Unrepairable => "Dropped; no call can remove it, and it gives no access",
            Self::OddId => "It is declared, but no call can change, link or delete it",
            Self::LongDescription => "The description is left out",
            Self::NoDescription => return None,
        })
    }

    /// How to be rid of it.
    pub fn remedy(self) -> &'static str {
        match self {
            Self::Cycle => "files cannot hold a cycle; apply removes the nesting that they omit",
            Self::Undeclarable => {
                "correct such records in the dashboard or in an export, or list them in \
                 settings.ignore"
            }
            Self::UndeclarableHolders => {
                "leave out the `users` of such a role, or merge roles until all are within the limits"
            }
            Self::LeftoverGrant => {
                "to remove a leftover grant, declare its scope and apply; then remove the scope"
            }
            Self::HalfCharacter => {
                "half a character blocks all changes to the API's scopes; correct it in the dashboard"
            }
            Self::Auth0sScopes => "scopes of Auth0's own APIs can be changed only in the dashboard",
            Self::MixedTypes => "apply gives declared records their application's type",
            Self::Repairable => "apply removes dangling and repeated entries of declared records",
            Self::UnnamedHolder
            | Self::UnreadableGrant
            | Self::UnreadableEntry
            | Self::Unrepairable
            | Self::OddId
            | Self::OddMappingId => {
                "what no call can name must be edited in an export, and imported in the dashboard"
            }
            Self::UnreadableDescription | Self::LongDescription | Self::NoDescription => {
                "give such records a short description in the files"
            }
        }
    }
}
