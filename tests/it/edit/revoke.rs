use super::{ENVIRONMENTS, FILES, assert_files, drifted, files};
use crate::support::Project;

#[test]
fn it_says_what_the_user_keeps_and_through_which_chain() {
    let project = Project::new(&files(&[("[ben]", "[ada, ben]")]));
    let run = project.run(&["revoke", "ada", "Finance"]).exits(0);
    run.says("ada keeps").says("via ada → Treasury → Finance → billing/Payer → pay");
    let emptied = ("members:\n      - ada   # since 2019", "members: []");
    assert_files(&project, &files(&[("[ben]", "[ada, ben]"), emptied]));
    project.run(&["revoke", "ben", "Finance"]).exits(0).says("No changes").says("ben keeps");
}

#[test]
fn without_the_tenant_a_list_that_is_managed_elsewhere_gets_exclude() {
    let with =
        |members: &str| files(&[("Viewer]\n", &format!("Viewer]\n    members:\n{members}"))]);
    let project = Project::new(&with("      include: [ada, eve]  # ours\n"));
    project.run(&["revoke", "eve", "Customers"]).exits(0);
    assert_files(&project, &with("      include: [ada]  # ours\n      exclude: [eve]\n"));
}

#[test]
fn offboarding_finds_the_user_in_the_tenant_and_says_what_it_cannot_take_away() {
    let ignoring = ("{prune: true}", "{ignore: {groups: [Guests]}}");
    let mapped = ("[Treasury]\n", "[Treasury]\n    mappings: [{connection: okta, group: Fin}]\n");
    let in_tenant = "Viewer]\n    members: [ben]\n  Guests: {members: [ben]}\n";
    let project = drifted(&files(&[ignoring, mapped]), &files(&[("Viewer]\n", in_tenant), mapped]));
    project
        .run(&["revoke", "ben", "--everywhere", "--dry-run"])
        .exits(0)
        .says("--live would read: Customers");

    let run = project.run(&["revoke", "ben", "--everywhere", "--sandbox"]).exits(0);
    run.says("do not declare: group Guests").says("Fin (okta) to Finance");
    let excluded = ("Viewer]\n", "Viewer]\n    members: {exclude: [ben]}\n");
    assert_files(&project, &files(&[ignoring, mapped, ("[ben]", "[]"), excluded]));
    project.run(&["apply", "--sandbox", "--yes"]).exits(0);
    project.run(&["access", "ben", "--sandbox"]).never_says("billing");
}

#[test]
fn offboarding_covers_every_environment() {
    let entry = "[{user: ada, environments: [production]}, ben]";
    let project = Project::new(&files(&[("version: 1", ENVIRONMENTS), ("[ben]", entry)]));
    project.run(&["revoke", "ada", "--everywhere", "--env", "staging"]).exits(0);
    let emptied = ("members:\n      - ada   # since 2019", "members: []");
    assert_files(&project, &files(&[("version: 1", ENVIRONMENTS), emptied]));
}

#[test]
fn an_entry_from_a_variable_is_left_and_named_while_the_others_go() {
    let variable = ("- ada ", "- ${LEAD} ");
    let project = Project::new(&files(&[variable, ("[ben]", "[ben, ada]")]));
    let run = project.run(&["revoke", "ada", "--everywhere", "--var", "LEAD=ada"]).exits(1);
    run.says("ada stays in group Finance: it comes from a variable, at rolecall.yaml:25:7");
    assert_files(&project, &files(&[variable]));
}

#[test]
fn a_revocation_that_fails_a_check_is_refused() {
    let text =
        format!("{FILES}checks:\n  - {{name: Two pay, permission: billing/pay, at_least: 2}}\n");
    let project = Project::new(&text);
    project.run(&["revoke", "ben", "Treasury"]).exits(3).says("Two pay");
    assert_files(&project, &text);
}
