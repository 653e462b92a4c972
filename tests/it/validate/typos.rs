//! Mistakes that the server would store without a word, and the advice for common ones.

use super::faults::expect_each;
use super::findings;
use crate::support::Project;

#[test]
fn what_would_pass_silently_draws_one_warning() {
    let stage = "environments: {dev: {vars: {STAGE: dev}}}";
    expect_each(&[
        ("variable-in-key", &format!("{stage}\ngroups: {{‸'${{STAGE}}-admins': }}")),
        ("variable-in-key", &format!("{stage}\npeople: {{‸'qa-${{STAGE}}': a|1}}")),
        ("variable-in-key", &format!("{stage}\napplications: {{‸'shop-${{STAGE}}': }}")),
        ("doubtful-user", "groups: {A: {members: [‸'auth0|ann,auth0|bob']}}"),
        ("doubtful-user", "groups:\n  A:\n    members:\n      - ‸auth0|ann\n        auth0|bob"),
        ("doubtful-user", "people: {qa: ‸'auth0|ann; auth0|bob'}"),
        ("look-alike", "groups: {‸Admins: , ‸\u{410}dmins: }"),
        ("look-alike", "groups: {‸pay: , ‸\u{440}\u{430}\u{443}: }"),
        ("look-alike", "groups: {‸\u{410}dmins: }"),
        ("look-alike", "groups: {A: {mappings: [{connection: c, group: ‸Fin\u{430}nce}]}}"),
        (
            "unreachable-role",
            "applications: {‸a: {type: resource_server, permissions: [p], roles: {R: {permissions: [p], users: [u|1]}}}}",
        ),
    ]);
}

#[test]
fn names_in_other_languages_draw_none() {
    let file = "version: 1\ngroups: {Бухгалтерия: , IT-отдел: , Admin管理: , Équipe: , Equipe: , Οικονομικά: , modern: , modem: , '${X}': }";
    assert_eq!(findings(&Project::new(file), &[]), [] as [&str; 0]);
}

#[test]
fn a_list_within_a_list_is_flattened() {
    let project = Project::new(
        "version: 1\napplications:\n  shop:\n    permissions: [[look], refund]\n    roles:\n      \
         Viewer: {permissions: &view [look], users: &staff [u|1]}\n      \
         Clerk: {permissions: [*view, refund], users: [[*staff], u|2]}\n\
         checks: [{name: Both, user: u|2, can: [[shop/look, shop/refund]]}, {name: Two, permission: shop/refund, at_least: 2}]",
    );
    project.run(&["validate"]).exits(0).says("2 of 2 checks").never_says("warning");
    expect_each(&[("invalid-check", "groups: {G: }\nchecks: [{name: ‸A, group: G, can: [[]]}]")]);
}

#[test]
fn a_list_given_as_a_variable_points_to_environments() {
    for value in ["[a|1, a|2]", "'a|1, a|2'"] {
        let file = format!(
            "version: 1\nenvironments: {{e: {{vars: {{QA: {value}}}}}}}\ngroups:\n  A:\n    members: ${{QA}}"
        );
        let run = Project::new(&file).run(&["validate"]);
        run.exits(1).says("`environments`").says("Found 1 error").never_says("put ");
    }
}

#[test]
fn several_names_in_one_reference_are_not_taken_for_a_name_to_declare() {
    let file = "version: 1\napplications: {a: {permissions: [p, q], roles: {R: {permissions: ['${P}']}, S: }}}\n\
                groups: {A: {nested: ['${G}'], roles: ['${R}']}, B: , C: }";
    for several in ["G=B,C", "G=[B, C]", "R=a/R, a/S", "P=p;q"] {
        let vars = ["--var", "G=B", "--var", "R=a/R", "--var", "P=p", "--var", several];
        let run = Project::new(file).run(&[&["validate"], &vars[..]].concat());
        run.exits(1).says("make each name an item").says("Found 1 error").never_says("declare it");
    }
}

#[test]
fn a_variable_in_a_key_is_pointed_out_even_where_it_has_no_value() {
    let file = "version: 1\nenvironments: {dev: {vars: {S: d}}, live: }\ngroups: {'${S}-admins': }";
    Project::new(file).run(&["validate", "--env", "live"]).exits(0).says("variable-in-key");
}

#[test]
fn one_cause_gives_one_error() {
    let uses = "roles: {R: {permissions: [p]}}}}\ngroups: {G: {roles: [a/R]}}";
    expect_each(&[
        ("unknown-key", &format!("applications: {{a: {{‸permisions: [p], {uses}")),
        ("wrong-type", &format!("applications: {{a: {{permissions: ‸p, {uses}")),
        ("undefined-variable", &format!("applications: {{a: {{permissions: [‸'${{P}}'], {uses}")),
        ("unknown-key", &format!("‸aplications: {{a: {{permissions: [p], {uses}")),
        ("wrong-type", "applications: {a: {‸roles: [R]}}\ngroups: {G: {roles: [a/R]}}"),
        ("undefined-variable", "groups: {A: {description: ‸'${D}'}, B: {description: '${D}'}}"),
    ]);
    let project = Project::empty();
    project.write("rolecall/a.yaml", "version: 1\napplications: {shop: {permissions: [refund]}}");
    project.write(
        "rolecall/b.yaml",
        "version: 1\napplications: {shop: {roles: {Clerk: {permissions: [refund]}}}}\ngroups: {G: {roles: [shop/Clerk]}}",
    );
    assert_eq!(findings(&project, &[]), ["duplicate rolecall/b.yaml:2:16 rolecall/a.yaml:2:16"]);
}
