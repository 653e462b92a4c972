//! `rolecall rollback`

use std::path::{Path, PathBuf};

use super::files::{self, FileArgs};
use super::reconcile::{self, WriteArgs};
use super::stored_file::read_stored;
use super::{Failure, Outcome, output};
use crate::model::{BackendKind, CheckRule, CheckSubject, Desired};
use crate::plan::Origin;
use crate::reconcile::{Receipt, Task, check_backend, receipts_folder};

const REMEDY: &str = "each apply leaves one in .rolecall/receipts";

/// Undo one apply, and leave later changes alone
///
/// The guards and checks are those of the files that the apply read, as they are now. Where those
/// are gone, they are the receipt's own copy. Access that has expired does not come back.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rolecall rollback .rolecall/receipts/20261221T093000.000Z-1f2e.jsonl
  rolecall rollback RECEIPT -f rolecall.yaml --allow-removals --yes")]
pub struct Args {
    /// The receipt that the apply left in .rolecall/receipts
    receipt: Option<PathBuf>,

    #[command(flatten)]
    files: FileArgs,

    #[command(flatten)]
    write: WriteArgs,
}

pub async fn run(args: Args) -> Outcome {
    let path = args.receipt.as_deref().ok_or_else(no_receipt_named)?;
    let mut receipt = read_receipt(path)?;
    check_backend("receipt", receipt.rules.backend, args.files.backend)?;
    let (rules, origin) = rules(&receipt, &args.files)?;
    receipt.learn_ends(saved_receipts().iter().filter_map(|other| {
        let unread = |_: &_| {
            let other = other.display();
            output::warning(&format!("{other} cannot be read, so any `until` in it is not known"));
        };
        read_receipt(other).inspect_err(unread).ok()
    }));
    reconcile::run(Task::RollBack(&receipt), rules, origin, &args.write).await
}

fn read_receipt(path: &Path) -> Result<Receipt, Failure> {
    read_stored(path, "a receipt", REMEDY, Receipt::parse)
}

/// The receipts of the working folder, newest first: each name starts with its time.
fn saved_receipts() -> Vec<PathBuf> {
    let entries = std::fs::read_dir(receipts_folder()).into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
    paths.retain(|path| path.is_file() && path.extension().is_some_and(|it| it == "jsonl"));
    paths.sort_by(|a, b| b.cmp(a));
    paths
}

fn no_receipt_named() -> Failure {
    let help = match saved_receipts().first() {
        Some(newest) => format!("the newest is {}", newest.display()),
        None => REMEDY.to_owned(),
    };
    Failure::new("name the receipt of the apply to undo").help(help)
}

fn rules(receipt: &Receipt, files: &FileArgs) -> Result<(Desired, Origin), Failure> {
    let remembered = receipt.origin.path.as_deref().map(PathBuf::from).filter(|path| path.exists());
    let Some(path) = files.file.clone().or(remembered) else {
        output::note("the guards and checks are the receipt's; pass -f to use those of files");
        return Ok((rules_without_files(receipt), receipt.origin.clone()));
    };
    output::note(&format!("the guards and checks are those of {}", path.display()));
    let files = FileArgs {
        file: Some(path),
        environment: files.environment.clone().or_else(|| receipt.rules.environment.clone()),
        vars: if files.vars.is_empty() { &receipt.origin.vars } else { &files.vars }.clone(),
        backend: Some(receipt.rules.backend),
        at: None,
    };
    let loaded = files.load_quietly().map_err(|found| {
        files::show(found)
            .help("a rollback obeys the files' guards: mend them, or name others with -f")
    })?;
    Ok((loaded.desired, files.origin()))
}

/// On Core only the files know the groups, so a check that names one would fail whatever happens.
fn rules_without_files(receipt: &Receipt) -> Desired {
    let mut rules = receipt.rules.clone();
    let names_group = |rule: &CheckRule| {
        matches!(
            rule,
            CheckRule::OnlyThrough { .. }
                | CheckRule::RoleOnlyThrough { .. }
                | CheckRule::Access { subject: CheckSubject::Group(_), .. }
        )
    };
    if rules.backend == BackendKind::Core {
        for check in rules.checks.extract_if(.., |check| names_group(&check.rule)) {
            let name = check.name;
            output::warning(&format!(
                "the check \"{name}\" is not judged: it needs the files' groups"
            ));
        }
    }
    rules
}
