//! No form of `protect` or `ignore` pattern lapses in silence when an alias changes.

use crate::order::changing;

const LIVE: &str = "version: 1\napplications: {\
    pay: {id: abc, roles: {Admin: {users: [x|a]}}}, hr: {id: def, roles: {Clerk: {}}}}";
const HR: &str = "hr: {id: def, roles: {Clerk: {}}}";

fn files(setting: &str, applications: &str) -> String {
    format!("version: 1\nsettings: {{prune: true, {setting}}}\napplications: {{{applications}}}")
}

#[test]
fn every_form_of_pattern_stops_the_deletion_after_every_change_of_its_alias() {
    let (proxy, project) = changing(LIVE, LIVE);
    let roles = [
        "pay/Admin",
        "pay/*",
        "{pay,hr}/Admin",
        "{pay/Admin,hr/X}",
        "pa?/A*",
        "[p]ay/Admin",
        "pay*",
        "p*Admin",
        r"p\ay/Admin",
    ];
    let patterns = roles.map(|it| format!("roles: ['{it}']")).into_iter();
    let patterns =
        patterns.chain(["pay", "pa*", "{pay,other}"].map(|it| format!("applications: ['{it}']")));
    for pattern in patterns {
        for (setting, applications) in [
            ("protect", format!("billing: {{id: abc}}, {HR}")),
            ("ignore", format!("billing: {{id: abc}}, {HR}")),
            ("ignore", HR.to_owned()),
            ("protect", format!("pay: {{}}, {HR}")),
            ("protect", format!("pay: {{id: new}}, billing: {{id: abc}}, {HR}")),
            ("protect", HR.replace("hr", "pay")),
        ] {
            println!("{setting} {pattern} with {applications}");
            project
                .write("rolecall.yaml", files(&format!("{setting}: {{{pattern}}}"), &applications));
            project
                .run(&["apply", "--yes"])
                .exits(3)
                .says("may mean what the plan deletes")
                .says("/Admin");
        }
    }
    assert_eq!(proxy.writes().len(), 0);
}

#[test]
fn a_pattern_that_surely_means_something_else_lets_the_deletion_pass() {
    let (_proxy, project) = changing(LIVE, LIVE);
    for (setting, applications) in [
        ("protect: {applications: [hr]}", format!("pay: {{id: abc}}, {HR}")),
        (
            "protect: {roles: ['hr/*', 'gone/Other'], permissions: ['gone/*']}",
            format!("pay: {{id: abc}}, {HR}"),
        ),
        ("ignore: {applications: [def]}", String::new()),
        ("protect: {roles: ['new/*']}", format!("later: {{id: new}}, {HR}")),
        (
            "protect: {roles: ['*/Clerk', 'https://api.example/*'], applications: ['https://api.example']}",
            HR.to_owned(),
        ),
    ] {
        project.write("rolecall.yaml", files(setting, &applications));
        project.run(&["plan"]).exits(0).says("/Admin will be DELETED");
    }
}

#[test]
fn two_aliases_that_change_places_are_caught_where_the_base_is_known() {
    let setting = "protect: {roles: ['pay/*']}";
    let swapped = files(setting, "hr: {id: abc}, pay: {id: def, roles: {Clerk: {}}}");
    let (_proxy, project) = changing(LIVE, &swapped);
    project.write(
        "base.yaml",
        files(setting, &format!("pay: {{id: abc, roles: {{Admin: {{}}}}}}, {HR}")),
    );
    for command in [&["diff", "base.yaml"][..], &["plan", "--base", "base.yaml"]] {
        project
            .run(command)
            .exits(3)
            .says("may mean what the plan deletes: role hr/Admin")
            .says("names pay, which no longer stands for abc");
    }
}
