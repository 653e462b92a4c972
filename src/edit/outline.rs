//! What the files say in one environment, with one shape for every kind of record.
//!
//! An edit changes an outline along with the text. The outline of the new text must then equal it.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use jiff::Timestamp;
use rustc_hash::FxHashMap;

use crate::model::{
    ApplicationId, ApplicationType, BackendKind, Desired, IdpGroup, Kind, Labels, Terms, UserId,
    UserList,
};

#[derive(Clone, Debug, PartialEq)]
pub struct Outline {
    pub backend: BackendKind,
    pub people: BTreeMap<String, UserId>,
    /// By alias.
    pub applications: BTreeMap<String, (ApplicationId, ApplicationType)>,
    pub records: BTreeMap<RecordName, Declaration>,
}

/// A record as the files name it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RecordName {
    pub kind: Kind,
    /// Absent for a group and for a tenant-wide role.
    pub alias: Option<String>,
    pub name: String,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Declaration {
    pub description: Option<String>,
    /// A role's permissions, or a group's roles and nested groups.
    pub held: BTreeSet<RecordName>,
    pub mappings: BTreeSet<IdpGroup>,
    /// Whether `users` are all that it has. If not, the others are managed elsewhere.
    pub is_exact: bool,
    pub users: BTreeMap<UserId, Listing>,
}

/// One user's entry in `members` or `users`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Listing {
    pub is_excluded: bool,
    pub terms: Terms,
}

impl RecordName {
    pub fn new(
        kind: Kind,
        application: Option<&ApplicationId>,
        name: &str,
        labels: &Labels,
    ) -> Self {
        let alias = application.map(|id| labels.application(id).to_owned());
        Self { kind, alias, name: name.to_owned() }
    }

    /// How a list or a command names it: `alias/name`, or the bare name.
    pub fn reference(&self) -> String {
        match &self.alias {
            Some(alias) => format!("{alias}/{}", self.name),
            None => self.name.clone(),
        }
    }

    /// The key of its list of users.
    pub fn users_key(&self) -> &'static str {
        if self.kind == Kind::Group { "members" } else { "users" }
    }
}

/// Such as `role timesheets/Manager`.
impl fmt::Display for RecordName {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} {}", self.kind, self.reference())
    }
}

impl Listing {
    /// Whether it puts the user in the list at that time.
    pub fn counts_at(&self, time: Timestamp) -> bool {
        !self.is_excluded && self.terms.until.is_none_or(|until| !until.has_passed(time))
    }
}

impl Declaration {
    fn new(description: Option<&str>, list: UserList<'_>) -> Self {
        let listed = list.exact.unwrap_or(&list.membership.include).iter().map(|it| (it, false));
        let excluded = list.membership.exclude.iter().map(|user| (user, true));
        let users = listed.chain(excluded).map(|(user, is_excluded)| {
            let terms = list.membership.terms.get(user).cloned().unwrap_or_default();
            (user.clone(), Listing { is_excluded, terms })
        });
        Self {
            description: description.map(str::to_owned),
            is_exact: list.exact.is_some(),
            users: users.collect(),
            ..Self::default()
        }
    }
}

