//! An access diff turned around for a reviewer: by what changes hands, rather than by who.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::delta::{AccessDiff, Cohort};
use super::graph::{Side, Subject};
use super::ids::NodeId;
use super::{Heading, Walk};
use crate::model::Kind;

/// How an item changes hands, in the order in which a review shows them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Direction {
    Gain,
    Loss,
    Rename,
}

/// Items of one kind that exactly the same subjects gain, lose, or keep under a new name.
#[derive(Debug)]
pub struct Row {
    pub direction: Direction,
    pub kind: Kind,
    items: Vec<NodeId>,
    /// How many subjects it concerns.
    width: usize,
}

impl Row {
    /// The same row as several, each of at most `most` items.
    pub fn divided(&self, most: usize) -> impl Iterator<Item = Self> {
        self.items.chunks(most).map(|items| Self { items: items.to_vec(), ..*self })
    }
}

/// The labels of a row's subjects, and how one of them comes by its first item.
#[derive(Debug, Default)]
pub struct Audience<'a> {
    pub users: Vec<&'a str>,
    pub idp_groups: Vec<&'a str>,
    pub members_of: Vec<&'a str>,
    /// Roles whose direct users are managed elsewhere.
    pub users_of: Vec<&'a str>,
    /// Roles that list their users, but that a group outside the files may hold.
    pub other_holders_of: Vec<&'a str>,
    pub chain: Vec<&'a str>,
}

impl Cohort {
    fn has(&self, direction: Direction, item: NodeId, diff: &AccessDiff) -> bool {
        let items =
            if direction == Direction::Loss { &self.delta.loses } else { &self.delta.gains };
        items.contains(item)
            && self.delta.renamed(item, &diff.graph).is_some() == (direction == Direction::Rename)
    }
}

impl AccessDiff {
    /// Gains, then losses, then renames. Within each, permissions first and the widest first.
    pub fn rows(&self) -> Vec<Row> {
        let directions = [Direction::Gain, Direction::Loss, Direction::Rename];
        let mut rows: Vec<Row> = directions.into_iter().flat_map(|to| self.rows_of(to)).collect();
        rows.sort_by_key(|row| (row.direction, row.kind, Reverse(row.width), row.items[0]));
        rows
    }

    /// Items belong in one row if the same cohorts have them. All start in one class, and each cohort
    /// moves the items that it has into new classes, one for each class that they came from.
    fn rows_of(&self, direction: Direction) -> Vec<Row> {
        let items = &self.graph.items;
        let mut classes = vec![0; items.len()];
        let mut widths = vec![0; items.len()];
        let mut last_class = 0;
        let mut splits = FxHashMap::default();
        for cohort in &self.cohorts {
            splits.clear();
            let changed = cohort.delta.gains.ones().chain(cohort.delta.loses.ones());
            for item in changed.filter(|&item| cohort.has(direction, item, self)) {
                widths[item] += cohort.subjects.len();
                classes[item] = *splits.entry(classes[item]).or_insert_with(|| {
                    last_class += 1;
                    last_class
                });
            }
        }
        let mut rows = IndexMap::<(Kind, usize), Row>::new();
        for (item, &width) in widths.iter().enumerate().filter(|&(_, &width)| width > 0) {
            let kind = items[item].kind;
            let empty = || Row { direction, kind, items: Vec::new(), width };
            rows.entry((kind, classes[item])).or_insert_with(empty).items.push(item);
        }
        rows.into_values().collect()
    }

    /// The labels of a row's items, each after its old one if it is renamed.
    pub fn items<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = (Option<&'a str>, &'a str)> {
        row.items.iter().map(|&item| {
            let old = self.graph.other_name(item).filter(|_| row.direction == Direction::Rename);
            (
                old.map(|old| self.graph.label(old, Side::Before)),
                self.graph.label(item, Side::After),
            )
        })
    }

    /// Whom a row concerns. The chain is that of a known user, if there is one.
    pub fn audience(&self, row: &Row) -> Audience<'_> {
        let (graph, item) = (&*self.graph, row.items[0]);
        let side = if row.direction == Direction::Loss { Side::Before } else { Side::After };
        let cohorts = self.cohorts.iter().filter(|cohort| cohort.has(row.direction, item, self));
        let all: FxHashSet<NodeId> = cohorts.flat_map(|cohort| cohort.subjects.clone()).collect();
        let is_repeat =
            |&subject: &NodeId| graph.user_of(subject).is_some_and(|id| all.contains(&id));
        let mut subjects: Vec<NodeId> = all.iter().copied().filter(|id| !is_repeat(id)).collect();
        subjects.sort_by_cached_key(|&id| {
            let is_role = graph.subject(id).is_none();
            (!graph.logs_in(id), is_role, graph.is_idp_group(id), graph.label(id, side), id)
        });

