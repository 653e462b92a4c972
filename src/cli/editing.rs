//! What `grant`, `revoke` and `pull` share: opening the files, showing an edit, and writing it.

use std::fs;
use std::io;
use std::path::Path;

use super::files::{self, FileArgs};
use super::target::{Target, TargetArgs};
use super::{Failure, output};
use crate::access::{CheckResult, CheckStatus};
use crate::config;
use crate::edit::{ChangedFile, Draft, EditError, Environment};
use crate::model::{Desired, State, UserId};
use crate::plan::{Allow, Goal, Plan, judge_offline};
use crate::render::{file_diff, plan_text};
use crate::storage;
use crate::text::{count, shortened, visible};

/// An edit is judged by the checks alone. The guards are for the plan that applies it.
pub const ALLOW_ALL: Allow = Allow { removals: true, gap: true };

#[derive(clap::Args)]
pub struct EditArgs {
    /// Show the edit, and write nothing
    #[arg(long)]
    dry_run: bool,

    #[command(flatten)]
    files: FileArgs,

    #[command(flatten)]
    pub target: TargetArgs,
}

/// The tenant of the one chosen environment.
pub struct Tenant {
    target: Target,
    pub state: State,
}

impl EditArgs {
    /// Reads the files, which must be valid.
    pub fn open(&self) -> Result<Draft, Failure> {
        Ok(Draft::open(self.files.sources().map_err(files::show)?, self.files.selection())?)
    }

    /// Reads the tenant. Each environment has its own, so one must have been chosen.
    pub async fn read_tenant(&self, draft: &Draft) -> Result<Tenant, Failure> {
        let desired = draft.before(&draft.chosen()[0]);
        if desired.environment.is_some() && self.files.environment.is_none() {
            let names = shortened(draft.chosen().iter().flatten(), 10);
            return Err(Failure::new("reading the tenant needs an environment")
                .help(format!("choose one with --env: {names}")));
        }
        let target = self.target.connect(&desired).await?;
        target.check_tenant(desired.tenant.as_deref())?;
        let state = target.connection.read().await?;
        Ok(Tenant { target, state })
    }

    /// Whether the variables name a tenant, and it is clear which environment that is.
    pub async fn has_tenant(&self, draft: &Draft) -> bool {
        let environment = &self.files.environment;
        draft.chosen() == [environment.clone()]
            && self.target.open(&draft.before(environment)).await.is_ok()
    }

    /// Writes the changed files, unless this is a dry run. If one cannot be written, those before it
    /// are put back.
    pub fn write(&self, draft: &Draft) -> Result<(), Failure> {
        let files = draft.changed_files();
        if files.is_empty() {
            return Ok(());
        }
        if self.dry_run {
            output::note("this was a dry run, so no file was changed");
            return Ok(());
        }
        files.iter().try_for_each(check_writable)?;
        for (position, file) in files.iter().enumerate() {
            if let Err(error) = storage::write_atomically(file.name.as_ref(), file.after) {
                files[..position].iter().for_each(put_back);
                return Err(Failure::file("write", file.name.as_ref(), &error));
            }
        }
        let names = shortened(files.iter().map(|file| file.name), 5);
        output::note(&format!("wrote {names}; the tenant is unchanged"));
        Ok(())
    }
}

impl Tenant {
    /// The one user who has an email address.
    pub async fn user_with_email(&self, email: &str) -> Result<UserId, Failure> {
        let users = self.target.connection.users_with_email(email).await?;
        match &users[..] {
            [user] => Ok(user.id.clone()),
            [] => Err(Failure::new(format!("no user of the tenant has the address {email}"))
                .help("a user exists only after signing up or logging in once; or give an id")),
            _ => {
                let ids = shortened(users.iter().map(|user| user.id.as_str()), 10);
                Err(Failure::new(format!(
                    "{} have the address {email}",
                    count(users.len(), "user")
                ))
                .help(format!("give one of their ids: {ids}")))
            }
        }
    }
}

/// Whether a command's USER is an address to look up, rather than a name or an id.
pub fn is_email(user: &str, desired: &Desired) -> bool {
    user.contains('@') && !user.contains('|') && !desired.people.contains_key(user)
}

