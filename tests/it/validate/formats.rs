//! The four output formats.

use crate::support::Project;

const FAULTY: &str = "\
version: 1
people:
  ada: auth0|1
applications:
  billing:
    permissions: [pay:invoices]
    roles:
      Payer: {permisions: [pay:invoices]}
groups:
  Finance:
    roles: [billing/payer]
    nested: [Payroll]
  Payroll:
    nested: [Finance]
    members: [adda]
";

#[test]
fn every_format_shows_all_faults_of_one_run() {
    for format in ["text", "json", "github"] {
        let run = Project::new(FAULTY).run(&["validate", "--format", format]).exits(1);
        insta::assert_snapshot!(format, format!("{}{}", run.stderr, run.stdout));
    }
}

#[test]
fn sarif_has_a_rule_and_a_location_for_each_result() {
    let project = Project::empty();
    project.write("my files/a.yaml", FAULTY);
    let sarif = project.run(&["validate", "-f", "my files", "--format", "sarif"]).exits(1).json();
    let run = &sarif["runs"][0];
    let rules = run["tool"]["driver"]["rules"].as_array().unwrap();
    for result in run["results"].as_array().unwrap() {
        assert!(rules.iter().any(|rule| rule["id"] == result["ruleId"]));
    }
    for text in ["shortDescription", "fullDescription", "help"] {
        let length = |rule: &serde_json::Value| rule[text]["text"].as_str().map_or(0, str::len);
        assert!(rules.iter().all(|rule| (1..=1024).contains(&length(rule))), "{text}");
    }
    insta::assert_snapshot!("sarif", format!("{:#}", run["results"]));

    let unread = project.run(&["validate", "--format", "sarif"]).exits(1).json();
    assert_eq!(unread["runs"][0]["invocations"][0]["executionSuccessful"], false);
}

#[test]
fn names_stay_text_in_every_format() {
    let project = Project::new(
        "version: 1\ngroups:\n  A:\n    nested: [\"\\e[2J\\n::add-mask::x\\r%0A\", \"##[error]\u{202e}\\u009b\",\n      \
         ::stop-commands::x, '[a](https://example.com)'] # \u{202e} ##[group]\n",
    );
    for format in ["text", "json", "github", "sarif"] {
        let output = project.run(&["validate", "--format", format]).exits(1).all();
        assert!(output.contains("add-mask") && output.contains("stop-commands"), "{output}");
        assert!(!output.contains(['\u{1b}', '\u{9b}', '\r', '\u{202e}']), "{output}");
        assert!(!output.contains("##["), "{output}");
        let commands = output.lines().filter(|line| line.trim_start().starts_with("::"));
        assert_eq!(commands.count(), if format == "github" { 4 } else { 0 }, "{output}");
    }
    project.run(&["validate", "--format", "github"]).says("%250A");
    project.run(&["validate", "--format", "sarif"]).never_says("[a](");
    let report = project.run(&["validate", "--format", "json"]).json();
    assert_eq!(report["diagnostics"][1]["message"], "unknown group `##[error]\u{202e}\u{9b}`");
}
