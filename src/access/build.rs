//! Turns the server's login rules into edges.

use rustc_hash::FxHashMap;

use super::adjacency::{Adjacency, Edge};
use super::graph::{Graph, Item, Node, Side};
use super::ids::{NodeId, Switch};
use crate::model::{End, Key, Kind, Labels, Link, List, Record, RecordId, State};

/// The switch of the edges that nothing turns off.
const ALWAYS: Switch = 0;

impl Graph {
    /// The graph of one state, which is its [`Side::After`].
    pub fn of(state: &State, labels: &Labels) -> Self {
        Self::between(&State::default(), state, &FxHashMap::default(), labels)
    }

    /// The graph of a change. Where a permission is renamed by making a new one and deleting the
    /// old, `successors` gives the new id for the old.
    pub fn between(
        before: &State,
        after: &State,
        successors: &FxHashMap<RecordId, RecordId>,
        labels: &Labels,
    ) -> Self {
        let sides = [(Side::Before, before), (Side::After, after)];
        let has_group_claims = sides.iter().all(|(_, state)| state.backend.has_group_claims());
        let apis_without_rbac =
            after.core.apis.keys().filter(|api| after.core.has_rbac_off(api)).cloned().collect();
        let mut builder = Builder {
            graph: Self { has_group_claims, apis_without_rbac, ..Self::default() },
            labels,
            edges: Vec::new(),
            permissions: <_>::default(),
        };
        builder.graph.switches.reserve(after.records.len() + after.links.len());
        builder.add_items(&[before, after]);
        builder.graph.ends.push((0, 0));
        for (side, state) in sides {
            builder.graph.on[side as usize].grow_and_insert(ALWAYS);
            state.records.values().for_each(|record| builder.add_record(record, side));
            state.links.keys().for_each(|link| builder.add_link(link, state, side));
        }
        if has_group_claims {
            builder.add_matches_of_group_names();
        }
        builder.graph.outgoing =
            Adjacency::new(builder.graph.nodes.len(), builder.edges.iter().copied());
        builder.graph.incoming = builder.incoming();
        builder.pair_renames(before, after, successors);
        let mut graph = builder.graph;
        graph.on.iter_mut().for_each(|on| on.grow(graph.ends.len()));
        graph
    }
}

impl From<&Record> for Item {
    fn from(record: &Record) -> Self {
        let Record { kind, application, name, .. } = record;
        Self { kind: *kind, application: application.clone(), name: name.clone() }
    }
}

/// The name that a role's permission puts in tokens.
///
/// A role with an application is only in that application's tokens, and takes along whatever it
/// holds, even another application's permission. Under a role without one, each permission stays
/// with its own application.
fn granted_item(link: &Link, state: &State) -> Option<Item> {
    let permission = state.records.get(&link.held_key()?)?;
    let role = state.records.get(&link.owner_key())?;
    let application = role.application.as_ref().or(permission.application.as_ref()).cloned();
    Some(Item { application, ..permission.into() })
}

struct Builder<'a> {
    graph: Graph,
    labels: &'a Labels,
    edges: Vec<Edge>,
    permissions: FxHashMap<(End, NodeId), NodeId>,
}

