//! What the files own: from the live state and the desired one to the state to aim for.

use jiff::Timestamp;
use rustc_hash::{FxHashMap, FxHashSet};

use super::matching::{Declared, declared_records, pair};
use super::{Notice, PlanError};
use crate::backend;
use crate::model::{
    ApplicationId, Desired, Effective, End, Key, Kind, Labels, Link, List, Matcher, QualifiedName,
    Record, RecordId, State, Terms, Until, UserId, UserList,
};

/// The state to aim for. A record keeps its live id, and a new one has a placeholder.
#[derive(Debug, Default)]
pub struct Goal {
    pub state: State,
    /// Live records that something else owns.
    pub ignored: FxHashSet<Key>,
    /// Live records that stay although the files do not declare them.
    pub kept: Vec<Key>,
    /// Live permissions of applications that the files do not declare, where the back end leaves
    /// those alone. They are neither pruned nor listed.
    pub of_other_applications: FxHashSet<Key>,
    /// The applications that must exist.
    pub applications: Vec<ApplicationId>,
    /// Declared records whose members or users are managed elsewhere.
    pub unmanaged: Vec<Key>,
    /// Links of those records that the files ask for. Their other users are carried over.
    pub included: FxHashSet<Link>,
    /// Links of those records that must go all the same: they are excluded, or have expired.
    pub excluded: FxHashSet<Link>,
    /// For each entry that has an `until` or a `reason`, even if it is excluded or has expired.
    pub terms: FxHashMap<Link, Terms>,
    pub warnings: Vec<Notice>,
}

/// The live records that match `ignore`.
pub fn ignored_records(live: &State, desired: &Desired) -> Result<FxHashSet<Key>, PlanError> {
    let (ignore, labels) = (Matcher::new(&desired.settings.ignore)?, desired.labels());
    let mut ignored = ignore.covered(live, &labels);
    // A declared role stays the files' own if somebody gives it an ignored application's permission.
    let declared: FxHashSet<&str> = desired.roles.iter().map(|role| role.name.as_str()).collect();
    ignored.retain(|key| key.kind != Kind::Role || !declared.contains(&*live.records[key].name));
    Ok(ignored)
}

impl Goal {
    /// The tenant as the files want it, with all that they leave alone carried over from `live`.
    pub fn of_files(live: &State, desired: &Desired) -> Result<Self, PlanError> {
        let backend = backend::of(desired.backend);
        let (desired, labels) = (&*backend.in_own_terms(desired), desired.labels());
        // A state that earlier files gave may have groups that the server does not store. They pair
        // with the declared ones, but nothing is carried over from them.
        let (with_groups, live) = (live, &*backend.stored_form(live));
        let mut goal = Self {
            state: State { backend: desired.backend, core: live.core.clone(), ..State::default() },
            ignored: ignored_records(live, desired)?,
            applications: labels.applications.keys().cloned().collect(),
            ..Self::default()
        };
        let declared = declared_records(desired, &labels);
        let pairs = pair(&declared, with_groups, &goal.ignored, &labels)?;
        goal.warnings = pairs.warnings;

        let mut ids = Ids::default();
        for (declared, existing) in declared.iter().zip(pairs.live) {
            let record = declared.applied_to(existing);
            let application = declared.record.application.as_ref();
            ids.insert(
                (record.kind, application, declared.record.name.as_str()),
                record.id.clone(),
            );
            goal.state.insert(record);
        }
        goal.declare_links(desired, &ids)?;
        let owned: FxHashSet<Key> = goal.state.records.keys().cloned().collect();
        let superseded = superseded_permissions(&declared, live, &owned, desired)?;
        for (key, record) in live.records.iter().filter(|(key, _)| !owned.contains(key)) {
            if goal.ignored.contains(key) {
                goal.state.insert(record.clone());
            } else if !backend.owns_undeclared_applications()
                && record
                    .application
                    .as_ref()
                    .is_some_and(|id| !labels.applications.contains_key(id))
            {
                goal.state.insert(record.clone());
                goal.of_other_applications.insert(key.clone());
            } else if !desired.settings.prune && !superseded.contains(key) {
                goal.state.insert(record.clone());
                goal.kept.push(key.clone());
            }
        }
        goal.leave_links_on_namesakes(live, &owned);
        goal.carry_over_links(live, &owned, &labels)?;
        Ok(goal)
    }

