//! People and records that the files do not show, and changes that the API cannot make.

use serde_json::json;

use super::{diff, reasons, unfolded};
use crate::order::with_groups;
use crate::support::world::guid;
use crate::support::{Project, Server};

const READER: &str = "version: 1\nsettings: {prune: true}\n\
    applications: {pay: {id: abc, permissions: [read, pay], roles: {Reader: {permissions: [read]}}}}\n";

#[test]
fn the_direct_users_of_a_role_have_a_stand_in_where_they_are_managed_elsewhere() {
    let widened = READER.replace("[read]", "[read, pay]");
    let plan = diff(READER, &widened, "json").exits(0).json();
    assert_eq!(
        plan["access"][0]["subjects"],
        json!([{"holder_of": "Reader", "application": "abc"}])
    );
    assert_eq!(plan["access"][0]["gains"][0]["name"], "pay");
    let deleted = READER.replace("Reader: {permissions: [read]}", "");
    for head in [widened, deleted, READER.replace("abc", "xyz")] {
        let comment = diff(READER, &head, "markdown").exits(0);
        comment.says("⚠️ Access changes").says("direct users of `pay").never_says("Nobody's");
    }
}

#[test]
fn a_role_that_lists_its_users_has_a_stand_in_only_if_other_groups_can_exist() {
    for (settings, expected) in [
        ("prune: true", &[][..]),
        ("prune: false", &["rights-change"]),
        ("prune: true, ignore: {groups: [x*]}", &["rights-change"]),
    ] {
        let base = READER.replace("[read]", "[read], users: []").replace("prune: true", settings);
        let plan = diff(&base, &base.replace("[read]", "[read, pay]"), "json").exits(0).json();
        assert_eq!(reasons(&plan), expected, "{settings}");
    }
}

#[test]
fn touching_what_the_base_did_not_manage_is_never_green() {
    let files =
        |settings: &str, rest: &str| format!("version: 1\nsettings: {{{settings}}}\n{rest}");
    let undeclared = json!({"holder_of_any": "undeclared"});
    let cases = [
        (files("", ""), files("prune: true", ""), undeclared.clone()),
        (files("ignore: {groups: [x*]}", ""), files("", ""), json!({"holder_of_any": "ignored"})),
        (files("", ""), files("", "groups: {G: {members: []}}"), json!({"member_of": "G"})),
        (
            READER.to_owned(),
            READER.replace("[read]", "[read], users: []"),
            json!({"holder_of": "Reader", "application": "abc"}),
        ),
        (
            files("", "applications: {a: {permissions: []}}"),
            files("", "applications: {a: {permissions: [Read, Write]}}"),
            undeclared.clone(),
        ),
        (
            files("", "applications: {a: {permissions: [new]}}"),
            files("", "applications: {a: {permissions: {new: {previously: [old]}}}}"),
            undeclared.clone(),
        ),
        (
            files("", "applications: {a: {permissions: [old]}}"),
            files("", "applications: {a: {permissions: {new: {previously: [old]}}}}"),
            undeclared,
        ),
        (
            files("prune: true", "groups: {G: {}}"),
            files("prune: true", "groups: {G: {members: {exclude: [x|u]}}}"),
            json!({"user": "x|u"}),
        ),
        (
            files("", "groups: {G: {nested: [H], members: []}, H: {members: [x|u]}}"),
            files("", "groups: {G: {nested: [H], members: [x|u]}, H: {members: [x|u]}}"),
            json!({"user": "x|u"}),
        ),
    ];
    for (base, head, subject) in cases {
        let plan = diff(&base, &head, "json").exits(0).json();
        assert_eq!(plan["unknown_access"][0]["subjects"], json!([subject]), "{head}");
        assert_eq!(reasons(&plan)[0], "unknown-access", "{head}");
        diff(&base, &head, "markdown").says("⚠️ Access may change").never_says("Nobody's");
    }
}

