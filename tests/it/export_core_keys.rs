//! `export deploy-cli` on files that say how they map to Core.

use serde_json::{Value, json};

use crate::support::{Project, Run};

const FILES: &str = "
version: 1
people: {ada: auth0|1, ben: auth0|2, eve: auth0|3}
applications:
  billing:
    id: a1b2c3
    api: https://billing.example
    permissions: [pay]
    roles:
      Manager: {core_name: Billing manager, permissions: [pay], users: []}
  hr:
    api: https://hr.example
    permissions: [read]
    roles:
      Manager: {permissions: [read], users: {include: [ada], exclude: [eve]}}
groups:
  Finance:
    roles: [billing/Manager]
    members: [{user: ben, until: 2027-01-31}, {user: eve, until: 2026-01-31}]
";

fn export(project: &Project, more: &[&str]) -> Run {
    let args = ["export", "deploy-cli", "--assignments", "roles.csv", "--at", "2027-01-01"];
    project.run(&[&args, more].concat())
}

/// Each role's name, with its permissions as `identifier scope`.
fn roles(run: &Run) -> Value {
    let tenant: Value = serde_saphyr::from_str(&run.stdout).unwrap();
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let roles = tenant["roles"].as_array().unwrap().iter().map(|role| {
        let held = role["permissions"].as_array().unwrap().iter();
        let held = held.map(|it| {
            text(&it["resource_server_identifier"]) + " " + &text(&it["permission_name"])
        });
        (text(&role["name"]), held.collect::<Value>())
    });
    Value::Object(roles.collect())
}

#[test]
fn api_and_core_name_need_no_flag_on_either_back_end() {
    let project = Project::new(FILES);
    for backend in ["extension", "core"] {
        let run = export(&project, &["--backend", backend]).exits(0).never_says("prefixed");
        let expected = json!({
            "Billing manager": ["https://billing.example pay"],
            "Manager": ["https://hr.example read"],
        });
        assert_eq!(roles(&run), expected);
        assert_eq!(
            project.read("roles.csv"),
            "user_id,role\nauth0|1,Manager\nauth0|2,Billing manager\n"
        );
        run.says("ben in Finance until 2027-01-31").says("eve from hr/Manager");
    }
}

#[test]
fn a_flag_wins_over_the_files_and_auth0s_own_api_is_refused_in_both() {
    let run = export(&Project::new(FILES), &["--api", "hr=urn:hr"]).exits(0);
    assert_eq!(roles(&run)["Manager"], json!(["urn:hr read"]));
    let reserved = Project::new(&FILES.replace("https://hr.example", "urn:auth0-authz-api"));
    assert_eq!(export(&reserved, &[]).exits(1).says("Auth0's own").stdout, "");
}

#[test]
fn a_tenant_wide_role_spans_apis() {
    let auditor = "roles: {Auditor: {permissions: [billing/pay, hr/read], users: [ada]}}";
    let project = Project::new(&format!("{FILES}{auditor}"));
    let run = export(&project, &["--backend", "core"]).exits(0);
    assert_eq!(
        roles(&run)["Auditor"],
        json!(["https://billing.example pay", "https://hr.example read"])
    );
    assert!(project.read("roles.csv").contains("auth0|1,Auditor\n"));
}
