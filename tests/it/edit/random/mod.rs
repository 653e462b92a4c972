//! Random edits of commented files in random styles.

mod files;
mod records;

use fastrand::Rng;
use serde_json::json;

use crate::support::Project;
use crate::support::world::seeds;
use files::files;
use records::{Backend, Records, as_json, changed, expected_on_core};

#[test]
fn random_changes_to_the_extension_are_pulled_with_every_other_line_untouched() {
    seeds(12).for_each(|seed| pull_random_changes(seed, Backend::Extension));
}

#[test]
fn random_changes_to_core_are_pulled_with_every_other_line_untouched() {
    seeds(12).for_each(|seed| pull_random_changes(seed, Backend::Core));
}

#[test]
fn a_random_grant_and_its_revocation_give_back_the_same_bytes() {
    for seed in seeds(12) {
        grant_and_revoke(seed, Backend::Extension);
        grant_and_revoke(seed, Backend::Core);
    }
}

fn pull_random_changes(seed: u64, backend: Backend) {
    let rng = &mut Rng::with_seed(seed);
    let before = changed(&Records::new(), 1.0, backend, rng);
    let tenant = changed(&before, [0.05, 0.2, 0.5][rng.usize(..3)], backend, rng);
    let expected = match backend {
        Backend::Extension => tenant.clone(),
        Backend::Core => expected_on_core(&before, &tenant),
    };
    let project = Project::empty();
    project.write("tenant.yaml", as_json(&tenant, backend).to_string());
    project.run(&["apply", "-f", "tenant.yaml", "--sandbox", "--yes"]).exits(0);
    let files = files(seed, &before, &expected, backend);
    for file in &files {
        project.write(file.name, file.text());
    }
    let run = project.run(&["pull", "--sandbox"]);
    assert_eq!(run.code, Some(0), "seed {seed}\n{}", run.all());
    project.run(&["plan", "--sandbox", "--detailed-exitcode"]).exits(0);

    for file in &files {
        let pulled = project.read(file.name);
        let mut lines = pulled.split_inclusive('\n');
        let ends_alike =
            |line: &str| line.strip_suffix(file.ending).is_some_and(|it| !it.ends_with('\r'));
        assert!(lines.clone().all(ends_alike), "seed {seed}");
        for (line, _) in file.lines.iter().filter(|(_, stays)| *stays) {
            let line = format!("{line}{}", file.ending);
            assert!(lines.any(|it| it == line), "seed {seed} lost {line}\n{}", run.all());
        }
    }
    project.write("expected.yaml", as_json(&expected, backend).to_string());
    let diff = project.run(&["diff", "./expected.yaml", "--format", "json"]).json();
    assert_eq!(diff["access"], json!([]), "seed {seed}\n{}", run.all());
}

fn grant_and_revoke(seed: u64, backend: Backend) {
    let rng = &mut Rng::with_seed(seed);
    let records = changed(&Records::new(), 1.0, backend, rng);
    let (project, files) = (Project::empty(), files(seed, &records, &records, backend));
    for file in &files {
        project.write(file.name, file.text());
    }
    let is_as_written = || files.iter().all(|file| project.read(file.name) == file.text());

    let targets = records.keys().filter_map(|(section, name)| match *section {
        "roles" => Some(format!("app/{name}")),
        "groups" => Some(name.clone()),
        _ => None,
    });
    let target = rng.choice(Vec::from_iter(targets)).unwrap();
    // In a list that is in order, these go first, in the middle and last.
    let user = ["a|first", "auth0|5", "z|a, last"][rng.usize(..3)];
    let terms = &["--until", "8h", "--reason", "It's: #1, ${urgent}"][..2 * rng.usize(..3)];
    project.run(&[&["grant", user, &target], terms].concat()).exits(0);
    assert!(!is_as_written(), "seed {seed}");
    let run = project.run(&["revoke", user, &target]).exits(0);
    assert!(is_as_written(), "seed {seed}\n{}", run.all());
}
