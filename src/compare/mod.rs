//! Who would gain and lose which roles and permissions if a tenant switched from the extension to
//! Core. Pure.
//!
//! Both sides are what the tenant holds. The files only say what each application and role is
//! called on Core.

mod counterparts;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use self::counterparts::Counterparts;
use crate::access::{AccessDiff, Graph};
use crate::model::{
    ApplicationId, ApplicationType, BackendKind, Desired, End, Kind, Labels, List, Matcher, State,
};
use crate::plan::{FORMAT_VERSION, Notice, Plan, PlanError, Summary, Warning};

/// The switch as a plan without changes or calls, so that it has a plan's verdict and JSON.
///
/// `files` may be loaded for either back end. `extension_ids` has each application's `id` by alias.
pub fn compare(
    extension: &State,
    core: &State,
    files: &Desired,
    extension_ids: &BTreeMap<String, ApplicationId>,
) -> Result<Plan, PlanError> {
    let counterparts = Counterparts::new(extension, files, extension_ids);
    let labels = counterparts.labels(files);
    let before = counterparts.in_cores_terms(extension);
    let mut after = without_others_roles(core, &counterparts, files, &labels)?;
    // This lets the graph follow the extension's rule that a mapping also matches a group's name.
    after.backend = BackendKind::Extension;

    let graph = Graph::between(&before, &after, &<_>::default(), &labels);
    let access = AccessDiff::rights_of_logins(&Arc::new(graph));
    let [users_gaining, users_losing] = access.users_affected();
    let changes_rights = !access.is_empty();
    Ok(Plan {
        expiry_changes: Vec::new(),
        terms: Default::default(),
        format_version: FORMAT_VERSION,
        backend: BackendKind::Core,
        environment: files.environment.clone(),
        base: None,
        tenant_read: true,
        summary: Summary { changes_rights, users_gaining, users_losing, ..Summary::default() },
        refusals: Vec::new(),
        checks: Vec::new(),
        warnings: doubts(extension, core, &counterparts, &labels),
        changes: Vec::new(),
        steps: Vec::new(),
        access,
        unknown_access: Vec::new(),
        not_revoked: AccessDiff::default(),
        gaps: AccessDiff::default(),
        kept: Vec::new(),
        unmanaged: Vec::new(),
        has_partial_lists: false,
        added_users: BTreeSet::new(),
        looked_up: Vec::new(),
        labels,
    })
}

/// Core without the roles that the files ignore, unless they bear on the move: they take the place
/// of one of the extension's roles, or grant a permission of one of the files' APIs.
fn without_others_roles(
    core: &State,
    counterparts: &Counterparts,
    files: &Desired,
    labels: &Labels,
) -> Result<State, PlanError> {
    let ignored = Matcher::new(&files.settings.ignore)?.covered(core, labels);
    let granting: BTreeSet<_> = (core.links.keys())
        .filter(|link| {
            let permission = link.held_key().and_then(|key| core.records.get(&key));
            permission
                .and_then(|it| it.application.as_ref())
                .is_some_and(|api| counterparts.has_api(api))
        })
        .map(|link| &link.owner)
        .collect();
    let mut state = core.clone();
    state.records.retain(|key, record| {
        record.kind != Kind::Role
            || !ignored.contains(key)
            || granting.contains(&record.id)
            || counterparts.has_role(&record.name)
    });
    Ok(state)
}

/// Why equal roles and permissions would still not mean equal access.
fn doubts(
    extension: &State,
    core: &State,
    counterparts: &Counterparts,
    labels: &Labels,
) -> Vec<Notice> {
    let mut doubts = Vec::new();
    for (api, alias) in &labels.applications {
        if counterparts.has_api(api) && core.core.has_rbac_off(api) {
            let message = format!(
                "RBAC is off for the API {alias}, so on Core anyone gets any of its scopes by \
                 asking. Turn on \"Enable RBAC\" in the API's settings"
            );
            doubts.push(Notice::new(Warning::RbacOff, message));
        }
    }
    if core.hides_provisioned_groups() {
        let has_mappings = extension.links.keys().any(|link| matches!(link.to, End::IdpGroup(_)));
        let message = format!(
            "the token cannot read provisioned groups, so their roles on Core are not known{}. \
             Grant read:connections, read:groups and read:group_roles",
            if has_mappings { ", and all that mappings give is shown as lost" } else { "" }
        );
        doubts.push(Notice::new(Warning::Unseen, message));
    }

    let mut without_api = BTreeSet::new();
    let mut reaching_no_login = BTreeSet::new();
    let assignments =
        extension.links.keys().filter(|it| matches!(it.list, List::Roles | List::Users));
    let assigned: BTreeSet<_> = assignments.flat_map(|link| link.keys()).collect();
    for role in extension.records.values().filter(|record| record.kind == Kind::Role) {
        let Some(application) = &role.application else { continue };
        match counterparts.api_of(application) {
            None => without_api.insert(labels.application(application)),
            Some(api) if role.application_type == ApplicationType::ResourceServer => {
                assigned.contains(&role.key()) && reaching_no_login.insert(labels.application(api))
            }
            Some(_) => continue,
        };
    }
    doubts.extend(without_api.into_iter().map(|alias| {
        let message = format!(
            "the files give the application {alias} no `api`, so its roles and permissions have \
             no counterpart on Core"
        );
        Notice::new(Warning::NoCounterpart, message)
    }));
    doubts.extend(reaching_no_login.into_iter().map(|alias| {
        let message = format!(
            "the roles of {alias} have the type resource_server, so the extension's Rule gives \
             them to no login. On Core, their holders get them"
        );
        Notice::new(Warning::NewlyReached, message)
    }));
    doubts
}
