//! An access diff turned around for a reviewer: by what changes hands, rather than by who.

use std::cmp::Reverse;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::delta::{AccessDiff, Entry};
use super::graph::{Side, Subject};
use super::ids::NodeId;
use super::{Heading, Walk};
use crate::model::{Key, Kind};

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
    width: usize,
}

/// The labels of a row's subjects, and how one of them comes by its first item.
#[derive(Debug, Default)]
pub struct Audience<'a> {
    pub users: Vec<&'a str>,
    pub idp_groups: Vec<&'a str>,
    pub members_of: Vec<&'a str>,
    pub chain: Vec<&'a str>,
}

impl Entry {
    fn has(&self, direction: Direction, item: NodeId, diff: &AccessDiff) -> bool {
        let items =
            if direction == Direction::Loss { &self.delta.loses } else { &self.delta.gains };
        items.contains(item)
            && self.delta.renamed(item, &diff.graph).is_some() == (direction == Direction::Rename)
    }
}

impl AccessDiff {
    /// Permissions first, and within a kind the widest first.
    pub fn rows(&self) -> Vec<Row> {
        let directions = [Direction::Gain, Direction::Loss, Direction::Rename];
        let mut rows: Vec<Row> = directions.into_iter().flat_map(|to| self.rows_of(to)).collect();
        rows.sort_by_key(|row| (row.kind, Reverse(row.width), row.direction, row.items[0]));
        rows
    }

    /// Splits the items into ever finer classes, an entry at a time.
    fn rows_of(&self, direction: Direction) -> Vec<Row> {
        let items = &self.graph.items;
        let mut classes = vec![0; items.len()];
        let mut widths = vec![0; items.len()];
        let mut last_class = 0;
        let mut splits = FxHashMap::default();
        for entry in &self.entries {
            splits.clear();
            let changed = entry.delta.gains.ones().chain(entry.delta.loses.ones());
            for item in changed.filter(|&item| entry.has(direction, item, self)) {
                widths[item] += entry.subjects.len();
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

    pub fn audience(&self, row: &Row) -> Audience<'_> {
        let (graph, item) = (&*self.graph, row.items[0]);
        let side = if row.direction == Direction::Loss { Side::Before } else { Side::After };
        let entries = self.entries.iter().filter(|entry| entry.has(row.direction, item, self));
        let all: FxHashSet<NodeId> = entries.flat_map(|entry| entry.subjects.clone()).collect();
        let is_repeat =
            |&subject: &NodeId| graph.user_of(subject).is_some_and(|id| all.contains(&id));
        let mut subjects: Vec<NodeId> = all.iter().copied().filter(|id| !is_repeat(id)).collect();
        subjects.sort_by_cached_key(|&id| {
            (!graph.logs_in(id), graph.is_idp_group(id), graph.label(id, side), id)
        });

        let mut audience = Audience::default();
        for &subject in &subjects {
            let list = match graph.subject(subject) {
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

    pub fn has_renames(&self) -> bool {
        let renames = |entry: &Entry| {
            entry.delta.gains.ones().any(|item| entry.has(Direction::Rename, item, self))
        };
        self.entries.iter().any(renames)
    }

    /// How many users gain, and how many lose, a role or a permission other than by its rename.
    pub fn users_affected(&self) -> [usize; 2] {
        let graph = &*self.graph;
        [Direction::Gain, Direction::Loss].map(|direction| {
            let entries = self
                .entries
                .iter()
                .filter(|entry| self.rights(entry).any(|item| entry.has(direction, item, self)));
            let subjects = entries.flat_map(|entry| &entry.subjects);
            let users = subjects.filter_map(|&subject| match graph.subject(subject)? {
                Subject::User { user } | Subject::Login { user, .. } => Some(user),
                _ => None,
            });
            users.collect::<FxHashSet<_>>().len()
        })
    }

    /// Whether anybody's roles or permissions change. `open` groups have members that are not known.
    pub fn changes_rights(&self, open: &[Key]) -> bool {
        let graph = &*self.graph;
        let open: FxHashSet<_> = open.iter().filter_map(|key| graph.records.get(key)).collect();
        // Whoever is in a new or a deleted group is a subject too, and speaks for it.
        let is_somebody = |&subject: &NodeId| match [Side::Before, Side::After]
            .map(|side| graph.name_on(subject, side))
        {
            [Some(_), None] => open.contains(&subject),
            [None, Some(_)] => graph.previous(subject, Side::After).next().is_none(),
            _ => true,
        };
        let mut entries = self.entries.iter();
        entries.any(|entry| {
            self.rights(entry).next().is_some() && entry.subjects.iter().any(is_somebody)
        })
    }

    fn rights(&self, entry: &Entry) -> impl Iterator<Item = NodeId> {
        let is_right = |&item: &NodeId| self.graph.items[item].kind != Kind::Group;
        entry
            .delta
            .gains
            .ones()
            .take_while(is_right)
            .chain(entry.delta.loses.ones().take_while(is_right))
    }
}
