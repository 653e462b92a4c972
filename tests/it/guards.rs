//! Guards and checks, which all say no before the first write.

use crate::order::{changing, with_groups};
use crate::support::{Project, Proxy, Server};

fn members(count: usize, settings: &str) -> String {
    let members: Vec<String> = (0..count).map(|number| format!("x|{number}")).collect();
    format!(
        "version: 1\nsettings: {{{settings}}}\ngroups: {{G: {{members: [{}]}}}}",
        members.join(", ")
    )
}

#[test]
fn max_removals_stops_exactly_beyond_its_limit() {
    // With the group itself, 99 members are 100 records and links.
    let cases =
        [(19, "", 10), (99, "", 25), (99, "max_removals: 3", 3), (99, "max_removals: 5%", 5)];
    for (live, settings, most) in cases {
        let (proxy, project) = changing(&members(live, ""), &members(live - most, settings));
        project.run(&["plan"]).exits(0);
        project.write("rolecall.yaml", members(live - most - 1, settings));
        project.run(&["plan"]).exits(3).says("Plan: ").says("--allow-removals");
        project.run(&["apply", "--yes"]).exits(3);
        assert_eq!((proxy.writes().len(), project.receipts().len()), (0, 1));
        project.run(&["apply", "--yes", "--allow-removals"]).exits(0);
    }
}

#[test]
fn a_deleted_groups_members_count_as_removals() {
    let (_proxy, project) = changing(&members(11, ""), "version: 1\nsettings: {prune: true}");
    project.run(&["plan"]).exits(3).says("removes 12 of 12");
}

#[test]
fn protect_has_no_override_and_lets_a_rename_pass() {
    let protected = |groups| {
        with_groups(groups).replace("prune: true", "prune: true, protect: {groups: ['Adm*']}")
    };
    let (proxy, project) = changing(&protected("Admins: "), &protected(""));
    project
        .run(&["apply", "--yes", "--allow-removals", "--allow-gap"])
        .exits(3)
        .says("protected: group Admins");
    assert_eq!(proxy.writes().len(), 0);
    project.write("rolecall.yaml", protected("Administrators: {previously: [Admins]}"));
    project.run(&["apply", "--yes"]).exits(0);
}

#[test]
fn a_token_that_lacks_a_scope_can_plan_and_cannot_start_an_apply() {
    let proxy = Proxy::new(Server::empty());
    let token =
        proxy.server.token("read:groups read:roles read:permissions create:groups create:roles");
    let project =
        proxy.project(&with_groups("G: {members: [x|u]}")).env("AUTHZ_ACCESS_TOKEN", &token);
    project.run(&["plan"]).exits(0);
    project
        .run(&["apply", "--yes"])
        .exits(3)
        .says("create:permissions, update:groups")
        .never_says(&token);
    assert_eq!(proxy.writes().len(), 0);
}

#[test]
fn another_tenants_credentials_are_refused_before_any_call() {
    let proxy = Proxy::new(Server::empty());
    let project = proxy
        .project("version: 1\nenvironments: {prod: {tenant: acme.us.auth0.com}}\ngroups: {G: }");
    project.run(&["apply", "--yes"]).exits(1).says("--env");
    project.run(&["apply", "--yes", "--env", "prod"]).exits(3).says("acme.us.auth0.com");
    assert_eq!(proxy.log().calls.len(), 0);
    project.run(&["apply", "--yes", "--env", "prod", "--sandbox"]).exits(0);
}

fn checked(groups: &str, check: &str) -> String {
    format!(
        "{}checks: [{{name: Rule, {check}}}]\n",
        with_groups(groups)
            .replace("[pa]}", "[pa], users: []}")
            .replace("[pb]}", "[pb], users: []}")
    )
}

