//! `rolecall init`

use crate::support::{Project, Run};

const GITHUB: &str = ".github/workflows/rolecall.yml";

#[test]
fn the_starter_validates_without_warnings_and_does_what_its_comments_say() {
    let project = Project::empty();
    project.run(&["init"]).exits(0).says("Wrote rolecall.yaml");
    assert_eq!(project.run(&["validate"]).exits(0).stderr, "");
    project.run(&["apply", "--sandbox", "--yes"]).exits(0).says("verified");
    project.run(&["plan", "--sandbox", "--detailed-exitcode"]).exits(0);
    project.run(&["access", "ada"]).exits(0).says("submit:timesheets").says("approve:timesheets");

    project.write("rolecall.yaml", project.read("rolecall.yaml").replace("# mappings", "mappings"));
    project.run(&["plan", "--sandbox"]).exits(0).says("Team Leads");
}

#[test]
fn the_starter_keeps_what_the_tenant_has() {
    let project = Project::empty();
    project.write("old.yaml", "version: 1\ngroups: {Veterans: }");
    project.run(&["apply", "--sandbox", "--yes", "-f", "old.yaml"]).exits(0);
    project.run(&["init"]).exits(0);
    project.run(&["apply", "--sandbox", "--yes"]).exits(0);
    project.run(&["import", "--sandbox"]).exits(0).says("Veterans");
}

#[test]
fn any_desired_state_gets_the_pipeline_and_no_starter() {
    for existing in [
        &["rolecall.yml"][..],
        &["rolecall.toml"],
        &["rolecall/groups.yaml"],
        &["rolecall.yml", "rolecall.toml"],
    ] {
        let project = Project::empty();
        existing.iter().for_each(|path| project.write(path, "mine"));
        project.run(&["init"]).exits(1).says("nothing was written");
        project.run(&["init", "--ci", "github"]).exits(0).says("set ROLECALL_ARCHIVE");
        assert!(project.read(GITHUB).contains("rolecall apply"));
        assert!(!project.path("rolecall.yaml").exists(), "{existing:?}");
    }
}

#[test]
fn edited_files_are_never_overwritten() {
    for (service, pipeline) in [("github", GITHUB), ("gitlab", ".gitlab-ci.yml")] {
        let project = Project::empty();
        project.run(&["init", "--ci", service]).exits(0);
        let edited = project.read(pipeline) + "# edited\n";
        project.write(pipeline, &edited);
        project.write("rolecall.yaml", "mine");
        project.run(&["init", "--ci", service]).exits(1).says(&format!("{pipeline} exists"));
        assert_eq!([project.read(pipeline), project.read("rolecall.yaml")], [&edited, "mine"]);
        assert!(!project.path(".gitlab").exists());
    }
}

#[test]
fn a_gitlab_project_with_a_pipeline_gets_a_file_to_include() {
    let project = Project::empty();
    project.write(".gitlab-ci.yml", "mine");
    project.run(&["init", "--ci", "gitlab"]).exits(0).says("under `include:`");
    assert_eq!(project.read(".gitlab-ci.yml"), "mine");
    assert!(project.read(".gitlab/rolecall.yml").contains("rolecall apply"));
}

#[test]
fn environments_and_a_folder_below_the_root_are_pointed_out() {
    let project = Project::new("version: 1\nenvironments: {staging: {}, production: {}}");
    project.write(".git/HEAD", "");
    let run = project.run(&["init", "--ci", "github"]).exits(0);
    run.says("ROLECALL_ENV").says("staging").never_says("only at the root");

    project.write("below/file", "");
    let mut command = project.command(&["init", "--ci", "github"]);
    let run = Run::from(command.current_dir(project.path("below")).output().unwrap());
    run.exits(0).says("only at the root").never_says("ROLECALL_ENV");

    // The warning is there even when no file can be written.
    project.write("blocked/.github", "a file");
    project.write("blocked/rolecall.yaml", "version: 1");
    let run = Run::from(command.current_dir(project.path("blocked")).output().unwrap()).exits(1);
    assert!(
        run.stderr.find("only at the root").unwrap() < run.stderr.find("cannot write").unwrap()
    );
}

#[test]
fn the_core_starter_validates_without_warnings_and_its_pipeline_follows_the_files() {
    let project = Project::empty();
    project.run(&["init", "--backend", "core"]).exits(0);
    assert_eq!(project.run(&["validate"]).exits(0).stderr, "");
    project.run(&["access", "ada"]).exits(0).says("submit:timesheets").says("approve:timesheets");
    project.run(&["apply", "--sandbox", "--yes"]).exits(0).says("verified");
    project.run(&["plan", "--sandbox", "--detailed-exitcode"]).exits(0);

    project.run(&["init", "--ci", "github"]).exits(0);
    let pipeline = project.read(GITHUB);
    assert!(pipeline.contains("read:resource_servers") && !pipeline.contains("AUTHZ_API_URL"));
}

#[test]
fn each_environment_gets_the_variables_of_its_own_back_end() {
    let project = Project::new("version: 1\nenvironments: {new-eu: {backend: core}, old: {}}");
    project.run(&["init", "--ci", "github", "--env", "new-eu", "--env", "old"]).exits(0);
    let pipeline = project.read(GITHUB);
    assert!(pipeline.contains("AUTH0_AUDIENCE_NEW_EU") && pipeline.contains("AUTHZ_API_URL_OLD"));
    assert!(!pipeline.contains("AUTH0_AUDIENCE_OLD") && !pipeline.contains("AUTHZ_API_URL_NEW_EU"));
}

#[test]
fn a_pipeline_that_could_not_work_is_refused_before_anything_is_written() {
    let project = Project::new("version: 1\nenvironments: {a-b: {}, a_b: {}, '$(x)': {}}");
    for (flags, message) in [
        (&["--env", "a-c"][..], "a-c"),
        (&["--env", "$(x)"], "cannot name a job"),
        (&["--env", "a-b", "--env", "a_b"], "would share their variables"),
        (&["--backend", "core"], "the files are for the extension, not Core"),
        (&["--manual-apply"], "only for GitHub"),
    ] {
        project.run(&[&["init", "--ci", "gitlab"], flags].concat()).exits(1).says(message);
        assert!(!project.path(".gitlab-ci.yml").exists());
    }
    let empty = Project::empty();
    empty.run(&["init", "--ci", "github", "--env", "staging"]).exits(1).says("declare");
    assert!(!empty.path("rolecall.yaml").exists());
}

#[test]
fn a_file_that_cannot_be_written_is_named() {
    let project = Project::empty();
    project.write(".github", "a file");
    project.run(&["init", "--ci", "github"]).exits(1).says(&format!("cannot write {GITHUB}"));
}

#[cfg(unix)]
#[test]
fn a_broken_link_is_not_written_through() {
    let project = Project::empty();
    for name in ["rolecall.yaml", ".gitlab-ci.yml"] {
        std::os::unix::fs::symlink("elsewhere", project.path(name)).unwrap();
    }
    project.run(&["init", "--ci", "gitlab"]).exits(1);
    assert!(!project.path("elsewhere").exists());
}
