//! What `validate` finds in files for Core.

use super::faults::{expect, expect_each};
use super::findings;
use crate::support::Project;

const HEAD: &str = "version: 1\nsettings: {backend: core}\n";

#[track_caller]
fn expect_on_core(cases: &[(&str, &str)]) {
    for (code, body) in cases {
        expect("rolecall.yaml", code, &format!("{HEAD}{body}\n"));
    }
}

/// `count` items, with each `@` in `item` replaced by its number.
fn numbered(item: &str, count: usize) -> String {
    (0..count).map(|number| item.replace('@', &number.to_string()) + ", ").collect()
}

#[test]
fn what_core_cannot_hold_is_one_error() {
    let role =
        "applications: {a: {api: x, permissions: [p], roles: {R: {permissions: [p], users: []}}}}";
    expect_on_core(&[
        ("missing-key", "applications: {‸a: {id: x}}"),
        ("unknown-key", "applications: {a: {‸apii: x}}"),
        ("duplicate", "applications: {a: {api: ‸x}, b: {api: ‸x}}"),
        ("invalid-value", "applications: {a: {api: ‸'https://acme.eu.auth0.com/api/v2/'}}"),
        ("invalid-value", "applications: {a: {api: ‸urn:auth0-authz-api}}"),
        ("invalid-value", "applications: {‸<a>: {api: x}}"),
        (
            "core-name-clash",
            "applications: {a: {api: x, roles: {‸R: }}, b: {api: y, roles: {‸R: }}}",
        ),
        (
            "core-name-clash",
            "applications: {a: {api: x, roles: {R: {core_name: ‸all}}}}\nroles: {‸All: }",
        ),
        (
            "previous-name",
            "applications: {a: {api: x, roles: {R: {previously: [‸T]}}}}\nroles: {‸T: }",
        ),
        (
            "ambiguous-reference",
            "applications: {a: {api: x, roles: {‸R: }}}\nroles: {‸a/R: }\ngroups: {G: {roles: [‸a/R]}}",
        ),
        ("unknown-reference", "roles: {Auditor: }\ngroups: {G: {roles: [‸Auditer]}}"),
        (
            "unknown-reference",
            "applications: {a: {api: x, permissions: [p]}}\nroles: {R: {permissions: [‸p]}}",
        ),
        ("users-needed", "roles: {‸R: }\ngroups: {G: {roles: [‸R], members: []}}"),
        ("members-needed", &format!("{role}\ngroups: {{‸G: {{roles: [a/R]}}}}")),
        (
            "members-needed",
            &format!(
                "{role}\ngroups: {{G: {{roles: [a/R], members: [], nested: [H]}}, H: {{members: [], nested: [I]}}, ‸I: , J: }}"
            ),
        ),
        (
            "space-in-scope",
            "applications: {a: {api: x, permissions: [‸read all], roles: {R: {permissions: [read all], users: [u|1]}}}}",
        ),
    ]);
    expect_each(&[
        ("core-only", "roles: {‸R: , S: }\ngroups: {G: {roles: [R]}}"),
        ("invalid-value", "settings: {backend: ‸rbac}\nroles: {R: }"),
        (
            "ignored-record",
            "settings: {backend: core, ‸ignore: {roles: [temp-*]}}\nroles: {‸temp-1: }",
        ),
    ]);
}

#[test]
fn a_shared_name_suggests_core_name_and_is_fine_on_the_extension() {
    let file =
        "version: 1\napplications:\n  a: {api: x, roles: {R: }}\n  b: {api: y, roles: {R: }}";
    Project::new(file).run(&["validate"]).exits(0);
    Project::new(file).run(&["validate", "--backend", "core"]).exits(1).says("`core_name: b R`");
    let mended = file.replacen("R: ", "R: {core_name: Other}", 1);
    Project::new(&mended).run(&["validate", "--backend", "core"]).exits(0);
}

