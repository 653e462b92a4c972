//! A full disk, and inputs that would fill the memory.

use std::process::{Command, Stdio};

use super::stopping::independent_groups;
use super::world;
use crate::order::{changing, with_groups};
use crate::support::{Project, Run};

/// Runs a shell script in which `"$@"` is rolecall with these arguments.
fn in_shell(project: &Project, script: &str, args: &[&str]) -> Run {
    let rolecall = project.command(args);
    let mut shell = Command::new("sh");
    shell.args(["-c", script, "sh"]).arg(rolecall.get_program()).args(args).env_clear();
    shell.envs(rolecall.get_envs().filter_map(|(name, value)| Some((name, value?))));
    shell.current_dir(project.path("")).stdin(Stdio::null()).output().unwrap().into()
}

/// Runs rolecall on a disk where no file can grow past so many blocks of 512 bytes.
fn on_full_disk(project: &Project, blocks: usize, args: &[&str]) -> Run {
    in_shell(project, &format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$@\""), args)
}

fn files_in(project: &Project, folder: &str) -> Vec<String> {
    let entries = std::fs::read_dir(project.path(folder)).unwrap().map(Result::unwrap);
    let files = entries.filter(|entry| entry.path().is_file());
    let mut names: Vec<_> = files.map(|it| it.file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn a_full_disk_leaves_no_part_of_a_file_and_writes_nothing_to_the_tenant() {
    let (proxy, project) = changing(&with_groups(""), &independent_groups(20));
    std::fs::remove_dir_all(project.path(".rolecall")).unwrap();
    on_full_disk(&project, 0, &["apply", "--yes"]).exits(1).says("cannot save a receipt");
    assert_eq!(files_in(&project, ".rolecall"), [""; 0]);

    on_full_disk(&project, 1, &["apply", "--yes"]).exits(1).says("cannot save a receipt");
    assert_eq!(project.read(".rolecall/.gitignore"), "*\n");
    assert_eq!(files_in(&project, ".rolecall/receipts"), [""; 0]);
    assert_eq!(proxy.writes().len(), 0);

    project.write("earlier", "whole");
    for command in ["plan", "report"] {
        on_full_disk(&project, 1, &[command, "--out", "earlier"]).exits(1).says("cannot write");
        assert_eq!(project.read("earlier"), "whole");
    }
    assert_eq!(files_in(&project, ""), ["earlier", "rolecall.yaml"]);
}

#[test]
fn an_empty_gitignore_is_mended_and_an_edited_one_is_kept() {
    for (found, left) in [("", "*\n"), ("receipts/\n", "receipts/\n")] {
        let project = Project::new(&with_groups(""));
        project.write(".rolecall/.gitignore", found);
        project.run(&["apply", "--yes", "--sandbox=tenant.json"]).exits(0);
        assert_eq!(project.read(".rolecall/.gitignore"), left);
    }
}

#[test]
fn an_apply_stops_when_its_receipt_cannot_grow_and_can_still_be_rolled_back() {
    let (proxy, project) = changing(&with_groups(""), &independent_groups(20));
    let (export, start) = (proxy.server.export(), world(&proxy));
    project.run(&["apply", "--yes"]).exits(0);
    let first_line = project.read(&project.receipts()[1]).find('\n').unwrap();
    proxy.reset(&export);

    on_full_disk(&project, first_line / 512 + 2, &["apply", "--yes"])
        .exits(1)
        .says("cannot keep the receipt current");
    assert!((1..20).contains(&proxy.writes().len()));
    project.run(&["rollback", &project.receipts()[2], "--yes"]).exits(0).says("and verified.");
    assert_eq!(world(&proxy), start);
}

#[test]
fn a_huge_or_endless_plan_or_receipt_is_refused_within_a_memory_cap() {
    let project = Project::empty();
    // The file is all hole, so it takes no room on the disk.
    std::fs::File::create(project.path("huge")).unwrap().set_len(8 << 30).unwrap();
    for command in ["apply", "rollback"] {
        for (feed, path) in [("", "huge"), ("", "/dev/zero"), ("yes | ", "/dev/stdin")] {
            let script = format!("ulimit -v 600000; {feed}\"$@\"");
            in_shell(&project, &script, &[command, path, "--sandbox"])
                .exits(1)
                .says("over the limit of 256 MiB");
        }
    }
}

#[test]
fn a_plan_is_read_from_a_pipe() {
    let project = Project::new(&with_groups(""));
    project.run(&["plan", "--sandbox", "--out", "plan.json"]).exits(0);
    in_shell(&project, "cat plan.json | \"$@\"", &["apply", "/dev/stdin", "--sandbox"])
        .exits(0)
        .says("verified");
}
