//! `rolecall revoke`

use super::editing::{self, EditArgs};
use super::{Exit, Outcome, output};
use crate::access::{CheckResult, chain_text};
use crate::edit::{self, Kept};
use crate::text::visible;

/// Remove a user from a group or a role, or from all of them, in the files
///
/// It never changes the tenant: review and apply the edit like any other. It says what the user
/// keeps, and through which chain.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rolecall revoke ada Finance
  rolecall revoke grace deploys/Operator --env staging
  rolecall revoke luis --everywhere --live      Offboard somebody")]
pub struct Args {
    /// A name from `people`, a user id, or an email address to look up in the tenant
    user: String,

    /// A group, or a role as ALIAS/NAME
    #[arg(value_name = "TARGET", required_unless_present = "everywhere")]
    record: Option<String>,

    /// From every group and role, in every environment
    #[arg(long, conflicts_with = "record")]
    everywhere: bool,

    /// Read the tenant, to find the user in lists that are managed elsewhere
    ///
    /// --sandbox, --url, --domain and an email address imply it. So does --everywhere, if the
    /// variables for a tenant are set.
    #[arg(long)]
    live: bool,

    #[command(flatten)]
    edit: EditArgs,
}

pub async fn run(args: Args) -> Outcome {
    let mut draft = args.edit.open()?;
    let desired = draft.before(&draft.chosen()[0]);
    let is_email = editing::is_email(&args.user, &desired);
    let reads_tenant = args.live
        || args.edit.target.is_given()
        || is_email
        || (args.everywhere && args.edit.has_tenant(&draft).await);
    let tenant = if reads_tenant { Some(args.edit.read_tenant(&draft).await?) } else { None };
    let user = match tenant.as_ref().filter(|_| is_email) {
        Some(tenant) => {
            desired.labels().user(&tenant.user_with_email(&args.user).await?).to_owned()
        }
        None => args.user,
    };

    let live = tenant.as_ref().map(|tenant| &tenant.state);
    let revocation = edit::revoke(&mut draft, &user, args.record.as_deref(), live)?;
    if draft.changed_files().is_empty() && revocation.left.is_empty() {
        let place = args.record.as_deref().unwrap_or("any group or role");
        let sentence = format!("No changes: the files do not list {user} in {place}.");
        output::print(&format!("{}\n", visible(&sentence)))?;
    }
    let environments = editing::show(&mut draft)?;
    let kept = revocation.kept.iter().filter(|(_, kept)| !kept.is_empty());
    let kept: Vec<_> =
        kept.map(|(environment, kept)| (environment, kept_text(&user, kept))).collect();
    editing::print_by_environment(&kept)?;
    revocation.warnings.iter().for_each(|warning| output::warning(warning));

    // A revocation may be one step in mending a check that already fails.
    let failed_before = |before: &CheckResult, after: &CheckResult| before.status == after.status;
    editing::refuse_failed_checks(&mut draft, &environments, tenant.as_ref(), failed_before)?;
    args.edit.write(&draft)?;
    revocation.left.iter().for_each(|sentence| output::error(sentence));
    Ok(if revocation.left.is_empty() { Exit::Done } else { Exit::Failed })
}

fn kept_text(user: &str, kept: &[Kept]) -> String {
    let entry = |it: &Kept| {
        let (label, chain) = (visible(&it.label), visible(&chain_text(&it.chain)));
        format!("  {} {label}\n      via {chain}\n", it.kind)
    };
    format!("{} keeps\n{}", visible(user), kept.iter().map(entry).collect::<String>())
}
