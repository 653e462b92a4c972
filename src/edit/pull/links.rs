//! Pulling `permissions`, `roles`, `nested` and `mappings`.

use std::collections::BTreeSet;

use super::Pull;
use crate::backend::Limits;
use crate::edit::outline::RecordName;
use crate::model::{BackendKind, End, Kind, Link};

impl Pull<'_> {
    /// Takes over the links between records. Removals come first, so that nesting can be turned round.
    pub(super) fn update_links(&mut self) {
        for link in self.missing_links() {
            let held = link.held_key().and_then(|held| self.declared.get(&held));
            let Some((owner, held)) = self.owner_to_pull(link).cloned().zip(held.cloned()) else {
                continue;
            };
            let outcome = self.editor.remove_held(&owner, &held);
            self.attempt(outcome, || format!("{owner} lacks {held} in the tenant"));
        }
        for link in self.extra_links().into_iter().filter(|link| link.held_key().is_some()) {
            let Some(owner) = self.owner_to_pull(link).cloned() else { continue };
            if let Err(why) = self.add_link(&owner, link) {
                self.leave(why);
            }
        }
        for (link, _) in self.live.links.iter().filter(|(_, copies)| **copies > 1) {
            if let Some(owner) = self.owner_to_pull(link)
                && self.pairing.goal.state.copies(link) < 2
            {
                self.leave(format!(
                    "{owner} lists an entry twice in the tenant: an apply tidies it"
                ));
            }
        }
    }

    fn add_link(&mut self, owner: &RecordName, link: &Link) -> Result<(), String> {
        let Some(live) = link.held_key().and_then(|held| self.live.records.get(&held)) else {
            return Err(format!(
                "{owner} lists a record that no longer exists: an apply tidies it"
            ));
        };
        let labels = self.editor.labels();
        let has = format!("{owner} has {} in the tenant", live.title(labels));
        let Some(held) = self.declared.get(&live.key()).cloned() else {
            let name = live.label(labels);
            return Err(format!("{has}, which the files do not declare: name {name} to pull it"));
        };
        if held.kind == Kind::Permission && owner.alias.is_some() && owner.alias != held.alias {
            return Err(format!("{has}, which belongs to another application"));
        }
        if held.kind == Kind::Group && self.nests(&held, owner) {
            return Err(format!("{has}, but the files cannot hold a cycle"));
        }
        self.editor.add_held(owner, &held).map_err(|blocked| format!("{has}: {blocked}"))
    }

    /// Whether `outer` is `inner`, or nests it at any depth.
    fn nests(&self, outer: &RecordName, inner: &RecordName) -> bool {
        let records = &self.editor.outline().records;
        let (mut seen, mut pending) = (BTreeSet::from([outer]), vec![outer]);
        while let Some(group) = pending.pop() {
            let held = records.get(group).into_iter().flat_map(|it| &it.held);
            pending.extend(held.filter(|it| it.kind == Kind::Group && seen.insert(it)));
        }
        seen.contains(inner)
    }

    pub(super) fn update_mappings(&mut self) {
        if self.desired.backend == BackendKind::Core {
            return self.update_provisioned_groups();
        }
        for link in self.missing_links() {
            let (End::IdpGroup(source), Some(group)) =
                (&link.to, self.owner_to_pull(link).cloned())
            else {
                continue;
            };
            let outcome = self.editor.remove_mapping(&group, source);
            self.attempt(outcome, || {
                format!("{group} lacks the mapping of {source} in the tenant")
            });
        }
        for link in self.extra_links() {
            let (End::IdpGroup(source), Some(group)) =
                (&link.to, self.owner_to_pull(link).cloned())
            else {
                continue;
            };
            let has = format!("{group} has a mapping of {source} in the tenant");
            let limit = self.limits().mapping_name;
            if Limits::fits(&source.connection, limit) && Limits::fits(&source.group, limit) {
                let outcome = self.editor.add_mapping(&group, source);
                self.attempt(outcome, || has);
            } else {
                self.leave(format!("{has}, but a part of it is empty or too long"));
            }
        }
    }
}
