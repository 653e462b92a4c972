//! Help, completions, pipes, and the confirmation on a real terminal.

use std::process::Stdio;

use crate::order::with_groups;
use crate::support::{Project, Run};

#[test]
fn every_commands_help_has_examples_and_fits_80_columns() {
    let project = Project::empty().env("COLUMNS", "80");
    let overview = project.run(&["--help"]).exits(0).stdout;
    let listed = overview
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let names = listed
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next());
    let mut commands: Vec<Vec<&str>> =
        names.filter(|name| *name != "help").map(|name| vec![name]).collect();
    assert_eq!(commands.len(), 19);
    commands.extend([vec!["export", "action"], vec!["export", "deploy-cli"]]);
    for command in commands {
        let help =
            project.run(&[&command[..], &["--help"]].concat()).exits(0).says("Examples:").stdout;
        assert_eq!(
            help.lines().chain(overview.lines()).find(|line| line.chars().count() > 80),
            None
        );
    }
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        Project::empty().run(&["completions", shell]).exits(0).says("allow-removals");
    }
}

#[test]
fn a_closed_pipe_is_quiet_and_stops_no_apply() {
    let project = Project::new(&with_groups("G: {roles: [a/A, a/B], members: [x|u]}"));
    for args in [
        &["schema"][..],
        &["completions", "bash"],
        &["report"],
        &["plan", "--sandbox"],
        &["apply", "--sandbox", "--yes"],
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = project.command(args).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        Run::from(output).exits(0).never_says("error").never_says("panic");
    }
    project.run(&["plan", "--sandbox", "--detailed-exitcode"]).exits(0);
}

#[cfg(unix)]
mod confirmation {
    use rexpect::session::{PtySession, spawn_command};
    use serde_json::json;

    use crate::order::{changing, with_groups};
    use crate::support::{Project, Proxy};

    fn asked(then: impl FnOnce(&Proxy, &mut PtySession)) -> (Proxy, String) {
        let (proxy, project) = changing(&with_groups("G: "), &with_groups("G: {members: [x|u]}"));
        let mut command = project.command(&["apply"]);
        command.stdin(std::process::Stdio::inherit());
        let mut terminal = spawn_command(command, Some(60_000)).unwrap();
        terminal.exp_string("[y/N]").unwrap();
        then(&proxy, &mut terminal);
        let rest = terminal.exp_eof().unwrap();
        (proxy, rest)
    }

    #[test]
    fn only_a_yes_applies() {
        for (answer, writes, said) in [("y", 1, "verified"), ("", 0, "cancelled")] {
            let (proxy, rest) = asked(|_, terminal| drop(terminal.send_line(answer)));
            assert!(rest.contains(said), "{rest}");
            assert_eq!(proxy.writes().len(), writes);
        }
    }

    #[test]
    fn below_the_root_init_writes_a_pipeline_only_after_a_yes() {
        for (answer, is_written) in [("", false), ("y", true)] {
            let project = Project::new("version: 1");
            project.write(".git/HEAD", "");
            project.write("below/file", "");
            let mut command = project.command(&["init", "--ci", "gitlab"]);
            command.current_dir(project.path("below")).stdin(std::process::Stdio::inherit());
            let mut terminal = spawn_command(command, Some(60_000)).unwrap();
            terminal.exp_string("[y/N]").unwrap();
            terminal.send_line(answer).unwrap();
            terminal.exp_eof().unwrap();
            for file in ["below/rolecall.yaml", "below/.gitlab-ci.yml"] {
                assert_eq!(project.path(file).exists(), is_written, "{file}");
            }
        }
    }

    #[test]
    fn a_change_while_the_question_is_open_stops_the_apply() {
        let (proxy, rest) = asked(|proxy, terminal| {
            let mut state = proxy.server.export();
            state["groups"][0]["members"] = json!(["x|late"]);
            proxy.server.load(&state);
            terminal.send_line("y").unwrap();
        });
        assert!(rest.contains("stale") && rest.contains("x|late"), "{rest}");
        assert_eq!(proxy.writes().len(), 0);
    }
}
