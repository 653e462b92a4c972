//! What a comparison of files cannot work out, because it depends on what the base did not manage.
//!
//! A tenant fits the base if applying the base would change nothing. It may still hold people in
//! lists that the base leaves out, records that the base ignores and, without `prune`, records that
//! the base does not declare.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use schemars::JsonSchema;
use serde::Serialize;

use super::PlanError;
use super::loosening::{moved_aliases, only_in};
use super::matching::declared_records;
use super::sides::Sides;
use crate::access::{AccessDiff, UnknownHolders};
use crate::backend;
use crate::model::{
    ApplicationId, Desired, Key, Kind, Labels, Link, List, Matcher, Record, Settings, UserId,
};
use crate::text::shortened;

/// How many records or people a cause names.
const NAMED: usize = 10;

/// People whose access may change, in ways that only a plan against the tenant can show.
#[derive(Debug, Serialize, JsonSchema)]
pub struct UnknownAccess {
    pub cause: String,
    pub subjects: Vec<Affected>,
}

/// Whose access may change.
#[derive(Debug, PartialEq, Eq, Hash, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Affected {
    /// A user.
    User { user: UserId },
    /// Whoever is in this group now.
    MemberOf { member_of: String },
    /// Whoever holds this role now.
    HolderOf { holder_of: String, application: Option<ApplicationId> },
    /// Whoever holds any record that the base left alone.
    HolderOfAny { holder_of_any: LeftAlone },
}

/// Why the base left a record alone.
#[derive(Debug, PartialEq, Eq, Hash, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum LeftAlone {
    Ignored,
    Undeclared,
}

impl Affected {
    /// A stand-in for the holders of each record. All permissions have the same one, which is
    /// listed once.
    fn for_holders_of_each(records: Vec<&Record>) -> Vec<Self> {
        records.into_iter().map(Self::for_holders).collect::<IndexSet<_>>().into_iter().collect()
    }

    fn for_holders(record: &Record) -> Self {
        let (name, application) = (record.name.clone(), record.application.clone());
        match record.kind {
            Kind::Group => Self::MemberOf { member_of: name },
            Kind::Role => Self::HolderOf { holder_of: name, application },
            // Declared roles list all their permissions, so only others can hold one unseen.
            Kind::Permission => Self::HolderOfAny { holder_of_any: LeftAlone::Undeclared },
        }
    }
}

