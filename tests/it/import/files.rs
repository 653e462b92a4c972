//! What import writes, and where.

use serde_json::json;

use super::{company, exported, import, owned};

#[test]
fn yaml_is_sorted_minimal_and_quoted_only_where_needed() {
    let run = import(&exported(&company()), &[]).exits(0).never_says("key-9f8e7d6c");
    assert_eq!(run.stdout, include_str!("company.yaml"));
}

#[test]
fn toml_says_the_same() {
    let project = exported(&company());
    assert_eq!(
        import(&project, &["--format", "toml"]).exits(0).stdout,
        include_str!("company.toml")
    );
    import(&project, &["--out", "access.TOML"]).exits(0);
    assert_eq!(project.read("access.TOML"), include_str!("company.toml"));
    import(&project, &["--out", "a.yaml", "--format", "toml"]).exits(1).says("a.yaml");
}

#[test]
fn the_order_of_records_changes_nothing() {
    let mut state = company();
    for list in ["permissions", "roles", "groups"] {
        state[list].as_array_mut().unwrap().reverse();
    }
    assert_eq!(import(&exported(&state), &[]).stdout, include_str!("company.yaml"));
}

#[test]
fn no_members_leaves_members_and_users_to_others() {
    let run = import(&exported(&company()), &["--no-members"]).exits(0);
    assert!(["members:", "users:", "auth0|"].iter().all(|text| !run.stdout.contains(text)));
    assert!(run.stdout.contains("mappings:"));
}

#[test]
fn nothing_is_overwritten_without_force() {
    let project = exported(&company());
    project.write("rolecall.yaml", "mine");
    import(&project, &["--out", "rolecall.yaml"]).exits(1).says("--force").says("rolecall pull");
    assert_eq!(project.read("rolecall.yaml"), "mine");
    import(&project, &["--out", "rolecall.yaml", "--force"]).exits(0);
    assert_eq!(project.read("rolecall.yaml"), include_str!("company.yaml"));
    import(&project, &["--out", "./export.json", "--force"]).exits(1).says("is the export");
}

#[test]
fn one_file_in_the_way_stops_a_whole_folder() {
    let project = exported(&company());
    project.write("rolecall/groups.yaml", "mine");
    import(&project, &["--out", "rolecall"]).exits(1).says("groups.yaml");
    assert!(!project.path("rolecall/settings.yaml").exists());
}

#[test]
fn a_folder_has_a_file_per_application_and_names_what_else_is_in_it() {
    let project = exported(&company());
    import(&project, &["--out", "rolecall/"]).exits(0);
    assert!(project.read("rolecall/applications/a1b2.yaml").contains("Manager:"));
    assert!(project.read("rolecall/applications/billing.example-v1.yaml").contains("Payer:"));
    assert!(project.read("rolecall/groups.yaml").contains("Finance:"));
    project.run(&["plan", "--sandbox=export.json", "--detailed-exitcode"]).exits(0);

    project.write("rolecall/applications/gone.yml", "version: 1\n");
    import(&project, &["--out", "rolecall/", "--force"]).exits(0).says("gone.yml");
}

#[test]
fn application_ids_never_choose_a_hidden_reserved_or_outside_path() {
    let ids = ["../../up", ".hidden", "hidden", "Hidden", "nul", "con.x", "***"];
    let permissions = ids.iter().enumerate().map(|(at, id)| owned(at, id, "read", json!({})));
    let project = exported(&json!({"permissions": permissions.collect::<Vec<_>>()}));
    import(&project, &["--out", "rolecall/"]).exits(0);
    let files = std::fs::read_dir(project.path("rolecall/applications")).unwrap();
    let mut stems: Vec<_> =
        files.map(|file| file.unwrap().path().file_stem().unwrap().to_owned()).collect();
    stems.sort();
    assert_eq!(stems, ["_con.x", "_nul", "application", "hidden", "hidden-2", "hidden-3", "up"]);
}