#[test]
fn each_form_of_check_passes_and_fails_in_every_command() {
    let groups = "G: {roles: [a/A], nested: [Sub], members: []}, Sub: {members: [x|u]}, H: {roles: [a/B], members: [x|v]}";
    let cases = [
        (
            "group: Sub, can: [a/pa], cannot: [a/pb]",
            ("nested: [Sub], ", ""),
            "group Sub does not have a/pa",
        ),
        ("user: x|v, cannot: [a/pa]", ("[Sub]", "[Sub, H]"), "x|v → H → G → a/A → pa"),
        ("permission: a/pa, only_through: [G]", ("[a/B]", "[a/B, a/A]"), "x|v → H → a/A → pa"),
        ("exclusive: [a/pa, a/pb]", ("[x|v]", "[x|v, x|u]"), "x|u → H → a/B → pb"),
        (
            "exclusive: [a/pa, a/pb]",
            ("[x|v]}", "[x|v], mappings: [{connection: c, group: Sub}]}"),
            "x|u through c",
        ),
        (
            "exclusive: [a/pa, a/pb]",
            ("members: [x|", "mappings: [{connection: c, group: M}], members: [x|"),
            "M (c) → H",
        ),
        ("permission: a/pa, at_least: 1", ("[x|u]", "[]"), "0 known users of the 1 needed"),
    ];
    for (check, (from, to), message) in cases {
        let good = checked(groups, check);
        let (proxy, project) = changing(&good, &checked(&groups.replace(from, to), check));
        project.write("base.yaml", &good);
        project.run(&["validate", "-f", "base.yaml"]).exits(0).never_says("cannot be judged");
        for command in [&["validate"][..], &["diff", "base.yaml"], &["plan"], &["apply", "--yes"]] {
            project.run(command).exits(3).says(message).says("rolecall.yaml:5:");
        }
        assert_eq!(proxy.writes().len(), 0);
    }
}

#[test]
fn checks_count_live_members_and_abstain_offline() {
    let files = checked("G: {roles: [a/A]}", "permission: a/pa, at_least: 2");
    Project::new(&files).run(&["validate"]).exits(0).says("cannot be judged");
    for (members, code) in [("x|u", 3), ("x|u, x|v", 0)] {
        let (_proxy, project) =
            changing(&with_groups(&format!("G: {{members: [{members}]}}")), &files);
        project.run(&["plan"]).exits(code).never_says("cannot be judged");
    }
}

#[test]
fn a_check_follows_a_permission_whose_change_of_case_is_held_back() {
    let groups = "G: {roles: [a/A]}, H: {members: [x|u]}";
    let after = checked("G: {roles: [a/A], nested: [H]}, H: ", "user: x|u, cannot: [a/pa]");
    let (_proxy, project) =
        changing(&with_groups(groups), &after.replace("pa]", "PA]").replace("[pa,", "[PA,"));
    project.run(&["plan"]).exits(3).says("held back").says("x|u has a/PA");
}

#[test]
fn a_pattern_that_has_lost_its_application_still_stops_the_deletion() {
    let application =
        |id: &str| format!("applications: {{pay: {{id: {id}, roles: {{Admin: {{}}}}}}}}");
    for setting in [
        "protect: {roles: [pay/Admin]}",
        "protect: {applications: [pay]}",
        "ignore: {roles: [pay/A*]}",
    ] {
        let files =
            |rest: &str| format!("version: 1\nsettings: {{prune: true, {setting}}}\n{rest}");
        let (proxy, project) = changing(&format!("version: 1\n{}", application("abc")), &files(""));
        project
            .run(&["apply", "--yes"])
            .exits(3)
            .says("may mean what the plan deletes: role abc/Admin");
        project.write("rolecall.yaml", files("applications: {pay: {id: mistyped}}"));
        project.run(&["apply", "--yes"]).exits(3);
        assert_eq!(proxy.writes().len(), 0);
        project.write("rolecall.yaml", files("applications: {payments: {id: abc}}"));
        project.write("base.yaml", files("applications: {pay: {id: abc}}"));
        project.run(&["diff", "base.yaml"]).says("names pay, which no longer stands for abc");
        project.run(&["plan"]).exits(3);
        project.write(
            "rolecall.yaml",
            "version: 1\nsettings: {prune: true, protect: {roles: [pay/Other]}}",
        );
        project.run(&["apply", "--yes"]).exits(0).says("delete role abc/Admin");
    }
}