impl Sides<'_> {
    /// The records that may have holders whom neither state shows.
    pub fn unknown_holders(&self) -> UnknownHolders {
        let Self { before, after, .. } = self;
        // A list that the head adds is exact from then on.
        let undeclared: FxHashSet<&Key> = after.kept.iter().chain(&after.ignored).collect();
        let stays_unmanaged =
            |key: &&Key| undeclared.contains(key) || !after.state.records.contains_key(*key);
        let unmanaged = before.unmanaged.iter().filter(stays_unmanaged).chain(&after.unmanaged);
        let roles = before.state.records.keys().filter(|key| key.kind == Kind::Role);
        UnknownHolders {
            unlisted_people: unmanaged.cloned().collect(),
            unlisted_groups: roles.filter(|_| self.may_have_other_groups()).cloned().collect(),
        }
    }

    /// Each way in which the change touches what the base did not manage.
    pub fn unknown_access(&self, labels: &Labels) -> Result<Vec<UnknownAccess>, PlanError> {
        let about = |records: Vec<&Record>, cause: fn(String) -> String| {
            (!records.is_empty()).then(|| UnknownAccess {
                cause: cause(shortened(records.iter().map(|it| it.title(labels)), NAMED)),
                subjects: Affected::for_holders_of_each(records),
            })
        };
        let found = [
            self.pruning_starts(),
            self.pruning_reaches_new_applications(),
            self.ignoring_ends()?,
            about(self.newly_listed(), |titles| {
                format!("whoever is in {titles} now, and is not listed, loses what it gives")
            }),
            self.newly_excluded(labels),
            about(self.possibly_live()?, |titles| {
                format!(
                    "the tenant may have {titles} already, with holders and links of its own, \
                     because the base leaves such records alone"
                )
            }),
            about(self.renamed_permissions(), |titles| {
                format!("roles that the files do not declare may hold the renamed {titles}")
            }),
        ];
        Ok(found.into_iter().flatten().collect())
    }

    /// The users who join or leave a group, where a group outside the files may have a mapping.
    pub fn moved_members(&self) -> BTreeSet<UserId> {
        if !self.may_have_other_groups() {
            return BTreeSet::new();
        }
        let (before, after) = (&self.before.state, &self.after.state);
        let left = before.links.keys().filter(|link| after.copies(link) == 0);
        let joined = after.links.keys().filter(|link| before.copies(link) == 0);
        users_of(left.chain(joined).filter(|link| link.list == List::Members))
    }

    fn may_have_other_groups(&self) -> bool {
        let Desired { settings, backend, .. } = self.base;
        backend.has_group_claims() && (!settings.prune || !settings.ignore.groups.is_empty())
    }

    fn pruning_starts(&self) -> Option<UnknownAccess> {
        (self.head.settings.prune && !self.base.settings.prune).then(|| UnknownAccess {
            cause: "whoever holds a record that the files do not declare loses it".to_owned(),
            subjects: vec![Affected::HolderOfAny { holder_of_any: LeftAlone::Undeclared }],
        })
    }

    /// On Core, `prune` reaches an API's other permissions as soon as the files declare the API.
    fn pruning_reaches_new_applications(&self) -> Option<UnknownAccess> {
        let Self { base, head, .. } = self;
        if !head.settings.prune || backend::of(head.backend).owns_undeclared_applications() {
            return None;
        }
        let known = base.labels().applications;
        let new = head.applications.iter().filter(|it| !known.contains_key(&it.id));
        let aliases = shortened(new.map(|application| &application.alias), NAMED);
        (!aliases.is_empty()).then(|| UnknownAccess {
            cause: format!(
                "the tenant may have the API of {aliases} already, and whoever holds a permission \
                 of it that the files do not declare loses it"
            ),
            subjects: vec![Affected::HolderOfAny { holder_of_any: LeftAlone::Undeclared }],
        })
    }

    /// `ignore` covers less than it did. That matters even without `prune`: a declared record loses
    /// its links to those that are no longer ignored.
    fn ignoring_ends(&self) -> Result<Option<UnknownAccess>, PlanError> {
        let (was, now) = (&self.base.settings.ignore, &self.head.settings.ignore);
        let ends =
            !only_in(was, now).is_empty() || !moved_aliases(was, self.base, self.head)?.is_empty();
        Ok(ends.then(|| UnknownAccess {
            cause: "whoever has access through a record that is no longer ignored may lose it"
                .to_owned(),
            subjects: vec![Affected::HolderOfAny { holder_of_any: LeftAlone::Ignored }],
        }))
    }

    /// The users whom the head excludes from a list that is managed elsewhere, and of whom the base
    /// said nothing. They may or may not be in it.
    fn newly_excluded(&self, labels: &Labels) -> Option<UnknownAccess> {
        let Self { before, after, .. } = self;
        let unmanaged: FxHashSet<&Key> = before.unmanaged.iter().collect();
        let links = after.excluded.difference(&before.excluded);
        let links =
            links.filter(|it| before.state.copies(it) == 0 && unmanaged.contains(&it.owner_key()));
        // On Core, the members of a group are excluded only from holding its roles directly.
        let stored = backend::of(self.head.backend).stored_form(&after.state);
        let users = users_of(links.filter(|link| stored.copies(link) == 0));
        (!users.is_empty()).then(|| UnknownAccess {
            cause: format!(
                "{} may be in a list that now excludes them, and would lose what it gives",
                shortened(users.iter().map(|user| labels.user(user)), NAMED)
            ),
            subjects: users.into_iter().map(|user| Affected::User { user }).collect(),
        })
    }

    /// The records whose people the base left to others, and the head lists.
    fn newly_listed(&self) -> Vec<&Record> {
        let after = self.after;
        let left_alone: FxHashSet<&Key> =
            after.unmanaged.iter().chain(&after.kept).chain(&after.ignored).collect();
        let keys = self.before.unmanaged.iter().filter(|key| !left_alone.contains(key));
        keys.filter_map(|key| after.state.records.get(key)).collect()
    }

    /// The new records that would take over a live one, under their name or a previous one. Names
    /// match in any letter case, so taking over a permission can rename it in tokens.
    fn possibly_live(&self) -> Result<Vec<&Record>, PlanError> {
        let Settings { prune, ignore: patterns, .. } = &self.base.settings;
        let (ignore, labels) = (Matcher::new(patterns)?, self.base.labels());
        // A role without an application is ignored by the permissions that it holds in the tenant.
        let may_ignore_any_role = !patterns.roles.is_empty() || !patterns.applications.is_empty();
        let head = backend::of(self.head.backend).in_own_terms(self.head);
        let declared = declared_records(&head, &head.labels());
        let takes_over = declared.iter().filter(|declared| {
            let Record { kind, application, name, .. } = &declared.record;
            match (kind, application) {
                (Kind::Group, _) if !self.head.backend.has_group_claims() => false,
                (Kind::Role, None) => !prune || may_ignore_any_role,
                _ => [name].into_iter().chain(declared.previously).any(|name| {
                    !prune || ignore.matches(*kind, application.as_ref(), name, &labels)
                }),
            }
        });
        // A record of the base has its id from there, so this finds only those that are new.
        Ok(takes_over.filter_map(|it| self.after.state.records.get(&it.record.key())).collect())
    }

    /// Without `prune`, the permissions of the base that get a new name or a new previous one.
    fn renamed_permissions(&self) -> Vec<&Record> {
        if self.base.settings.prune {
            return Vec::new();
        }
        let claimed = &previous_names(self.head) - &previous_names(self.base);
        let claiming: FxHashSet<_> = claimed.into_iter().map(|(id, name, _)| (id, name)).collect();
        let is_renamed = |now: &&Record| {
            let Some(was) = self.before.state.records.get(&now.key()) else { return false };
            was.name != now.name
                || now.application.as_ref().is_some_and(|id| claiming.contains(&(id, &now.name)))
        };
        let records = self.after.state.records.values();
        records.filter(|it| it.kind == Kind::Permission).filter(is_renamed).collect()
    }
}

