//! `rolecall pull`

use std::io;
use std::path::Path;
use std::process::Command;

use super::editing::{self, ALLOW_ALL, EditArgs};
use super::{Exit, Failure, Outcome, output};
use crate::edit::{self, Draft, Environment, Pulled};
use crate::plan::{Goal, Plan};
use crate::render::plan_text;
use crate::text::{count, shortened, visible};

/// How many differences that are left are explained.
const MOST_SHOWN: usize = 50;

/// Make the files say what the tenant holds, keeping their comments and layout
///
/// It never changes the tenant. It exits 1 if a difference is left that it could not take over.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rolecall pull --dry-run
  rolecall pull --env production
  rolecall pull Finance billing/Payer")]
pub struct Args {
    /// Only these: groups, roles and permissions as ALIAS/NAME, or applications by alias
    ///
    /// A record that the files do not declare is added if it is named, or if `prune` is on.
    #[arg(value_name = "NAME")]
    names: Vec<String>,

    #[command(flatten)]
    edit: EditArgs,
}

pub async fn run(args: Args) -> Outcome {
    let mut draft = args.edit.open()?;
    let live = args.edit.read_tenant(&draft).await?.state;
    let environment = draft.chosen().remove(0);
    let pulled = edit::pull(&mut draft, &environment, &live, &args.names)?;
    let desired = draft.now(&environment)?;
    let plan = Plan::new(&live, Goal::of_files(&live, &desired)?, &desired, ALLOW_ALL)?;

    let changed = editing::show(&mut draft)?;
    warn_of_side_effects(&draft, &environment, &changed);
    for check in plan.failed_checks() {
        let (name, message) = (&check.name, &check.message);
        output::warning(&format!("the check \"{name}\" fails, so `plan` will refuse: {message}"));
    }
    let exit = show_what_is_left(&pulled, &plan, args.names.is_empty())?;
    args.edit.write(&draft)?;
    Ok(exit)
}

fn warn_of_side_effects(draft: &Draft, environment: &Environment, changed: &[Environment]) {
    for other in changed.iter().filter(|it| *it != environment).flatten() {
        output::warning(&format!("this edit changes the environment {other} too"));
    }
    for file in draft.changed_files().iter().filter(|it| is_uncommitted(it.name.as_ref())) {
        output::warning(&format!(
            "{} has uncommitted changes, which this edit may overwrite; the diff shows each line \
             that goes",
            file.name
        ));
    }
}

/// Whether git sees changes in the file. Without git, or outside a repository, it sees none.
fn is_uncommitted(file: &Path) -> bool {
    let Ok(file) = file.canonicalize() else { return false };
    let Some((folder, name)) = file.parent().zip(file.file_name()) else { return false };
    let mut git = Command::new("git");
    git.args(["--literal-pathspecs", "--no-optional-locks", "status", "--porcelain", "--"]);
    git.arg(name).current_dir(folder).output().is_ok_and(|status| !status.stdout.is_empty())
}

/// Says what a plan would still change, and why. Expired access is not a failure: it is left on purpose.
fn show_what_is_left(pulled: &Pulled, plan: &Plan, is_everything: bool) -> Result<Exit, Failure> {
    let mut text = String::new();
    if !pulled.left.is_empty() {
        text += "\nNot pulled\n";
        text.extend(pulled.left.iter().take(MOST_SHOWN).map(|it| format!("  {}\n", visible(it))));
        if pulled.left.len() > MOST_SHOWN {
            text += &format!("  … and {} more\n", pulled.left.len() - MOST_SHOWN);
        }
    }
    if !pulled.expired.is_empty() {
        let entries = visible(&shortened(&pulled.expired, MOST_SHOWN));
        text += &format!("\nExpired, and left for an apply to remove: {entries}\n");
    }
    text += &match (plan.has_changes(), is_everything) {
        (false, _) => "\nThe files say what the tenant holds: `plan` has no changes.\n".to_owned(),
        (true, false) => {
            format!("\n`plan` still changes {}.\n", count(plan.changes.len(), "record"))
        }
        (true, true) => {
            let changes = plan_text::render_changes(plan, output::width(&io::stdout()));
            format!("\nAn apply would still make these changes\n{changes}")
        }
    };
    output::print(&text)?;
    let is_unexplained = is_everything && plan.has_changes() && pulled.expired.is_empty();
    Ok(if pulled.left.is_empty() && !is_unexplained { Exit::Done } else { Exit::Failed })
}
