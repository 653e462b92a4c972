//! The input of Auth0's provisioning script.

use serde_json::{Value, json};

use super::{exported, group, import};

fn data() -> Value {
    json!({
        "applications": [{
            "id": "shop",
            "permissions": ["refund", "sell", "sell"],
            "roles": [{"name": "Clerk", "description": "At the till", "permissions": ["sell"]}],
        }],
        "groups": [{"name": "Staff", "nested": ["Tills"]}, {"name": "Tills"}],
    })
}

#[test]
fn it_becomes_files_that_prune_nothing_and_leave_members_alone() {
    let project = exported(&data());
    import(&project, &["--out", "rolecall.yaml"]).exits(0).says("import the tenant instead");
    let files = project.read("rolecall.yaml");
    let expected = "\
settings:
  prune: false

applications:
  shop:
    permissions: [refund, sell]
    roles:
      Clerk:
        description: At the till
        permissions: [sell]

groups:
  Staff:
    nested: [Tills]

  Tills: {}
";
    assert!(files.ends_with(expected), "{files}");
    project.run(&["apply", "--sandbox", "--yes"]).exits(0).says("Applied 6 calls");
}

#[test]
fn a_fault_is_named_with_its_record() {
    let faults = [
        ("/applications/0/id", json!(null), "an application has no `id`"),
        ("/applications/0/permissions", json!([1]), "of application \"shop\" is no list of names"),
        ("/applications/0/roles/0/permissions", json!(["buy"]), "\"shop/Clerk\" holds \"buy\""),
        ("/groups/0/nested", json!(["Till"]), "group \"Staff\" nests \"Till\""),
        ("/groups/1", json!("Tills"), "the `groups` of the file is no list of objects"),
    ];
    for (place, value, message) in faults {
        let mut data = data();
        *data.pointer_mut(place).unwrap() = value;
        assert_eq!(import(&exported(&data), &[]).exits(1).says(message).stdout, "");
    }
}

#[test]
fn a_key_that_the_script_does_not_have_draws_a_warning() {
    let mut data = data();
    data["groups"][1]["roles"] = json!(["Clerk"]);
    import(&exported(&data), &[]).exits(0).says("not imported: `roles` of group \"Tills\"");
}

#[test]
fn an_old_export_with_applications_is_still_an_export() {
    let export = json!({"applications": [], "groups": [group(1, "Tills", json!({}))]});
    let run = import(&exported(&export), &[]).exits(0).says("prune: true");
    run.says("has no `permissions` and no `roles`").never_says("provisioning");
}