impl Outline {
    pub fn of(desired: &Desired) -> Self {
        let aliases = desired.applications.iter().map(|it| (it.id.clone(), it.alias.clone()));
        let labels = Labels { applications: aliases.collect(), ..Labels::default() };
        let name = |kind, application: Option<&_>, name: &str| {
            RecordName::new(kind, application, name, &labels)
        };
        let mut records = BTreeMap::new();
        for application in &desired.applications {
            for permission in &application.permissions {
                records.insert(
                    name(Kind::Permission, Some(&application.id), &permission.name),
                    Declaration { description: permission.description.clone(), ..<_>::default() },
                );
            }
        }
        for role in desired.all_roles() {
            let held = role.permissions();
            let held = held.map(|it| name(Kind::Permission, Some(&it.application), &it.name));
            records.insert(
                name(Kind::Role, role.application, role.name),
                Declaration {
                    held: held.collect(),
                    ..Declaration::new(role.description, role.users)
                },
            );
        }
        for group in &desired.groups {
            let roles =
                group.roles.iter().map(|it| name(Kind::Role, it.application.as_ref(), &it.name));
            let nested = group.nested.iter().map(|nested| name(Kind::Group, None, nested));
            let declaration = Declaration {
                held: roles.chain(nested).collect(),
                mappings: group.mappings.iter().cloned().collect(),
                ..Declaration::new(group.description.as_deref(), group.user_list())
            };
            records.insert(name(Kind::Group, None, &group.name), declaration);
        }
        let applications = desired.applications.iter();
        let applications =
            applications.map(|it| (it.alias.clone(), (it.id.clone(), it.application_type)));
        Self {
            backend: desired.backend,
            people: desired.people.clone(),
            applications: applications.collect(),
            records,
        }
    }

    /// The id behind a name from `people`. Any other text is an id.
    pub fn user_id(&self, name_or_id: &str) -> UserId {
        self.people.get(name_or_id).cloned().unwrap_or_else(|| name_or_id.into())
    }

    /// Whether something other than the files decides who else is in the record. Core keeps no
    /// members, so a group that has only mappings there has no list anywhere.
    pub fn is_managed_elsewhere(&self, record: &RecordName) -> bool {
        let Some(it) = self.records.get(record) else { return false };
        let has_no_list =
            self.backend == BackendKind::Core && it.users.is_empty() && !it.mappings.is_empty();
        record.kind != Kind::Permission && !it.is_exact && !has_no_list
    }

    /// Each user's entries, with the record that has them.
    pub fn entries_by_user(&self) -> FxHashMap<&UserId, Vec<(&RecordName, &Listing)>> {
        let mut entries = FxHashMap::<_, Vec<_>>::default();
        for (record, declaration) in &self.records {
            for (user, listing) in &declaration.users {
                entries.entry(user).or_default().push((record, listing));
            }
        }
        entries
    }

    /// The ways in which access passes between the records.
    pub fn flow(&self) -> Flow<'_> {
        let mut flow = Flow::default();
        for (owner, declaration) in &self.records {
            for held in &declaration.held {
                // A nested group's members are members of the group that nests it.
                let (from, to) =
                    if held.kind == Kind::Group { (held, owner) } else { (owner, held) };
                flow.onwards.entry(from).or_default().push(to);
                flow.backwards.entry(to).or_default().push(from);
            }
        }
        flow
    }
}

type Edges<'a> = BTreeMap<&'a RecordName, Vec<&'a RecordName>>;

#[derive(Default)]
pub struct Flow<'a> {
    onwards: Edges<'a>,
    backwards: Edges<'a>,
}

impl<'a> Flow<'a> {
    /// The record, and everything that its users get through it.
    pub fn given_by(&self, record: &'a RecordName) -> BTreeSet<&'a RecordName> {
        reachable(&self.onwards, record)
    }

    /// The record, and every record whose users get it.
    pub fn givers_of(&self, record: &'a RecordName) -> BTreeSet<&'a RecordName> {
        reachable(&self.backwards, record)
    }

    /// The lists whose users end up in the record's live list. Core flattens groups into roles.
    pub fn lists_that_feed(
        &self,
        record: &'a RecordName,
        backend: BackendKind,
    ) -> BTreeSet<&'a RecordName> {
        match backend {
            BackendKind::Core if record.kind == Kind::Role => self.givers_of(record),
            _ => BTreeSet::from([record]),
        }
    }
}

fn reachable<'a>(edges: &Edges<'a>, start: &'a RecordName) -> BTreeSet<&'a RecordName> {
    let (mut reached, mut pending) = (BTreeSet::from([start]), vec![start]);
    while let Some(record) = pending.pop() {
        pending.extend(edges.get(record).into_iter().flatten().filter(|next| reached.insert(next)));
    }
    reached
}