fn check_writable(file: &ChangedFile<'_>) -> Result<(), Failure> {
    let (name, path) = (file.name, Path::new(file.name));
    let unreadable = |error: io::Error| Failure::file("read", path, &error);
    let metadata = fs::metadata(path).map_err(unreadable)?;
    if !metadata.is_file() || metadata.permissions().readonly() {
        return Err(Failure::new(format!("{name} cannot be written, so no file was changed"))
            .help("it must be a regular file that is not read-only"));
    }
    if fs::read(path).map_err(unreadable)? != file.before {
        return Err(Failure::new(format!("{name} has just changed, so no file was written"))
            .help("run the command again"));
    }
    Ok(())
}

fn put_back(file: &ChangedFile<'_>) {
    if let Err(error) = storage::write_atomically(file.name.as_ref(), file.before) {
        output::warning(&format!("{} was edited, and cannot be put back: {error}", file.name));
    }
}

/// Prints the files' diff, and who gains and loses what. Gives the environments that change.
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

/// Refuses an edit after which a check fails, unless `is_excused` by its results before and after.
/// With the tenant, members who are managed elsewhere are judged too.
pub fn refuse_failed_checks(
    draft: &mut Draft,
    environments: &[Environment],
    tenant: Option<&Tenant>,
    is_excused: fn(&CheckResult, &CheckResult) -> bool,
) -> Result<(), Failure> {
    let mut failed = Vec::new();
    for environment in environments {
        let tenant = tenant.filter(|_| *environment == draft.chosen()[0]);
        let after = judge(&*draft.now(environment)?, tenant)?;
        if after.iter().all(|check| check.status == CheckStatus::Passed) {
            continue;
        }
        let scope = environment.as_ref().map(|name| format!(" in {name}")).unwrap_or_default();
        for (before, after) in judge(&draft.before(environment), tenant)?.iter().zip(after) {
            let title = format!("the check \"{}\"", after.name);
            match after.status {
                CheckStatus::Passed => {}
                CheckStatus::Unjudged if before.message == after.message => {}
                CheckStatus::Unjudged => output::warning(&format!(
                    "{title} cannot be judged{scope} without --live: {}",
                    after.message
                )),
                CheckStatus::Failed if is_excused(before, &after) => {
                    output::warning(&format!("{title} already fails{scope}: {}", after.message));
                }
                CheckStatus::Failed => {
                    output::error(&format!("{title} would fail{scope}: {}", after.message));
                    after.chains.iter().for_each(|chain| output::note(&format!("via {chain}")));
                    failed.push(format!("{title} ({})", before.place));
                }
            }
        }
    }
    if failed.is_empty() {
        return Ok(());
    }
    Err(Failure::refused(format!("refused by {}; no file was changed", shortened(failed, 5)))
        .help("if the rule itself has changed, edit the check first"))
}

fn judge(desired: &Desired, tenant: Option<&Tenant>) -> Result<Vec<CheckResult>, Failure> {
    match tenant.filter(|_| !desired.checks.is_empty()) {
        Some(Tenant { state, .. }) => {
            Ok(Plan::new(state, Goal::of_files(state, desired)?, desired, ALLOW_ALL)?.checks)
        }
        None => Ok(judge_offline(desired)?),
    }
}

impl From<EditError> for Failure {
    fn from(error: EditError) -> Self {
        let unchanged = format!("{error}; no file was changed");
        match error {
            EditError::InvalidFiles(diagnostics) => files::show(diagnostics),
            EditError::InvalidResult(diagnostics) => {
                files::show(diagnostics);
                Self::new(unchanged).help("the lines above are from the edit that was not written")
            }
            EditError::WrongResult | EditError::Document(_) => {
                Self::new(unchanged).help("make this change by hand")
            }
            EditError::Plan(error) => error.into(),
            EditError::Request { message, help } => Self::new(message).help(help),
            EditError::UnrelatedTenant => Self::refused(unchanged).help(
                "check that it is the right tenant; to start again from it, use `import --force`",
            ),
        }
    }
}
