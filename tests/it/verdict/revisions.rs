//! `diff` compares exactly the two sides that the user means, or refuses.

use std::process::Command;

use crate::support::{Project, Run};

#[track_caller]
fn git(project: &Project, folder: &str, words: &str) {
    let settings = [
        "user.name=Test",
        "user.email=test@example.com",
        "commit.gpgsign=false",
        "protocol.file.allow=always",
    ];
    let mut git = Command::new("git");
    git.args(settings.iter().flat_map(|setting| ["-c", setting])).args(words.split(' '));
    let output = git.current_dir(project.path(folder)).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

fn commit(project: &Project, folder: &str) {
    if !project.path(folder).join(".git").exists() {
        git(project, folder, "init -qb main");
    }
    git(project, folder, "add -A");
    git(project, folder, "commit -qm Change");
}

fn payers(users: &str) -> String {
    format!(
        "version: 1\napplications: {{pay: {{permissions: [pay], roles: {{Payer: {{permissions: [pay], users: [{users}]}}}}}}}}"
    )
}

fn diff_in(project: &Project, folder: &str, words: &str, variables: &[(&str, &str)]) -> Run {
    let mut command = project.command(&["diff"]);
    command.args(words.split(' ')).current_dir(project.path(folder));
    command.envs(variables.iter().map(|(name, path)| (name, project.path(path))));
    command.output().unwrap().into()
}

const GAIN: &str = "gained by 1 user: x|b\n";

#[test]
fn a_submodule_is_read_at_the_commit_that_the_outer_revision_pins() {
    for (path, flags) in
        [("authz", "main -f authz"), ("rolecall", "main"), ("rolecall/team", "main")]
    {
        let project = Project::empty();
        for users in ["x|a", "x|a, x|b"] {
            project.write("sub/all.yaml", payers(users));
            commit(&project, "sub");
        }
        project.write("top/README", "");
        commit(&project, "top");
        git(&project, "top", &format!("submodule -q add ../sub {path}"));
        let inner = format!("top/{path}");
        git(&project, &inner, "checkout -q HEAD^");
        commit(&project, "top");
        git(&project, &inner, "checkout -q main");
        diff_in(&project, "top", flags, &[]).exits(0).says(GAIN);
        diff_in(&project, &inner, "main -f .", &[]).exits(0).says("No changes");

        std::fs::remove_file(project.path(&inner).join(".git")).unwrap();
        diff_in(&project, "top", flags, &[]).exits(1).says("is a submodule there");
    }
}

#[test]
fn the_variables_that_git_sets_for_a_hook_do_not_move_the_base() {
    let project = Project::empty();
    project.write("top/authz/rolecall.yaml", payers("x|a"));
    commit(&project, "top");
    git(&project, "top", "worktree add -q ../other -b other");
    project.write("other/authz/rolecall.yaml", payers("x|a, x|b"));
    let hook = [("GIT_DIR", "top/.git/worktrees/other")];
    diff_in(&project, "other", "HEAD -f authz/rolecall.yaml", &hook).exits(0).says(GAIN);
    diff_in(&project, "other/authz", "HEAD", &hook).exits(0).says(GAIN);
    diff_in(&project, "other/authz", "HEAD", &[("GIT_DIR", "top/.git")]).exits(1).says("GIT_DIR");

    project.write("loose/authz/rolecall.yaml", payers("x|a, x|b"));
    let named = [("GIT_DIR", "top/.git"), ("GIT_WORK_TREE", "loose")];
    diff_in(&project, "loose/authz", "HEAD", &named).exits(0).says(GAIN);
}

#[test]
fn a_name_that_could_mean_two_commits_is_refused() {
    let project = Project::empty();
    project.write("top/rolecall.yaml", payers("x|a"));
    commit(&project, "top");
    git(&project, "top", "worktree add -q ../other -b other");
    project.write("other/rolecall.yaml", payers("x|a, x|b"));
    commit(&project, "other");
    diff_in(&project, "top", "main -f ../other/rolecall.yaml", &[]).exits(0).says(GAIN);
    diff_in(&project, "top", "HEAD -f ../other/rolecall.yaml", &[])
        .exits(1)
        .says("another worktree");
    git(&project, "other", "tag main");
    diff_in(&project, "other", "main", &[]).exits(1).says("a branch and a tag");
}

#[cfg(unix)]
#[test]
fn a_link_is_followed_to_where_it_led_at_the_revision() {
    for (link, [old, new], flags) in [
        ("access.yaml", ["one/all.yaml", "two/all.yaml"], "HEAD -f access.yaml"),
        ("current", ["one", "two"], "HEAD -f current"),
        ("current", ["one", "two"], "HEAD -f current/all.yaml"),
        ("rolecall", ["one", "two"], "HEAD"),
        ("rolecall/team", [".one", "../rolecall/.two"], "HEAD"),
    ] {
        let project = Project::empty();
        let folders =
            if link.contains('/') { ["rolecall/.one", "rolecall/.two"] } else { ["one", "two"] };
        project.write(&format!("{}/all.yaml", folders[0]), payers("x|a"));
        project.write(&format!("{}/all.yaml", folders[1]), payers("x|a, x|b"));
        std::os::unix::fs::symlink(old, project.path(link)).unwrap();
        commit(&project, "");
        diff_in(&project, "", flags, &[]).exits(0).says("No changes");
        std::fs::remove_file(project.path(link)).unwrap();
        std::os::unix::fs::symlink(new, project.path(link)).unwrap();
        diff_in(&project, "", flags, &[]).exits(0).says(GAIN);
    }
}

#[cfg(unix)]
#[test]
fn a_link_that_git_cannot_follow_is_refused() {
    for (target, complaint) in
        [("../elsewhere.yaml", "out of the repository"), ("rolecall.yaml", "circle")]
    {
        let project = Project::empty();
        std::os::unix::fs::symlink(target, project.path("rolecall.yaml")).unwrap();
        commit(&project, "");
        std::fs::remove_file(project.path("rolecall.yaml")).unwrap();
        project.write("rolecall.yaml", payers(""));
        project.run(&["diff", "HEAD"]).exits(1).says(complaint);
    }
}

#[test]
fn the_files_are_not_compared_with_themselves() {
    Project::new(&payers(""))
        .run(&["diff", "./rolecall.yaml"])
        .exits(1)
        .says("the files under review");
}
