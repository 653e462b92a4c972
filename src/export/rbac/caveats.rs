//! What does not carry over to Core, and what an import would do that nobody expects.

use std::collections::BTreeSet;

use super::Rbac;
use super::tenant_yaml::KEYWORD_MARKS;
use crate::backend::core::limits::{ROLES, ROLES_PER_USER, SCOPES_PER_API};
use crate::model::{ApplicationId, Desired, Effective, Key, Kind, Labels, List, Record, State};
use crate::text::shortened;

const MOST_NAMED: usize = 10;

/// One sentence for each kind of trouble that the tenant has, with the first few cases of it.
pub fn caveats(
    rbac: &Rbac,
    state: &State,
    desired: &Desired,
    labels: &Labels,
    unmanaged: &[Key],
) -> Vec<String> {
    let mut caveats = Caveats { rbac, state, labels, sentences: Vec::new() };
    caveats.left_behind(unmanaged);
    caveats.unenforced(desired);
    caveats.changed();
    caveats.over_limits();
    caveats.of_deploy_cli();
    caveats.sentences
}

struct Caveats<'a> {
    rbac: &'a Rbac<'a>,
    state: &'a State,
    labels: &'a Labels,
    sentences: Vec<String>,
}

impl Caveats<'_> {
    fn left_behind(&mut self, unmanaged: &[Key]) {
        let Self { rbac, state, labels, .. } = *self;
        let mappings = state.links.keys().filter(|link| link.list == List::Mappings);
        self.add(
            "Core has no mappings, so nobody gets a role from these any more",
            mappings.filter_map(|link| {
                let group = state.records.get(&link.owner_key())?;
                Some(format!("{} → {}", state.end_label(link, labels), group.name))
            }),
        );
        self.add(
            "these users get further roles through one connection, where a mapping matches the \
             name of a group of theirs, and the assignments leave those roles out",
            rbac.assignments.connection_bound.iter().map(|user| labels.user(user).to_owned()),
        );
        let groups = state.records.values().filter(|record| record.kind == Kind::Group);
        self.add(
            "Core has no groups, so no claim will name these any more",
            groups.map(|group| group.name.clone()),
        );
        self.add(
            "the files do not manage the members or users of these, so the assignments lack them \
             (--live includes them)",
            unmanaged.iter().filter_map(|key| state.records.get(key)).map(|it| it.title(labels)),
        );
        self.add(
            "a scope cannot hold a space or be empty, so these permissions are left out and their \
             holders lose them; rename them first",
            rbac.unfit.iter().cloned(),
        );
        let is_stray = |it: &&Record| it.application.as_ref().is_some_and(|id| id.as_str() == "");
        self.add(
            "these belong to no application, and are left out",
            state.records.values().filter(is_stray).map(|it| format!("{} {}", it.kind, it.name)),
        );
    }

    /// The assignments only add, and only once.
    fn unenforced(&mut self, desired: &Desired) {
        let (labels, time) = (self.labels, desired.time());
        let groups = desired.groups.iter().map(|group| (group.name.clone(), group.user_list()));
        let roles = desired.all_roles().map(|role| (labels.role(&role.reference()), role.users));
        let (mut timed, mut excluded) = (Vec::new(), Vec::new());
        for (owner, list) in groups.chain(roles) {
            for (user, terms) in &list.membership.terms {
                let until = terms.until.filter(|until| !until.has_passed(time));
                timed
                    .extend(until.map(|it| format!("{} in {owner} until {it}", labels.user(user))));
            }
            if let Effective::Partial { excluded: users, .. } = list.at(time) {
                excluded
                    .extend(users.iter().map(|user| format!("{} from {owner}", labels.user(user))));
            }
        }
        self.add(
            "an assignment in Core does not expire, so these must be taken away by hand when they end",
            timed.into_iter(),
        );
        self.add(
            "the assignments take no role away, so they do not enforce these exclusions",
            excluded.into_iter(),
        );
    }

    fn changed(&mut self) {
        let Self { rbac, labels, .. } = *self;
        let renamed = rbac.roles.iter().filter(|role| role.name != role.wanted_name);
        self.add(
            "Core's roles are tenant-wide and need names of their own, so for want of a `core_name` \
             these are prefixed",
            renamed.map(|role| role.name.clone()),
        );
        let aliases = |ids: &[&ApplicationId]| {
            ids.iter().map(|id| labels.application(id)).collect::<Vec<_>>().join(" and ")
        };
        let shared = rbac.apis.iter().filter(|(_, api)| api.applications.len() > 1);
        self.add(
            "applications that share an API share its scopes, so a permission held in one is held \
             in all",
            shared
                .map(|(identifier, api)| format!("{identifier} ({})", aliases(&api.applications))),
        );
    }

    fn over_limits(&mut self) {
        let Self { rbac, labels, .. } = *self;
        if rbac.roles.len() > ROLES {
            let roles = rbac.roles.len();
            self.sentences.push(format!("Core allows {ROLES} roles, and there are {roles}"));
        }
        let large = rbac.apis.iter().filter(|(_, api)| api.scopes.len() > SCOPES_PER_API);
        self.add(
            &format!("Core allows {SCOPES_PER_API} scopes per API, and these have more"),
            large.map(|(identifier, api)| format!("{identifier} ({})", api.scopes.len())),
        );
        let busy = rbac.assignments.counts().filter(|&(_, roles)| roles > ROLES_PER_USER);
        self.add(
            &format!("Core allows {ROLES_PER_USER} roles per user, and these have more"),
            busy.map(|(user, roles)| format!("{} ({roles})", labels.user(user))),
        );
    }

    fn of_deploy_cli(&mut self) {
        let rbac = self.rbac;
        let of_apis = rbac.apis.iter().flat_map(|(&identifier, api)| {
            let scopes = api.scopes.iter().flat_map(|(&value, &description)| [value, description]);
            scopes.chain([identifier, &api.name])
        });
        let of_roles = rbac.roles.iter().flat_map(|it| [&*it.name, &it.origin.description]);
        let has_keyword = |text: &&str| KEYWORD_MARKS.iter().any(|it| text.matches(it).count() > 1);
        self.add(
            "##X## and @@X@@ are keywords to auth0-deploy-cli. They are escaped in this file, but \
             will not be in one that it exports",
            of_apis.chain(of_roles).filter(has_keyword).map(str::to_owned),
        );
        self.add(
            "auth0-deploy-cli replaces an API's whole scope list and its name; if any of these \
             exists, first copy what it must keep into the file",
            rbac.apis.keys().map(|&identifier| identifier.to_owned()),
        );
        self.sentences.push(
            "auth0-deploy-cli overwrites a role of the same name, and with AUTH0_ALLOW_DELETE it \
             deletes every API and role that the file lacks"
                .to_owned(),
        );
    }

    /// Says nothing if there are no cases.
    fn add(&mut self, sentence: &str, cases: impl Iterator<Item = String>) {
        let cases: BTreeSet<String> = cases.collect();
        if !cases.is_empty() {
            self.sentences.push(format!("{sentence}: {}", shortened(cases, MOST_NAMED)));
        }
    }
}