    /// The state that the files give when nothing else is known.
    pub fn offline(desired: &Desired) -> Result<Self, PlanError> {
        let goal = Self::of_files(&State::default(), desired)?;
        let labels = desired.labels();
        let id_of = |key: Key| RecordId::offline(&goal.state.records[&key].title(&labels));
        let mut state = goal.state.with_ids(id_of);
        state.core.is_from_files = true;
        for link in state.links.keys() {
            if let End::IdpGroup(source) = &link.to {
                let id = RecordId::offline(&format!("mapping {source}"));
                state.mapping_ids.insert(link.clone(), vec![id]);
            }
        }
        let unmanaged = goal.unmanaged.iter().map(|key| Key { id: id_of(key.clone()), ..*key });
        let [included, excluded] = [&goal.included, &goal.excluded]
            .map(|links| links.iter().map(|link| link.with_ids(id_of)).collect());
        let terms = goal.terms.iter().map(|(link, terms)| (link.with_ids(id_of), terms.clone()));
        Ok(Self {
            state,
            unmanaged: unmanaged.collect(),
            included,
            excluded,
            terms: terms.collect(),
            ..Self::default()
        })
    }

    /// When the files' entry for this link ends, if it does.
    pub fn until(&self, entry: &Link) -> Option<Until> {
        self.terms.get(entry)?.until
    }

    fn declare_links(&mut self, desired: &Desired, ids: &Ids<'_>) -> Result<(), PlanError> {
        let id = |kind, application: Option<&ApplicationId>, name: &str| {
            let found = ids.get(&(kind, application, name)).cloned();
            found.ok_or_else(|| PlanError::Undeclared { kind, name: name.to_owned() })
        };
        let time = desired.time();
        for role in desired.all_roles() {
            let owner = id(Kind::Role, role.application, role.name)?;
            for QualifiedName { application, name } in role.permissions() {
                let permission = id(Kind::Permission, Some(&application), &name)?;
                self.link(List::Permissions, &owner, End::Record(permission));
            }
            self.declare_people(List::Users, &owner, role.users, time);
        }
        for group in &desired.groups {
            let owner = id(Kind::Group, None, &group.name)?;
            for role in &group.roles {
                let role = id(Kind::Role, role.application.as_ref(), &role.name)?;
                self.link(List::Roles, &owner, End::Record(role));
            }
            for name in &group.nested {
                self.link(List::Nested, &owner, End::Record(id(Kind::Group, None, name)?));
            }
            for source in &group.mappings {
                self.link(List::Mappings, &owner, End::IdpGroup(source.clone()));
            }
            self.declare_people(List::Members, &owner, group.user_list(), time);
        }
        Ok(())
    }

    fn declare_people(
        &mut self,
        list: List,
        owner: &RecordId,
        users: UserList<'_>,
        time: Timestamp,
    ) {
        let link = |user: &UserId| Link::new(list, owner, End::User(user.clone()));
        let effective = users.at(time);
        self.state.links.extend(effective.listed().iter().map(|user| (link(user), 1)));
        let terms = users.membership.terms.iter();
        self.terms.extend(terms.map(|(user, terms)| (link(user), terms.clone())));
        if let Effective::Partial { included, excluded } = effective {
            self.unmanaged.push(Key { kind: list.owner_kind(), id: owner.clone() });
            self.included.extend(included.into_iter().map(link));
            self.excluded.extend(excluded.into_iter().map(link));
        }
    }

    fn link(&mut self, list: List, owner: &RecordId, to: End) {
        self.state.links.insert(Link::new(list, owner, to), 1);
    }

