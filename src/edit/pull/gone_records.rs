//! Removing the records that are gone from the tenant.

use std::collections::{BTreeMap, BTreeSet};

use super::{Displaced, Pull};
use crate::edit::outline::RecordName;
use crate::model::{CheckRule, CheckSubject, Kind, QualifiedName, RoleName};

impl Pull<'_> {
    /// Removes the declared records that the tenant lacks, and every mention of them.
    pub(super) fn remove_records(&mut self, displaced: &Displaced) {
        let declared = self.pairing.declared.iter();
        let gone = declared.filter(|(key, _)| !self.live.records.contains_key(*key));
        let gone: Vec<RecordName> =
            gone.filter(|(key, _)| self.names.covers(key)).map(|(_, name)| name.clone()).collect();
        let (by_checks, by_others) =
            (self.named_by_checks(), self.editor.named_by_other_environments(&gone));
        let mut removable = BTreeSet::new();
        for record in gone {
            let stays = format!("{record} is not in the tenant, but stays");
            match (by_checks.get(&record), by_others.get(&record)) {
                (Some(check), _) => self.leave(format!("{stays}: the check \"{check}\" names it")),
                (_, Some(other)) => {
                    self.leave(format!("{stays}: {other} names it in another environment"));
                }
                (None, None) => drop(removable.insert(record)),
            }
        }

        self.former_terms = self.temporary_users(&removable, displaced);

        // Mentions go first, so that a record is never removed while a list still names it.
        let records = self.editor.outline().records.iter();
        let mentions =
            records.flat_map(|(owner, it)| it.held.iter().map(move |held| (owner, held)));
        let mentions = mentions.filter(|(_, held)| removable.contains(held));
        let mentions: Vec<_> =
            mentions.map(|(owner, held)| (owner.clone(), held.clone())).collect();
        for (owner, held) in mentions {
            let outcome = self.editor.remove_held(&owner, &held);
            if !self
                .attempt(outcome, || format!("{held} is not in the tenant, but {owner} names it"))
            {
                removable.remove(&held);
            }
        }
        for record in removable {
            let outcome = self.editor.remove_record(&record);
            self.attempt(outcome, || format!("{record} is not in the tenant, but stays"));
        }
    }

    /// For each record that a check names, the name of one such check.
    fn named_by_checks(&self) -> BTreeMap<RecordName, String> {
        let labels = self.editor.labels();
        let group = |name: &String| RecordName::new(Kind::Group, None, name, labels);
        let role =
            |it: &RoleName| RecordName::new(Kind::Role, it.application.as_ref(), &it.name, labels);
        let permission = |it: &QualifiedName| {
            RecordName::new(Kind::Permission, Some(&it.application), &it.name, labels)
        };
        let mut named = BTreeMap::new();
        for check in &self.desired.checks {
            let records: Vec<RecordName> = match &check.rule {
                CheckRule::Access { subject, can, cannot } => {
                    let subject = match subject {
                        CheckSubject::Group(name) => Some(group(name)),
                        CheckSubject::User(_) => None,
                    };
                    can.iter().chain(cannot).map(permission).chain(subject).collect()
                }
                CheckRule::OnlyThrough { permission: it, groups } => {
                    groups.iter().map(group).chain([permission(it)]).collect()
                }
                CheckRule::Exclusive { permissions } => {
                    permissions.iter().map(permission).collect()
                }
                CheckRule::AtLeast { permission: it, .. } => vec![permission(it)],
                CheckRule::RoleOnlyThrough { role: it, groups } => {
                    groups.iter().map(group).chain([role(it)]).collect()
                }
                CheckRule::RoleAtLeast { role: it, .. } => vec![role(it)],
            };
            named.extend(records.into_iter().map(|record| (record, check.name.clone())));
        }
        named
    }
}
