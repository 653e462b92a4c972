//! Nothing that gives access can hide in the comment.

use serde_json::json;

use super::{diff, unfolded};
use crate::order::with_groups;
use crate::support::{Project, Server};

fn numbered(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(", ")
}

#[test]
fn a_gain_stays_in_the_open_however_many_renames_there_are() {
    for count in [10, 300] {
        let files = |is_head: bool| {
            let (name, holder) = if is_head { ("new", "x|z") } else { ("old", "") };
            let previously =
                |at| if is_head { format!("previously: [old{at}]") } else { String::new() };
            format!(
                "version: 1\napplications: {{pay: {{permissions: {{root: x, {}}}, \
                 roles: {{Root: {{permissions: [root], users: [{holder}]}}, {}}}}}}}",
                numbered(count, |at| format!("{name}{at}: {{{}}}", previously(at))),
                numbered(count, |at| format!(
                    "R{at}: {{permissions: [{name}{at}], users: [x|{at}a, x|{at}b]}}"
                )),
            )
        };
        let comment = diff(&files(false), &files(true), "markdown").exits(0).stdout;
        let first = unfolded(&comment).lines().find(|it| it.starts_with("- ")).map(str::to_owned);
        assert_eq!(first.unwrap(), "- ➕ `pay/root` **gained by** 1 user: `x|z`");
    }
}

#[test]
fn the_last_of_many_permissions_that_are_gained_together_is_named() {
    let files = |users: &str| {
        let names = numbered(45, |at| format!("p{at:02}"));
        format!(
            "version: 1\napplications: {{a: {{permissions: [{names}], roles: {{R: {{permissions: [{names}], users: [{users}]}}}}}}}}"
        )
    };
    let comment = diff(&files(""), &files("x|u"), "markdown").exits(0).stdout;
    assert!(unfolded(&comment).contains("`a/p44` **gained by**"), "{comment}");
}

#[test]
fn every_added_member_is_named_while_there_is_room_and_a_cut_is_announced() {
    let added = |count: usize, format: &str| {
        let members = numbered(count, |at| format!("x|n{at:04}"));
        let head = with_groups(&format!("G: {{members: [{members}]}}"));
        diff(&with_groups("G: {members: []}"), &head, format).exits(0)
    };
    for (count, format) in [(21, "markdown"), (2000, "markdown"), (21, "text")] {
        let review = added(count, format).never_says("Cut to fit").stdout;
        assert!((0..count).all(|at| review.contains(&format!("x|n{at:04}"))), "{count}");
    }
    assert!(added(9000, "markdown").says("further additions").stdout.len() < 65_536);
}

#[test]
fn a_label_that_stands_for_another_id_is_shown_with_both_and_warned_of() {
    let base = format!("{}people: {{ada: x|1}}", with_groups("G: {roles: [a/A], members: [ada]}"));
    diff(&base, &base.replace("x|1", "y|666"), "markdown")
        .says("**gained by** 1 user: `ada (y|666)`")
        .says("**lost by** 1 user: `ada (x|1)`")
        .says("the person ada now stands for `y|666`, and stood for `x|1`");
    diff(&base, &base.replace("{a: {", "{a: {id: other, "), "text")
        .says("+ a (other)/pa")
        .says("- a (a)/pa")
        .says("the application a now stands for other, and stood for a");
}

#[test]
fn loosened_rules_are_not_folded_behind_other_warnings() {
    let groups = |members: &str| with_groups(&numbered(8, |at| format!("G{at}: {{{members}}}")));
    let checks = numbered(7, |at| format!("{{name: C{at}, group: G{at}, cannot: [a/pa]}}"));
    let base = format!("{}checks: [{checks}]", groups("members: []"));
    let comment = diff(&base, &groups(""), "markdown").exits(0).stdout;
    assert_eq!(unfolded(&comment).matches("is deleted").count(), 7, "{comment}");
}

fn adding(members: &str) -> (Server, Project) {
    let users = [json!({"user_id": "x|1", "name": "Ada <b>", "email": "ada@example.com"})];
    let server = Server::with_directory(&json!({"groups": []}), &json!({"users": users}));
    let files =
        format!("version: 1\npeople: {{ada: x|1}}\ngroups: {{G: {{members: [{members}]}}}}");
    let project = Project::new(&files).against(&server.address());
    (server, project)
}

#[test]
fn added_users_are_looked_up_on_request() {
    let (_server, project) = adding("ada, x|typo");
    project.run(&["plan"]).exits(0).never_says("ada@example.com");
    project
        .run(&["plan", "--look-up-users", "--format", "markdown"])
        .exits(0)
        .says("`ada` (`x|1`): `Ada <b>`, `ada@example.com`")
        .says("the tenant has no user `x|typo`")
        .never_says("not looked up");
}

#[test]
fn the_lookup_is_bounded_and_is_skipped_without_the_scope() {
    let (server, project) = adding(&numbered(53, |at| format!("y|{at}")));
    project
        .run(&["plan", "--look-up-users", "--format", "json"])
        .exits(0)
        .says("3 added users not looked up");
    let token = server.token("read:groups read:roles read:permissions");
    project
        .env("AUTHZ_ACCESS_TOKEN", &token)
        .run(&["plan", "--look-up-users"])
        .exits(0)
        .says("53 added users not looked up: the token lacks the scope read:users")
        .never_says("has no user");
}
