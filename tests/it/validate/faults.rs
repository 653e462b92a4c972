//! Each fault gets its code and its places, and nothing else is reported with it.

use super::findings;
use crate::support::Project;

/// `marked` has a `‸` at each place that a label must point at.
#[track_caller]
pub fn expect(name: &str, code: &str, marked: &str) {
    let project = Project::empty();
    project.write(name, marked.replace('‸', ""));
    let mut places = Vec::new();
    for (line, text) in marked.lines().enumerate() {
        let marks = text.chars().enumerate().filter(|&(_, character)| character == '‸');
        let columns = marks.enumerate().map(|(earlier, (at, _))| at - earlier + 1);
        places.extend(columns.map(|column| format!("{name}:{}:{column}", line + 1)));
    }
    places.sort();
    let found = findings(&project, &[]);
    assert_eq!(found.len(), 1, "{marked}\n{found:?}");
    let mut words: Vec<&str> = found[0].split(' ').collect();
    assert_eq!(words.remove(0), code, "{marked}");
    words.sort_unstable();
    assert_eq!(words, places, "{marked}");
}

#[track_caller]
pub fn expect_each(cases: &[(&str, &str)]) {
    for (code, body) in cases {
        expect("rolecall.yaml", code, &format!("version: 1\n{body}\n"));
    }
}

#[test]
fn a_file_that_cannot_be_read_as_a_whole_gets_one_error() {
    for (code, marked) in [
        ("empty-file", "‸"),
        ("empty-file", "‸# nothing\n---\n"),
        ("missing-version", "‸groups: {}"),
        ("newer-version", "version: ‸2\nteams: {}"),
        ("invalid-value", "version: ‸one"),
        ("wrong-type", "‸[version]"),
        ("merge-conflict", "version: 1\n‸<<<<<<< HEAD\n=======\n>>>>>>> main\n"),
        ("syntax", "version: 1\ngroups:\n  A:\n    description: a b\n‸\tmembers: []"),
        ("syntax", "version: 1\ngroups:\n  A:\n    nested: ‸[B\n\n  B‸:\n    nested: []"),
        ("syntax", "version: 1\n---\n‸version: 1"),
        ("syntax", "version: 1\ngroups: !include ‸groups.yaml"),
        ("syntax", "version: 1\ngroups: &g {A: ‸*g}"),
    ] {
        expect("rolecall.yaml", code, marked);
    }
}

#[test]
fn faults_of_shape() {
    expect_each(&[
        ("unknown-key", "groups: {Équipe東: {‸member: []}}"),
        ("unknown-key", "groups: {A: {mappings: [{‸conection: a, group: b}]}}"),
        ("unknown-key", "groups: {A: &a {‸role: []}}"),
        ("missing-key", "groups: {A: {mappings: [{‸group: b}]}}"),
        ("wrong-type", "groups: {A: {members: ‸a|1}}"),
        ("wrong-type", "‸groups: [A, B]"),
        ("wrong-type", "groups:\n  ‸<<: 1"),
        ("ambiguous-members", "groups:\n  A:\n    ‸members:\n    nested:"),
        ("ambiguous-members", "applications: {a: {roles: {R: {‸users: ~}}}}"),
        ("invalid-value", "settings: {prune: ‸yes}"),
        ("invalid-value", "settings: {max_removals: ‸101%}"),
        ("duplicate", "groups:\n  ‸A:\n  ‸'A':"),
        ("undefined-variable", "groups: {A: {nested: [‸'${PATH}']}}"),
        ("invalid-variable", "groups: {A: {description: ‸'${a b}'}}"),
        ("invalid-check", "checks: [{name: ‸A, permission: a/p}]"),
        ("invalid-check", "groups: {G: }\nchecks: [{name: ‸A, group: G, can: []}]"),
    ]);
}

#[test]
fn faults_of_meaning() {
    expect_each(&[
        ("case-clash", "groups: {‸Équipe: , ‸équipe: }"),
        ("duplicate", "applications: {a: {id: ‸b}, ‸b: }"),
        ("duplicate", "applications: {a: {permissions: [‸p, ‸p]}}"),
        ("invalid-value", "applications: {‸a/b: }"),
        ("invalid-value", "groups: {A: {members: [‸..]}}"),
        ("invalid-value", "people: {ada: ‸''}"),
        ("invalid-value", "settings: {protect: {groups: [‸'a[']}}"),
        ("invalid-value", "settings: {protect: {roles: [‸Admin]}}"),
        ("unknown-reference", "groups: {A: {nested: [‸a]}}"),
        ("unknown-reference", "groups: {A: {roles: [‸app/R]}}"),
        ("unknown-reference", "applications: {a: {roles: {R: }}}\ngroups: {A: {roles: [‸R]}}"),
        (
            "foreign-permission",
            "applications: {a: {permissions: [‸p]}, b: {roles: {R: {permissions: [‸a/p]}}}}",
        ),
        ("nesting-cycle", "groups: {A: {nested: [‸A]}}"),
        (
            "nesting-cycle",
            "groups: {A: {nested: [‸B]}, B: {nested: [‸C, D]}, C: {nested: [‸A]}, D: }",
        ),
        ("previous-name", "groups: {‸A: , B: {previously: [‸A]}}"),
        ("previous-name", "groups: {‸A: {previously: [‸A]}}"),
        ("previous-name", "groups: {A: {previously: [‸C]}, B: {previously: [‸C]}}"),
        (
            "ignored-record",
            "settings: {‸ignore: {groups: [c-*]}}\ngroups: {A: {previously: [‸c-1]}}",
        ),
        (
            "ignored-record",
            "settings: {‸ignore: {applications: [x]}}\napplications: {a: {id: x, permissions: [‸p]}}",
        ),
    ]);
}

