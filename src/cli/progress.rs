//! Runs a plan's steps in front of the user: a bar, a line per step, and a clean stop on a signal.

use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anstyle::AnsiColor;

use super::progress_bar::ProgressBar;
use super::target::Target;
use super::{Exit, Failure, output};
use crate::plan::Plan;
use crate::reconcile::{Execution, Executor, Journal, Planned, StepResult};
use crate::render::plan_text::step_line;
use crate::render::wrap;
use crate::text::visible;

/// Fails unless every step was done.
pub async fn execute(
    Planned { plan, live, .. }: &Planned,
    target: &Target,
    journal: &mut Journal,
    parallelism: usize,
) -> Result<Execution, Failure> {
    let bar = Arc::new(ProgressBar::new(plan.steps.len()));
    let interrupted = watch_signals(Arc::clone(&bar))
        .map_err(|error| Failure::new(format!("cannot watch for signals: {error}")))?;
    output::print("\n")?;
    let executor =
        Executor { writer: target.connection.writer(live), parallelism, interrupted: &interrupted };
    let report = |number: usize, result: &StepResult| {
        bar.print_above(1, || print_result(plan, number, result));
    };
    let execution = executor.run(&plan.steps, journal, report).await;
    bar.finish();

    // On a screen, a long list would push away what was done and what failed.
    let most_skipped = if io::stdout().is_terminal() { 5 } else { usize::MAX };
    let (mut done, mut failures, mut skipped, mut has_revoked) = (0, Vec::new(), 0, false);
    for (number, result) in execution.results.iter().enumerate() {
        match result {
            StepResult::Done => {
                done += 1;
                has_revoked |= plan.steps[number].call.revokes();
            }
            StepResult::Failed(error) => failures.push(error),
            StepResult::Skipped => {
                skipped += 1;
                if skipped <= most_skipped {
                    print_result(plan, number, result);
                }
            }
        }
    }
    if skipped > most_skipped {
        output::print(&format!("  … and {} more\n", skipped - most_skipped))?;
    }
    if has_revoked {
        output::note("tokens that are already issued keep their claims until they expire");
    }
    let cause = match (&execution.receipt_error, failures.first()) {
        (Some(error), _) => format!("cannot keep the receipt current: {error}"),
        (None, Some(error)) => error.to_string(),
        (None, None) if skipped > 0 => "interrupted".to_owned(),
        (None, None) => return Ok(execution),
    };
    output::print(&format!(
        "\nStopped: {done} done, {} failed, {skipped} skipped.\n",
        failures.len()
    ))?;
    let remedy = failures
        .iter()
        .find_map(|error| error.help())
        .map(|help| format!("{help}. Then "))
        .unwrap_or_default();
    let help = format!(
        "{remedy}run it again to finish the job (a saved plan must be made anew), or undo it with `rolecall rollback {}`",
        journal.path.display()
    );
    Err(Failure::new(format!("the apply is not complete: {cause}")).help(help))
}

fn print_result(plan: &Plan, number: usize, result: &StepResult) {
    let (colour, word, cause) = match result {
        StepResult::Done => (AnsiColor::Green, "done", String::new()),
        StepResult::Failed(error) => {
            (AnsiColor::Red, "FAILED", format!(": {}", visible(&error.to_string())))
        }
        StepResult::Skipped => (AnsiColor::Yellow, "skipped", String::new()),
    };
    let (style, step) =
        (colour.on_default(), step_line(number, &plan.steps[number], plan.steps.len()));
    let line = format!("  {style}{word:<7}{style:#} {step}{cause}");
    // Losing the log is no reason to leave the tenant halfway.
    let _ = output::print(&format!(
        "{}\n",
        wrap(&line, "              ", output::width(&io::stdout()))
    ));
}

/// The first signal lets the calls in flight finish. The second ends the process, which the
/// receipt survives.
fn watch_signals(bar: Arc<ProgressBar>) -> io::Result<Arc<AtomicBool>> {
    let interrupted = Arc::new(AtomicBool::new(false));
    let (flag, mut signals) = (Arc::clone(&interrupted), super::signals::Signals::listen()?);
    tokio::spawn(async move {
        signals.next().await;
        flag.store(true, Ordering::Relaxed);
        let note = "interrupted: finishing the call in flight; interrupt again to quit now";
        bar.print_above(0, || output::note(note));
        signals.another().await;
        bar.finish();
        std::process::exit(Exit::Failed as i32);
    });
    Ok(interrupted)
}
