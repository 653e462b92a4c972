//! Keeps a rollback from bringing back access that has expired.

use jiff::Timestamp;

use super::Rewind;
use super::restoration::describe;
use crate::access::{Closures, Graph, Side};
use crate::model::{Link, Until};
use crate::plan::entries::{Ends, Entries};

impl Rewind<'_> {
    /// When the links of the goal end. The files decide about each user whom they list, so that an
    /// `until` which was extended or corrected counts. For anyone else, the history does.
    pub(super) fn ends(&self, entries: &Entries) -> Ends {
        let remembered = self.history.ends.iter().map(|(link, &end)| (self.in_goal(link), end));
        remembered.filter(|(link, _)| !entries.gives(link)).chain(entries.ends()).collect()
    }

    /// Takes out of the goal each ended link through which somebody would gain, and gives those.
    ///
    /// That is one which would return, and also one that no apply has removed yet, if its group or
    /// role gets something back.
    pub(super) fn withhold_expired(&mut self, ends: &Ends, time: Timestamp) -> Vec<Link> {
        let mut expired: Vec<(&Link, &Until)> = (ends.iter())
            .filter(|(link, until)| until.has_passed(time) && self.wanted.copies(link) > 0)
            .collect();
        if expired.is_empty() {
            return Vec::new();
        }
        expired.sort_by_key(|&(link, _)| link);
        let graph = Graph::between(self.live, &self.wanted, &<_>::default(), self.labels);
        let [before, after] = [Side::Before, Side::After].map(|side| Closures::new(&graph, side));
        let gives_more = |link: &Link| {
            let [was, now] = [&before, &after].map(|side| side.given_by(&link.owner_key()));
            was.zip(now).is_none_or(|(was, now)| !now.is_subset(was))
        };

        let mut withheld = Vec::new();
        for (link, until) in expired {
            let change = match self.live.copies(link) {
                0 => "does not return to",
                _ if gives_more(link) => "is taken out of",
                _ => continue,
            };
            let change = describe(link, change, &self.wanted, self.labels);
            self.except(format!("{change}: that access lasted until {until}"));
            self.wanted.links.swap_remove(link);
            withheld.push(link.clone());
        }
        withheld
    }
}
