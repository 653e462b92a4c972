//! Tenants that years of imports and races have left untidy.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::order::{apply_safely, summaries, with_groups};
use crate::support::oracle::{self, violation};
use crate::support::world::{World, guid, items, seeds};
use crate::support::{Project, Proxy, Server};

/// The records of `with_groups`, with the ids 1 to 4, and these groups.
fn tenant(groups: Value) -> Proxy {
    let record = |id, name: &str| json!({"_id": guid(id), "name": name, "applicationId": "a"});
    let mut state = json!({
        "permissions": [record(1, "pa"), record(2, "pb")],
        "roles": [record(3, "A"), record(4, "B")],
        "groups": groups,
    });
    (state["roles"][0]["permissions"], state["roles"][1]["permissions"]) =
        (json!([guid(1)]), json!([guid(2)]));
    Proxy::watching(Server::with(&state))
}

#[test]
fn repeats_and_dangling_ids_are_repaired_as_visible_steps() {
    let mapping = |id| json!({"_id": guid(id), "connectionName": "c", "groupName": "M"});
    let proxy =
        tenant(json!([{"_id": guid(5), "name": "G", "extra": 1, "members": ["x|u", "x|u", "x|u"],
        "roles": [guid(3), guid(99)], "mappings": [mapping(6), mapping(7)]}]));
    let project = proxy.project(&with_groups(
        "G: {roles: [a/A], members: [x|u], mappings: [{connection: c, group: M}]}",
    ));
    let plan = apply_safely(&proxy, &project, &[], &[]);
    assert_eq!(plan["access"], json!([]));
    assert_eq!(summaries(&plan).iter().filter(|it| it.contains("drop repeats")).count(), 3);
    let group = &proxy.server.export()["groups"][0];
    assert_eq!(
        [&group["members"], &group["roles"], &group["mappings"]],
        [&json!(["x|u"]), &json!([guid(3)]), &json!([mapping(6)])]
    );
}

#[test]
fn a_cycle_of_groups_can_be_deleted() {
    let group = |id, name: &str, nested: &[usize]| json!({"_id": guid(id), "name": name, "nested": nested.iter().map(|&it| guid(it)).collect::<Value>()});
    for copies in [1, 2] {
        let group = |id, name, nested| group(id, name, &[nested].repeat(copies));
        let proxy = tenant(json!([group(5, "G", 6), group(6, "H", 5), group(7, "Self", 7)]));
        apply_safely(&proxy, &proxy.project(&with_groups("")), &[], &[]);
        assert_eq!(proxy.server.export()["groups"], json!([]));
    }
}

#[test]
fn a_twin_is_deleted_or_renamed_before_the_other_is_edited_and_otherwise_explained() {
    let twins =
        || tenant(json!([{"_id": guid(5), "name": "Staff"}, {"_id": guid(6), "name": "staff"}]));
    for (groups, first) in [
        ("", "delete group staff"),
        (", Other: {previously: [staff]}", "group staff: rename to Other"),
    ] {
        let proxy = twins();
        let plan = apply_safely(
            &proxy,
            &proxy.project(&with_groups(&format!("Staff: {{members: [x|u]}}{groups}"))),
            &[],
            &[],
        );
        assert_eq!(summaries(&plan), [first, "group Staff: add members x|u"]);
    }
    let proxy = twins();
    let project = proxy.project(&with_groups("Staff: {members: [x|u]}").replace("true", "false"));
    project
        .run(&["plan", "--detailed-exitcode"])
        .exits(0)
        .says("held back: another record has the same name");
}

#[test]
fn a_record_whose_id_is_no_guid_is_explained_and_carries_no_new_access_by_mistake() {
    let proxy = tenant(json!([{"_id": "group-1", "name": "Imported", "members": ["x|u"]},
        {"_id": guid(5), "name": "G", "nested": ["group-1"]}]));
    proxy
        .project(&with_groups("G: "))
        .run(&["plan", "--detailed-exitcode"])
        .exits(2)
        .says("its id is no GUID");
    let project = proxy.project(&with_groups("G: {roles: [a/A]}"));
    project
        .run(&["apply", "--yes"])
        .exits(3)
        .says("x|u would gain a/pa through a link whose removal is held back");
}