        let mut audience = Audience::default();
        for &subject in &subjects {
            let list = match graph.subject_or_holder(subject) {
                Some(Subject::HolderOf { .. }) if self.unlisted_people.contains(&subject) => {
                    &mut audience.users_of
                }
                Some(Subject::HolderOf { .. }) => &mut audience.other_holders_of,
                Some(Subject::IdpGroup { .. }) => &mut audience.idp_groups,
                Some(Subject::MemberOf { .. } | Subject::MemberLogin { .. }) => {
                    &mut audience.members_of
                }
                _ => &mut audience.users,
            };
            list.push(graph.label(subject, side));
        }
        let mut walk = Walk::new(graph, Heading::ToItems);
        walk.from(subjects.first().copied(), graph.on(side));
        audience.chain = walk.chain(item, side);
        audience
    }

    /// Whether a name in somebody's token becomes another.
    pub fn has_renames(&self) -> bool {
        let renames = |cohort: &Cohort| {
            cohort.delta.gains.ones().any(|item| cohort.has(Direction::Rename, item, self))
        };
        self.cohorts.iter().any(renames)
    }

    /// How many users gain, and how many lose, a role or a permission other than by its rename.
    pub fn users_affected(&self) -> [usize; 2] {
        let graph = &*self.graph;
        [Direction::Gain, Direction::Loss].map(|direction| {
            let cohorts = self
                .cohorts
                .iter()
                .filter(|cohort| self.rights(cohort).any(|item| cohort.has(direction, item, self)));
            let subjects = cohorts.flat_map(|cohort| &cohort.subjects);
            let users = subjects.filter_map(|&subject| match graph.subject(subject)? {
                Subject::User { user } | Subject::Login { user, .. } => Some(user),
                _ => None,
            });
            users.collect::<FxHashSet<_>>().len()
        })
    }

    /// Whether anybody's roles or permissions change, or those of whoever joins a group later.
    pub fn changes_rights(&self) -> bool {
        // The members of a new group are subjects themselves, and show what they gain. A new group
        // without members counts, because whoever joins it later gets its roles.
        let is_empty = |group| self.graph.previous(group, Side::After).next().is_none();
        let mut cohorts = self.cohorts.iter().filter(|cohort| self.rights(cohort).next().is_some());
        cohorts.any(|cohort| self.concerns_somebody(cohort, is_empty))
    }

    /// Whether the groups in anybody's token change.
    pub fn changes_group_claims(&self) -> bool {
        let has_a_group = |items: &FixedBitSet| {
            items.maximum().is_some_and(|last| self.graph.items[last].kind == Kind::Group)
        };
        self.cohorts.iter().any(|cohort| {
            (has_a_group(&cohort.delta.gains) || has_a_group(&cohort.delta.loses))
                && self.concerns_somebody(cohort, |new| self.unlisted_people.contains(&new))
        })
    }

    /// Whether the cohort may hold a real person. The stand-in for a deleted group's members holds
    /// nobody if all of them are known, since each is then a subject too. For a group that is
    /// created, `new_group_counts` decides.
    fn concerns_somebody(
        &self,
        cohort: &Cohort,
        new_group_counts: impl Fn(NodeId) -> bool,
    ) -> bool {
        cohort.subjects.iter().any(|&subject| {
            let is_group = matches!(self.graph.subject(subject), Some(Subject::MemberOf { .. }));
            match [Side::Before, Side::After].map(|side| self.graph.name_on(subject, side)) {
                [Some(_), None] if is_group => self.unlisted_people.contains(&subject),
                [None, Some(_)] if is_group => new_group_counts(subject),
                _ => true,
            }
        })
    }

    /// The roles and permissions that a cohort gains or loses.
    fn rights(&self, cohort: &Cohort) -> impl Iterator<Item = NodeId> {
        let is_right = |&item: &NodeId| self.graph.items[item].kind != Kind::Group;
        cohort
            .delta
            .gains
            .ones()
            .take_while(is_right)
            .chain(cohort.delta.loses.ones().take_while(is_right))
    }
}
