//! What a plan leaves alone, and the access that this still gives.

use super::Kept;
use crate::access::{Closures, Graph, Heading, Item, Side, Walk};
use crate::model::{Key, Kind, Record, State};

/// The records that have these keys, in the order in which they are shown.
pub fn sorted_records<'a>(keys: &[Key], state: &'a State) -> Vec<&'a Record> {
    let mut records: Vec<&Record> = keys.iter().filter_map(|key| state.records.get(key)).collect();
    records.sort_by_key(|record| record.rank());
    records
}

/// Describes each undeclared record that stays: what it gives, and to how many.
pub fn kept(keys: &[Key], target: &State, graph: &Graph, after: &Closures<'_>) -> Vec<Kept> {
    let mut walk = Walk::new(graph, Heading::ToSubjects);
    let describe = |record: &Record| {
        let item = Item::from(record);
        let own = graph.item_id(&item);
        let given = after.given_by(&record.key()).into_iter().flat_map(|set| set.ones());
        let rights = given.take_while(|&id| graph.items()[id].kind != Kind::Group);
        let gives =
            rights.filter(|&id| Some(id) != own).map(|id| graph.label(id, Side::After).to_owned());
        let holders = own.map_or(0, |own| graph.holder_count(own, &mut walk));
        Kept { record: item, gives: gives.collect(), holders }
    };
    sorted_records(keys, target).into_iter().map(describe).collect()
}