#[test]
fn warnings() {
    expect_each(&[
        ("unused-permission", "applications: {a: {permissions: [‸p]}}"),
        ("empty-role", "applications: {a: {roles: {‸R: {users: [a|1]}}}}"),
        ("unheld-role", "applications: {a: {permissions: [p], roles: {‸R: {permissions: [p]}}}}"),
        ("doubtful-user", "groups: {A: {members: [‸ada@example.com]}}"),
        ("doubtful-user", "people: {‸a|1: a|2}"),
        ("repeated-item", "people: {ada: a|1}\ngroups: {A: {members: [‸ada, ‸a|1]}}"),
        ("invisible-character", "groups: {‸A\u{200b}B: }"),
        ("look-alike", "groups: {‸Équipe: , ‸E\u{301}quipe: }"),
    ]);
}

#[test]
fn toml_faults_have_their_places_too() {
    for (code, marked) in [
        ("empty-file", "‸# nothing"),
        ("syntax", "version = 1\n[groups.A]\ndescription = ‸bare"),
        (
            "unknown-reference",
            "version = 1\r\n[groups.'é']\r\npreviously = ['e']\r\nnested = [ ‸'B']",
        ),
        ("duplicate", "version = 1\n[groups.‸A]\n[people.A]\n[groups.‸'A']"),
    ] {
        expect("rolecall.toml", code, marked);
    }
}

#[test]
fn each_server_limit_counts_utf16_units() {
    for (limit, body) in [
        (50, "groups: {‸'@': }"),
        (50, "applications: {a: {roles: {‸'@': }}}"),
        (50, "groups: {A: {mappings: [{connection: ‸'@', group: g}]}}"),
        (50, "groups: {A: {mappings: [{connection: c, group: ‸'@'}]}}"),
        (100, "applications: {a: {permissions: [‸'@']}}"),
        (500, "applications: {a: {permissions: {p: ‸'@'}}}"),
        (500, "applications: {a: {id: ‸'@'}}"),
    ] {
        let full = "🦀".repeat(limit / 2);
        let fitting = format!("version: 1\n{}", body.replace('@', &full).replace('‸', ""));
        Project::new(&fitting).run(&["validate"]).exits(0);
        let over = body.replace('@', &format!("{full}x"));
        expect_each(&[("limit", &over), ("limit", &body.replace('@', ""))]);
    }
}

#[test]
fn a_chain_of_ten_thousand_groups_is_valid_and_its_cycle_is_shortened() {
    let chain: String =
        (1..10_000).map(|n| format!("  G{n}: {{nested: [G{}]}}\n", n + 1)).collect();
    let file = format!("version: 1\ngroups:\n{chain}  G10000:");
    Project::new(&file).run(&["validate"]).exits(0).says("10000 groups");
    Project::new(&format!("{file} {{nested: [G1]}}"))
        .run(&["validate"])
        .exits(1)
        .says("`G1` → `G2` → `G3` → `G4` → `G5` → (9994 more) → `G10000` → `G1`");
}

#[test]
fn bombs_are_refused() {
    let wide: String = (0..12)
        .map(|n| format!("k{}: &a{0} [{}]\n", n + 1, format!("*a{n}, ").repeat(9)))
        .collect();
    let deep: String = (0..9000).map(|n| format!("k{}: &a{0} [*a{n}]\n", n + 1)).collect();
    let dotted = format!("{{{}a = ", "a.".repeat(70));
    let uses = "'${A}', ".repeat(100);
    let large = "x".repeat(1 << 20);
    for (name, content) in [
        ("a.yaml", format!("k0: &a0 x\n{wide}")),
        ("a.yaml", format!("k0: &a0 x\n{deep}")),
        ("a.yaml", "[".repeat(100_000)),
        ("a.yaml", "- ".repeat(100_000)),
        ("a.yaml", "#".repeat((16 << 20) + 1)),
        (
            "a.yaml",
            format!(
                "version: 1\nenvironments: {{e: {{vars: {{A: {large}}}}}}}\ngroups: {{G: {{nested: [{uses}]}}}}"
            ),
        ),
        ("a.toml", format!("a = {}", "[".repeat(100_000))),
        ("a.toml", format!("{}a = 1", "a.".repeat(100_000))),
        ("a.toml", format!("a = {}1{}", dotted.repeat(70), "}".repeat(70))),
    ] {
        let project = Project::empty();
        project.write(name, &content);
        let found = findings(&project, &["-f", name]);
        assert!(
            found.iter().any(|each| each.starts_with("too-large")),
            "{}: {found:?}",
            &content[..30]
        );
    }
}

#[test]
fn failed_checks_exit_3_and_unjudged_ones_warn() {
    let file = "version: 1\napplications: {a: {permissions: [p], roles: {R: {permissions: [p], users: []}}}}\n\
                groups: {G: {roles: [a/R], members: [u|1]}}\nchecks: [{name: Two, permission: a/p, at_least: 2}]";
    Project::new(file).run(&["validate"]).exits(3).says("error[check-failed]").says("yaml:4:17");
    let elsewhere = Project::new(&file.replace(", members: [u|1]", ""));
    elsewhere.run(&["validate"]).exits(0).says("warning[check-unjudged]");
}
