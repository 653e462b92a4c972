//! A goal, once it is brought within what a server can store.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Key, Kind, RecordId, State};

/// How far a plan may go.
#[derive(Clone, Copy)]
pub struct Leeway<'a> {
    pub ignored: &'a FxHashSet<Key>,
    /// Records whose links the files could not bring back, if an apply stopped while they were off.
    pub undeclared: &'a FxHashSet<Key>,
    pub allow_gap: bool,
}

/// What the tenant will hold after the apply.
#[derive(Default)]
pub struct Projection {
    /// The goal less what is held back. A renamed record still has its live id here.
    pub reachable: State,
    /// A permission that the server cannot rename in place is replaced by a new one. This gives
    /// the new one's id by the old one's.
    pub successors: FxHashMap<RecordId, RecordId>,
    pub held_back: Option<HeldBack>,
    /// What a reviewer must know, each with a sentence.
    pub cautions: Vec<(Caution, String)>,
    /// A sentence for each of the server's limits on counts that the goal is over.
    pub over_limits: Vec<String>,
}

/// Something about the server that the records and links do not show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caution {
    /// The state comes near the most that the server can store.
    Storage,
    /// An application gives its permissions to anyone who asks.
    RbacOff,
    /// The token cannot read the groups that hold roles.
    UnseenGroups,
    /// The change may reach holders whom no plan reads.
    UnseenHolders,
    /// A declared role holds something that the files cannot name.
    Unmanaged,
}

/// What was taken out of the goal, because the server cannot do it.
pub struct HeldBack {
    /// A sentence for each change, with the reason.
    pub messages: Vec<String>,
    /// The goal with those changes in it.
    pub wanted: State,
}

impl Projection {
    /// The reachable state with each successor in its predecessor's place. Nothing if there is none.
    pub fn with_successors(&self) -> Option<State> {
        let id_of = |key: Key| {
            let successor = self.successors.get(&key.id).filter(|_| key.kind == Kind::Permission);
            successor.cloned().unwrap_or(key.id)
        };
        (!self.successors.is_empty()).then(|| self.reachable.with_ids(id_of))
    }
}
