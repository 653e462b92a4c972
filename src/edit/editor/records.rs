//! Adding and removing people, applications and records, and changing their descriptions.

use std::collections::BTreeMap;

use super::lists::{items, reference_in, remove_one};
use super::{Blocked, Editor, descend, literal, path, set_key, text_value, uses_variable};
use crate::edit::document::{Cause, Node, Obstacle, Value};
use crate::edit::outline::{Declaration, RecordName};
use crate::model::{ApplicationId, ApplicationType, Kind, UserId};

impl Editor {
    /// Adds a name to `people`. If no file has that table, the file of `beside` gets it.
    pub fn add_person(
        &mut self,
        name: &str,
        id: &UserId,
        beside: &RecordName,
    ) -> Result<(), Blocked> {
        let home =
            self.home_of("people").or(self.find(&path(beside)).map(|(position, _)| position));
        self.change_in(home.unwrap_or(0), |root| {
            root.get_or_add("people", Value::section())?.add_named(name, text_value(id.as_str()))
        })?;
        self.meant.people.insert(name.to_owned(), id.clone());
        self.labels.people.insert(id.clone(), name.to_owned());
        Ok(())
    }

    pub fn add_application(
        &mut self,
        alias: &str,
        id: &ApplicationId,
        application_type: ApplicationType,
    ) -> Result<(), Blocked> {
        self.change_in(self.home_of("applications").unwrap_or(0), |root| {
            let applications = root.get_or_add("applications", Value::section())?;
            applications.add_named(alias, Value::section())?;
            let id = (id.as_str() != alias).then(|| text_value(id.as_str()));
            set_key(applications.get_mut(alias)?, "id", id)
        })?;
        self.meant.applications.insert(alias.to_owned(), (id.clone(), application_type));
        self.labels.applications.insert(id.clone(), alias.to_owned());
        if application_type == ApplicationType::default() {
            return Ok(());
        }
        self.set_application_type(alias, application_type)
    }

    pub fn set_application_type(
        &mut self,
        alias: &str,
        new: ApplicationType,
    ) -> Result<(), Blocked> {
        let value = Some(Value::text(new.as_str()));
        self.change(&["applications", alias], |application| set_key(application, "type", value))?;
        self.meant.applications.entry(alias.to_owned()).and_modify(|(_, old)| *old = new);
        Ok(())
    }

    /// Whether a file declares the record, if only for other environments.
    pub fn is_written(&self, record: &RecordName) -> bool {
        self.find(&path(record)).is_some()
    }

    /// Adds a record without lists. A plain list of permissions has no place for a description.
    pub fn add_record(
        &mut self,
        record: &RecordName,
        description: Option<&str>,
    ) -> Result<(), Blocked> {
        let path = path(record);
        let (application, section) = (&path[..path.len() - 2], record.kind.plural());
        let home = match application {
            [] => self.home_of(section).or(self.home_of("applications")),
            _ => self.find(application).map(|(position, _)| position),
        };
        let is_described = self.change_in(home.unwrap_or(0), |root| {
            let siblings = descend(root, application)?.get_or_add(section, Value::section())?;
            if siblings.is_list() {
                return siblings.add_items(vec![text_value(&record.name)]).map(|()| false);
            }
            if record.kind == Kind::Permission {
                let value = description.map_or(Value::pairs([]), text_value);
                return siblings.add_named(&record.name, value).map(|()| true);
            }
            siblings.add_named(&record.name, Value::section())?;
            set_key(siblings.get_mut(&record.name)?, "description", description.map(text_value))?;
            Ok(true)
        })?;
        let description = description.filter(|_| is_described).map(str::to_owned);
        self.meant.records.insert(record.clone(), Declaration { description, ..<_>::default() });
        Ok(())
    }

    /// Removes a record that nothing names any more.
    pub fn remove_record(&mut self, record: &RecordName) -> Result<(), Blocked> {
        let path = path(record);
        let siblings = &path[..path.len() - 1];
        let home = self.find(&path).or(self.find(siblings)).map_or(0, |(position, _)| position);
        self.change_in(home, |root| {
            let siblings = descend(root, siblings)?;
            if !siblings.is_list() {
                return siblings.remove_key(&record.name);
            }
            remove_one(siblings, |item| literal(item).is_some_and(|name| name == record.name))
        })?;
        self.meant.records.remove(record);
        Ok(())
    }

    pub fn set_description(
        &mut self,
        record: &RecordName,
        description: Option<&str>,
    ) -> Result<(), Blocked> {
        self.change(&path(record), |node| describe(node, description))?;
        if let Some(declaration) = self.meant.records.get_mut(record) {
            declaration.description = description.map(str::to_owned);
        }
        Ok(())
    }

    /// For each of `records` that a record of other environments names, one such record.
    pub fn named_by_other_environments(
        &self,
        records: &[RecordName],
    ) -> BTreeMap<RecordName, RecordName> {
        let mut named = BTreeMap::new();
        let written = self.documents.iter().flat_map(|document| roles_and_groups(&document.root));
        for (owner, node) in written.filter(|(owner, _)| !self.meant.records.contains_key(owner)) {
            for record in records {
                let Some((key, reference)) = reference_in(&owner, record) else { continue };
                let mut items = node.get(key).into_iter().flat_map(items);
                if items.any(|item| literal(item).is_some_and(|text| text == reference)) {
                    named.insert(record.clone(), owner.clone());
                }
            }
        }
        named
    }
}

/// A permission may be just its description.
fn describe(record: &mut Node, description: Option<&str>) -> Result<(), Obstacle> {
    if record.is_table() {
        set_key(record, "description", description.map(text_value))
    } else if uses_variable(record) {
        Err(record.obstacle(Cause::Variable))
    } else {
        record.replace(description.map_or(Value::pairs([]), text_value))
    }
}

fn roles_and_groups(root: &Node) -> Vec<(RecordName, &Node)> {
    fn entries<'a>(
        owner: &'a Node,
        key: &str,
    ) -> impl Iterator<Item = (&'a str, &'a Node)> + use<'a> {
        owner.get(key).into_iter().flat_map(Node::children).filter_map(|it| Some((it.key()?, it)))
    }
    let applications = entries(root, "applications");
    let owners = applications.map(|(alias, node)| (Kind::Role, Some(alias), node));
    let owners = owners.chain([(Kind::Role, None, root), (Kind::Group, None, root)]);
    let records = owners.flat_map(|(kind, alias, owner)| {
        entries(owner, kind.plural()).map(move |(name, node)| {
            (RecordName { kind, alias: alias.map(str::to_owned), name: name.to_owned() }, node)
        })
    });
    records.collect()
}
