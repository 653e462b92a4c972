//! What `grant`, `revoke` and `pull` share: their flags, the files and the tenant.

mod checks;
mod show;
mod write;

pub use checks::refuse_failed_checks;
pub use show::{print_by_environment, show};

use super::Failure;
use super::files::{self, FileArgs};
use super::target::{Target, TargetArgs};
use crate::edit::{Draft, EditError};
use crate::model::{Desired, State, UserId};
use crate::plan::Allow;
use crate::text::{count, shortened};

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