#[test]
fn joining_a_group_that_gives_no_role_is_a_gain() {
    let base = with_groups("Admins: {members: [x|ann]}");
    let comment = diff(&base, &base.replace("x|ann", "x|ann, x|bob"), "markdown").exits(0);
    let comment = comment.says("## rolecall: ⚠️ Group claims change").stdout;
    assert!(unfolded(&comment).contains("group `Admins` gained by 1 user: `x|bob`"), "{comment}");
}

#[test]
fn no_form_of_check_passes_offline_while_unknown_users_could_fail_it() {
    let files = |users: &str, check: &str| {
        format!(
            "version: 1\napplications: {{a: {{permissions: [pay, approve], roles: {{\
             Payer: {{permissions: [pay]{users}}}, Approver: {{permissions: [approve], users: [x|v]}}}}}}}}\n\
             groups: {{Fin: {{roles: [a/Payer], members: []}}}}\nchecks: [{{name: Rule, {check}}}]"
        )
    };
    for check in [
        "exclusive: [a/pay, a/approve]",
        "permission: a/pay, only_through: [Fin]",
        "role: a/Payer, only_through: [Fin]",
        "user: x|v, cannot: [a/pay]",
    ] {
        let validate = |users| Project::new(&files(users, check)).run(&["validate"]);
        validate("").exits(0).says("cannot be judged").never_says("1 of 1");
        validate(", users: []").exits(0).says("1 of 1");
        validate(", users: [x|v]").exits(3);
    }
    let at_least =
        |users| Project::new(&files(users, "role: a/Payer, at_least: 1")).run(&["validate"]);
    at_least("").exits(0).says("cannot be judged");
    at_least(", users: []").exits(3).says("a/Payer reaches 0 known users");
    at_least(", users: [x|u]").exits(0).says("1 of 1");
}

/// A tenant in which no call can name the group Tills, and files in which it has these members.
fn with_locked_group(members: &str, more_groups: &str) -> (Server, Project) {
    let record = |id: usize, name: &str| json!({"_id": guid(id), "name": name, "description": name, "applicationType": "client", "applicationId": "shop"});
    let mut role = record(2, "Clerk");
    role["permissions"] = json!([guid(1)]);
    let tills = json!({"_id": "tills", "name": "Tills", "description": "Tills", "roles": [guid(2)], "members": ["x|ann", "x|bob"]});
    let server = Server::with(
        &json!({"permissions": [record(1, "refund")], "roles": [role], "groups": [tills]}),
    );
    let files = format!(
        "version: 1\napplications: {{shop: {{permissions: [refund], roles: {{Clerk: {{permissions: [refund]}}}}}}}}\n\
         groups: {{Tills: {{roles: [shop/Clerk], members: [{members}]}}, {more_groups}}}"
    );
    let project = Project::new(&files).against(&server.address());
    (server, project)
}

#[test]
fn a_revocation_that_is_held_back_fails_the_apply_after_the_rest_is_done() {
    let (server, project) = with_locked_group("x|ann", "New: {}");
    for _ in ["with other work", "with none"] {
        project
            .run(&["apply", "--yes"])
            .exits(1)
            .says("- shop/refund\n      still held by 1 user: x|bob");
        assert_eq!(server.export()["groups"].as_array().unwrap().len(), 2);
    }
    let plan = project.run(&["plan", "--detailed-exitcode", "--format", "json"]).exits(2).json();
    assert_eq!(plan["not_revoked"][0]["subjects"], json!([{"user": "x|bob"}]));
    assert_eq!(reasons(&plan), ["not-revoked", "warnings"]);
    project.run(&["plan", "--format", "markdown"]).exits(0).says("⚠️ Access cannot be revoked");
}

#[test]
fn a_grant_that_is_held_back_is_a_warning_and_no_failure() {
    let (_server, project) = with_locked_group("x|ann, x|bob, x|cy", "");
    project.run(&["apply", "--yes"]).exits(0).says("held back");
    let plan = project.run(&["plan", "--detailed-exitcode", "--format", "json"]).exits(0).json();
    assert_eq!(reasons(&plan), ["warnings"]);
}
