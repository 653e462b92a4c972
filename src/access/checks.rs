//! Judges the files' checks on the state after a change.

use rustc_hash::{FxHashMap, FxHashSet};
use schemars::JsonSchema;
use serde::Serialize;

use super::graph::{Graph, Item, Side, Subject};
use super::ids::NodeId;
use super::{Heading, Walk, chain_text};
use crate::model::{Check, CheckRule, CheckSubject, Key, Kind, Labels, QualifiedName, RoleName};
use crate::text::{count, shortened};

/// How many offenders a result names.
const SHOWN: usize = 5;

/// How a check came out, the gravest last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum CheckStatus {
    Passed,
    /// It depends on people who are not known, or on a scope that anyone gets by asking.
    Unjudged,
    Failed,
}

/// A check of the files, and how it came out.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct CheckResult {
    pub name: String,
    /// Where the check is declared, as `file:line:column`.
    pub place: String,
    pub status: CheckStatus,
    /// Empty for a check that passed.
    pub message: String,
    /// The chains that break it.
    pub chains: Vec<String>,
}

/// Judges each check on the graph's [`Side::After`].
///
/// Anybody may be in the records of `unlisted_people`, and a check that they could fail does not
/// pass. `actual_names` gives the name that a record ends up with, where that is not the one that
/// the checks know.
pub fn judge(
    checks: &[Check],
    graph: &Graph,
    unlisted_people: &[Key],
    actual_names: &FxHashMap<Item, Item>,
    labels: &Labels,
) -> Vec<CheckResult> {
    if checks.is_empty() {
        return Vec::new();
    }
    let mut judge = Judge {
        graph,
        labels,
        actual_names,
        unlisted_people: graph.record_nodes(unlisted_people),
        holders: Walk::new(graph, Heading::ToSubjects),
        findings: Vec::new(),
        chains: Vec::new(),
    };
    checks.iter().map(|check| judge.result(check)).collect()
}

/// In a check, a qualified name is always that of a permission.
impl From<&QualifiedName> for Item {
    fn from(QualifiedName { application, name }: &QualifiedName) -> Self {
        Self { kind: Kind::Permission, application: Some(application.clone()), name: name.clone() }
    }
}

impl From<&RoleName> for Item {
    fn from(RoleName { application, name }: &RoleName) -> Self {
        Self { kind: Kind::Role, application: application.clone(), name: name.clone() }
    }
}

struct Judge<'a> {
    graph: &'a Graph,
    labels: &'a Labels,
    actual_names: &'a FxHashMap<Item, Item>,
    unlisted_people: FxHashSet<NodeId>,
    /// The search that `find_holders` made last. It has reached every holder of that item.
    holders: Walk<'a>,
    findings: Vec<(CheckStatus, String)>,
    chains: Vec<String>,
}

