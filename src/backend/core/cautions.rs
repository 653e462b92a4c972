//! What a reviewer must know about a Core tenant, beyond the roles and links that it shows.

use std::collections::BTreeSet;

use crate::backend::{Caution, Edit};
use crate::model::{Kind, Labels, List, State};
use crate::text::shortened;

/// How many records a caution names.
const NAMED: usize = 5;

/// The cautions for a change from `live` to `goal`. `labels` names the declared APIs.
pub fn cautions(live: &State, goal: &State, labels: &Labels) -> Vec<(Caution, String)> {
    let mut cautions = Vec::new();
    for (id, alias) in &labels.applications {
        if live.core.has_rbac_off(id) {
            let message = format!(
                "RBAC is off for the API {alias}, so anyone gets any of its scopes by asking, \
                 whatever roles they hold. Turn on \"Enable RBAC\" in the API's settings"
            );
            cautions.push((Caution::RbacOff, message));
        }
    }
    if live.hides_provisioned_groups() {
        let message = "the token cannot read provisioned groups, so the roles that they hold are \
            neither shown nor revoked. Grant read:connections, read:groups and read:group_roles";
        cautions.push((Caution::UnseenGroups, message.to_owned()));
    }
    cautions.extend(
        unseen_holders(live, goal, labels).map(|message| (Caution::UnseenHolders, message)),
    );
    cautions.extend(new_scopes(live, goal, labels).map(|it| (Caution::UnseenHolders, it)));
    cautions.extend(grants_of_auth0s_apis(goal, labels).map(|it| (Caution::Unmanaged, it)));
    cautions
}

/// A scope can be given to a user without a role, and a role can be assigned within an
/// organization. Reading either takes a call per user, so a plan knows of neither.
fn unseen_holders(live: &State, goal: &State, labels: &Labels) -> Option<String> {
    let lost_names = Edit::of_records(live, goal).map(|edit| edit.record()).filter(|key| {
        let was = live.records.get(key).map(|was| &was.name);
        was.is_some() && was != goal.records.get(key).map(|now| &now.name)
    });
    let grants =
        live.links.keys().chain(goal.links.keys()).filter(|link| {
            link.list == List::Permissions && live.copies(link) != goal.copies(link)
        });
    let changed = lost_names.chain(grants.map(|link| link.owner_key()));
    let titles: BTreeSet<String> =
        changed.filter_map(|key| live.records.get(&key)).map(|it| it.title(labels)).collect();
    (!titles.is_empty()).then(|| {
        format!(
            "the change to {} also reaches anyone who holds it within an organization or without \
             a role, whom a plan cannot see",
            shortened(titles, NAMED)
        )
    })
}

/// Files do not say whether an API has RBAC on. If it is off, a scope needs no role.
fn new_scopes(live: &State, goal: &State, labels: &Labels) -> Option<String> {
    let scopes = goal.records.values().filter(|it| it.kind == Kind::Permission);
    let new = scopes.filter(|it| live.core.is_from_files && !live.records.contains_key(&it.key()));
    let names = shortened(new.map(|scope| scope.label(labels)), NAMED);
    (!names.is_empty()).then(|| {
        format!(
            "anyone gets {names} by asking if RBAC is off for the API, which only `plan` can see"
        )
    })
}

fn grants_of_auth0s_apis(goal: &State, labels: &Labels) -> Option<String> {
    let is_auth0s = |key| {
        let scope = goal.records.get(&key).filter(|record| record.kind == Kind::Permission)?;
        goal.core.apis.get(scope.application.as_ref()?).filter(|api| !api.writable)
    };
    let grants = goal.links.keys().filter(|link| link.held_key().and_then(is_auth0s).is_some());
    let roles = grants.filter_map(|link| goal.records.get(&link.owner_key()));
    let titles: BTreeSet<String> = roles.map(|role| role.title(labels)).collect();
    (!titles.is_empty()).then(|| {
        let roles = shortened(titles, NAMED);
        format!("scopes of Auth0's own APIs, which the files cannot name, stay in {roles}")
    })
}
