//! What each edit does to the access graph: the switch that it turns on, and the one it turns off.

use crate::access::{Graph, Side, Switch};
use crate::backend::{Edit, EditId, Edits};

/// What some edits can do to access.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// They give access, or leave it alone.
    Grants,
    /// They give some and take some, as a rename does.
    Swaps,
    Revokes,
}

/// The switches that some edits turn together.
#[derive(Default)]
pub struct Switches {
    pub on: Vec<Switch>,
    pub off: Vec<Switch>,
}

/// The switches of every edit.
pub struct EditSwitches(Vec<OfEdit>);

struct OfEdit {
    on: Option<Switch>,
    off: Option<Switch>,
    is_deletion: bool,
}

impl EditSwitches {
    /// Looks up each edit's switches in the graph.
    pub fn new(edits: &Edits, graph: &Graph) -> Self {
        let of_edit = |(_, edit): (EditId, &Edit)| {
            let [off, on] = match edit {
                Edit::Create(key) | Edit::Update(key) | Edit::Delete(key) => {
                    [Side::Before, Side::After].map(|side| graph.name_switch(key, side))
                }
                Edit::Add(link) => [None, graph.link_switch(link, Side::After)],
                Edit::Remove { link, copies_left: 0 } => {
                    [graph.link_switch(link, Side::Before), None]
                }
                Edit::Remove { .. } => [None, None],
            };
            let (on, off) = if on == off { (None, None) } else { (on, off) };
            OfEdit { on, off, is_deletion: matches!(edit, Edit::Delete(_)) }
        };
        Self(edits.iter().map(of_edit).collect())
    }

    /// The switch of the link or the name that the edit adds, if it adds one.
    pub fn turned_on_by(&self, edit: EditId) -> Option<Switch> {
        self.0[edit.index()].on
    }

    /// The switch of the link or the name that the edit takes away, if it takes one.
    pub fn turned_off_by(&self, edit: EditId) -> Option<Switch> {
        self.0[edit.index()].off
    }

    /// The switches that these edits turn.
    pub fn of(&self, edits: &[EditId]) -> Switches {
        Switches {
            on: edits.iter().filter_map(|&edit| self.turned_on_by(edit)).collect(),
            off: edits.iter().filter_map(|&edit| self.turned_off_by(edit)).collect(),
        }
    }

    /// What these edits can do to access when they are made together.
    pub fn effect(&self, edits: &[EditId]) -> Effect {
        let each = || edits.iter().map(|edit| &self.0[edit.index()]);
        let revokes = each().any(|edit| edit.off.is_some() || edit.is_deletion);
        match (each().any(|edit| edit.on.is_some()), revokes) {
            (true, true) => Effect::Swaps,
            (false, true) => Effect::Revokes,
            (_, false) => Effect::Grants,
        }
    }
}