impl Judge<'_> {
    fn result(&mut self, check: &Check) -> CheckResult {
        match &check.rule {
            CheckRule::Access { subject, can, cannot } => {
                can.iter().for_each(|permission| self.access(subject, permission, true));
                cannot.iter().for_each(|permission| self.access(subject, permission, false));
            }
            CheckRule::OnlyThrough { permission, groups } => {
                self.only_through(&permission.into(), groups)
            }
            CheckRule::RoleOnlyThrough { role, groups } => self.only_through(&role.into(), groups),
            CheckRule::Exclusive { permissions } => self.exclusive(permissions),
            CheckRule::AtLeast { permission, users } => self.at_least(&permission.into(), *users),
            CheckRule::RoleAtLeast { role, users } => self.at_least(&role.into(), *users),
        }
        self.abstain_without_rbac(&check.rule);
        let status = self.findings.iter().map(|&(status, _)| status).max();
        let gravest = self.findings.drain(..).filter(|finding| Some(finding.0) == status);
        CheckResult {
            name: check.name.clone(),
            place: check.place.clone(),
            status: status.unwrap_or(CheckStatus::Passed),
            message: gravest.map(|(_, message)| message).collect::<Vec<_>>().join("; "),
            chains: std::mem::take(&mut self.chains),
        }
    }

    /// Roles keep nobody from a scope of an API that has RBAC off.
    fn abstain_without_rbac(&mut self, rule: &CheckRule) {
        let restricted = match rule {
            CheckRule::Access { cannot, .. } => cannot.as_slice(),
            CheckRule::OnlyThrough { permission, .. } => std::slice::from_ref(permission),
            CheckRule::Exclusive { permissions } => permissions,
            _ => return,
        };
        let open =
            restricted.iter().filter(|it| self.graph.apis_without_rbac.contains(&it.application));
        let names = shortened(open.map(|name| self.labels.qualified(name)), SHOWN);
        if !names.is_empty() {
            let message = format!("RBAC is off, so anyone gets {names} by asking");
            self.findings.push((CheckStatus::Unjudged, message));
        }
    }

    fn access(&mut self, subject: &CheckSubject, permission: &QualifiedName, wanted: bool) {
        let graph = self.graph;
        let (who, own): (_, Vec<NodeId>) = match subject {
            CheckSubject::User(id) => (
                self.labels.user(id).to_owned(),
                graph.users.get(id).copied().into_iter().collect(),
            ),
            CheckSubject::Group(name) => {
                let groups =
                    self.group(name).map(|item| graph.previous(item, Side::After).collect());
                (format!("group {name}"), groups.unwrap_or_default())
            }
        };
        self.find_holders(&permission.into());
        // A user `can` through every connection, and `cannot` through any.
        let is_subject = |node: &NodeId| {
            own.contains(node)
                || (!wanted && graph.user_of(*node).is_some_and(|id| own.contains(&id)))
        };
        let holder = self.holders.reached().iter().copied().find(is_subject);
        let permission = self.labels.qualified(permission);
        let unknown =
            self.unknown_holders(!wanted).filter(|_| matches!(subject, CheckSubject::User(_)));
        match (holder, unknown) {
            (Some(holder), _) if !wanted => {
                self.fail(format!("{who} has {permission}"));
                self.show_chain(holder);
            }
            (None, Some(unknown)) => {
                self.abstain(format!("{who} may have {permission} through {unknown}"))
            }
            (None, None) if wanted => self.fail(format!("{who} does not have {permission}")),
            _ => {}
        }
    }

    fn only_through(&mut self, item: &Item, groups: &[String]) {
        let allowed: Vec<NodeId> = groups.iter().filter_map(|name| self.group(name)).collect();
        let inside = self.holders.from(allowed, self.graph.on(Side::After));
        let inside: FxHashSet<NodeId> = inside.iter().copied().collect();
        self.find_holders(item);
        let offends = |node| self.holders.has_reached(node) && !inside.contains(&node);
        let offenders = self.people_first(self.graph.distinct(self.holders.reached(), offends));
        if !offenders.is_empty() {
            let (who, label) = (self.names(&offenders), self.label(item));
            self.fail(format!("{label} reaches {who} outside {}", groups.join(", ")));
            offenders.into_iter().take(SHOWN).for_each(|offender| self.show_chain(offender));
            return;
        }
        // A group's unknown members have a stand-in, which was judged above. A role's have none.
        let roles = self.unknown_sources(true).filter(|&node| self.graph.subject(node).is_none());
        if let Some(unknown) = self.record_names(roles) {
            let outside = groups.join(", ");
            self.abstain(format!("people outside {outside} may have it through {unknown}"));
        }
    }

    fn exclusive(&mut self, permissions: &[QualifiedName]) {
        let mut held = FxHashMap::<NodeId, usize>::default();
        for permission in permissions {
            self.find_holders(&permission.into());
            self.holders.reached().iter().for_each(|&node| *held.entry(node).or_default() += 1);
        }
        let holders: Vec<NodeId> = held.keys().copied().collect();
        let offends = |node| held.get(&node).is_some_and(|&number| number > 1);
        let offenders = self.people_first(self.graph.distinct(&holders, offends));
        if offenders.is_empty() {
            return self.exclusive_among_unknown(permissions);
        }
        let listed = shortened(permissions.iter().map(|name| self.labels.qualified(name)), SHOWN);
        self.fail(format!("more than one of {listed} reaches {}", self.names(&offenders)));
        for offender in offenders.into_iter().take(SHOWN) {
            for permission in permissions {
                self.find_holders(&permission.into());
                self.show_chain(offender);
            }
        }
    }

    /// Leaves the check unjudged if a list that is managed elsewhere gives one of the permissions,
    /// and anybody may hold another. That could be the same person.
    fn exclusive_among_unknown(&mut self, permissions: &[QualifiedName]) {
        let (mut sources, mut held_by_somebody) = (Vec::new(), 0);
        for permission in permissions {
            self.find_holders(&permission.into());
            let unknown: Vec<NodeId> = self.unknown_sources(true).collect();
            let is_user =
                |&node: &NodeId| self.graph.logs_in(node) && !self.graph.is_idp_group(node);
            if !unknown.is_empty() || self.holders.reached().iter().any(is_user) {
                held_by_somebody += 1;
            }
            sources.extend(unknown);
        }
        sources.sort_unstable();
        sources.dedup();
        if let Some(unknown) = self.record_names(sources).filter(|_| held_by_somebody > 1) {
            self.abstain(format!("somebody may have more than one of them through {unknown}"));
        }
    }

    fn at_least(&mut self, item: &Item, wanted: usize) {
        self.find_holders(item);
        let is_user =
            |&node: &NodeId| matches!(self.graph.subject(node), Some(Subject::User { .. }));
        let users: Vec<NodeId> = self.holders.reached().iter().copied().filter(is_user).collect();
        if users.len() >= wanted {
            return;
        }
        let (label, known) = (self.label(item), count(users.len(), "known user"));
        let shortfall = format!("{label} reaches {known} of the {wanted} needed");
        match self.unknown_holders(false) {
            Some(unknown) => {
                self.abstain(format!("{shortfall}, and others may have it through {unknown}"))
            }
            None => self.fail(shortfall),
        }
        users.into_iter().take(SHOWN).for_each(|user| self.show_chain(user));
    }

    fn item(&self, item: &Item) -> Option<NodeId> {
        self.graph.item_id(self.actual_names.get(item).unwrap_or(item))
    }

    fn group(&self, name: &str) -> Option<NodeId> {
        self.item(&Item { kind: Kind::Group, application: None, name: name.to_owned() })
    }

    fn label(&self, item: &Item) -> String {
        self.labels.record(item.application.as_ref(), &item.name)
    }

    fn find_holders(&mut self, item: &Item) {
        self.holders.from(self.item(item), self.graph.on(Side::After));
    }

    /// The records through which people who are not known may hold what was last looked up.
    fn unknown_sources(&self, through_any_connection: bool) -> impl Iterator<Item = NodeId> {
        self.holders.reached().iter().copied().filter(move |&node| {
            let group = self
                .graph
                .stands_in_for(node)
                .filter(|&it| through_any_connection && !self.holders.has_reached(it));
            self.unlisted_people.contains(&group.unwrap_or(node))
        })
    }

    fn unknown_holders(&self, through_any_connection: bool) -> Option<String> {
        self.record_names(self.unknown_sources(through_any_connection))
    }

    fn record_names(&self, records: impl IntoIterator<Item = NodeId>) -> Option<String> {
        let labels = records.into_iter().map(|node| self.graph.label(node, Side::After));
        Some(shortened(labels, SHOWN)).filter(|names| !names.is_empty())
    }

    fn people_first(&self, mut subjects: Vec<NodeId>) -> Vec<NodeId> {
        subjects.sort_by_key(|&node| self.graph.subject(node));
        subjects
    }

    fn names(&self, subjects: &[NodeId]) -> String {
        let name = |&node: &NodeId| match self.graph.subject(node) {
            Some(Subject::MemberOf { .. } | Subject::MemberLogin { .. }) => {
                format!("members of {}", self.graph.label(node, Side::After))
            }
            _ => self.graph.label(node, Side::After).to_owned(),
        };
        shortened(subjects.iter().map(name), SHOWN)
    }

    fn show_chain(&mut self, subject: NodeId) {
        if self.holders.has_reached(subject) {
            self.chains.push(chain_text(&self.holders.chain(subject, Side::After)));
        }
    }

    fn fail(&mut self, message: String) {
        self.findings.push((CheckStatus::Failed, message));
    }

    fn abstain(&mut self, reason: String) {
        let message = format!("{reason}, whose members or users are managed elsewhere");
        self.findings.push((CheckStatus::Unjudged, message));
    }
}
