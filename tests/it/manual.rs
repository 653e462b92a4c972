//! The manual's `console` blocks are run, and must print what they show.
#![cfg(unix)]

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::support::{Project, Run, repository};

/// Each `$` command with the standard output shown after it.
fn transcript(page: &str) -> Vec<(String, Vec<String>)> {
    let mut commands: Vec<(String, Vec<String>)> = Vec::new();
    let blocks = page.split("```console\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    for line in blocks.flat_map(str::lines) {
        match line.strip_prefix("$ ") {
            Some(command) => commands.push((command.to_owned(), Vec::new())),
            None => commands.last_mut().unwrap().1.push(line.to_owned()),
        }
    }
    commands
}

/// A shown line of `...` stands for any number of lines.
fn matches(shown: &[String], printed: &[&str]) -> bool {
    match shown.split_first() {
        None => printed.is_empty(),
        Some((line, rest)) if line == "..." => {
            (0..=printed.len()).any(|at| matches(rest, &printed[at..]))
        }
        Some((line, rest)) => {
            printed.first() == Some(&line.as_str()) && matches(rest, &printed[1..])
        }
    }
}

fn run_page(page: &str) {
    let project = Project::empty();
    project.write("examples/company.yaml", fs::read(repository("examples/company.yaml")).unwrap());
    let folder = Path::new(env!("CARGO_BIN_EXE_rolecall")).parent().unwrap();
    let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
    let commands = transcript(&fs::read_to_string(repository(page)).unwrap());
    assert!(commands.len() > 2);
    for (command, shown) in commands {
        let mut shell = Command::new("sh");
        shell.args(["-c", &command.replace("cargo run -q --", "rolecall")]);
        let output = shell.current_dir(project.path("")).env_clear().env("PATH", &path).output();
        let run = Run::from(output.unwrap()).exits(0);
        assert!(
            matches(&shown, &Vec::from_iter(run.stdout.lines())),
            "$ {command}\n{}",
            run.stdout
        );
    }
}

#[test]
fn the_readme_shows_real_output() {
    run_page("README.md");
}

#[test]
fn getting_started_shows_real_output() {
    run_page("docs/getting-started.md");
}

#[test]
fn the_guides_to_editing_show_real_output() {
    run_page("docs/giving-access.md");
    run_page("docs/drift.md");
}

#[test]
fn the_guide_to_recovering_shows_real_output() {
    run_page("docs/recovering.md");
}

#[test]
fn the_page_on_reviews_shows_real_output() {
    run_page("docs/reviews.md");
}

#[test]
fn the_move_to_core_shows_real_output() {
    run_page("docs/after-rules.md");
}

#[test]
fn every_link_between_pages_leads_to_a_file_and_a_heading() {
    let docs = fs::read_dir(repository("docs")).unwrap().map(|entry| entry.unwrap().path());
    for page in
        docs.filter(|path| path.extension().unwrap() == "md").chain([repository("README.md")])
    {
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            assert!(target.exists(), "{link} in {}", page.display());
            let slug = |line: &str| {
                line.trim_start_matches(['#', ' '])
                    .to_lowercase()
                    .replace(' ', "-")
                    .replace(['`', '\'', ','], "")
            };
            let has_heading = || {
                fs::read_to_string(&target)
                    .unwrap()
                    .lines()
                    .any(|it| it.starts_with('#') && slug(it) == anchor)
            };
            assert!(anchor.is_empty() || has_heading(), "{link} in {}", page.display());
        }
    }
}
