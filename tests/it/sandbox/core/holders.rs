//! Users and provisioned groups, and the roles that they hold.

use serde_json::{Value, json};

use super::*;

fn roles_of(server: &Server, user: &str) -> Vec<String> {
    let roles = get(server, &format!("/users/{user}/roles"));
    column(&roles, "id").into_iter().map(str::to_owned).collect()
}

fn directory(users: &[&str]) -> Value {
    json!({"users": users.iter().map(|id| json!({"user_id": id})).collect::<Vec<_>>()})
}

#[test]
fn a_batch_with_an_unknown_user_assigns_only_those_before_and_names_nobody() {
    let server = Server::with_core_directory(&tenant(1), &directory(&["ada", "ben"]));
    let batch = json!({"users": ["ada", "ghost", "ben"]});
    let (status, reply) = server.core_call("POST", "/roles/r0/users", Some(&batch));
    assert_eq!(status, 404);
    assert!(!reply.to_string().contains("ghost"), "{reply}");
    assert_eq!(column(&get(&server, "/roles/r0/users"), "user_id"), ["ada"]);
}

#[test]
fn a_removal_that_names_a_deleted_role_removes_nothing() {
    let server = Server::with_core(&tenant(3));
    let roles = |ids: &[&str]| json!({"roles": ids});
    assert_eq!(status(&server, "POST", "/users/ada/roles", roles(&["r0", "r1"])), 204);
    assert_eq!(status(&server, "DELETE", "/roles/r1", Value::Null), 200);
    assert_eq!(status(&server, "DELETE", "/users/ada/roles", roles(&["r0", "r1"])), 404);
    assert_eq!(roles_of(&server, "ada"), ["r0"]);
    assert_eq!(status(&server, "DELETE", "/users/ada/roles", roles(&["r0", "r2"])), 204);
    assert_eq!(roles_of(&server, "ada"), [""; 0]);
}

#[test]
fn a_user_holds_fifty_roles_and_a_batch_has_at_most_fifty_ids() {
    let server = Server::with_core(&tenant(51));
    let add =
        |count| status(&server, "POST", "/users/ada/roles", json!({"roles": names("r", count)}));
    assert_eq!(add(51), 400);
    assert_eq!(roles_of(&server, "ada").len(), 0);
    assert_eq!([add(50), add(50)], [204, 204]);
    let one_more = || status(&server, "POST", "/roles/r50/users", json!({"users": ["ada"]}));
    assert_eq!(one_more(), 400);
    assert_eq!(status(&server, "DELETE", "/roles/r0", Value::Null), 200);
    assert_eq!(one_more(), 200);
}

#[test]
fn only_checkpoints_reach_past_a_thousand_users() {
    let mut users = names("u", 1_100);
    let server =
        Server::with_core(&json!({"roles": [{"id": "r0", "name": "All", "users": users}]}));
    let by_offset = |page| format!("/roles/r0/users?per_page=100&page={page}");
    assert_eq!(
        [9, 10].map(|page| status(&server, "GET", &by_offset(page), Value::Null)),
        [200, 400]
    );

    let (mut read, mut sizes, mut from) = (Vec::new(), Vec::new(), String::new());
    loop {
        let page = get(&server, &format!("/roles/r0/users?take=100&include_totals=true{from}"));
        assert_eq!(page.get("total"), None);
        let ids = column(&page["users"], "user_id");
        sizes.push(ids.len());
        read.extend(ids.into_iter().map(str::to_owned));
        let Some(next) = page["next"].as_str() else { break };
        from = format!("&from={next}");
    }
    users.sort();
    assert_eq!(read, users);
    assert_eq!(sizes[10..], [100, 0], "a full page has a checkpoint, even the last");
}

#[test]
fn without_a_directory_every_user_exists_until_deleted() {
    let server = Server::with_core(&tenant(1));
    assert_eq!(get(&server, "/users/auth0%7Cada")["user_id"], "auth0|ada");
    let assign = || status(&server, "POST", "/roles/r0/users", json!({"users": ["auth0|ada"]}));
    assert_eq!(assign(), 200);
    assert_eq!(column(&get(&server, "/users"), "user_id"), ["auth0|ada"]);
    assert_eq!(status(&server, "DELETE", "/users/auth0%7Cada", Value::Null), 204);
    assert_eq!((get(&server, "/roles/r0/users"), assign()), (json!([]), 404));

    let new = json!({"connection": "db", "user_id": "ada", "password": "made-up-password"});
    assert_eq!([1, 2].map(|_| status(&server, "POST", "/users", new.clone())), [201, 409]);
    assert_eq!(assign(), 200);
    assert!(!server.core_state().to_string().contains("made-up-password"));
}

