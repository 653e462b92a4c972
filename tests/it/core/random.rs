//! Random changes: where they end, the order on the way, and what the review says of them.

use serde_json::json;

use super::apply_safely;
use crate::support::core_world::as_export;
use crate::support::oracle::{access, announced, subjects};
use crate::support::world::{World, seeds};
use crate::support::{Proxy, Server};

#[test]
fn random_changes_end_as_declared_with_no_excess_and_no_unannounced_gap() {
    let proxy = Proxy::watching(Server::empty());
    let mut with_gaps = 0;
    for seed in seeds(50) {
        println!("seed {seed}");
        let (before, after) = World::random_core_pair(seed);
        proxy.server.load_core(&before.core_state());
        let project = proxy.project(&after.core_files());
        let parallelism = ["--parallelism", if seed % 2 == 0 { "1" } else { "4" }];
        let plan = apply_safely(&proxy, &project, &["--allow-gap"], &parallelism);
        assert_eq!(as_export(&proxy.server.core_state()), as_export(&after.core_state()));
        with_gaps += usize::from(plan["gaps"] != json!([]));

        proxy.heal();
        project.run(&["apply", "--yes"]).exits(0).says("No changes");
        assert_eq!(proxy.writes().len(), 0);
    }
    assert!(with_gaps < seeds(50).count() / 2, "{with_gaps} had gaps");
}

#[test]
fn plan_and_diff_show_exactly_what_each_user_and_provisioned_group_gains_and_loses() {
    let proxy = Proxy::new(Server::empty());
    let mut changes = 0;
    for seed in seeds(40) {
        let (before, after) = World::random_core_pair(seed);
        proxy.server.load_core(&before.core_state());
        let project = proxy.project(&after.core_files());
        project.write("base.yaml", before.core_files());
        let [was, now] = [before, after].map(|world| as_export(&world.core_state()));
        for command in [&["plan"][..], &["diff", "base.yaml"]] {
            let flags = ["--format", "json", "--allow-gap"];
            let review = project.run(&[command, &flags].concat()).exits(0).json();
            for subject in subjects([&was, &now]) {
                let (had, has) = (access(&was, &subject), access(&now, &subject));
                let shown = ["gains", "loses"].map(|it| announced(&review["access"], &subject, it));
                assert_eq!(shown, [&has - &had, &had - &has], "{seed} {command:?} {subject}");
                changes += usize::from(had != has);
            }
        }
    }
    assert!(changes > 0);
}