#[test]
fn what_cannot_be_enforced_is_a_warning() {
    let application = "applications: {a: {id: c1, api: x, permissions: [p], roles: {R: {permissions: [p], users: [u|1]@}}}}";
    for (settings, more) in [
        ("protect: {groups: [‸'A*']}", ""),
        ("ignore: {groups: [‸customer-*]}", ""),
        ("protect: {permissions: [‸c1/p]}", ""),
        ("protect: {roles: [a/R]}", ", core_name: ‸Other"),
    ] {
        let body =
            format!("settings: {{backend: core, {settings}}}\n{}", application.replace('@', more));
        expect_each(&[("not-enforced", &body)]);
        let unmarked = Project::new(&format!("version: 1\n{}", body.replace('‸', "")));
        assert_eq!(findings(&unmarked, &["--backend", "extension"]), [] as [&str; 0]);
    }
    for people in ["members: [u|2]", "mappings: [{connection: c, group: g}]"] {
        let groups = format!(
            "groups: {{‸G: {{roles: [a/R], {people}}}, H: {{roles: [a/R], members: {{include: [u|3]}}}}}}"
        );
        expect_on_core(&[("not-enforced", &format!("{}\n{groups}", application.replace('@', "")))]);
    }
}

#[test]
fn lengths_are_cores_and_not_the_extensions() {
    for (limit, body) in [
        (280, "applications: {a: {api: x, permissions: [‸'@']}}"),
        (500, "applications: {a: {api: x, permissions: {p: ‸'@'}}}"),
        (600, "applications: {a: {api: ‸'@'}}"),
        (200, "applications: {‸'@': {api: x}}"),
    ] {
        let full = "x".repeat(limit);
        Project::new(&format!("{HEAD}{}", body.replace('@', &full).replace('‸', "")))
            .run(&["validate"])
            .exits(0);
        expect_on_core(&[("limit", &body.replace('@', &format!("{full}x")))]);
    }
    let long = "x".repeat(90);
    let file = format!(
        "{HEAD}roles: {{{long}: }}\ngroups: {{{long}: }}\napplications: {{a: {{api: x, permissions: {{read: '', Read: }}}}}}"
    );
    Project::new(&file).run(&["validate"]).exits(0);
}

#[test]
fn each_count_may_reach_its_limit_and_no_more() {
    let roles = |count| format!("roles: {{{}}}\n", numbered("R@: {users: []}", count));
    type FileWith<'a> = &'a dyn Fn(usize) -> String;
    let cases: [(usize, &str, FileWith); 6] = [
        (1000, "the tenant would hold 1001 roles; Core allows 1000 roles", &roles),
        (1000, "the API of `a` would hold 1001 permissions", &|count| {
            format!("applications: {{a: {{api: x, permissions: [{}]}}}}", numbered("p@", count))
        }),
        (1000, "role `R` would hold 1001 permissions", &|count| {
            format!(
                "applications: {{a: {{api: x, permissions: [{}]}}, b: {{api: y, permissions: [q]}}}}\n\
                 roles: {{R: {{permissions: [b/q, {}]}}}}",
                numbered("p@", count - 1),
                numbered("a/p@", count - 1)
            )
        }),
        (50, "`ada` would hold 51 roles; Core allows 50 roles", &|count| {
            format!(
                "people: {{ada: u|1}}\nroles: {{Own: {{users: [ada]}}, {}}}\n\
                 groups: {{All: {{roles: [{}], nested: [Few], members: []}}, Few: {{roles: [R0], members: [u|1]}}}}",
                numbered("R@: {users: []}", count - 1),
                numbered("R@", count - 1)
            )
        }),
        (10, "group `g` of `c` would hold 11 roles; Core allows 10 roles", &|count| {
            let groups =
                numbered("G@: {roles: [R@], mappings: [{connection: c, group: g}]}", count);
            format!("{}groups: {{{groups}}}", roles(count))
        }),
        (100, "together would hold 101 roles", &|count| {
            let groups =
                numbered("G@: {roles: [R@], mappings: [{connection: c, group: g@}]}", count);
            format!("{}groups: {{{groups}}}", roles(count))
        }),
    ];
    for (limit, message, body) in cases {
        let validate = |count| {
            Project::new(&format!("{HEAD}{}", body(count))).run(&["validate", "--format", "json"])
        };
        validate(limit).exits(0);
        assert_eq!(validate(limit + 1).exits(1).says(message).json()["errors"], 1);
    }
}
