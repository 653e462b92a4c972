//! Builds small states by name, and plans between two of them.

use std::collections::{BTreeMap, BTreeSet};

use crate::backend;
use crate::model::{
    Api, ApplicationId, BackendKind, Desired, End, IdpGroup, Key, Kind, Link, List, MaxRemovals,
    Record, RecordId, State,
};
use crate::plan::build::{Context, build};
use crate::plan::order::WorkBound;
use crate::plan::{Allow, Goal, Plan};

pub const APPLICATION: &str = "app";
pub const CONNECTION: &str = "corp";

/// A tenant with one application. Naming a record makes it exist.
#[derive(Clone, Debug, Default)]
pub struct Sketch {
    /// Each record's present name, by the name under which it was first mentioned.
    records: BTreeMap<(Kind, String), String>,
    links: BTreeSet<(List, String, String)>,
}

pub fn tenant() -> Sketch {
    Sketch::default()
}

impl Sketch {
    pub fn role(self, role: &str, permissions: &[&str]) -> Self {
        self.list(List::Permissions, role, permissions)
    }

    pub fn holders(self, role: &str, users: &[&str]) -> Self {
        self.list(List::Users, role, users)
    }

    pub fn group(self, group: &str, roles: &[&str]) -> Self {
        self.list(List::Roles, group, roles)
    }

    pub fn members(self, group: &str, users: &[&str]) -> Self {
        self.list(List::Members, group, users)
    }

    pub fn mapped(self, group: &str, idp_groups: &[&str]) -> Self {
        self.list(List::Mappings, group, idp_groups)
    }

    pub fn record(mut self, kind: Kind, name: &str) -> Self {
        self.records.entry((kind, name.into())).or_insert_with(|| name.into());
        self
    }

    /// Other methods go on calling the record by its first name.
    pub fn renamed(mut self, kind: Kind, first: &str, now: &str) -> Self {
        self.records.entry((kind, first.into())).and_modify(|name| *name = now.into());
        self
    }

    /// Sets the whole list.
    pub fn list(mut self, list: List, owner: &str, entries: &[&str]) -> Self {
        self.links.retain(|link| (link.0, link.1.as_str()) != (list, owner));
        let with_owner = self.record(list.owner_kind(), owner);
        entries.iter().fold(with_owner, |sketch, entry| sketch.link(list, owner, entry))
    }

    pub fn link(mut self, list: List, owner: &str, entry: &str) -> Self {
        self.links.insert((list, owner.into(), entry.into()));
        let sketch = self.record(list.owner_kind(), owner);
        list.held_kind().into_iter().fold(sketch, |sketch, kind| sketch.record(kind, entry))
    }

    /// A record that `live` has too keeps its id, and any other gets a placeholder.
    fn state(&self, backend: BackendKind, live: &Self) -> State {
        let application = ApplicationId::from(APPLICATION);
        let id = |kind: Kind, name: &str| match (live.records.get(&(kind, name.into())), backend) {
            (None, _) => RecordId::placeholder(&format!("{kind} {name}")),
            (Some(live_name), BackendKind::Core) if kind == Kind::Permission => {
                RecordId::of_scope(&application, live_name)
            }
            (Some(_), _) => RecordId::offline(&format!("{kind} {name}")),
        };
        let mut state = State { backend, ..State::default() };
        for ((kind, first_name), name) in &self.records {
            let has_application = matches!(
                (kind, backend),
                (Kind::Permission, _) | (Kind::Role, BackendKind::Extension)
            );
            state.insert(Record {
                kind: *kind,
                id: id(*kind, first_name),
                application: has_application.then(|| application.clone()),
                application_type: <_>::default(),
                name: name.clone(),
                description: "-".into(),
            });
        }
        let mut provisioned = BTreeMap::new();
        for (list, owner, entry) in live.links.iter().chain(&self.links) {
            let source = IdpGroup { connection: CONNECTION.into(), group: entry.clone() };
            let to = match (list.held_kind(), list) {
                (Some(kind), _) => End::Record(id(kind, entry)),
                (None, List::Mappings) => End::IdpGroup(source.clone()),
                (None, _) => End::User(entry.as_str().into()),
            };
            provisioned.insert(source, format!("id of {entry}"));
            if self.links.contains(&(*list, owner.clone(), entry.clone())) {
                let link = Link::new(*list, &id(list.owner_kind(), owner), to);
                if *list == List::Mappings {
                    state.mapping_ids.insert(link.clone(), vec![RecordId::offline(entry)]);
                }
                state.links.insert(link, 1);
            }
        }
        let api = Api { rbac: true, writable: true, ..Api::default() };
        state.core.apis.insert(application, api);
        state.core.provisioned_groups = Some(provisioned);
        state
    }
}

/// A change between two sketches, on one back end.
pub struct Scenario {
    pub live: State,
    pub goal: State,
    pub allow: Allow,
    pub bound: WorkBound,
    /// Roles that the files do not declare.
    pub undeclared: Vec<Key>,
}

pub fn change(backend: BackendKind, before: &Sketch, after: &Sketch) -> Scenario {
    let goal = after.state(backend, before);
    let mut live = backend::of(backend).stored_form(&before.state(backend, before)).into_owned();
    live.core = goal.core.clone();
    let (allow, bound) = <_>::default();
    Scenario { live, goal, allow, bound, undeclared: Vec::new() }
}

impl Scenario {
    pub fn plan(&self) -> Plan {
        let mut rules = Desired { backend: self.live.backend, ..Desired::default() };
        rules.settings.max_removals = Some(MaxRemovals::Percent(100.0));
        let goal =
            Goal { state: self.goal.clone(), kept: self.undeclared.clone(), ..Goal::default() };
        build(
            &self.live,
            goal,
            &rules,
            self.allow,
            &Context { bound: self.bound, ..Context::default() },
        )
        .unwrap()
    }

    pub fn summaries(&self) -> Vec<String> {
        self.plan().steps.into_iter().map(|step| step.summary).collect()
    }

    pub fn guards(&self) -> Vec<&'static str> {
        self.plan().refusals.iter().map(|refusal| refusal.guard.name()).collect()
    }
}
