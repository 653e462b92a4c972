//! A state's links, gathered into the lists that the files declare.

use rustc_hash::FxHashMap;

use crate::model::{Link, List, Record, RecordId, State};

pub struct Lists<'a>(FxHashMap<(List, &'a RecordId), Vec<&'a Link>>);

impl<'a> Lists<'a> {
    pub fn new(state: &'a State) -> Self {
        let mut lists = FxHashMap::<_, Vec<&Link>>::default();
        for link in state.links.keys() {
            lists.entry((link.list, &link.owner)).or_default().push(link);
        }
        lists.values_mut().for_each(|links| links.sort_unstable());
        Self(lists)
    }

    /// The entries of one list of a record, sorted, and each once.
    pub fn of(&self, owner: &'a Record, list: List) -> Vec<&'a Link> {
        self.0.get(&(list, &owner.id)).cloned().unwrap_or_default()
    }
}
