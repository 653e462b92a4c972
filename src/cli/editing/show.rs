//! Showing an edit.

use std::io;

use super::ALLOW_ALL;
use crate::cli::{Failure, output};
use crate::config;
use crate::edit::{Draft, Environment};
use crate::plan::Plan;
use crate::render::{file_diff, plan_text};
use crate::text::{shortened, visible};

const MOST_WARNINGS_SHOWN: usize = 5;

/// Prints the files' diff, who gains and loses what, and the warnings that the edit brings. Gives
/// the environments that change.
pub fn show(draft: &mut Draft) -> Result<Vec<Environment>, Failure> {
    let environments = draft.changed_environments()?;
    let files = draft.changed_files();
    for file in &files {
        let [before, after] =
            [file.before, file.after].map(|it| config::decode(it).unwrap_or_default());
        output::print(&file_diff::render(file.name, &before, &after))?;
    }
    for name in draft.unloadable().filter(|_| !files.is_empty()) {
        output::warning(&format!(
            "the files do not load for the environment {name}, so the effect there is not known"
        ));
    }
    let mut reviews = Vec::new();
    for environment in &environments {
        let (before, now) = (draft.before(environment), draft.now(environment)?);
        let plan = Plan::offline(&before, "the files before the edit", &now, ALLOW_ALL)?;
        reviews.push((environment, plan_text::render_access(&plan, output::width(&io::stdout()))));
    }
    print_by_environment(&reviews)?;
    let warnings = draft.new_warnings()?;
    warnings.iter().take(MOST_WARNINGS_SHOWN).for_each(|warning| output::warning(warning));
    if warnings.len() > MOST_WARNINGS_SHOWN {
        output::note("`rolecall validate` shows more warnings about the edited files");
    }
    Ok(environments)
}

/// Prints a text for each environment, once for all those that have the same.
pub fn print_by_environment(texts: &[(&Environment, String)]) -> Result<(), Failure> {
    for (position, (_, text)) in texts.iter().enumerate() {
        if texts[..position].iter().any(|(_, earlier)| earlier == text) {
            continue;
        }
        let names = texts.iter().filter(|(_, other)| other == text).flat_map(|(name, _)| *name);
        match visible(&shortened(names, 10)) {
            names if names.is_empty() => output::print(&format!("\n{text}"))?,
            names => output::print(&format!("\nIn {names}:\n{text}"))?,
        }
    }
    Ok(())
}
