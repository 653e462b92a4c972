//! The tests of Core: APIs without RBAC, limits, and the access that a plan cannot see.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::references::References;
use super::subject::Subject;
use super::{Finding, Test};
use crate::api::{Error, Profiles};
use crate::backend::core::{Client, Fullness};
use crate::model::{Kind, UserId};
use crate::text::{count, shortened};

/// Each user takes a call, and small tenants allow two calls a second.
const MOST_USERS: usize = 25;
/// How full something is when it draws a warning.
const NEAR_PERCENT: usize = 80;

/// Only `members` and `direct_permissions` make calls of their own.
pub async fn examine(client: &Client, subject: &Subject<'_>) -> Vec<Finding> {
    let references = References::new(subject.state, subject.desired, subject.labels);
    let holders = subject.state.users();
    // Deleting a user takes their roles away, so only the files can name one who is gone.
    let newcomers = references.users().difference(&holders).copied().collect();
    let profiles = client.profiles(newcomers, MOST_USERS);
    let members = subject
        .optional(Test::Members, "read:users", profiles, |it: Profiles| references.members(&it));
    let sample = sample_direct_permissions(client, &holders, subject);
    let direct =
        subject.optional(Test::DirectPermissions, "read:users", sample, direct_permissions);
    let organizations = Test::Organizations.skipped(
        "rolecall cannot see roles that are assigned within an organization, and never changes \
         those assignments",
    );
    vec![
        rbac(subject),
        limits(subject),
        provisioned_groups(subject),
        members.await,
        direct.await,
        organizations,
    ]
}

/// An API without scopes has nothing to give away, unless the files are about to add some.
fn rbac(Subject { state, labels, .. }: &Subject<'_>) -> Finding {
    let scopes = state.records.values().filter(|record| record.kind == Kind::Permission);
    let mut in_use: BTreeSet<_> = scopes.filter_map(|scope| scope.application.as_ref()).collect();
    in_use.extend(labels.applications.keys());
    let apis = state.core.apis.iter().filter(|(id, api)| api.writable && in_use.contains(id));
    let open = apis.clone().filter(|(_, api)| !api.rbac);
    let open: Vec<String> = open.map(|(id, api)| format!("\"{}\" ({id})", api.name)).collect();
    let tested = format!("{} with scopes", count(apis.count(), "API"));
    if open.is_empty() {
        return Test::Rbac.ok(format!("{tested}, none with RBAC off"));
    }
    Test::Rbac
        .warning(format!(
            "RBAC is off for {} of {tested}, so anyone gets any of their scopes by asking",
            open.len()
        ))
        .details(open)
        .help([
            "turn on \"Enable RBAC\" in the API's settings, once its users hold the right roles",
        ])
}

fn limits(subject: &Subject<'_>) -> Finding {
    let near = Fullness::of(subject.state, subject.labels).near_limits(NEAR_PERCENT);
    if near.is_empty() {
        return Test::Limits.ok(format!("every count is below {NEAR_PERCENT}% of its limit"));
    }
    Test::Limits
        .warning(format!("{} at {NEAR_PERCENT}% of the limit or more", count(near.len(), "count")))
        .details(near)
        .help(["merge roles that go together, since a plan that passes a limit is refused"])
}

fn provisioned_groups(subject: &Subject<'_>) -> Finding {
    let Some(provisioned) = &subject.state.core.provisioned_groups else {
        return Test::ProvisionedGroups
            .warning("they cannot be read, so their roles are neither shown nor changed")
            .help(["grant the machine client read:groups, read:group_roles and read:connections"]);
    };
    let mut unmatched = Vec::new();
    for group in &subject.desired.groups {
        let missing = group.mappings.iter().filter(|source| !provisioned.contains_key(source));
        unmatched.extend(missing.map(|source| format!("{source}, in group \"{}\"", group.name)));
    }
    if unmatched.is_empty() {
        return Test::ProvisionedGroups.ok(format!("the tenant has {}", provisioned.len()));
    }
    Test::ProvisionedGroups
        .warning(format!("the tenant has none for {}", count(unmatched.len(), "mapping")))
        .details(unmatched)
        .help(["such a mapping is held back; provision the group by SCIM or directory sync"])
}

/// What a look at some of the tenant's users found.
struct Sample {
    /// A line for each user who has permissions without a role.
    found: Vec<String>,
    tested: usize,
    is_everyone: bool,
}

/// Holders of roles come first, as it is they who would keep a permission that a plan revokes.
async fn sample_direct_permissions(
    client: &Client,
    holders: &BTreeSet<&UserId>,
    subject: &Subject<'_>,
) -> Result<Sample, Error> {
    let listed = client.first_users().await?;
    let users: IndexSet<&UserId> =
        holders.iter().copied().chain(listed.items.iter().map(|user| &user.id)).collect();
    let is_all_listed = listed.total.is_some_and(|total| total <= listed.items.len());
    let (mut found, mut tested) = (Vec::new(), 0);
    for user in users.iter().filter(|user| user.is_valid()).take(MOST_USERS) {
        let grants = match client.direct_permissions(user).await {
            // Somebody has deleted the user since.
            Err(error) if error.status() == Some(404) => continue,
            grants => grants?,
        };
        tested += 1;
        if !grants.is_empty() {
            let names = grants.iter().map(|it| subject.labels.record(Some(&it.api), &it.name));
            found.push(format!("{} has {}", subject.labels.user(user), shortened(names, 5)));
        }
    }
    Ok(Sample { found, tested, is_everyone: is_all_listed && tested == users.len() })
}

fn direct_permissions(Sample { found, tested, is_everyone }: Sample) -> Finding {
    let (test, tested) = (Test::DirectPermissions, count(tested, "user"));
    let finding = match found.len() {
        0 if is_everyone => {
            test.ok(format!("{tested} tested, none with a permission without a role"))
        }
        0 => test.skipped(format!("none among {tested}")),
        number => test
            .warning(format!("permissions were given without a role to {number} of {tested}"))
            .details(found)
            .help(["no plan shows or revokes these; give them through a role, and remove them \
                    from the user in the dashboard"]),
    };
    if is_everyone { finding } else { finding.and("the other users were not looked at") }
}
