//! Two states of a tenant as one graph, along whose edges access flows.
//!
//! A subject has an item exactly when a path leads from the one to the other. Each link and each
//! name is a switch that turns its edges on or off, so the state before, the state after and every
//! state between them are each just a set of switches.

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use schemars::JsonSchema;
use serde::Serialize;

use super::adjacency::Adjacency;
use super::ids::{NodeId, Switch};
use crate::model::{ApplicationId, End, IdpGroup, Key, Kind, Link, List, UserId};

/// One of the two states that a graph holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Before,
    After,
}

/// A name that a token can carry.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, JsonSchema)]
pub struct Item {
    pub kind: Kind,
    /// Null for a group, and for a role that belongs to no application.
    pub application: Option<ApplicationId>,
    pub name: String,
}

/// Someone who can log in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Subject<'a> {
    /// A user, through any connection.
    User { user: &'a UserId },
    /// A user through one connection, where that makes a difference.
    Login { user: &'a UserId, connection: &'a str },
    /// Whoever an identity provider puts in this group.
    IdpGroup { connection: &'a str, idp_group: &'a str },
    /// Whoever is or will be in this group.
    MemberOf { member_of: &'a str },
    /// A group's direct members through a connection that has a mapping on the group's name.
    MemberLogin { member_of: &'a str, connection: &'a str },
    /// A role's direct holders that the files do not show.
    HolderOf { holder_of: &'a str, application: Option<&'a ApplicationId> },
}

/// What a node of the graph stands for.
#[derive(Debug)]
pub(super) enum Node {
    /// A name in a token, where every path ends.
    Item,
    /// A permission's record, which leads to its name.
    Permission {
        item: NodeId,
    },
    /// A role or a group, with its name on each side on which it exists.
    Record {
        kind: Kind,
        names: [Option<NodeId>; 2],
    },
    IdpGroup(IdpGroup),
    /// A mapping also matches the name of a group that the user is a direct member of.
    GroupName {
        group: NodeId,
    },
    User(UserId),
    /// A user who logs in through one connection. If `user` is a group, this is the stand-in for
    /// its direct members.
    Login {
        user: NodeId,
        connection: String,
    },
}

/// Built by [`Graph::of`] for one state, or by [`Graph::between`] for a change.
#[derive(Debug, Default)]
pub struct Graph {
    /// Sorted, and so permissions first.
    pub(super) items: Vec<Item>,
    pub(super) nodes: Vec<Node>,
    /// What people call each item and subject.
    pub(super) labels: Vec<String>,
    pub(super) outgoing: Adjacency,
    pub(super) incoming: Adjacency,
    pub(super) logs_in: FixedBitSet,
    pub(super) on: [FixedBitSet; 2],
    /// The first edge of each switch.
    pub(super) ends: Vec<(NodeId, NodeId)>,
    /// The further edges of a switch, which mappings that match a group's name give rise to.
    pub(super) further_edges: FxHashMap<Switch, Vec<(NodeId, NodeId)>>,
    pub(super) switches: FxHashMap<(NodeId, NodeId), Switch>,
    pub(super) records: FxHashMap<Key, NodeId>,
    pub(super) users: FxHashMap<UserId, NodeId>,
    pub(super) idp_groups: FxHashMap<IdpGroup, NodeId>,
    pub(super) logins: FxHashMap<(NodeId, String), NodeId>,
    pub(super) permission_switches: FxHashMap<(Link, Side), Switch>,
    /// Each renamed item's other name.
    pub(super) other_names: Vec<Option<NodeId>>,
    /// Where this is false, groups pass access on and show in chains, but no token names them.
    pub(super) has_group_claims: bool,
    /// Anyone gets any scope of these by asking, with no path to it.
    pub(super) apis_without_rbac: FxHashSet<ApplicationId>,
}

impl Graph {
    /// Every name that a token can carry on either side. An item's place here is its [`NodeId`].
    pub fn items(&self) -> &[Item] {
        &self.items
    }

    /// Whether the node is a name in a token.
    pub fn is_item(&self, node: NodeId) -> bool {
        node < self.items.len()
    }

    /// The node of a name, if either side has it.
    pub fn item_id(&self, item: &Item) -> Option<NodeId> {
        self.items.binary_search(item).ok()
    }

    /// The items that a token can carry: all of them, or all but the groups if tokens name none.
    pub fn only_claims(&self, mut items: FixedBitSet) -> FixedBitSet {
        if !self.has_group_claims {
            items.remove_range(self.items.partition_point(|item| item.kind != Kind::Group)..);
        }
        items
    }

    /// The old name of a renamed item, given its new one, and the other way round.
    pub fn other_name(&self, item: NodeId) -> Option<NodeId> {
        self.other_names[item]
    }

    /// The switches that are on in one of the two states.
    pub fn on(&self, side: Side) -> &FixedBitSet {
        &self.on[side as usize]
    }

    /// The edges that a switch turns on and off, each as its start and its end.
    pub fn edges(&self, switch: Switch) -> impl Iterator<Item = (NodeId, NodeId)> {
        let further_edges = self.further_edges.get(&switch).into_iter().flatten().copied();
        std::iter::once(self.ends[switch]).chain(further_edges)
    }

    /// The switch of a link. One that leads to a missing record has none.
    pub fn link_switch(&self, link: &Link, side: Side) -> Option<Switch> {
        if link.list == List::Permissions {
            return self.permission_switches.get(&(link.clone(), side)).copied();
        }
        self.switches.get(&self.link_ends(link)?).copied()
    }

    /// The two nodes that a link joins, in the direction in which access flows.
    pub(super) fn link_ends(&self, link: &Link) -> Option<(NodeId, NodeId)> {
        let owner = *self.records.get(&link.owner_key())?;
        let other = *match &link.to {
            End::User(user) => self.users.get(user),
            End::IdpGroup(source) => self.idp_groups.get(source),
            End::Record(_) => self.records.get(&link.held_key()?),
        }?;
        Some(if link.list == List::Roles { (owner, other) } else { (other, owner) })
    }

    /// The permission that a switch gives to a role. Both names of a renamed one count as the same.
    pub fn granted_permission(&self, switch: Switch) -> Option<NodeId> {
        let Node::Permission { item } = self.nodes[self.ends[switch].1] else { return None };
        Some(self.other_name(item).map_or(item, |other| other.min(item)))
    }

    /// The switch of a role's or a group's name.
    pub fn name_switch(&self, record: &Key, side: Side) -> Option<Switch> {
        let node = *self.records.get(record)?;
        self.switches.get(&(node, self.name_on(node, side)?)).copied()
    }

    /// The item that names a role or a group, if the record exists on that side.
    pub(super) fn name_on(&self, record: NodeId, side: Side) -> Option<NodeId> {
        match self.nodes[record] {
            Node::Record { names, .. } => names[side as usize],
            _ => None,
        }
    }

    /// A record's name on `side`, or on the other side if it exists only there.
    fn name_near(&self, record: NodeId, side: Side) -> NodeId {
        let sides = [side, Side::After, Side::Before];
        sides.into_iter().find_map(|side| self.name_on(record, side)).unwrap_or(record)
    }

    /// Whom the node stands for, if it stands for people.
    pub fn subject(&self, node: NodeId) -> Option<Subject<'_>> {
        match &self.nodes[node] {
            Node::User(user) => Some(Subject::User { user }),
            Node::Login { user, connection } => match self.subject(*user)? {
                Subject::User { user } => Some(Subject::Login { user, connection }),
                Subject::MemberOf { member_of } => {
                    Some(Subject::MemberLogin { member_of, connection })
                }
                _ => None,
            },
            Node::IdpGroup(IdpGroup { connection, group }) => {
                Some(Subject::IdpGroup { connection, idp_group: group })
            }
            Node::Record { kind: Kind::Group, .. } => {
                let member_of = &self.items.get(self.name_near(node, Side::After))?.name;
                Some(Subject::MemberOf { member_of })
            }
            _ => None,
        }
    }

    /// Like [`Graph::subject`], but a role stands for its direct holders. Only an access diff
    /// lists those, and only where they are unknown.
    pub(super) fn subject_or_holder(&self, node: NodeId) -> Option<Subject<'_>> {
        let Node::Record { kind: Kind::Role, .. } = self.nodes[node] else {
            return self.subject(node);
        };
        let Item { name, application, .. } = self.items.get(self.name_near(node, Side::After))?;
        Some(Subject::HolderOf { holder_of: name, application: application.as_ref() })
    }

    /// The nodes of those roles and groups that exist on either side.
    pub(super) fn record_nodes(&self, keys: &[Key]) -> FxHashSet<NodeId> {
        keys.iter().filter_map(|key| self.records.get(key).copied()).collect()
    }

    /// Whether the node stands for real logins, rather than for whoever might join a group.
    pub fn logs_in(&self, node: NodeId) -> bool {
        self.logs_in.contains(node)
    }

    /// Whether the node is a group at an identity provider.
    pub fn is_idp_group(&self, node: NodeId) -> bool {
        matches!(self.nodes[node], Node::IdpGroup(_))
    }

    /// Every node that stands for people.
    pub fn subjects(&self) -> impl Iterator<Item = NodeId> {
        (0..self.nodes.len()).filter(|&node| self.subject(node).is_some())
    }

    /// The user behind a login through one connection.
    pub(super) fn user_of(&self, node: NodeId) -> Option<NodeId> {
        match self.nodes[node] {
            Node::Login { user, .. } => Some(user),
            _ => None,
        }
    }

    /// The group whose direct members a login stands in for.
    pub(super) fn stands_in_for(&self, node: NodeId) -> Option<NodeId> {
        self.user_of(node).filter(|_| !self.logs_in(node))
    }

    /// What people call a node. A renamed record has another label on each side.
    pub fn label(&self, node: NodeId, side: Side) -> &str {
        match self.nodes[node] {
            Node::Permission { item } => &self.items[item].name,
            Node::Record { .. } => &self.labels[self.name_near(node, side)],
            Node::GroupName { group } => self.label(group, side),
            _ => &self.labels[node],
        }
    }

    /// The nodes that one edge leads to from `node`.
    pub(super) fn next(&self, node: NodeId, side: Side) -> impl Iterator<Item = NodeId> {
        let on = self.on(side);
        self.outgoing.of(node).filter(|&(_, switch)| on.contains(switch)).map(|(other, _)| other)
    }

    /// The nodes from which one edge leads to `node`.
    pub(super) fn previous(&self, node: NodeId, side: Side) -> impl Iterator<Item = NodeId> {
        let on = self.on(side);
        self.incoming.of(node).filter(|&(_, switch)| on.contains(switch)).map(|(other, _)| other)
    }
}