/// Each permission's application and name, once with each of its previous names.
fn previous_names(files: &Desired) -> BTreeSet<(&ApplicationId, &String, &String)> {
    let mut names = BTreeSet::new();
    for application in &files.applications {
        for permission in &application.permissions {
            let previously = permission.previously.iter();
            names.extend(previously.map(|old| (&application.id, &permission.name, old)));
        }
    }
    names
}

fn users_of<'a>(links: impl Iterator<Item = &'a Link>) -> BTreeSet<UserId> {
    links.filter_map(Link::user).cloned().collect()
}

/// Joining a group that one is in by nesting anyway changes nothing that the files show. But a
/// mapping matches the names of direct groups only, and a group outside the files may have one.
pub fn through_unseen_mappings(
    mut moved_members: BTreeSet<UserId>,
    access: &AccessDiff,
    labels: &Labels,
) -> Option<UnknownAccess> {
    for user in access.users() {
        moved_members.remove(user);
    }
    (!moved_members.is_empty()).then(|| UnknownAccess {
        cause: format!(
            "the direct groups of {} change, and a group outside the files may have a mapping on \
             their names",
            shortened(moved_members.iter().map(|user| labels.user(user)), NAMED)
        ),
        subjects: moved_members.into_iter().map(|user| Affected::User { user }).collect(),
    })
}
