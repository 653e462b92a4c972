//! What a reader must know beside an answer: who may be missing from it, and what has expired.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::{NAMED, Source};
use crate::access::{Item, Login};
use crate::model::{ApplicationId, BackendKind, End, Key, Kind, Link, List, Patterns};
use crate::text::{count, shortened};

/// What was asked. A caveat that cannot change the answer is not given.
pub enum Question<'a> {
    /// What one login gets.
    Access(&'a Login),
    /// Who has one item, which these roles and groups give.
    WhoCan {
        item: &'a Item,
        givers: FxHashSet<&'a Key>,
    },
    /// Who has each item of one kind.
    All(Kind),
    Everything,
}

#[derive(Debug, Serialize)]
pub struct Caveat {
    pub code: Code,
    /// It holds users' text, which is not escaped.
    pub message: String,
}

/// By which scripts tell caveats apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Code {
    RbacOff,
    Expired,
    UnseenGroups,
    FilesUnpaired,
    ManagedElsewhere,
    Ignored,
    GroupsFromFiles,
    UnseenHolders,
}

impl Code {
    /// Whether something is wrong that somebody should put right. The others are plain limits.
    pub fn is_warning(self) -> bool {
        matches!(self, Self::RbacOff | Self::Expired | Self::UnseenGroups | Self::FilesUnpaired)
    }
}

/// The caveats of one answer, the gravest first.
pub fn of(source: &Source, question: &Question<'_>) -> Vec<Caveat> {
    let found = [
        (Code::RbacOff, rbac_off(source, question)),
        (Code::Expired, expired(source, question)),
        (Code::UnseenGroups, unseen_groups(source)),
        (Code::FilesUnpaired, files_unpaired(source)),
        (Code::ManagedElsewhere, managed_elsewhere(source, question)),
        (Code::ManagedElsewhere, partial_groups(source, question)),
        (Code::Ignored, ignored(source)),
        (Code::GroupsFromFiles, groups_from_files(source, question)),
        (Code::UnseenHolders, unseen_holders(source, question)),
    ];
    found.into_iter().filter_map(|(code, it)| Some(Caveat { code, message: it? })).collect()
}

/// On the extension, JSON leaves caveats to standard error. Scripts compare it with the policy
/// route's answer, and the files' answer with the tenant's, and those must stay equal.
pub fn for_json<'a>(caveats: &'a [Caveat], source: &Source) -> &'a [Caveat] {
    if source.state.backend == BackendKind::Core { caveats } else { &[] }
}

impl Question<'_> {
    /// Whether the answer lists holders of this kind of item.
    fn is_about(&self, kind: Kind) -> bool {
        match self {
            Self::Access(_) => kind != Kind::Group,
            Self::WhoCan { item, .. } => item.kind == kind,
            Self::All(asked) => *asked == kind,
            Self::Everything => true,
        }
    }

    /// Whether the direct users or members of a role or a group can be in the answer.
    fn depends_on(&self, record: &Key) -> bool {
        match self {
            Self::WhoCan { givers, .. } => givers.contains(record),
            Self::All(Kind::Group) => record.kind == Kind::Group,
            _ => true,
        }
    }

    /// The one application that is asked about.
    fn application(&self) -> Option<&ApplicationId> {
        match self {
            Self::Access(login) => login.application.as_ref(),
            Self::WhoCan { item, .. } => item.application.as_ref(),
            _ => None,
        }
    }

    /// The one user who is asked about, as the end of a link.
    fn user(&self) -> Option<End> {
        let Self::Access(login) = self else { return None };
        Some(End::User(login.user.clone()))
    }
}

fn rbac_off(Source { state, labels, .. }: &Source, question: &Question<'_>) -> Option<String> {
    let with_scopes = state.records.values().filter_map(|record| record.application.as_ref());
    let apis: BTreeSet<&str> = with_scopes
        .filter(|&api| {
            state.core.has_rbac_off(api) && question.application().is_none_or(|it| it == api)
        })
        .map(|api| labels.application(api))
        .collect();
    (question.is_about(Kind::Permission) && !apis.is_empty()).then(|| {
        format!(
            "RBAC is off for {}, so anyone gets any scope there by asking, whatever roles they hold",
            counted_names(&apis, "API")
        )
    })
}

