//! Adding the records that only the tenant has, and their applications.

use std::collections::BTreeSet;

use super::Pull;
use crate::backend::Limits;
use crate::edit::outline::RecordName;
use crate::import::slug;
use crate::model::{BackendKind, Kind, Record, fold_case};

impl Pull<'_> {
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
}
