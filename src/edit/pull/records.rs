//! Pulling whole records, their descriptions, and their applications.

use std::collections::{BTreeMap, BTreeSet};

use super::Pull;
use crate::backend::{self, Limits};
use crate::edit::outline::RecordName;
use crate::import::slug;
use crate::model::{
    BackendKind, CheckRule, CheckSubject, Kind, QualifiedName, Record, RoleName, fold_case,
};

impl Pull<'_> {
    /// Removes the declared records that the tenant lacks, and every mention of them.
    pub(super) fn remove_records(&mut self) {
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
            let users = self.editor.outline().records[&record].users.iter();
            for (user, listing) in users.filter(|(_, it)| it.terms.until.is_some()) {
                self.former_terms.entry(user.clone()).or_insert_with(|| listing.terms.clone());
            }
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

    /// Adds the undeclared records that an apply would prune, and those that were named.
    pub(super) fn add_records(&mut self) {
        let goal = &self.pairing.goal;
        let mut undeclared: Vec<&Record> = (self.live.records.iter())
            .filter(|(key, _)| !self.declared.contains_key(key) && !goal.ignored.contains(key))
            .filter(|(key, _)| match self.names.is_everything() {
                true => !goal.state.records.contains_key(*key),
                false => self.names.covers(key),
            })
            .map(|(_, record)| record)
            .collect();
        undeclared.sort_by(|one, other| one.rank().cmp(&other.rank()));

        let mut taken = self.taken_names();
        for record in undeclared {
            match self.add_record(record, &mut taken) {
                Ok(name) => {
                    self.added.insert(record.key());
                    self.declared.insert(record.key(), name);
                }
                Err(why) => {
                    let title = record.title(self.editor.labels());
                    self.leave(format!("{title} is in the tenant, but is not added: {why}"));
                }
            }
        }
    }

    /// The names, in lower case, that a new record cannot have: declared ones and previous ones.
    fn taken_names(&self) -> BTreeSet<RecordName> {
        let (labels, is_core) = (self.editor.labels(), self.desired.backend == BackendKind::Core);
        let mut taken = BTreeSet::new();
        let mut take = |kind, application: Option<&_>, name: &str, previously: &[String]| {
            if self.editor.outline().records.contains_key(&RecordName::new(
                kind,
                application,
                name,
                labels,
            )) {
                let names = previously.iter().map(String::as_str).chain([name]);
                let application = application.filter(|_| !(is_core && kind == Kind::Role));
                taken.extend(
                    names.map(|it| RecordName::new(kind, application, &fold_case(it), labels)),
                );
            }
        };
        for application in &self.desired.applications {
            for it in &application.permissions {
                take(Kind::Permission, Some(&application.id), &it.name, &it.previously);
            }
        }
        for it in self.desired.all_roles() {
            let core_name = is_core.then(|| it.core_name.to_owned());
            let others: Vec<String> = it.previously.iter().cloned().chain(core_name).collect();
            take(Kind::Role, it.application, it.name, &others);
        }
        self.desired.groups.iter().for_each(|it| take(Kind::Group, None, &it.name, &it.previously));
        taken
    }

    /// Gives its name in the files, or why it cannot have one.
    fn add_record(
        &mut self,
        record: &Record,
        taken: &mut BTreeSet<RecordName>,
    ) -> Result<RecordName, String> {
        if !Limits::fits(&record.name, self.limits().name(record.kind)) {
            return Err("its name is empty or too long".to_owned());
        }
        self.add_application_of(record)?;
        let labels = self.editor.labels();
        let name = RecordName::new(record.kind, record.application.as_ref(), &record.name, labels);
        if !taken.insert(RecordName { name: fold_case(&name.name), ..name.clone() }) {
            return Err("another record has its name, or had it `previously`".to_owned());
        }
        if self.editor.is_written(&name) {
            return Err("the files declare it for other environments only".to_owned());
        }
        let description = self.description_of(record).filter(|it| *it != record.name);
        self.editor.add_record(&name, description).map_err(|blocked| blocked.to_string())?;
        Ok(name)
    }

    fn add_application_of(&mut self, record: &Record) -> Result<(), String> {
        let known = &self.editor.labels().applications;
        let Some(id) = record.application.as_ref().filter(|id| !known.contains_key(id)) else {
            return Ok(());
        };
        if self.desired.backend == BackendKind::Core {
            return Err("its API is not under `applications`".to_owned());
        }
        if !Limits::fits(id.as_str(), self.limits().application_id) {
            return Err("its application's id is empty or too long".to_owned());
        }
        let is_plain =
            id.as_str().chars().all(|it| it.is_ascii_alphanumeric() || "-_.".contains(it));
        let place = id.as_str().split_once("://").map_or(id.as_str(), |(_, place)| place);
        let stem = if is_plain { Some(id.to_string()) } else { slug(place) };
        let stem = stem.unwrap_or_else(|| "application".to_owned());
        let is_taken = |alias: &String| {
            let mut names = known.iter().flat_map(|(id, alias)| [id.as_str(), alias]);
            names.any(|name| fold_case(name) == fold_case(alias))
        };
        let mut aliases = [stem.clone()].into_iter().chain((2..).map(|it| format!("{stem}-{it}")));
        let alias = aliases.find(|alias| !is_taken(alias)).unwrap_or_default();
        let added = self.editor.add_application(&alias, id, record.application_type);
        added.map_err(|blocked| blocked.to_string())
    }

    /// Takes over descriptions and applications' types. A description that the files leave out is
    /// not theirs to keep up.
    pub(super) fn update_records(&mut self) {
        let mut types = BTreeMap::<_, Vec<_>>::new();
        for (key, wanted) in &self.pairing.goal.state.records {
            let Some((name, live)) = self.pairing.declared.get(key).zip(self.live.records.get(key))
            else {
                continue;
            };
            if !self.names.covers(key) {
                continue;
            }
            if wanted.name != live.name {
                let old = &live.name;
                self.leave(format!("{name} is called {old} in the tenant: an apply renames it"));
            }
            if wanted.description != live.description {
                let outcome = self.editor.set_description(name, self.description_of(live));
                self.attempt(outcome, || format!("{name} has another description in the tenant"));
            }
            if let (Some(alias), BackendKind::Extension) = (&name.alias, self.desired.backend) {
                types.entry(alias).or_default().push(live.application_type);
            }
        }
        for (alias, mut types) in types {
            let declared = self.editor.outline().applications[alias].1;
            types.dedup();
            match types.pop().filter(|_| types.is_empty()) {
                Some(live) if live == declared => {}
                Some(live) => {
                    let outcome = self.editor.set_application_type(alias, live);
                    self.attempt(outcome, || format!("{alias} has another `type` in the tenant"));
                }
                None => self.leave(format!("{alias} has records of both types in the tenant")),
            }
        }
    }

    /// The record's description, if the files can hold it.
    fn description_of<'r>(&self, record: &'r Record) -> Option<&'r str> {
        Some(record.description.as_str()).filter(|it| Limits::fits(it, self.limits().description))
    }

    pub(super) fn limits(&self) -> &'static Limits {
        backend::of(self.desired.backend).limits()
    }
}