    /// Two live records can have exactly the same name, and a reference in the files fits either. So
    /// a live link to the undeclared one stays, rather than move to the declared one.
    fn leave_links_on_namesakes(&mut self, live: &State, owned: &FxHashSet<Key>) {
        let name = |key: &Key| {
            let record = &self.state.records[key];
            (record.kind, &record.application, &record.name)
        };
        let declared: FxHashMap<_, _> = owned.iter().map(|key| (name(key), &key.id)).collect();
        let namesakes = self.kept.iter().filter_map(|key| Some((key, *declared.get(&name(key))?)));
        let namesakes: FxHashMap<&Key, &RecordId> = namesakes.collect();
        for link in live.links.keys().take_while(|_| !namesakes.is_empty()) {
            let Some(&namesake) = link.held_key().and_then(|held| namesakes.get(&held)) else {
                continue;
            };
            let moved = Link::new(link.list, &link.owner, End::Record(namesake.clone()));
            if live.copies(&moved) == 0 && self.state.links.swap_remove(&moved).is_some() {
                self.state.links.insert(link.clone(), 1);
            }
        }
    }

    /// Carries over the live links that are not the files' to decide.
    fn carry_over_links(
        &mut self,
        live: &State,
        owned: &FxHashSet<Key>,
        labels: &Labels,
    ) -> Result<(), PlanError> {
        let unmanaged: FxHashSet<&Key> = self.unmanaged.iter().collect();
        for (link, &copies) in &live.links {
            let owner = link.owner_key();
            let is_left_alone =
                if let Some(ignored) = link.keys().find(|key| self.ignored.contains(key)) {
                    self.check_not_blocked(link, &ignored, live, labels)?;
                    true
                } else if owned.contains(&owner) {
                    matches!(link.list, List::Members | List::Users | List::Groups)
                        && unmanaged.contains(&owner)
                        && !self.excluded.contains(link)
                } else {
                    true
                };
            if is_left_alone && self.state.records.contains_key(&owner) {
                self.state.links.insert(link.clone(), copies);
            }
        }
        Ok(())
    }

    /// Links to and from an ignored record stay, so the record at the other end must stay too.
    fn check_not_blocked(
        &self,
        link: &Link,
        ignored: &Key,
        live: &State,
        labels: &Labels,
    ) -> Result<(), PlanError> {
        for was in link.keys().filter_map(|key| live.records.get(&key)) {
            let action = match self.state.records.get(&was.key()) {
                None => "deleted",
                Some(now)
                    if was.kind == Kind::Permission
                        && ignored.kind == Kind::Role
                        && now.unique_name() != was.unique_name() =>
                {
                    "renamed"
                }
                Some(_) => continue,
            };
            let ignored = live.records[ignored].title(labels);
            return Err(PlanError::BlockedByIgnored { record: was.title(labels), action, ignored });
        }
        Ok(())
    }
}

type Ids<'a> = FxHashMap<(Kind, Option<&'a ApplicationId>, &'a str), RecordId>;

/// A held permission is renamed by copying it, so an apply that stops halfway leaves both names.
/// The old one goes even without `prune`, unless that would change a role that the files do not own.
fn superseded_permissions(
    declared: &[Declared<'_>],
    live: &State,
    owned: &FxHashSet<Key>,
    desired: &Desired,
) -> Result<FxHashSet<Key>, PlanError> {
    let (protect, labels) = (Matcher::new(&desired.settings.protect)?, desired.labels());
    let permissions = declared.iter().filter(|declared| declared.record.kind == Kind::Permission);
    let previous: FxHashSet<_> = permissions
        .flat_map(|new| new.previously.iter().map(|name| (&new.record.application, name)))
        .collect();
    let is_leftover = |old: &&Record| {
        old.kind == Kind::Permission
            && previous.contains(&(&old.application, &old.name))
            && !protect.covers(old, &labels)
    };
    let mut leftovers: FxHashSet<Key> =
        live.records.values().filter(is_leftover).map(Record::key).collect();
    let grants = live.links.keys().filter(|link| link.list == List::Permissions);
    for held in grants.filter(|link| !owned.contains(&link.owner_key())).filter_map(Link::held_key)
    {
        leftovers.remove(&held);
    }
    Ok(leftovers)
}