#[test]
fn a_role_that_must_keep_another_applications_permission_is_explained() {
    let proxy = tenant(json!([]));
    let mut state = proxy.server.export();
    state["permissions"][1]["applicationId"] = "old".into();
    state["roles"][1]["permissions"] = json!([guid(1), guid(2)]);
    proxy.reset(&state);
    let files = "version: 1\nsettings: {ignore: {applications: [old]}}\n\
                 applications: {a: {permissions: [pa], roles: {B: {}}}}";
    proxy.project(files).run(&["apply", "--yes"]).exits(0).says("one of another application");
}

#[test]
fn moving_links_does_not_change_which_of_two_equal_names_is_the_declared_one() {
    let proxy = tenant(json!([{"_id": guid(5), "name": "T"}, {"_id": guid(6), "name": "T"},
        {"_id": guid(7), "name": "G", "nested": [guid(5)]},
        {"_id": guid(8), "name": "H", "nested": [guid(6)]},
        {"_id": guid(9), "name": "I", "nested": [guid(6)]},
        {"_id": guid(10), "name": "J", "nested": [guid(6)]},
        {"_id": guid(11), "name": "Kept", "nested": [guid(5)]}]));
    let files = with_groups("T: {}, G: {}, H: {nested: [T]}, I: {}, J: {}");
    apply_safely(&proxy, &proxy.project(&files.replace("true", "false")), &[], &[]);
    let files =
        with_groups("T: {}, H: {nested: [T]}, Kept: {nested: [T]}").replace("true", "false");
    proxy.project(&files).run(&["plan", "--detailed-exitcode"]).exits(0);
}

#[test]
fn a_twin_that_cannot_be_deleted_is_explained_and_costs_the_other_nothing() {
    for (id, nested) in [("legacy".to_owned(), json!([])), (guid(6), json!([guid(6)]))] {
        let proxy = tenant(json!([{"_id": guid(5), "name": "T", "members": ["x|u", "x|v", "x|w"]},
            {"_id": id, "name": "T", "nested": nested, "members": ["x|a"]},
            {"_id": guid(7), "name": "G", "nested": [guid(5)]}]));
        proxy
            .project(&with_groups("T: {}, G: {}"))
            .run(&["apply", "--yes"])
            .exits(1)
            .says("still held by 1 user: x|a");
        assert_eq!(items(&proxy.server.export()["groups"]).len(), 3);
    }
}

#[test]
fn a_role_is_shortened_before_any_other_update_of_it() {
    let proxy =
        tenant(json!([{"_id": guid(5), "name": "G", "roles": [guid(3)], "members": ["x|u"]},
        {"_id": guid(6), "name": "H", "roles": [guid(4)]}]));
    let mut state = proxy.server.export();
    state["roles"][0]["description"] = "d".repeat(501).into();
    proxy.reset(&state);
    let files = with_groups("G: {roles: [a/C], members: [x|u, x|v]}, H: {roles: [a/B]}").replace(
        "A: {permissions: [pa]}",
        "C: {previously: [A], description: Short, permissions: [pb]}",
    );
    apply_safely(&proxy, &proxy.project(&files), &[], &[]);
}

#[test]
fn a_twin_that_nests_itself_is_deleted_after_the_other() {
    let proxy = tenant(json!([{"_id": guid(5), "name": "T", "nested": [guid(5), guid(5)]},
        {"_id": guid(6), "name": "t"}]));
    apply_safely(&proxy, &proxy.project(&with_groups("")), &[], &[]);
    assert_eq!(proxy.server.export()["groups"], json!([]));
}

fn spoil(state: &mut Value, rng: &mut Rng) {
    for _ in 0..4 {
        let kind = ["permissions", "roles", "groups"][rng.usize(..3)];
        let (at, other) =
            (rng.usize(..items(&state[kind]).len()), rng.usize(..items(&state[kind]).len()));
        let other = state[kind][other].clone();
        let record = &mut state[kind][at];
        let lists: Vec<String> = record
            .as_object()
            .unwrap()
            .iter()
            .filter(|it| it.1.is_array())
            .map(|it| it.0.clone())
            .collect();
        match (rng.u8(..10), rng.choice(lists)) {
            (0, _) => {
                record["description"] =
                    if rng.bool() { Value::Null } else { "d".repeat(501).into() }
            }
            (1, _) => record["name"] = other["name"].as_str().unwrap().to_uppercase().into(),
            (2, _) => record["name"] = other["name"].clone(),
            (3, _) => record["name"] = format!("{at}{}", "n".repeat(101)).into(),
            (4, _) => {
                let id = record["_id"].to_string();
                *state = serde_json::from_str(
                    &state.to_string().replace(&id, &format!("\"{kind}-{at}\"")),
                )
                .unwrap();
            }
            (5, _) if kind == "groups" => {
                record["nested"].as_array_mut().unwrap().push(other["_id"].clone())
            }
            (7, _) if kind == "permissions" => record["applicationId"] = "elsewhere".into(),
            (6, Some(list)) if list != "mappings" => {
                record[list].as_array_mut().unwrap().push(guid(999).into())
            }
            (_, Some(list)) => {
                let mut copies = items(&record[&list]).to_vec();
                copies
                    .iter_mut()
                    .filter(|it| it.is_object())
                    .for_each(|it| it["_id"] = guid(rng.usize(2_000_000..9_000_000)).into());
                record[list].as_array_mut().unwrap().extend(copies);
            }
            _ => {}
        }
    }
}

