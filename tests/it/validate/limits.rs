//! Files past a stated limit are refused, within a bounded amount of memory.

use crate::support::{Project, Run};

fn validate(project: &Project, args: &[&str]) -> Run {
    project.run_capped(&[&["validate", "--format", "github"], args].concat())
}

/// `count` lines, with each `@` in `line` replaced by its number.
fn lines(line: &str, count: usize) -> String {
    (0..count).map(|number| line.replace('@', &number.to_string()) + "\n").collect()
}

#[test]
fn thousands_of_environments_are_checked_or_refused_by_the_size_of_the_files() {
    let head =
        format!("version: 1\nenvironments:\n{}groups:\n", lines("  e@: {vars: {V: v@}}", 3000));
    let small = Project::new(&format!("{head}  G: {{members: ['${{V}}', ada]}}"));
    validate(&small, &[]).exits(0).says("Valid in e2999").says("in environment `e2999`");
    let large = Project::new(&format!("{head}{}", lines("  G@: {members: [u|@]}", 2000)));
    validate(&large, &[]).exits(1).says("3000 environments are too many").says("--env");
    validate(&large, &["--env", "e7"]).exits(0).says("2000 groups");
}

#[test]
fn too_many_declarations_are_refused() {
    let pattern = format!("    - {}@", "?".repeat(900));
    for (section, line, count, message) in [
        ("groups:", "  G@:", 50_001, "more than 50000 permissions, roles and groups"),
        ("applications:", "  a@:", 10_001, "more than 10000 applications"),
        ("checks:", "- {name: c@, user: u|1, can: [a/p]}", 10_001, "more than 10000 checks"),
        ("settings:\n  ignore:\n    groups:", "    - g@*", 10_001, "more than 10000 patterns"),
        ("settings:\n  ignore:\n    groups:", &pattern, 600, "bytes of patterns"),
    ] {
        let project = Project::new(&format!("version: 1\n{section}\n{}", lines(line, count)));
        validate(&project, &[]).exits(1).says(message).says("Found 1 error");
    }
}

#[test]
fn a_folder_shares_its_limits() {
    let aliases = format!(
        "version: 1\npeople: {{a: &a {}}}\nchecks: [{}]",
        "x".repeat(1 << 16),
        "*a,".repeat(600)
    );
    for (extension, content, files, message) in [
        ("yaml", "version: 1".to_owned(), 10_001, "more than 10000 desired-state files"),
        ("yaml", "#".repeat(15 << 20), 5, "more than 64 MiB"),
        ("yaml", aliases, 2, "aliases expand the files too far"),
        ("toml", format!("a = [{}]", "1,".repeat(7 << 20)), 2, "more than 2 million values"),
        ("toml", format!("a = [{}]", "{a.b=1},".repeat(490_000)), 1, "more than 2 million values"),
    ] {
        let project = Project::empty();
        (0..files).for_each(|it| project.write(&format!("rolecall/{it}.{extension}"), &content));
        validate(&project, &[]).exits(1).says(message);
    }
}

#[cfg(unix)]
#[test]
fn an_endless_file_is_refused() {
    validate(&Project::empty(), &["-f", "/dev/zero"]).exits(1).says("larger than 16 MiB");
}
