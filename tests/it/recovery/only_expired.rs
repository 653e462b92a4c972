//! `apply --only-expired`, on both back ends.

use fastrand::Rng;
use serde_json::{Value, json};

use super::tenant::{FUTURE, PAST, Tenant, files};
use crate::support::oracle::{access, subjects};
use crate::support::world::{World, seeds};
use crate::support::{Project, Proxy, Server};

const ONLY_EXPIRED: &[&str] = &["--only-expired"];
const NONE: [&str; 0] = [];

fn on_call(until: &str) -> String {
    files(&format!(
        "groups: {{OnCall: {{roles: [a/A], members: [x|ada, {{user: x|ben, until: {until}}}]}}}}"
    ))
}

#[test]
fn drift_and_other_changes_are_left_and_a_second_run_writes_nothing() {
    for tenant in Tenant::both(&on_call(FUTURE).replace("x|ada", "x|ada, x|drift")) {
        let pending = on_call(PAST)
            .replace("x|ada", "x|new")
            .replace("[a/A]", "[a/A, a/B]")
            .replace("[pa, pb]", "[pa, pb, pc]")
            .replace("applications: {", "applications: {new: {api: new}, ");
        tenant.apply(&pending, ONLY_EXPIRED).exits(0).says("Applied 1 call, and verified.");
        assert_eq!([tenant.roles_of("x|ben"), tenant.roles_of("x|new")], [NONE, NONE]);
        assert_eq!([tenant.roles_of("x|ada"), tenant.roles_of("x|drift")], [["A"], ["A"]]);

        tenant.apply(&pending, ONLY_EXPIRED).exits(0).says("No changes.");
        assert_eq!(tenant.proxy.writes().len(), 1);
    }
}

#[test]
fn a_role_stays_while_another_entry_gives_it() {
    let groups = |until: &str| {
        let ben = format!("{{user: x|ben, until: {until}}}");
        let nested = format!(
            "groups: {{Short: {{roles: [a/B], members: [{ben}]}}, \
             Outer: {{roles: [a/A], members: [], nested: [Short, Long]}}, \
             Long: {{members: [{{user: x|ben, until: 2998-01-01}}]}}}}"
        );
        files(&nested).replace("users: []", &format!("users: [{ben}]"))
    };
    for tenant in Tenant::both(&groups(FUTURE)) {
        tenant.apply(&groups(PAST), ONLY_EXPIRED).exits(0);
        assert_eq!(tenant.roles_of("x|ben"), ["A"]);
        tenant.apply(&groups(PAST).replace("2998", "2002"), ONLY_EXPIRED).exits(0);
        assert_eq!(tenant.roles_of("x|ben"), NONE);
    }
}

#[test]
fn an_expired_include_is_removed_and_an_exclude_waits_for_an_apply() {
    let members = format!("{{include: [{{user: x|ben, until: {PAST}}}], exclude: [x|ada]}}");
    let partial = files(&format!("groups: {{OnCall: {{roles: [a/A], members: {members}}}}}"));
    for tenant in Tenant::both(&on_call(FUTURE)) {
        tenant.apply(&partial, ONLY_EXPIRED).exits(0);
        assert_eq!(tenant.roles_of("x|ben"), NONE);
        assert_eq!(tenant.roles_of("x|ada"), ["A"]);
    }
}

#[test]
fn no_guard_stops_it_and_only_a_check_that_it_breaks_is_a_warning() {
    let settings = "prune: true, max_removals: 0, protect: {groups: [OnCall], roles: ['*/*']}";
    let guarded = on_call(PAST).replace("prune: true", settings)
        + "checks:\n- {name: Two on call, permission: a/pa, at_least: 2}\n\
           - {name: Fails already, permission: a/pb, at_least: 1}\n\
           - {name: Holds, permission: a/pa, only_through: [OnCall]}\n";
    for tenant in Tenant::both(&on_call(FUTURE)) {
        tenant.apply(&guarded, &[]).exits(3);
        let run = tenant.apply(&guarded, ONLY_EXPIRED).exits(0);
        run.says("breaks the check \"Two on call\"")
            .never_says("Fails already")
            .never_says("Holds");
        assert_eq!(tenant.roles_of("x|ben"), NONE);
    }
}

#[test]
fn a_record_that_waits_for_its_new_name_is_found_by_the_old_one_and_keeps_it() {
    let renamed = on_call(PAST).replace("OnCall", "Duty").replace("a/A", "a/Z").replace("A:", "Z:")
        + "checks: [{name: Two, role: a/Z, at_least: 2}]";
    for tenant in Tenant::both(&on_call(FUTURE)) {
        tenant.apply(&renamed, ONLY_EXPIRED).exits(0).says("which is not in the tenant");
        assert_eq!(tenant.proxy.writes().len(), 0);

        let with_previous_names = renamed
            .replace("Duty: {", "Duty: {previously: [OnCall], ")
            .replace("Z: {", "Z: {previously: [A], ");
        let run = tenant.apply(&with_previous_names, ONLY_EXPIRED).exits(0);
        run.says("breaks the check \"Two\"").never_says("not in the tenant");
        assert_eq!(tenant.roles_of("x|ben"), NONE);
        assert_eq!(tenant.roles_of("x|ada"), ["A"]);
    }
}