/// Rolls back, and asserts that the exit code tells the truth about the tenant.
fn is_rolled_back(proxy: &Proxy, project: &Project, receipt: &str, start: &Value) -> bool {
    let applied = proxy.server.export();
    proxy.heal();
    let run = project.run(&["rollback", receipt, "--yes", "--allow-gap"]);
    let end = proxy.server.export();
    assert_eq!(oracle::excesses(&applied, &proxy.log().states, &end), []);
    match run.code {
        Some(0) => {
            for subject in oracle::subjects([start, &end]) {
                assert_eq!(oracle::access(&end, &subject), oracle::access(start, &subject));
            }
            assert_eq!(by_names(&end), by_names(start), "{}", run.all());
            return true;
        }
        Some(1) => {
            assert_ne!(by_names(&end), by_names(start), "{}", run.all());
            run.says("held back").says("Not restored:").never_says("verified");
        }
        _ => {
            run.exits(3).says("refused by the guard");
            assert_eq!(proxy.writes().len(), 0);
        }
    }
    false
}

/// A line for each record and each link, without descriptions and without what a rollback leaves
/// repaired: repeats, ids that lead nowhere, and groups nested in themselves.
fn by_names(export: &Value) -> Vec<String> {
    let all = || ["permissions", "roles", "groups"].into_iter().flat_map(|it| items(&export[it]));
    let name = |record: &Value| format!("{} {}", record["applicationId"], record["name"]);
    let mut lines = Vec::new();
    for record in all() {
        lines.push(name(record));
        for list in ["permissions", "roles", "nested", "members", "users", "mappings"] {
            let entries = items(&record[list]).iter().filter(|entry| **entry != record["_id"]);
            let entries = entries.filter_map(|entry| match list {
                "members" | "users" => Some(entry.to_string()),
                "mappings" => Some(format!("{} {}", entry["connectionName"], entry["groupName"])),
                _ => all().find(|it| it["_id"] == *entry).map(name),
            });
            let entries = std::collections::BTreeSet::from_iter(entries);
            lines.extend(entries.iter().map(|entry| format!("{} {list} {entry}", name(record))));
        }
    }
    lines.sort();
    lines
}

#[test]
fn random_untidy_tenants_converge_safely_or_are_refused_untouched() {
    let proxy = Proxy::watching(Server::empty());
    let (mut applied, mut restored) = (0, 0);
    for seed in seeds(60) {
        println!("seed {seed}");
        let (before, after) = World::random_pair(seed);
        let mut start = before.export();
        spoil(&mut start, &mut Rng::with_seed(seed));
        proxy.reset(&start);
        let project = proxy.project(
            &after.files().replace("\"prune\": true", &format!("\"prune\": {}", seed % 3 > 0)),
        );
        let plan = project.run(&["plan", "--format", "json", "--allow-gap"]).json();
        let run = project.run(&["apply", "--yes", "--allow-gap"]);
        if plan["refusals"] != json!([]) {
            println!("refused by {}", plan["refusals"][0]["guard"]);
            run.exits(3);
            assert_eq!(proxy.writes().len(), 0);
            continue;
        }
        run.exits(if plan["not_revoked"] == json!([]) { 0 } else { 1 });
        assert_eq!(
            violation(&start, &proxy.log().states, &proxy.server.export(), &plan["gaps"]),
            None
        );
        applied += 1;
        if let Some(receipt) = project.receipts().pop() {
            restored += usize::from(is_rolled_back(&proxy, &project, &receipt, &start));
        }
    }
    println!("{applied} were applied, and {restored} of them restored");
    assert!(restored * 2 > applied);
    assert!(applied * 2 > seeds(60).count());
}