fn expired(source: &Source, question: &Question<'_>) -> Option<String> {
    let (Source { state, labels, .. }, user) = (source, question.user());
    let links = source.entries.iter().filter(|entry| entry.expired).map(|entry| &entry.link);
    let entries: BTreeSet<String> = links
        .filter(|link| user.as_ref().is_none_or(|user| *user == link.to))
        .filter_map(|link| Some((link, state.records.get(&link.owner_key())?)))
        .filter(|(_, owner)| question.depends_on(&owner.key()))
        .map(|(link, owner)| {
            format!("{} in {}", state.end_label(link, labels), owner.title(labels))
        })
        .collect();
    (!entries.is_empty()).then(|| {
        format!(
            "access has expired but is still in the tenant: {}; `rolecall apply --only-expired` \
             removes it",
            shortened(&entries, NAMED)
        )
    })
}

fn unseen_groups(source: &Source) -> Option<String> {
    let message = "the token cannot read provisioned groups, so whoever holds a role through one is \
        missing; grant read:connections, read:groups and read:group_roles";
    source.state.hides_provisioned_groups().then(|| message.to_owned())
}

fn files_unpaired(source: &Source) -> Option<String> {
    let error = source.mismatch.as_ref()?;
    Some(format!("the files do not fit the tenant, so they supply nothing but names: {error}"))
}

fn managed_elsewhere(source: &Source, question: &Question<'_>) -> Option<String> {
    let part = |list: List, people: &str| {
        let kind = list.owner_kind();
        // For one user, a list that includes or excludes them leaves nothing unknown.
        let is_decided = |key: &Key| {
            let link = question.user().map(|user| Link::new(list, &key.id, user));
            link.is_some_and(|it| source.state.copies(&it) > 0 || source.excluded.contains(&it))
        };
        let keys = source.unmanaged.iter().filter(|key| key.kind == kind);
        let names = names(source, keys.filter(|key| question.depends_on(key) && !is_decided(key)));
        (!names.is_empty())
            .then(|| format!("the {people} of {}", counted_names(&names, &kind.to_string())))
    };
    let parts = [part(List::Members, "members"), part(List::Users, "direct users")];
    let parts: Vec<String> = parts.into_iter().flatten().collect();
    (!parts.is_empty()).then(|| {
        format!(
            "people may be missing, as {} are managed elsewhere; --live includes them",
            parts.join(" and ")
        )
    })
}

/// What such members hold is the matter of the group's roles, which are managed elsewhere too.
fn partial_groups(source: &Source, question: &Question<'_>) -> Option<String> {
    let names = names(source, source.partial_groups.iter().filter(|key| question.depends_on(key)));
    (question.is_about(Kind::Group) && !names.is_empty()).then(|| {
        format!(
            "the members of {} are managed elsewhere, and Core cannot list them",
            counted_names(&names, "group")
        )
    })
}

fn ignored(source: &Source) -> Option<String> {
    let message = "the records that the files ignore are left out; --live includes them";
    (!source.is_live && source.desired.settings.ignore != Patterns::default())
        .then(|| message.to_owned())
}

fn groups_from_files(source: &Source, question: &Question<'_>) -> Option<String> {
    let message = match source.state.records.keys().any(|key| key.kind == Kind::Group) {
        true => {
            "Core stores no groups, so these are the files' groups, less any member who lacks one \
             of a group's roles in the tenant"
        }
        false => "Core stores no groups, and no files supply any, so every holder is direct",
    };
    let is_cores_tenant = source.is_live && source.state.backend == BackendKind::Core;
    (is_cores_tenant && question.is_about(Kind::Group)).then(|| message.to_owned())
}

/// Reading either takes a call for each user or organization, so no command here does.
fn unseen_holders(source: &Source, question: &Question<'_>) -> Option<String> {
    let message = match (question.is_about(Kind::Permission), source.is_live) {
        (true, true) => {
            "permissions given without a role, and roles given within an organization, are not shown"
        }
        (true, false) => {
            "permissions given without a role, and roles given within an organization, are not \
             shown; only --live tells whether an API has RBAC off"
        }
        _ if question.is_about(Kind::Role) => "roles given within an organization are not shown",
        _ => return None,
    };
    (source.state.backend == BackendKind::Core).then(|| message.to_owned())
}

fn names<'a>(source: &Source, keys: impl Iterator<Item = &'a Key>) -> BTreeSet<String> {
    let records = keys.filter_map(|key| source.state.records.get(key));
    records.map(|record| record.label(&source.labels)).collect()
}

/// Such as `2 groups (Sales, Support)`.
fn counted_names(names: &BTreeSet<impl AsRef<str>>, noun: &str) -> String {
    format!("{} ({})", count(names.len(), noun), shortened(names, NAMED))
}
