//! Puts links back as they were before the apply.

use indexmap::IndexMap;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::FxHashMap;

use super::restoration::describe;
use super::{History, Rewind};
use crate::model::{BackendKind, End, Labels, Link, List, RecordId, State};
use crate::plan::{Notice, Warning};

/// Whether a link was stored at each end of the apply.
#[derive(Clone, Copy, Default)]
struct Presence {
    before: bool,
    after: bool,
}

impl Rewind<'_> {
    /// Gives each link that the apply touched its state from before, and returns those links.
    pub(super) fn links(&mut self) -> Vec<Link> {
        // Both names of a permission that was renamed by copying are now one record.
        let mut merged = IndexMap::<Link, Presence>::new();
        for (link, presence) in self.presences(self.history) {
            let now = self.in_goal(link);
            if presence.before && !self.can_return(link, &now) {
                continue;
            }
            let both = merged.entry(now).or_default();
            both.before |= presence.before;
            both.after |= presence.after;
        }
        for (link, Presence { before, after }) in &merged {
            let is_stored = self.wanted.copies(link) > 0;
            if is_stored == *before {
                continue;
            }
            if after == before {
                let change = if is_stored { "was put back among" } else { "was taken out of" };
                let change = describe(link, change, &self.wanted, self.labels);
                self.except(format!("{change} after the apply, and that change stays"));
            } else if *before {
                self.wanted.links.insert(link.clone(), 1);
            } else {
                self.wanted.links.swap_remove(link);
            }
        }
        merged.into_keys().collect()
    }

    /// Follows each link through the calls. Of a call that got no answer, exactly the part that the
    /// tenant shows counts as done.
    fn presences<'h>(&self, history: &'h History) -> IndexMap<&'h Link, Presence> {
        let mut presences = IndexMap::new();
        for write in &history.writes {
            for (links, is_added) in [(&write.added, true), (&write.removed, false)] {
                for link in links {
                    if write.is_confirmed || self.shows(link, is_added) {
                        let first = Presence { before: !is_added, after: is_added };
                        presences.entry(link).or_insert(first).after = is_added;
                    }
                }
            }
        }
        presences
    }

    fn shows(&self, link: &Link, is_added: bool) -> bool {
        // If a record outlived its delete, that call took none of its links either.
        let outlived =
            |key| self.is_unanswered_deletion(&key) && self.live.records.contains_key(&key);
        !link.keys().any(outlived) && (self.live.copies(&self.located.link(link)) > 0) == is_added
    }

    /// Whether a link from before the apply still has a place. If not, notes why. `now` is the same
    /// link between the records of the goal.
    fn can_return(&mut self, link: &Link, now: &Link) -> bool {
        let is_dangling = link.keys().any(|key| !self.before.contains_key(&key));
        if is_dangling || link.is_loop() {
            if self.wanted.copies(now) == 0 {
                self.except(
                    "links that led nowhere, or from a group to itself, stay repaired".to_owned(),
                );
            }
            return false;
        }
        let missing: Vec<_> = link.keys().filter(|key| !self.ids.contains_key(key)).collect();
        missing.iter().for_each(|key| self.note_missing(key));
        missing.is_empty() && self.wanted.joins(now)
    }
}

/// Takes out of `goal` the returning links that must not or cannot be stored, and says why.
pub fn hold_back_links(
    live: &State,
    goal: &mut State,
    touched: &[Link],
    labels: &Labels,
) -> Vec<Notice> {
    let cycles = cycles(goal);
    let closes_cycle = |link: &Link| match &link.to {
        End::Record(inner) if link.list == List::Nested => {
            cycles.get(&link.owner).is_some_and(|cycle| cycles.get(inner) == Some(cycle))
        }
        _ => false,
    };
    let mut notices = Vec::new();
    for link in touched.iter().filter(|link| live.copies(link) == 0) {
        let reason = if goal.copies(link) == 0 {
            continue;
        } else if closes_cycle(link) {
            "the groups would then be nested in a cycle"
        } else if live.backend == BackendKind::Extension && goal.is_foreign_grant(link) {
            "no call can give a role another application's permission"
        } else {
            continue;
        };
        let change = describe(link, "to", goal, labels);
        notices.push(Notice::new(
            Warning::HeldBack,
            format!("the return of {change} is held back: {reason}"),
        ));
        goal.links.swap_remove(link);
    }
    notices
}

/// A number for each group that nests or is nested. Two groups share one if they are in a cycle.
fn cycles(state: &State) -> FxHashMap<RecordId, usize> {
    let mut nesting = DiGraphMap::<&RecordId, ()>::new();
    for link in state.links.keys() {
        if let (List::Nested, End::Record(inner)) = (link.list, &link.to) {
            nesting.add_edge(&link.owner, inner, ());
        }
    }
    let components = kosaraju_scc(&nesting).into_iter().enumerate();
    components
        .flat_map(|(number, groups)| groups.into_iter().map(move |id| (id.clone(), number)))
        .collect()
}
