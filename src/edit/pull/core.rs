//! What is special on Core, where the files' groups exist only as the roles that they give.

use std::collections::BTreeSet;

use super::terms::keep_longest;
use super::users::UsersByRecord;
use super::{Displaced, Pull};
use crate::edit::outline::RecordName;
use crate::model::{End, IdpGroup, Kind, Link};

impl Pull<'_> {
    /// Takes users out of each group that would give them a role that they lack in the tenant. The
    /// group's other roles that they still hold become theirs directly, on the same terms.
    pub(super) fn leave_groups(mut self) -> Displaced {
        let mut lacking = UsersByRecord::new();
        for link in self.missing_links() {
            if let (End::User(user), Some(role)) = (&link.to, self.owner_to_pull(link)) {
                lacking.entry(role.clone()).or_default().insert(user.clone());
            }
        }
        let (outline, now) = (self.editor.outline(), self.desired.time());
        let (flow, mut removals) = (outline.flow(), UsersByRecord::new());
        for (role, users) in &lacking {
            for group in flow.givers_of(role).into_iter().filter(|it| it.kind == Kind::Group) {
                let members = outline.records[group]
                    .users
                    .iter()
                    .filter(|(user, it)| users.contains(user) && it.counts_at(now));
                for (user, _) in members {
                    removals.entry(group.clone()).or_default().insert(user.clone());
                }
            }
        }
        let mut displaced = Displaced::new();
        for (group, users) in &removals {
            for role in flow.given_by(group).into_iter().filter(|it| it.kind == Kind::Role) {
                for user in users {
                    let terms = &outline.records[group].users[user].terms;
                    keep_longest(displaced.entry(role.clone()).or_default(), user, terms);
                }
            }
        }
        self.remove_users(removals);
        displaced
    }

    /// A mapping gives all of a group's roles or none, so only its complete removal can be pulled.
    pub(super) fn update_provisioned_groups(&mut self) {
        let provisioned = self.live.core.provisioned_groups.as_ref();
        let role_and_source = |link: &Link| match &link.to {
            End::IdpGroup(source) if provisioned?.contains_key(source) => {
                Some((self.owner_to_pull(link)?.clone(), source.clone()))
            }
            _ => None,
        };
        let missing: BTreeSet<(RecordName, IdpGroup)> =
            self.missing_links().filter_map(role_and_source).collect();
        let extra: Vec<_> = self.extra_links().into_iter().filter_map(role_and_source).collect();

        let (outline, mut removals, mut left) =
            (self.editor.outline(), BTreeSet::new(), Vec::new());
        let flow = outline.flow();
        for (role, source) in &missing {
            let maps_it = |group: &&RecordName| outline.records[*group].mappings.contains(source);
            for group in flow.givers_of(role).into_iter().filter(maps_it) {
                let mut roles = flow.given_by(group).into_iter().filter(|it| it.kind == Kind::Role);
                let declaration = &outline.records[group];
                let lacks = format!("{source} lacks {role} in the tenant");
                if !roles.all(|it| missing.contains(&(it.clone(), source.clone()))) {
                    left.push(format!("{lacks}, but has other roles of {group}, which maps it"));
                } else if declaration.mappings.len() == 1 && !declaration.is_exact {
                    left.push(format!("{lacks}, but {group} needs its mapping or `members`"));
                } else {
                    removals.insert((group.clone(), source.clone()));
                }
            }
        }
        self.pulled.left.extend(left);
        for (group, source) in removals {
            let outcome = self.editor.remove_mapping(&group, &source);
            self.attempt(outcome, || format!("{source} lacks the roles of {group} in the tenant"));
        }
        for (role, source) in extra {
            self.leave(format!(
                "{source} has {role} in the tenant: map it to a group that gives it"
            ));
        }
    }
}
