//! `rolecall validate` and `rolecall schema`.

mod core;
mod examples;
mod faults;
mod files;
mod formats;
mod limits;
mod memberships;
mod typos;

use crate::support::Project;

/// Each diagnostic as `code file:line:column...`, with a place for each label.
fn findings(project: &Project, args: &[&str]) -> Vec<String> {
    let report = project.run(&[&["validate", "--format", "json"], args].concat()).json();
    let describe = |diagnostic: &serde_json::Value| {
        let places = diagnostic["labels"].as_array().unwrap().iter().map(|label| {
            format!(" {}:{}:{}", label["file"].as_str().unwrap(), label["line"], label["column"])
        });
        format!("{}{}", diagnostic["code"].as_str().unwrap(), places.collect::<String>())
    };
    report["diagnostics"].as_array().unwrap().iter().map(describe).collect()
}
