//! What `diff` cannot know about a tenant on Core.

use super::{diff, reasons, warning_codes};
use crate::support::Project;

const BASE: &str = "version: 1\nsettings: {backend: core, prune: true}\n\
    applications: {a: {api: 'https://a', permissions: [p], roles: {R: {permissions: [p], users: []}}}}\n\
    roles: {Wide: {permissions: [a/p]}}\n";

#[test]
fn what_could_alter_a_token_on_core_is_not_green() {
    let ignoring = &BASE.replace("prune: true", "prune: true, ignore: {applications: [old]}");
    let two_apis =
        &BASE.replace("applications: {", "applications: {b: {api: b, permissions: [q]}, ");
    let cases = [
        (BASE, BASE.replace("[a/p]", "[]"), "rights-change", &[][..]),
        (
            BASE,
            BASE.replace("https://a", "https://b"),
            "rights-change",
            &["label-moved", "not-pruned"],
        ),
        // Its holders within organizations lose it.
        (BASE, BASE.replace("users: []", "users: [], core_name: S"), "unknown-access", &["unseen"]),
        // RBAC may be off.
        (BASE, BASE.replace("[p], roles", "[p, q], roles"), "unknown-access", &["unseen"]),
        // The API may exist, with other scopes.
        (BASE, two_apis.clone(), "unknown-access", &["unseen"]),
        (two_apis, BASE.to_owned(), "warnings", &["not-pruned"]),
        // The role may exist, ignored because it holds a permission of `old`.
        (ignoring, ignoring.replace("{Wide", "{New: {users: []}, Wide"), "unknown-access", &[]),
    ];
    for (base, head, reason, codes) in cases {
        let plan = diff(base, &head, "json").exits(0).json();
        assert_eq!((reasons(&plan)[0], &warning_codes(&plan)[..]), (reason, codes), "{head}");
    }
}

#[test]
fn a_plan_that_may_reach_holders_within_organizations_does_not_say_that_nobody_is_reached() {
    let project = Project::new(BASE);
    project.run(&["apply", "--sandbox", "--yes"]).exits(0);
    project.write("rolecall.yaml", BASE.replace("[a/p]", "[]"));
    project
        .run(&["plan", "--sandbox", "--format", "markdown"])
        .says("## rolecall: ⚠️ Access may change; 1 warning")
        .never_says("Nobody's");
}

#[test]
fn a_change_of_back_end_knows_nothing_of_the_new_one() {
    let core = BASE.split("roles: {Wide").next().unwrap();
    let extension = &core.replace("backend: core", "backend: extension");
    for (base, head) in [(core, &**extension), (extension, core)] {
        let run = diff(base, head, "json").exits(0).says("the back end changes");
        assert!(reasons(&run.json()).contains(&"unknown-access"));
    }
}

#[test]
fn a_restructuring_is_green_because_core_has_no_group_claims() {
    let base = format!("{BASE}groups: {{G: {{roles: [a/R], members: [x|u]}}}}");
    let head = base.replace("G: {", "H: {previously: [G], description: New, ");
    diff(&base, &head, "markdown").exits(0).says("✅ No changes");
}
