//! Keeps files, saved plans and receipts away from tenants that they are not for.

use super::{Job, Refused, Task};
use crate::auth0::Address;
use crate::model::BackendKind;

/// What is known about who issued a target's token.
#[derive(Clone, Copy)]
pub enum Issuer<'a> {
    /// The embedded sandbox, which stands in for any tenant.
    Sandbox,
    Host(&'a str),
    /// A ready-made token that names no issuer, from this environment variable.
    Unknown {
        variable: &'a str,
    },
}

/// The `tenant` guard. `expected` is the domain that the chosen environment insists on.
pub fn check_tenant(expected: Option<&str>, issuer: Issuer<'_>) -> Result<(), Refused> {
    let Some(expected) = expected else { return Ok(()) };
    let is_expected = |host| Address::issuer(expected).is_ok_and(|it| it.authority() == host);
    let (actual, help) = match issuer {
        Issuer::Sandbox => return Ok(()),
        Issuer::Host(host) if is_expected(host) => return Ok(()),
        Issuer::Host(host) => (
            format!("the credentials are for {host}"),
            "choose another environment with --env, or use that tenant's credentials",
        ),
        Issuer::Unknown { variable } => (
            format!("the token in {variable} does not name its issuer"),
            "say which tenant it is from with --domain or AUTH0_DOMAIN",
        ),
    };
    Err(Refused::new(format!("the environment is for the tenant {expected}, but {actual}"), help))
}

/// A saved plan or a receipt (`file` says which) runs on the back end that it was made for. This
/// refuses a command line that asks for the other.
pub fn check_backend(
    file: &str,
    made_for: BackendKind,
    asked: Option<BackendKind>,
) -> Result<(), Refused> {
    match asked.filter(|&asked| asked != made_for) {
        Some(asked) => Err(Refused::new(
            format!("the {file} is for another back end: {made_for}, not {asked}"),
            format!("leave out --backend: a {file} holds its own"),
        )),
        None => Ok(()),
    }
}

impl Job<'_> {
    /// Refuses a saved plan or a receipt that was made for another target than the one named.
    pub fn check_target(&self, name: &str) -> Result<(), Refused> {
        let (file, made_for) = match self.task {
            Task::ApplyFiles | Task::RemoveExpired => return Ok(()),
            Task::ApplySaved(saved) => ("plan", &saved.target),
            Task::RollBack(receipt) => ("receipt", &receipt.target),
        };
        if made_for == name {
            return Ok(());
        }
        Err(Refused::new(
            format!("the {file} is for another target: {made_for}, not {name}"),
            "point rolecall at the target that it was made for",
        ))
    }
}
