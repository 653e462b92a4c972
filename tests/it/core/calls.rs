//! How many calls Core is asked, since they are the whole cost of a run.

use serde_json::Value;

use super::{files, role, tenant};
use crate::support::{Project, Server};

/// Twenty roles that hold `read`, as a tenant and as the keys of an application.
fn twenty_roles(first_holds: &str) -> (Server, String) {
    let names: Vec<String> = (0..20).map(|number| format!("R{number}")).collect();
    let roles: Value = names.iter().map(|name| role(name, &["read"], &["auth0|ada"])).collect();
    let holds = |name: &str| if name == "R0" { first_holds } else { "read" };
    let declared = names
        .iter()
        .map(|it| format!("{it}: {{permissions: [{}], users: [auth0|ada]}}", holds(it)));
    let keys =
        format!("permissions: [read, pay], roles: {{{}}}", Vec::from_iter(declared).join(", "));
    (Server::with_core(&tenant(&["read", "pay"], roles)), keys)
}

#[test]
fn twenty_unchanged_roles_take_no_write_and_43_reads() {
    let (server, keys) = twenty_roles("read");
    let project = Project::new(&files(&keys, "")).against(&server.address());
    project.run(&["apply", "--yes"]).exits(0).says("No changes");
    let calls = server.take_core_calls();
    assert_eq!((calls.reads, calls.writes), (43, 0));
}

#[test]
fn one_changed_permission_takes_one_write_and_only_its_role_is_read_again() {
    let (server, keys) = twenty_roles("read, pay");
    let project = Project::new(&files(&keys, "")).against(&server.address());
    project.run(&["apply", "--yes"]).exits(0).says("Applied 1 call, and verified");
    let calls = server.take_core_calls();
    assert_eq!((calls.reads, calls.writes), (43 + 3, 1));
}

#[test]
fn ignored_roles_are_read_only_when_something_changes() {
    let (server, _) = twenty_roles("read");
    let ignoring = |keys: &str| {
        let text = files(keys, "").replace("prune: true", "ignore: {roles: ['R*']}");
        Project::new(&text).against(&server.address())
    };
    ignoring("permissions: [read, pay]").run(&["plan", "--detailed-exitcode"]).exits(0);
    assert_eq!(server.take_core_calls().total(), 3);

    // Ada has `read` through the ignored roles already, so she gains only the role.
    let keys = "permissions: [read, pay], roles: {New: {permissions: [read], users: [auth0|ada]}}";
    let plan = ignoring(keys).run(&["plan", "--format", "json"]).exits(0).json();
    assert_eq!(server.take_core_calls().total(), 43);
    assert_eq!(plan["access"][0]["gains"].as_array().unwrap().len(), 1);
}