#[test]
fn a_change_that_cannot_be_planned_does_not_stop_it() {
    let theirs =
        on_call(FUTURE).replace("groups: {", "groups: {Theirs: {roles: [a/B], members: []}, ");
    let [tenant, _] = Tenant::both(&theirs);
    let blocked = on_call(PAST)
        .replace("prune: true", "prune: true, ignore: {groups: [Theirs]}")
        .replace(", B: {permissions: [pb], users: []}", "");
    tenant.apply(&blocked, &[]).exits(1).says("which is ignored");
    tenant.apply(&blocked, ONLY_EXPIRED).exits(0);
    assert_eq!(tenant.roles_of("x|ben"), NONE);
}

#[test]
fn it_repairs_nothing_and_fails_if_the_server_cannot_remove_somebody() {
    let [tenant, _] = Tenant::both(&on_call(FUTURE));
    let mut untidy = tenant.export();
    untidy["groups"][0]["members"] = json!(["x|ada", "x|ada", "x|ben", "x|ben"]);
    untidy["groups"][0]["nested"] = json!([crate::support::world::guid(9)]);
    tenant.proxy.reset(&untidy);
    tenant.apply(&on_call(PAST), ONLY_EXPIRED).exits(0);
    let mut expected = untidy.clone();
    expected["groups"][0]["members"] = json!(["x|ada", "x|ada"]);
    assert_eq!(tenant.export(), expected);

    untidy["groups"][0]["_id"] = json!("no-guid");
    tenant.proxy.reset(&untidy);
    tenant.apply(&on_call(PAST), ONLY_EXPIRED).exits(1).says("NOT REVOKED").says("x|ben");
}

#[test]
fn it_takes_neither_a_saved_plan_nor_another_clock() {
    let project = Project::new("version: 1");
    let apply = ["apply", "--sandbox", "--yes", "--only-expired"];
    for (more, message) in [("plan.json", "cannot be used with"), ("--at=2999-01-01", "real clock")]
    {
        project.run(&[&apply[..], &[more]].concat()).exits(1).says(message);
    }
}

/// Gives about half the entries of every `members` and `users` an end that has passed, and some
/// others one that has not.
fn with_random_ends(files: &mut Value, rng: &mut Rng) {
    for (key, value) in files.as_object_mut().into_iter().flatten() {
        let Some(entries) = value.as_array_mut().filter(|_| key == "members" || key == "users")
        else {
            with_random_ends(value, rng);
            continue;
        };
        for entry in entries {
            if let Some(until) = rng.choice([Some(PAST), Some(PAST), Some(FUTURE), None]).flatten()
            {
                *entry = json!({"user": entry, "until": until});
            }
        }
    }
}

#[test]
fn on_random_tenants_it_leaves_nothing_expired_and_gives_nobody_anything() {
    let mut removals = 0;
    for is_core in [false, true] {
        let proxy = Proxy::new(Server::empty());
        let tenant = Tenant { project: proxy.project(""), proxy, is_core };
        for seed in seeds(15) {
            println!("seed {seed}, on Core: {is_core}");
            let (applied, pending) =
                if is_core { World::random_core_pair(seed) } else { World::random_pair(seed) };
            let expire = |world: &World| {
                tenant.proxy.server.load(&World::random_pair(seed).0.export());
                tenant.proxy.server.load_core(&World::random_core_pair(seed).0.core_state());
                let text = if is_core { world.core_files() } else { world.files() };
                let mut files = serde_json::from_str(&text).unwrap();
                with_random_ends(&mut files, &mut Rng::with_seed(seed));
                let before = tenant.export();
                tenant.apply(&files.to_string(), ONLY_EXPIRED).exits(0);
                [before, tenant.export()]
            };
            expire(&applied);
            tenant.project.run(&["plan", "--detailed-exitcode"]).exits(0);

            let [before, after] = expire(&pending);
            assert_eq!(without_users(&before), without_users(&after));
            for subject in subjects([&before, &after]) {
                assert!(access(&after, &subject).is_subset(&access(&before, &subject)));
            }
            removals += usize::from(before != after);
        }
    }
    assert!(removals > 0);
}

fn without_users(export: &Value) -> Value {
    let mut export = export.clone();
    for (records, list) in [("groups", "members"), ("roles", "users")] {
        export[records].as_array_mut().unwrap().iter_mut().for_each(|it| it[list] = json!([]));
    }
    export
}
