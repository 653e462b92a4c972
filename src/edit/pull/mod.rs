//! Making the files say what the tenant holds.
//!
//! The planner says what an apply would make of the tenant. Each way in which that differs from the
//! tenant is a change for the files, so whatever a plan leaves alone is left alone here too.

mod core;
mod descriptions;
mod gone_records;
mod links;
mod names;
mod new_records;
mod pairing;
mod terms;
mod users;

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

pub use pairing::Pairing;

use super::draft::{Draft, EditError, Environment};
use super::editor::{Blocked, Editor};
use super::outline::RecordName;
use crate::model::{BackendKind, Desired, Key, Link, State, Terms, UserId};
use names::Names;

#[derive(Default)]
pub struct Pulled {
    /// The differences that the files do not take over, each with the reason.
    pub left: Vec<String>,
    /// Entries that have expired but are still live. They are an apply's to remove.
    pub expired: Vec<String>,
}

/// Pulls the named records, or all if none is named.
pub fn pull(
    draft: &mut Draft,
    environment: &Environment,
    live: &State,
    names: &[String],
) -> Result<Pulled, EditError> {
    let mut desired = draft.now(environment)?;
    let mut pairing = Pairing::new(live, &desired)?;
    let names = Names::resolve(names, live, &desired, &pairing)?;
    let is_live = |key| live.records.contains_key(key);
    if names.is_everything()
        && !pairing.declared.is_empty()
        && !pairing.declared.keys().any(is_live)
    {
        return Err(EditError::UnrelatedTenant);
    }

    let (mut pulled, mut displaced) = (Pulled::default(), Displaced::new());
    if desired.backend == BackendKind::Core {
        displaced = draft.edit(environment, |editor| {
            Ok(Pull::new(editor, live, &desired, &pairing, &names, &mut pulled).leave_groups())
        })?;
        desired = draft.now(environment)?;
        pairing = Pairing::new(live, &desired)?;
    }
    draft.edit(environment, |editor| {
        let mut pull = Pull::new(editor, live, &desired, &pairing, &names, &mut pulled);
        pull.remove_records(&displaced);
        pull.add_records();
        pull.update_records();
        pull.update_links();
        pull.update_users(&displaced);
        pull.update_mappings();
        Ok(())
    })?;
    for sentences in [&mut pulled.left, &mut pulled.expired] {
        sentences.sort();
        sentences.dedup();
    }
    Ok(pulled)
}

/// On Core, the roles that users had through a group that they were taken out of, and on what terms.
type Displaced = BTreeMap<RecordName, BTreeMap<UserId, Terms>>;

/// One batch of edits.
struct Pull<'a> {
    editor: &'a mut Editor,
    live: &'a State,
    desired: &'a Desired,
    pairing: &'a Pairing,
    names: &'a Names,
    pulled: &'a mut Pulled,
    /// The files' name for each live record that they declare, or have just been given.
    declared: FxHashMap<Key, RecordName>,
    added: FxHashSet<Key>,
    /// The terms of the temporary users of records that were just removed.
    former_terms: BTreeMap<UserId, Terms>,
}

impl<'a> Pull<'a> {
    fn new(
        editor: &'a mut Editor,
        live: &'a State,
        desired: &'a Desired,
        pairing: &'a Pairing,
        names: &'a Names,
        pulled: &'a mut Pulled,
    ) -> Self {
        let mut declared = pairing.declared.clone();
        declared.retain(|key, _| live.records.contains_key(key));
        let (added, former_terms) = <_>::default();
        Self { editor, live, desired, pairing, names, pulled, declared, added, former_terms }
    }

    /// Whether the link is for this pull to settle: its owner is declared and was asked for, or it
    /// leads to a record that was just added.
    fn owner_to_pull(&self, link: &Link) -> Option<&RecordName> {
        let is_wanted = self.names.covers(&link.owner_key())
            || link.keys().any(|key| self.added.contains(&key));
        let is_ignored = link.keys().any(|key| self.pairing.goal.ignored.contains(&key));
        self.declared.get(&link.owner_key()).filter(|_| is_wanted && !is_ignored)
    }

    /// The links between live records that the files have and the tenant lacks.
    fn missing_links(&self) -> impl Iterator<Item = &'a Link> + use<'a> {
        let live = self.live;
        let links = self.pairing.goal.state.links.keys();
        links.filter(move |link| live.copies(link) == 0 && live.joins(link))
    }

    /// The links that the tenant has and the files lack.
    fn extra_links(&self) -> Vec<&'a Link> {
        self.live.links.keys().filter(|link| self.is_extra(link)).collect()
    }

    fn is_extra(&self, live: &Link) -> bool {
        self.pairing.goal.state.copies(live) == 0
            || (!self.added.is_empty() && self.added.contains(&live.owner_key()))
    }

    fn leave(&mut self, sentence: String) {
        self.pulled.left.push(sentence);
    }

    /// Reports an edit that could not be made. `what` says what the files still get wrong.
    fn attempt(&mut self, outcome: Result<(), Blocked>, what: impl FnOnce() -> String) -> bool {
        outcome.map_err(|blocked| self.leave(format!("{}: {blocked}", what()))).is_ok()
    }
}
