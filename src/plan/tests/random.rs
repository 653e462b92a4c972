//! Any change between two small tenants, on both back ends. A failure shrinks to a few links.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::oracle::{access, faults, states};
use super::sketch::{Sketch, change, tenant};
use crate::backend;
use crate::model::{BackendKind, Kind, List};
use crate::plan::order::WorkBound;

type SomeLink = (List, u8, u8);

fn links() -> impl Strategy<Value = Vec<SomeLink>> {
    use List::*;
    let list = prop::sample::select(&[Permissions, Roles, Nested, Mappings, Members, Users][..]);
    prop::collection::vec((list, 0..4_u8, 0..4_u8), 0..14)
}

fn renames() -> impl Strategy<Value = Vec<(Kind, u8)>> {
    let kind = prop::sample::select(&[Kind::Permission, Kind::Role, Kind::Group][..]);
    prop::collection::vec((kind, 0..4_u8), 0..3)
}

/// Groups nest only groups with a higher number, so there is no cycle. Mappings use the names of
/// groups, which the extension matches against a user's direct groups too.
fn sketch<'a>(links: impl Iterator<Item = &'a SomeLink>) -> Sketch {
    links.fold(tenant(), |sketch, &(list, owner, entry)| {
        let name = |kind: Option<Kind>, number| match (kind, list) {
            (Some(kind), _) => format!("{kind}{number}"),
            (None, List::Mappings) => format!("group{number}"),
            (None, _) => format!("user{number}"),
        };
        match list == List::Nested && entry <= owner {
            true => sketch,
            false => sketch.link(
                list,
                &name(Some(list.owner_kind()), owner),
                &name(list.held_kind(), entry),
            ),
        }
    })
}

proptest! {
    #![proptest_config(Config {
        cases: 600,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    /// A bound of 0 leaves everything to the fallback, which may cause gaps but must announce them.
    #[test]
    fn a_plan_reaches_its_goal_with_no_excess_and_no_unannounced_gap(
        backend in prop::sample::select(&[BackendKind::Extension, BackendKind::Core][..]),
        bound in prop::sample::select(vec![WorkBound::default(), WorkBound(0)]),
        [staying, going, coming] in [links(), links(), links()],
        renames in renames(),
    ) {
        let before = sketch(staying.iter().chain(&going));
        let after = renames.iter().fold(sketch(staying.iter().chain(&coming)), |after, (kind, n)| {
            after.renamed(*kind, &format!("{kind}{n}"), &format!("{kind}{n}x"))
        });
        let mut scenario = change(backend, &before, &after);
        (scenario.allow.gap, scenario.bound) = (true, bound);
        let plan = scenario.plan();
        prop_assert!(!plan.is_refused(), "{:?}", plan.refusals);
        prop_assert_eq!(faults(&scenario.live, &plan), Vec::<String>::new());

        let end = states(&scenario.live, &plan).pop().unwrap();
        let goal = backend::of(backend).stored_form(&scenario.goal);
        prop_assert_eq!((end.records.len(), end.links.len()), (goal.records.len(), goal.links.len()));
        let people = goal.links.keys().filter(|link| link.held_key().is_none());
        for subject in people.map(|link| &link.to).collect::<BTreeSet<_>>() {
            prop_assert_eq!(access(&end, subject), access(&goal, subject));
        }
    }
}
