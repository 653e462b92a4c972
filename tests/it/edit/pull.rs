use std::process::Command;

use super::{ENVIRONMENTS, FILES, assert_files, core_files, drifted, files};
use crate::support::Project;

const PULL: [&str; 2] = ["pull", "--sandbox"];
const SALES: (&str, &str) =
    ("Viewer]\n", "Viewer]\n\n  Sales:\n    description: Sells\n    members: [eve]\n");

#[test]
fn the_files_become_what_a_person_would_have_written() {
    let changed = files(&[
        ("'Money'", "'Money, mostly'"),
        ("[read, pay]\n    roles", "[read, pay, audit]\n    roles"),
        ("[read, pay]  #", "[pay, audit]  #"),
        ("    nested: [Treasury]\n", "    nested: []\n"),
        ("2019\n", "2019\n      - eve\n"),
        ("  Treasury:\n    members: [ben]\n\n", ""),
        SALES,
    ]);
    let project = drifted(FILES, &changed);
    project.run(&["pull", "--sandbox", "--dry-run"]).exits(0).says("lost by 1 user: ben");
    assert_files(&project, FILES);
    project.run(&PULL).exits(0).says("`plan` has no changes");
    assert_files(&project, &changed);
}

#[test]
fn an_undeclared_record_is_added_only_under_prune_or_when_named() {
    let no_prune = ("{prune: true}", "{}");
    let project = drifted(&files(&[no_prune]), &files(&[SALES, ("[ben]", "[]")]));
    project.run(&["pull", "--sandbox", "Sale"]).exits(1).says("did you mean Sales?");
    project.run(&["pull", "--sandbox", "Sales"]).exits(0).says("still changes 1 record");
    assert_files(&project, &files(&[no_prune, SALES]));

    project.write("rolecall.yaml", files(&[no_prune]));
    project.run(&PULL).exits(0);
    assert_files(&project, &files(&[no_prune, ("[ben]", "[]")]));
}

#[test]
fn ignored_records_and_lists_that_are_managed_elsewhere_are_left_alone() {
    let own = files(&[("{prune: true}", "{prune: true, ignore: {groups: [Sales]}}")]);
    let tenant = files(&[SALES, ("Customers:\n", "Customers:\n    members: [ada]\n")]);
    let project = drifted(&own, &tenant);
    project.run(&PULL).exits(0);
    project.run(&["pull", "--sandbox", "Sales"]).exits(1).says("Sales is ignored");
    assert_files(&project, &own);
}

#[test]
fn include_and_exclude_give_way_to_the_tenant() {
    let with = |members: &str| {
        files(&[("Customers:\n", &format!("Customers:\n    members: {members}\n"))])
    };
    let project =
        drifted(&with("{include: [ada, ben], exclude: [eve]}"), &with("[ben, eve, auth0|9]"));
    project.run(&PULL).exits(0);
    assert_files(&project, &with("{include: [ben]}"));
}

#[test]
fn an_expired_member_never_becomes_permanent() {
    let expired = ("[ben]", "[{user: ben, until: 2020-01-31}]");
    for files in [files, core_files] {
        let project = drifted(&files(&[expired]), &files(&[]));
        project.run(&PULL).exits(0).says("ben was in group Treasury until 2020-01-31");
        assert_files(&project, &files(&[expired]));
    }
    // A group that was renamed in the dashboard comes back as a new one.
    let project = drifted(&files(&[expired]), &FILES.replace("Treasury", "Bank"));
    project.run(&PULL).exits(0).says("+    members: [{user: ben, until: 2020-01-31}]");
}

#[test]
fn on_core_a_renamed_role_stays_temporary_for_those_who_had_it_through_a_group() {
    for until in ["2020-01-31", "2090-01-31"] {
        let entries = format!("[{{user: ada, until: {until}}}, {{user: ben, until: {until}}}]");
        let tenant = core_files(&[]).replace("Payer", "Banker");
        let project = drifted(&core_files(&[("[ben]", &entries)]), &tenant);
        // Ada is in Finance too, without an end.
        project.run(&PULL).exits(0).says(&format!("users: [ada, {{user: ben, until: {until}}}]"));
    }
}

