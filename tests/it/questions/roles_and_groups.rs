//! Questions for applications that read only roles or groups, and lists that are partly unknown.

use serde_json::json;

use super::{ask, users};
use crate::support::Project;

const FILES: &str = "
version: 1
people: {ada: x|1, ben: x|2, eve: x|3}
applications:
  shop:
    api: https://shop.example
    permissions: [sell]
    roles:
      Clerk: {users: [ben]}
      Seller: {permissions: [sell], users: []}
groups:
  Staff: {roles: [shop/Clerk], nested: [Night], members: []}
  Night: {members: [ada]}
  Empty: {members: []}
";

#[test]
fn who_can_answers_for_a_role_and_a_group_on_both_back_ends() {
    for (backend, clerk) in [("extension", "shop/Clerk"), ("core", "Clerk")] {
        let project = Project::new(&format!("{FILES}settings: {{backend: {backend}}}"));
        ask(&project, "apply --sandbox --yes");
        for source in ["", " --sandbox"] {
            assert_eq!(
                users(&project, &format!("--role shop/Clerk{source}")),
                [format!("ada > Night > Staff > {clerk}"), format!("ben > {clerk}")]
            );
            assert_eq!(users(&project, &format!("--group Staff{source}")), ["ada > Night > Staff"]);
            ask(&project, &format!("who-can --group Empty{source}")).says("Nobody");
        }
    }
}

#[test]
fn json_names_what_was_asked_by_its_kind() {
    let answer = ask(&Project::new(FILES), "who-can --group Night --format json").json();
    let expected = json!({
        "format_version": 1,
        "group": {"kind": "group", "application": null, "name": "Night"},
        "holders": [{"subject": {"user": "x|1"}, "label": "ada", "chain": ["ada", "Night"]}],
    });
    assert_eq!(answer, expected);
}

#[test]
fn a_wrong_question_gets_the_remedy() {
    let project = Project::new(FILES);
    for (command, remedy) in [
        ("who-can shop/Clerk", "that is a role; ask with --role"),
        ("who-can --role Staff", "that is a group; ask with --group"),
        ("who-can --role shop/sell", "that is a permission; leave out --role"),
        ("who-can --role shop/Clerc", "did you mean shop/Clerk?"),
        ("who-can --role shop/Clerc --backend core", "did you mean shop/Clerk?"),
        ("who-can --group Zoo", "the files do not declare it"),
        ("who-can --group Zoo --backend core --sandbox", "Core stores no groups"),
        ("who-can shop/sell --group Staff", "cannot be used with"),
        ("who-can", "--role <APP/ROLE>"),
        ("report --format mermaid --rows roles", "--rows is for CSV only"),
    ] {
        project.run(&Vec::from_iter(command.split(' '))).exits(1).says(remedy);
    }
}

#[test]
fn csv_has_rows_for_roles_and_for_groups() {
    let project = Project::new(&format!("{FILES}settings: {{silence: [empty-role, unheld-role]}}"));
    assert_eq!(
        ask(&project, "report --format csv --rows roles").stdout,
        "subject_type,subject,user_id,connection,application,application_id,role,chain\n\
         user,ada,x|1,,shop,shop,Clerk,ada → Night → Staff → shop/Clerk\n\
         user,ben,x|2,,shop,shop,Clerk,ben → shop/Clerk\n\
         group,Night,,,shop,shop,Clerk,Night → Staff → shop/Clerk\n\
         group,Staff,,,shop,shop,Clerk,Staff → shop/Clerk\n"
    );
    assert_eq!(
        ask(&project, "report --format csv --rows groups").never_says("warning").stdout,
        "subject_type,subject,user_id,connection,application,application_id,group,chain\n\
         user,ada,x|1,,,,Night,ada → Night\n\
         user,ada,x|1,,,,Staff,ada → Night → Staff\n\
         group,Night,,,,,Staff,Night → Staff\n"
    );
}

#[test]
fn a_table_that_leaves_holders_out_says_so_beside_the_released_columns() {
    let run = ask(&Project::new(FILES), "report --format csv")
        .says("leaves out 1 role with no permission (shop/Clerk); --rows roles")
        .says("leaves out 2 groups with no permission (Night, Staff); --rows groups");
    let header =
        "subject_type,subject,user_id,connection,application,application_id,permission,chain";
    assert_eq!(run.stdout, format!("{header}\n"));
    let complete = Project::new(&FILES.replace("Clerk: {", "Clerk: {permissions: [sell], "));
    ask(&complete, "report --format csv").never_says("leaves out");
}

#[test]
fn a_list_with_include_or_exclude_is_partly_unknown() {
    let sellers = "  Sellers: {roles: [shop/Seller], members: {include: [ada], exclude: [eve]}}";
    for (backend, list) in [("extension", "1 group (Sellers)"), ("core", "1 role (Seller)")] {
        let project = Project::new(&format!("{FILES}{sellers}\nsettings: {{backend: {backend}}}"));
        let unknown = format!("{list} are managed elsewhere");
        assert_eq!(users(&project, "shop/sell").len(), 1);
        for command in ["who-can shop/sell", "access ben", "report --format csv", "report"] {
            ask(&project, command).says(&unknown);
        }
        ask(&project, "who-can --group Sellers").says("1 group (Sellers) are managed elsewhere");
        // The list decides about ada and eve, and gives nobody the other role.
        for command in ["access ada", "access eve", "who-can --role shop/Clerk"] {
            ask(&project, command).never_says("managed elsewhere");
        }
        ask(&project, "apply --sandbox --yes");
        ask(&project, "who-can shop/sell --sandbox").never_says("managed elsewhere");
    }
}

#[test]
fn nobody_is_claimed_only_where_all_is_known() {
    assert_eq!(ask(&Project::new(FILES), "who-can shop/sell").stdout, "Nobody.\n");
    let unlisted = FILES.replace("[sell], users: []", "[sell]");
    for files in [unlisted, format!("{FILES}settings: {{ignore: {{groups: [team-*]}}}}")] {
        let run = ask(&Project::new(&files), "who-can shop/sell").says("--live includes them");
        assert_eq!(run.stdout, "Nobody whom rolecall can see.\n");
    }
}
