//! The progress bar leaves nothing on the screen, even after Ctrl-C.

use std::process::Stdio;

use rexpect::process::{Signal, WaitStatus};
use rexpect::session::spawn_command;

use super::stopping::independent_groups;
use super::wait_until;
use crate::order::{changing, with_groups};
use crate::support::Fault;

/// The width that programs assume of a terminal that does not tell its own.
const COLUMNS: usize = 80;

/// What a terminal shows after `output`, which has no escape sequences.
fn screen(output: &str) -> String {
    let (mut rows, mut column) = (vec![vec![' '; COLUMNS]], 0);
    for letter in output.chars() {
        if letter == '\n' || (letter != '\r' && column == COLUMNS) {
            rows.push(vec![' '; COLUMNS]);
            column = 0;
        }
        if letter == '\r' || letter == '\n' {
            column = 0;
        } else {
            rows.last_mut().unwrap()[column] = letter;
            column += 1;
        }
    }
    rows.iter().map(|row| format!("{}\n", String::from_iter(row).trim_end())).collect()
}

#[test]
fn ctrl_c_leaves_no_bar_behind() {
    let (proxy, project) = changing(&with_groups(""), &independent_groups(3));
    proxy.fail_write(1, Fault::Hang);
    let mut command = project.command(&["apply", "--yes", "--timeout", "120"]);
    command.stdin(Stdio::inherit()).env("NO_COLOR", "1").env("TERM", "xterm");
    let mut terminal = spawn_command(command, Some(120_000)).unwrap();

    // This terminal has its echo off, so the test adds each ^C where the cursor would be.
    let mut output = terminal.exp_string("1/3 calls").unwrap() + "1/3 calls^C";
    wait_until(|| proxy.writes().len() == 2);
    terminal.send_control('c').unwrap();
    output += &(terminal.exp_string("1/3 calls").unwrap() + "1/3 calls^C");
    // A signal soon after the first counts as the same one, so this signals until it works.
    wait_until(|| {
        terminal.process_mut().signal(Signal::SIGINT).is_err()
            || terminal.process().status() != Some(WaitStatus::StillAlive)
    });
    output += &terminal.exp_eof().unwrap();

    // The terminal's reader takes each byte for a letter.
    let bytes: Vec<u8> = output.chars().map(|letter| letter as u8).collect();
    let screen = screen(&String::from_utf8_lossy(&bytes));
    assert!(screen.contains("note: interrupted"), "{screen}");
    assert!(!screen.contains("1/3") && !screen.contains("^C") && !screen.contains('░'), "{screen}");
}
