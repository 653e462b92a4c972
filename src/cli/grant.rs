//! `rolecall grant`

use super::editing::{self, EditArgs};
use super::{Exit, Outcome, output};
use crate::access::CheckResult;
use crate::edit::{self, Grant};
use crate::model::Terms;
use crate::text::visible;

/// Add a user to a group or a role, in the files
///
/// It never changes the tenant: review and apply the edit like any other. If the files declare
/// environments, the grant is for the one of --env, or else for all.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rolecall grant ada Finance
  rolecall grant grace deploys/Operator --until 8h --reason 'Incident 4711'
  rolecall grant kemi@acme.example Sales --env production")]
pub struct Args {
    /// A name from `people`, a user id, or an email address to look up in the tenant
    user: String,

    /// A group, or a role as ALIAS/NAME
    #[arg(value_name = "TARGET")]
    record: String,

    /// When it expires: a length such as 8h or 14d, a date, or an RFC 3339 time
    #[arg(long, value_name = "WHEN")]
    until: Option<String>,

    /// Why, for whoever reviews it
    #[arg(long, value_name = "TEXT", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    reason: Option<String>,

    /// Read the tenant, so that checks see the members who are managed elsewhere
    ///
    /// --sandbox, --url, --domain and an email address imply it.
    #[arg(long)]
    live: bool,

    #[command(flatten)]
    edit: EditArgs,
}

pub async fn run(args: Args) -> Outcome {
    let mut draft = args.edit.open()?;
    let desired = draft.before(&draft.chosen()[0]);
    let until = args.until.map(|text| edit::until(&text, desired.time())).transpose()?;
    let terms = Terms { until, reason: args.reason };
    let mut grant = Grant { user: args.user, new_person: None, target: args.record, terms };

    let is_email = editing::is_email(&grant.user, &desired);
    let tenant = match args.live || args.edit.target.is_given() || is_email {
        true => Some(args.edit.read_tenant(&draft).await?),
        false => None,
    };
    if let Some(tenant) = tenant.as_ref().filter(|_| is_email) {
        let id = tenant.user_with_email(&grant.user).await?;
        match desired.labels().people.remove(&id) {
            Some(name) => grant.user = name,
            None => {
                grant.user = edit::name_for_email(&grant.user, &desired);
                grant.new_person = Some(id);
            }
        }
    }

    let warnings = edit::grant(&mut draft, &grant)?;
    if draft.changed_files().is_empty() {
        let (user, target) = (visible(&grant.user), visible(&grant.target));
        output::print(&format!("No changes: the files already give {target} to {user}.\n"))?;
        return Ok(Exit::Done);
    }
    let environments = editing::show(&mut draft)?;
    warnings.iter().for_each(|warning| output::warning(warning));
    let fails_as_before = |before: &CheckResult, after: &CheckResult| {
        (before.status, &before.message) == (after.status, &after.message)
    };
    editing::refuse_failed_checks(&mut draft, &environments, tenant.as_ref(), fails_as_before)?;
    args.edit.write(&draft)?;
    Ok(Exit::Done)
}