#[test]
fn an_address_finds_every_user_who_has_it_in_that_case() {
    let user = |id: &str, email: &str| json!({"user_id": id, "email": email});
    let listed = json!({"users": [user("a", "ada@example.com"), user("b", "Ada@example.com")]});
    let server =
        Server::with_core_directory(&json!({"users": [user("c", "ada@example.com")]}), &listed);
    let found = get(&server, "/users-by-email?email=ada%40example.com");
    assert_eq!(column(&found, "user_id"), ["a", "c"]);
    let found = get(&server, "/users?q=user_id:(%22b%22+OR+%22ghost%22)&fields=email");
    assert_eq!(found, json!([{"email": "Ada@example.com"}]));
}

#[test]
fn a_users_permissions_say_whether_a_role_gives_them() {
    let server = Server::with_core(&tenant(1));
    status(&server, "POST", "/roles/r0/permissions", permissions(&["pay", "read"]));
    status(&server, "POST", "/users/ada/roles", json!({"roles": ["r0"]}));
    assert_eq!(status(&server, "POST", "/users/ada/permissions", permissions(&["pay"])), 201);
    let held = get(&server, "/users/ada/permissions");
    assert_eq!(column(&held, "permission_name"), ["pay", "read"]);
    assert_eq!(column(&held[0]["sources"], "source_type"), ["DIRECT", "ROLE"]);
    assert_eq!(column(&held[1]["sources"], "source_name"), ["r0"]);
}

#[test]
fn the_directorys_groups_are_found_by_connection_and_name_and_take_roles() {
    let group = |connection: &str, name: &str| json!({"connection": connection, "name": name});
    let listed = json!({
        "connections": [{"id": "con_okta", "name": "okta", "strategy": "okta"}],
        "groups": [group("okta", "Sales"), group("okta", "Legal"), group("entra", "Sales")],
    });
    let server = Server::with_core_directory(&tenant(1), &listed);
    assert_eq!(column(&get(&server, "/connections"), "name").len(), 2);
    assert_eq!(column(&get(&server, "/connections?name=okta"), "id"), ["con_okta"]);
    let found = get(&server, "/groups?connection_id=con_okta&name=Sales&take=10");
    let [id] = column(&found["groups"], "id")[..] else { panic!("{found}") };

    assert_eq!(status(&server, "POST", "/roles/r0/groups", json!({"groups": [id]})), 204);
    assert_eq!(column(&get(&server, &format!("/groups/{id}/roles"))["roles"], "id"), ["r0"]);
    assert_eq!(column(&server.core_state()["roles"][0]["groups"], "connection"), ["okta"]);
    let path = format!("/groups/{id}/roles");
    assert_eq!(status(&server, "DELETE", &path, json!({"roles": ["r0"]})), 204);
    assert_eq!(get(&server, "/roles/r0/groups"), json!({"groups": []}));
    assert_eq!(status(&server, "POST", "/roles/r0/groups", json!({"groups": ["grp_x"]})), 404);
}

#[test]
fn a_group_holds_ten_roles_and_all_groups_together_a_hundred() {
    let mut state = tenant(101);
    let groups = names("g", 11).into_iter();
    state["groups"] =
        groups.map(|id| json!({"id": id, "connection": "okta", "name": id})).collect();
    let server = Server::with_core(&state);
    let add = |group: usize, roles: &[String]| {
        status(&server, "POST", &format!("/groups/g{group}/roles"), json!({"roles": roles}))
    };
    let roles = names("r", 101);
    assert_eq!([add(0, &roles[..10]), add(0, &roles[10..11])], [204, 400]);
    for group in 1..10 {
        assert_eq!(add(group, &roles[group * 10..][..10]), 204);
    }
    assert_eq!([add(10, &roles[100..]), add(10, &roles[..1])], [400, 204]);
}
