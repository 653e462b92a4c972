//! A state as a sorted list of named nodes, and the edges along which access flows.
//!
//! It is as large as the tenant, where all the chains are not, so the page gets this and searches
//! it for the chains on view. Edges keep the order that they have in `access::Graph`, so that among
//! equally short chains the page picks the one that `access` and `who-can` print.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::Serialize;

use super::Source;
use crate::access::ListEntry;
use crate::model::{
    ApplicationId, End, IdpGroup, Kind, Labels, Link, List, Record, RecordId, State, UserId,
    fold_case,
};
use crate::text::visible;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum NodeKind {
    #[default]
    Group,
    Role,
    Permission,
    Person,
    IdpGroup,
    /// A person through one connection, where that makes a difference.
    Login,
    /// A mapping also matches the name of a group that the person is a direct member of.
    GroupName,
}

/// All of its text has been through [`visible`].
#[derive(Debug, Default, Serialize)]
pub struct Node {
    pub kind: NodeKind,
    /// The alias, for a permission, and for a role that belongs to an application.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub application: Option<String>,
    pub name: String,
    /// A record's description, the id of a person who has a name, or a login's connection.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub detail: String,
    /// Whether its members or direct users are managed elsewhere.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub unmanaged: bool,
    /// Whether it is a scope that anyone gets by asking.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub rbac_off: bool,
    /// On Core, what the files call an application's role.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub declared_as: Option<String>,
}

impl Node {
    fn new(kind: NodeKind, name: &str, detail: &str) -> Self {
        let detail = if detail == name { String::new() } else { visible(detail) };
        Self { kind, name: visible(name), detail, ..Self::default() }
    }
}

/// The `until` and `reason` of one edge. All of its text has been through [`visible`].
#[derive(Debug, Serialize)]
pub struct EdgeEntry {
    pub from: usize,
    pub to: usize,
    /// Both in words, as `access` prints them.
    pub text: String,
    until: Option<String>,
    reason: Option<String>,
    expired: bool,
    /// When it ends, in seconds since 1970.
    end: Option<f64>,
}

impl EdgeEntry {
    fn new((from, to): (usize, usize), entry: &ListEntry) -> Self {
        Self {
            from,
            to,
            text: visible(&entry.to_string()),
            until: entry.until.map(|until| until.to_string()),
            reason: entry.reason.as_deref().map(visible),
            expired: entry.expired,
            end: entry.until.map(|until| until.end().as_duration().as_secs_f64()),
        }
    }
}

#[derive(Debug, Serialize)]
pub struct Network {
    pub nodes: Vec<Node>,
    /// From who holds to what is held, as places in `nodes`.
    pub edges: Vec<(usize, usize)>,
    /// Sorted by their edges.
    pub entries: Vec<EdgeEntry>,
}

