//! Orders the edits so that nobody has, at any moment, access that they have neither before nor
//! after (*excess*), and so that nobody loses for a moment what they have both before and after (a
//! *gap*), wherever that can be done.

mod judge;
mod monitor;
mod schedule;
mod switches;

pub use schedule::WorkBound;
pub use switches::{EditSwitches, Effect};

use crate::access::{Closures, Graph};
use crate::backend::{Backend, EditId, Edits, Transition};
use crate::model::Key;
use judge::Gaps;
use monitor::Monitor;
use schedule::{Scheduler, Tactic};

/// Past this many edits, a second try at a gap-free order costs more than it is likely to win.
const MOST_EDITS_TO_RETRY: usize = 2_000;

/// The edits of a change, in a safe order.
pub struct Order {
    pub edits: Edits,
    pub switches: EditSwitches,
    /// Each part is some or all of one batch, and its edits are made together.
    pub parts: Vec<Vec<EditId>>,
    pub gaps: Gaps,
}

/// Finds the order. Fails with the records for which there is none without excess.
pub fn order(
    backend: &dyn Backend,
    change: Transition<'_>,
    graph: &Graph,
    closures: [&Closures<'_>; 2],
    bound: WorkBound,
) -> Result<Order, Vec<Key>> {
    let mut stuck = Vec::new();
    for edits in (0..).map_while(|attempt| backend.edits(change, attempt)) {
        match best_order(edits, graph, closures, bound) {
            Ok(order) => return Ok(order),
            Err(records) => stuck = records,
        }
    }
    Err(stuck)
}

fn best_order(
    edits: Edits,
    graph: &Graph,
    closures: [&Closures<'_>; 2],
    bound: WorkBound,
) -> Result<Order, Vec<Key>> {
    let switches = EditSwitches::new(&edits, graph);
    let search = |tactic| {
        Scheduler::new(&edits, &switches, Monitor::new(graph, closures), tactic, bound).run()
    };
    let mut best = search(Tactic::WholeCalls)?;
    // The search is greedy, so another start can find a way round a gap.
    for tactic in [Tactic::GrantFirst, Tactic::Backwards] {
        if best.gaps.is_empty() || edits.iter().len() > MOST_EDITS_TO_RETRY {
            break;
        }
        let size = |gaps: &Gaps| gaps.values().map(|lost| lost.count_ones(..)).sum::<usize>();
        best = search(tactic).ok().filter(|it| size(&it.gaps) < size(&best.gaps)).unwrap_or(best);
    }
    Ok(Order { parts: best.parts, gaps: best.gaps, switches, edits })
}