impl Builder<'_> {
    fn add_items(&mut self, states: &[&State]) {
        let mut items = rustc_hash::FxHashSet::default();
        for state in states {
            items.extend(state.records.values().map(Item::from));
            let grants = state.links.keys().filter(|link| link.list == List::Permissions);
            items.extend(grants.filter_map(|link| granted_item(link, state)));
        }
        let mut items: Vec<Item> = items.into_iter().collect();
        items.sort_unstable();
        for item in &items {
            self.node(Node::Item, self.labels.record(item.application.as_ref(), &item.name));
        }
        self.graph.other_names = vec![None; items.len()];
        self.graph.items = items;
    }

    fn add_record(&mut self, record: &Record, side: Side) {
        let Some(item) = self.graph.item_id(&record.into()) else { return };
        if record.kind == Kind::Permission {
            return;
        }
        let node = match self.graph.records.get(&record.key()) {
            Some(&node) => node,
            None => self.node(Node::Record { kind: record.kind, names: [None; 2] }, String::new()),
        };
        self.graph.records.insert(record.key(), node);
        if let Node::Record { names, .. } = &mut self.graph.nodes[node] {
            names[side as usize] = Some(item);
        }
        self.turn_on((node, item), side);
    }

    fn add_link(&mut self, link: &Link, state: &State, side: Side) {
        match &link.to {
            End::Record(_) if !state.joins(link) => return,
            End::Record(_) if link.list == List::Permissions => {
                return self.add_grant(link, state, side);
            }
            End::User(user) if !self.graph.users.contains_key(user) => {
                let node = self.node(Node::User(user.clone()), self.labels.user(user).to_owned());
                self.graph.users.insert(user.clone(), node);
            }
            End::IdpGroup(source) if !self.graph.idp_groups.contains_key(source) => {
                let node = self.node(Node::IdpGroup(source.clone()), source.to_string());
                self.graph.idp_groups.insert(source.clone(), node);
            }
            _ => {}
        }
        if let Some(ends) = self.graph.link_ends(link) {
            self.turn_on(ends, side);
        }
    }

    fn add_grant(&mut self, link: &Link, state: &State, side: Side) {
        let item = granted_item(link, state).and_then(|item| self.graph.item_id(&item));
        let (Some(item), Some(&role)) = (item, self.graph.records.get(&link.owner_key())) else {
            return;
        };
        let known = self.permissions.get(&(link.to.clone(), item)).copied();
        let permission = known.unwrap_or_else(|| {
            let node = self.node(Node::Permission { item }, String::new());
            self.permissions.insert((link.to.clone(), item), node);
            self.edge((node, item), ALWAYS);
            node
        });
        let switch = self.turn_on((role, permission), side);
        self.graph.permission_switches.insert((link.clone(), side), switch);
    }

    /// A mapping on `Sales` also matches the direct members of a group called `Sales`, when they
    /// log in through its connection. This adds the path login → group's name → mapped group.
    fn add_matches_of_group_names(&mut self) {
        let incoming = self.incoming();
        let mut matches = Vec::new();
        for (source, &idp_group) in &self.graph.idp_groups {
            let name = Item { kind: Kind::Group, application: None, name: source.group.clone() };
            let Some(item) = self.graph.item_id(&name) else { continue };
            for (group, switch) in incoming.of(item) {
                matches.push((group, source.connection.clone(), idp_group, switch));
            }
        }
        matches.sort_unstable();
        for same_name in matches.chunk_by(|a, b| (a.0, &a.1) == (b.0, &b.1)) {
            let (group, connection) = (same_name[0].0, &same_name[0].1);
            let name = self.node(Node::GroupName { group }, String::new());
            for &(_, _, idp_group, switch) in same_name {
                self.further_edge((name, idp_group), switch);
            }
            let stand_in = self.login(group, connection);
            self.edge((stand_in, name), ALWAYS);
            for (member, switch) in incoming.of(group) {
                if matches!(self.graph.nodes[member], Node::User(_)) {
                    let login = self.login(member, connection);
                    self.further_edge((login, name), switch);
                }
            }
        }
    }

    fn login(&mut self, user: NodeId, connection: &str) -> NodeId {
        let key = (user, connection.to_owned());
        if let Some(&login) = self.graph.logins.get(&key) {
            return login;
        }
        let label = format!("{} through {connection}", self.graph.label(user, Side::After));
        let login = self.node(Node::Login { user, connection: connection.to_owned() }, label);
        self.graph.logins.insert(key, login);
        self.edge((login, user), ALWAYS);
        login
    }

    /// Notes the old and the new name of each renamed record as each other's other name.
    fn pair_renames(
        &mut self,
        before: &State,
        after: &State,
        successors: &FxHashMap<RecordId, RecordId>,
    ) {
        let graph = &mut self.graph;
        for (key, old) in &before.records {
            let successor = successors.get(&key.id).filter(|_| key.kind == Kind::Permission);
            let key = Key { kind: key.kind, id: successor.unwrap_or(&key.id).clone() };
            let Some(new) = after.records.get(&key).filter(|new| new.name != old.name) else {
                continue;
            };
            let (Some(old), Some(new)) = (graph.item_id(&old.into()), graph.item_id(&new.into()))
            else {
                continue;
            };
            // If another record takes the old name or had the new one, an application that reads
            // the name sees a gain or a loss, so this does not count as a mere rename.
            let carried = |item, side| graph.previous(item, side).next().is_some();
            let reused = carried(old, Side::After) || carried(new, Side::Before);
            if key.kind == Kind::Permission || !reused {
                (graph.other_names[old], graph.other_names[new]) = (Some(new), Some(old));
            }
        }
    }

    fn node(&mut self, node: Node, label: String) -> NodeId {
        let id = self.graph.nodes.len();
        let logs_in = match node {
            Node::Login { user, .. } => self.graph.logs_in(user),
            _ => matches!(node, Node::User(_) | Node::IdpGroup(_)),
        };
        if logs_in {
            self.graph.logs_in.grow_and_insert(id);
        }
        self.graph.nodes.push(node);
        self.graph.labels.push(label);
        id
    }

    fn turn_on(&mut self, ends: (NodeId, NodeId), side: Side) -> Switch {
        let unused = self.graph.ends.len();
        let switch = *self.graph.switches.entry(ends).or_insert(unused);
        if switch == unused {
            self.graph.ends.push(ends);
            self.edge(ends, switch);
        }
        self.graph.on[side as usize].grow_and_insert(switch);
        switch
    }

    /// Adds an edge to a switch that has one already.
    fn further_edge(&mut self, ends: (NodeId, NodeId), switch: Switch) {
        self.graph.further_edges.entry(switch).or_default().push(ends);
        self.edge(ends, switch);
    }

    fn edge(&mut self, (from, to): (NodeId, NodeId), switch: Switch) {
        self.edges.push(Edge { from, to, switch });
    }

    fn incoming(&self) -> Adjacency {
        let reversed = self.edges.iter().map(|&edge| Edge { from: edge.to, to: edge.from, ..edge });
        Adjacency::new(self.graph.nodes.len(), reversed)
    }
}
