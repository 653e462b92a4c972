//! `rolecall rollback`

use std::path::PathBuf;

use super::files::{self, FileArgs};
use super::reconcile::{self, WriteArgs};
use super::stored_file::read_stored;
use super::{Failure, Outcome, output};
use crate::model::Desired;
use crate::plan::Origin;
use crate::reconcile::{Receipt, Task, check_backend, receipts_folder};

const REMEDY: &str = "each apply leaves one in .rolecall/receipts";

/// Undo one apply, and leave later changes alone
///
/// The guards and checks are those of the files that the apply read, as they are now. Where those
/// are gone, they are the receipt's own copy.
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
    let receipt = read_stored(path, "a receipt", REMEDY, Receipt::parse)?;
    check_backend("receipt", receipt.rules.backend, args.files.backend)?;
    let (rules, origin) = rules(&receipt, &args.files)?;
    reconcile::run(Task::RollBack(&receipt), &rules, origin, &args.write).await
}

fn no_receipt_named() -> Failure {
    let entries = std::fs::read_dir(receipts_folder()).into_iter().flatten().flatten();
    // A receipt's name starts with its time.
    let help = match entries.map(|entry| entry.path()).max() {
        Some(newest) => format!("the newest is {}", newest.display()),
        None => REMEDY.to_owned(),
    };
    Failure::new("name the receipt of the apply to undo").help(help)
}

fn rules(receipt: &Receipt, files: &FileArgs) -> Result<(Desired, Origin), Failure> {
    let remembered = receipt.origin.path.as_deref().map(PathBuf::from).filter(|path| path.exists());
    let Some(path) = files.file.clone().or(remembered) else {
        output::note("the guards and checks are the receipt's; pass -f to use those of files");
        return Ok((receipt.rules.clone(), receipt.origin.clone()));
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
