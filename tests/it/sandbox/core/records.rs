//! APIs, roles and the roles' permissions.

use serde_json::{Value, json};

use super::*;

#[test]
fn a_new_api_has_only_the_rbac_settings_that_were_sent() {
    let server = Server::empty();
    let new = json!({"identifier": API, "name": "Billing"});
    let (created, api) = server.core_call("POST", "/resource-servers", Some(&new));
    assert_eq!(created, 201);
    for key in ["scopes", "enforce_policies", "token_dialect"] {
        assert_eq!(api.get(key), None);
    }
    assert_eq!(get(&server, API_PATH), api);
    assert_eq!(get(&server, &format!("/resource-servers/{}", api["id"].as_str().unwrap())), api);
    assert_eq!(status(&server, "POST", "/resource-servers", new), 409);
    assert_eq!(status(&server, "PATCH", API_PATH, api), 400, "a reply is no request");
}

#[test]
fn the_system_api_is_listed_and_cannot_be_changed() {
    let server = Server::empty();
    let system = get(&server, "/resource-servers")[0].take();
    assert_eq!(system["is_system"], true);
    let path = format!("/resource-servers/{}", system["id"].as_str().unwrap());
    assert_eq!(status(&server, "PATCH", &path, json!({"scopes": []})), 400);
    assert_eq!(status(&server, "DELETE", &path, Value::Null), 400);
    assert_eq!(server.core_state()["resource_servers"], json!([]));
}

#[test]
fn a_grant_outlives_its_scope_and_can_still_be_removed() {
    let server = Server::with_core(&tenant(2));
    assert_eq!(status(&server, "POST", "/roles/r0/permissions", permissions(&["pay"])), 201);
    assert_eq!(status(&server, "PATCH", API_PATH, json!({"scopes": scopes(&["read"])})), 200);
    assert_eq!(get(&server, API_PATH)["scopes"], scopes(&["read"]));
    assert_eq!(column(&get(&server, "/roles/r0/permissions"), "permission_name"), ["pay"]);

    let both = permissions(&["read", "pay"]);
    assert_eq!(status(&server, "POST", "/roles/r1/permissions", both.clone()), 404);
    assert_eq!(get(&server, "/roles/r1/permissions"), json!([]));
    assert_eq!(status(&server, "DELETE", "/roles/r0/permissions", both), 204);
    assert_eq!(get(&server, "/roles/r0/permissions"), json!([]));
}

#[test]
fn an_api_takes_values_up_to_each_limit() {
    let server = Server::with_core(&tenant(0));
    let bodies = |extra: usize| {
        let text = |length: usize| "x".repeat(length + extra);
        [
            json!({"name": text(200)}),
            json!({"scopes": [{"value": text(280)}]}),
            json!({"scopes": [{"value": "pay", "description": text(500)}]}),
            json!({"scopes": scopes(&names("s", 1_000 + extra))}),
        ]
    };
    assert_eq!(bodies(0).map(|body| status(&server, "PATCH", API_PATH, body)), [200; 4]);
    assert_eq!(bodies(1).map(|body| status(&server, "PATCH", API_PATH, body)), [400; 4]);
    for body in [json!({"name": "<b>"}), json!({"scopes": scopes(&["pay", "pay"])})] {
        assert_eq!(status(&server, "PATCH", API_PATH, body), 400);
    }
    let create = |length| json!({"identifier": "x".repeat(length)});
    let created = [601, 600].map(|n| status(&server, "POST", "/resource-servers", create(n)));
    assert_eq!(created, [400, 201]);
}

#[test]
fn a_role_without_a_description_has_none_in_the_reply_and_an_empty_one_when_read() {
    let server = Server::empty();
    let (created, role) = server.core_call("POST", "/roles", Some(&json!({"name": "Payer"})));
    assert_eq!((created, role.get("description")), (200, None));
    assert_eq!(get(&server, "/roles")[0]["description"], "");
}

#[test]
fn a_new_name_must_differ_from_the_others_in_more_than_case() {
    let server = Server::with_core(&tenant(2));
    assert_eq!(status(&server, "POST", "/roles", json!({"name": "R0"})), 409);
    assert_eq!(status(&server, "PATCH", "/roles/r1", json!({"name": "R0"})), 409);
    assert_eq!(status(&server, "PATCH", "/roles/r0", json!({"name": "R0"})), 200);
    assert_eq!(status(&server, "PATCH", "/roles/r0", json!({"name": "z"})), 200);
    assert_eq!(status(&server, "POST", "/roles", json!({"name": "R0"})), 200);
    assert_eq!(column(&get(&server, "/roles"), "name"), ["R0", "r1", "z"]);
}

#[test]
fn punctuation_tells_names_apart_but_does_not_order_them() {
    let server = Server::empty();
    for name in ["read_only", "Reader", "read-er"] {
        assert_eq!(status(&server, "POST", "/roles", json!({"name": name})), 200);
    }
    assert_eq!(column(&get(&server, "/roles"), "name")[2], "read_only");
}

#[test]
fn deleting_an_api_twice_succeeds_and_a_role_twice_does_not() {
    let server = Server::with_core(&tenant(1));
    let delete = |path| status(&server, "DELETE", path, Value::Null);
    assert_eq!([API_PATH, API_PATH, "/roles/r0", "/roles/r0"].map(delete), [204, 204, 200, 404]);
    assert_eq!(status(&server, "GET", API_PATH, Value::Null), 404);
}

#[test]
fn an_organizations_role_is_listed_unless_the_type_excludes_it_and_cannot_be_assigned() {
    let role = json!({"id": "r0", "name": "Guest", "owner_id": "org_1"});
    let server = Server::with_core(&json!({"roles": [role]}));
    assert_eq!(column(&get(&server, "/roles"), "type"), ["organization"]);
    assert_eq!(get(&server, "/roles?type=tenant"), json!([]));
    assert_eq!(status(&server, "POST", "/roles/r0/users", json!({"users": ["ada"]})), 400);
}

#[test]
fn a_tenant_holds_a_thousand_roles_in_pages_of_at_most_a_hundred() {
    let server = Server::with_core(&tenant(999));
    let created = ["a", "b"].map(|name| status(&server, "POST", "/roles", json!({"name": name})));
    assert_eq!(created, [200, 400]);
    assert_eq!(column(&get(&server, "/roles"), "id").len(), 50);
    let last = get(&server, "/roles?per_page=100&page=9&include_totals=true");
    assert_eq!([&last["start"], &last["limit"], &last["total"]], [900, 100, 1_000]);
    assert_eq!(column(&last["roles"], "id").last(), Some(&"r998"));
    for query in ["per_page=101", "per_page=0", "page=-1", "include_totals=1", "take=5"] {
        assert_eq!(status(&server, "GET", &format!("/roles?{query}"), Value::Null), 400, "{query}");
    }
}

#[test]
fn a_role_holds_a_thousand_permissions_sent_in_batches_of_at_most_58() {
    let all = names("s", 1_001);
    let mut state = tenant(1);
    state["resource_servers"][0]["scopes"] = scopes(&all);
    state["roles"][0]["permissions"] = permissions(&all[..942])["permissions"].take();
    let server = Server::with_core(&state);
    let add = |names| status(&server, "POST", "/roles/r0/permissions", permissions(names));
    let batches = [&all[..0], &all[..59], &all[942..1_000], &all[1_000..], &all[..1]];
    assert_eq!(batches.map(add), [400, 400, 201, 400, 201]);
}