#[test]
fn on_core_a_role_that_is_managed_elsewhere_keeps_the_end_that_a_group_gave_it() {
    let both = ("[billing/Payer]", "[billing/Payer, billing/Viewer]");
    let temporary = "{user: ben, until: 2090-01-31}";
    let viewers = |users: &str| format!("[read], users: {users}");
    let with = |members: &str, users: &str| {
        core_files(&[both, ("[ben]", members), (&viewers("[]"), &viewers(users))])
    };
    let project =
        drifted(&with(&format!("[{temporary}]"), "{include: [eve]}"), &with("[]", "[ben, eve]"));
    project.run(&PULL).exits(0).says("`plan` has no changes");
    assert_files(&project, &with("[]", &format!("{{include: [eve, {temporary}]}}")));
}

#[test]
fn what_has_no_safe_edit_is_named_and_the_rest_is_pulled() {
    let own = [
        ("'Money'", "${ABOUT}"),
        ("[ben]", "&team [ben]"),
        (
            "Viewer]\n",
            "Viewer]\n    members: [*team]\nchecks: [{name: Paid, group: Gone, cannot: [billing/pay]}]\n",
        ),
        ("groups:\n", "groups:\n  Gone:\n"),
    ];
    let pulled = ("[read], users: []", "[read], users: [eve]");
    let project = drifted(&files(&own), &files(&[pulled, ("[ben]", "[ben, ada]")]));
    project
        .run(&["pull", "--sandbox", "--var", "ABOUT=Other"])
        .exits(1)
        .says("another description in the tenant: it comes from a variable, at rolecall.yaml:22:5")
        .says("Treasury has more members in the tenant: it is shared through a YAML anchor")
        .says("the entry for ben in group Customers is out of date: it is shared")
        .says("the check \"Paid\" names it");
    assert_files(&project, &files(&[&own[..], &[pulled]].concat()));
}

#[test]
fn it_warns_of_other_environments_and_of_uncommitted_changes() {
    let own = files(&[("version: 1", ENVIRONMENTS)]);
    let project = drifted(&own, &files(&[("[ben]", "[]")]));
    project.run(&PULL).exits(1).says("--env");
    let git = |args: &[&str]| {
        let mut git = Command::new("git");
        git.args([
            "-c",
            "user.name=t",
            "-c",
            "user.email=t@example.com",
            "-c",
            "commit.gpgsign=false",
        ]);
        assert!(git.args(args).current_dir(project.path("")).output().unwrap().status.success());
    };
    git(&["init"]);
    git(&["add", "rolecall.yaml"]);
    git(&["commit", "-m", "Start"]);
    let pull = || project.run(&["pull", "--sandbox", "--env", "staging", "--dry-run"]).exits(0);
    pull().says("changes the environment production too").never_says("uncommitted");
    project.write("rolecall.yaml", own + "# More to come.\n");
    pull().says("rolecall.yaml has uncommitted changes");
}

#[test]
fn an_unrelated_tenant_does_not_empty_the_files() {
    let project = Project::new(FILES);
    project.run(&PULL).exits(3).says("holds none of the records");
    assert_files(&project, FILES);
}

#[test]
fn on_core_an_extra_holder_goes_to_the_role_and_a_missing_one_leaves_the_group() {
    let both = ("[billing/Payer]", "[billing/Payer, billing/Viewer]");
    let temporary = "{user: ben, until: 2090-01-31}";
    let direct = |viewers: &str| format!("[read], users: [{viewers}]");
    let own = core_files(&[both, ("[ben]", &format!("[{temporary}]"))]);
    let tenant = core_files(&[both, ("[ben]", "[]"), (&direct(""), &direct("ben, eve"))]);
    let project = drifted(&own, &tenant);
    project.run(&PULL).exits(0).says("`plan` has no changes");
    let viewers = direct(&format!("{temporary}, eve"));
    assert_files(&project, &core_files(&[both, ("[ben]", "[]"), (&direct(""), &viewers)]));
}
