//! JSON files, tenants and a base revision are refused past their limits, within a bounded amount
//! of memory. `validate::limits` has the desired state, and `recovery::limits` has the limit on the
//! bytes of saved plans and receipts.

use std::fs::File;
use std::process::Command;

use crate::support::Project;

/// Each command that reads a JSON file which rolecall may not have written, with that file.
const READERS: [(&[&str], &str); 4] = [
    (&["import", "--from", "export.json"], "export.json"),
    (&["plan", "--sandbox=tenant.json"], "tenant.json"),
    (&["plan", "--sandbox=tenant.json"], "tenant.core.json"),
    (&["sandbox", "--directory", "directory.json"], "directory.json"),
];

/// The file is all hole, so it takes no room on the disk.
fn write_zeros(project: &Project, name: &str, bytes: u64) {
    project.write(name, "");
    File::create(project.path(name)).unwrap().set_len(bytes).unwrap();
}

#[test]
fn a_huge_json_file_is_refused() {
    for (args, file) in READERS {
        let project = Project::new("version: 1");
        write_zeros(&project, file, 2 << 30);
        project.run_capped(args).exits(1).says(file).says("larger than 64 MiB");
    }
}

#[test]
fn a_json_file_of_very_many_short_values_is_refused() {
    let content = format!(r#"{{"groups": [{}0]}}"#, "[0],".repeat(4 << 20));
    for (args, file) in READERS {
        let project = Project::new("version: 1");
        project.write(file, &content);
        project.run_capped(args).exits(1).says(file).says("000000 values");
    }
}

#[cfg(unix)]
#[test]
fn an_endless_export_or_directory_is_refused() {
    for args in [["import", "--from", "/dev/zero"], ["sandbox", "--directory", "/dev/zero"]] {
        Project::empty().run_capped(&args).exits(1).says("larger than 64 MiB");
    }
}

#[test]
fn a_base_revision_has_the_limits_of_the_files() {
    for (files, message) in [(1, "larger than 16 MiB"), (200, "more than 64 MiB")] {
        let project = Project::empty();
        let git = |words: &str| {
            let mut git = Command::new("git");
            git.args(["-c", "user.name=Test", "-c", "user.email=test@example.com"]);
            git.args(["-c", "commit.gpgsign=false"]).args(words.split(' '));
            let output = git.current_dir(project.path("")).output().unwrap();
            assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
            String::from_utf8(output.stdout).unwrap().trim().to_owned()
        };
        // Git stores equal files once, so a small repository can hold gigabytes.
        write_zeros(&project, "large", 17 << 20);
        git("init -qb main");
        let object = git("hash-object -w large");
        let entry = |number| format!(" --cacheinfo 100644,{object},rolecall/{number}.yaml");
        git(&format!("update-index --add{}", (0..files).map(entry).collect::<String>()));
        git("commit -qm Large");
        project.write("rolecall/0.yaml", "version: 1");
        project.run_capped(&["diff", "main"]).exits(1).says(message);
    }
}

#[test]
fn a_plan_or_a_receipt_of_very_many_short_values_is_refused() {
    let many = format!("[{}0]", "[0],".repeat(8 << 20));
    let label = |format| format!(r#"{{"format": "rolecall-{format}", "format_version": 1"#);
    let receipt = include_str!("../fixtures/stored-v1/receipt.jsonl");
    for (command, content) in [
        ("apply", format!(r#"{}, "steps": [{{"body": {many}}}]}}"#, label("plan"))),
        ("rollback", format!(r#"{}, "calls": [{{"links": {many}}}]}}"#, label("receipt"))),
        ("rollback", format!(r#"{receipt}{{"step": {many}}}"#)),
    ] {
        let project = Project::empty();
        project.write("stored", content);
        project.run_capped(&[command, "stored", "--sandbox"]).exits(1).says("5 million values");
    }
}

#[test]
fn a_tenant_has_the_limits_of_an_export() {
    let without_ids = |count: usize| vec!["{}"; count].join(",");
    let few = without_ids(10_000);
    for (content, message) in [
        (format!(r#"{{"groups": [{}]}}"#, without_ids(100_001)), "more than 100000 groups"),
        (format!(r#"{{"permissions": [{few}], "roles": [{few}]}}"#), "no `_id` of their own"),
    ] {
        let project = Project::new("version: 1");
        project.write("tenant.json", content);
        for args in [["import", "--from=tenant.json"], ["plan", "--sandbox=tenant.json"]] {
            let run = project.run_capped(&args).exits(1).says(message);
            assert!(!run.stderr.contains("URL"), "{}", run.stderr);
        }
    }
}