impl Network {
    pub fn of(source: &Source) -> Self {
        let Source { state, labels, .. } = source;
        let mut builder = Builder {
            state,
            labels,
            entries: source.entries.iter().map(|entry| (&entry.link, entry)).collect(),
            nodes: <_>::default(),
            edges: <_>::default(),
        };
        // The Management API has hundreds of scopes. One gets a node only if a role holds it.
        for record in state.records.values().filter(|record| !state.core.is_auth0s_scope(record)) {
            builder.record(record);
        }
        for user in labels.people.keys() {
            builder.person(user);
        }
        for link in state.links.keys() {
            if let Some(edge) = builder.link(link) {
                builder.edges.insert(edge, builder.entries.get(link).copied());
            }
        }
        if state.backend.has_group_claims() {
            builder.match_group_names();
        }
        for key in source.unmanaged.iter().chain(&source.partial_groups) {
            if let Some(node) = builder.nodes.get_mut(&Identity::Record(key.kind, &key.id)) {
                node.unmanaged = true;
            }
        }
        let references = source.references_to_core_roles();
        for role in state.records.values().filter(|record| record.kind == Kind::Role) {
            let place = builder.record(role);
            builder.nodes[place].declared_as = references.get(&*role.name).map(|it| visible(it));
        }
        builder.sorted()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Identity<'a> {
    Record(Kind, &'a RecordId),
    /// Tokens carry names, so two permissions of one name are one.
    Permission(Option<&'a ApplicationId>, &'a str),
    Person(&'a UserId),
    IdpGroup(&'a IdpGroup),
    Login(&'a UserId, &'a str),
    GroupName(&'a RecordId, &'a str),
}

struct Builder<'a> {
    state: &'a State,
    labels: &'a Labels,
    entries: FxHashMap<&'a Link, &'a ListEntry>,
    nodes: IndexMap<Identity<'a>, Node, FxBuildHasher>,
    edges: IndexMap<(usize, usize), Option<&'a ListEntry>, FxBuildHasher>,
}

impl<'a> Builder<'a> {
    fn node(&mut self, identity: Identity<'a>, make: impl FnOnce() -> Node) -> usize {
        let entry = self.nodes.entry(identity);
        let place = entry.index();
        entry.or_insert_with(make);
        place
    }

    fn record(&mut self, record: &'a Record) -> usize {
        self.record_in(record.application.as_ref(), record)
    }

    fn record_in(&mut self, application: Option<&'a ApplicationId>, record: &'a Record) -> usize {
        let (kind, identity) = match record.kind {
            Kind::Group => (NodeKind::Group, Identity::Record(record.kind, &record.id)),
            Kind::Role => (NodeKind::Role, Identity::Record(record.kind, &record.id)),
            Kind::Permission => {
                (NodeKind::Permission, Identity::Permission(application, &record.name))
            }
        };
        let (state, labels) = (self.state, self.labels);
        self.node(identity, || Node {
            rbac_off: application.is_some_and(|id| state.core.has_rbac_off(id)),
            application: application.map(|id| visible(labels.application(id))),
            ..Node::new(kind, &record.name, &record.description)
        })
    }

    fn person(&mut self, user: &'a UserId) -> usize {
        let labels = self.labels;
        let make = || Node::new(NodeKind::Person, labels.user(user), user.as_str());
        self.node(Identity::Person(user), make)
    }

    fn idp_group(&mut self, source: &'a IdpGroup) -> usize {
        let make = || Node::new(NodeKind::IdpGroup, &source.to_string(), "");
        self.node(Identity::IdpGroup(source), make)
    }

    /// A link that leads nowhere gives no edge.
    fn link(&mut self, link: &'a Link) -> Option<(usize, usize)> {
        let owner = self.state.records.get(&link.owner_key())?;
        let other = match &link.to {
            End::User(user) => self.person(user),
            End::IdpGroup(source) => self.idp_group(source),
            End::Record(_) => {
                let held = self.state.records.get(&link.held_key()?)?;
                // A permission reaches the tokens of its role's application, whatever its own is.
                // Under a role that has none, it stays with its own.
                let roles_own =
                    owner.application.as_ref().filter(|_| held.kind == Kind::Permission);
                self.record_in(roles_own.or(held.application.as_ref()), held)
            }
        };
        let owner = self.record(owner);
        let owner_holds = matches!(link.list, List::Roles | List::Permissions);
        Some(if owner_holds { (owner, other) } else { (other, owner) })
    }

    /// Gives login → group's name → identity provider's group, wherever the two names are equal.
    fn match_group_names(&mut self) {
        let mut namesakes = FxHashMap::<&str, IndexSet<&IdpGroup>>::default();
        let mut members = FxHashMap::<&RecordId, Vec<(&UserId, &Link)>>::default();
        for link in self.state.links.keys() {
            match (link.list, &link.to) {
                (List::Members, End::User(user)) => {
                    members.entry(&link.owner).or_default().push((user, link));
                }
                (_, End::IdpGroup(source)) => {
                    namesakes.entry(&source.group).or_default().insert(source);
                }
                _ => {}
            }
        }
        for group in self.state.records.values().filter(|record| record.kind == Kind::Group) {
            for &source in namesakes.get(group.name.as_str()).into_iter().flatten() {
                let name = self.node(Identity::GroupName(&group.id, &source.connection), || {
                    Node::new(NodeKind::GroupName, &group.name, "")
                });
                let idp_group = self.idp_group(source);
                self.edges.insert((name, idp_group), None);
                for &(user, link) in members.get(&group.id).into_iter().flatten() {
                    let login = self.login(user, &source.connection);
                    self.edges.insert((login, name), self.entries.get(link).copied());
                }
            }
        }
    }

    /// A login's first edge leads to its person.
    fn login(&mut self, user: &'a UserId, connection: &'a str) -> usize {
        let name = format!("{} through {connection}", self.labels.user(user));
        let make = || Node::new(NodeKind::Login, &name, connection);
        let (login, person) =
            (self.node(Identity::Login(user, connection), make), self.person(user));
        self.edges.insert((login, person), None);
        login
    }

    fn sorted(self) -> Network {
        let mut nodes: Vec<(usize, Node)> = self.nodes.into_values().enumerate().collect();
        nodes.sort_by_cached_key(|(_, node)| {
            (node.kind, node.application.clone(), fold_case(&node.name))
        });
        let mut places = vec![0; nodes.len()];
        for (place, (old_place, _)) in nodes.iter().enumerate() {
            places[*old_place] = place;
        }
        let moved = |&(from, to): &(usize, usize)| (places[from], places[to]);
        let mut entries: Vec<EdgeEntry> = (self.edges.iter())
            .filter_map(|(edge, &entry)| Some(EdgeEntry::new(moved(edge), entry?)))
            .collect();
        entries.sort_unstable_by_key(|entry| (entry.from, entry.to));
        Network {
            nodes: nodes.into_iter().map(|(_, node)| node).collect(),
            edges: self.edges.keys().map(moved).collect(),
            entries,
        }
    }
}
