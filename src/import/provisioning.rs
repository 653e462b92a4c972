//! The `data.json` of Auth0's provisioning script, in which records refer to each other by name.
//!
//! The script creates what is missing and never deletes, so the file is no picture of a tenant.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use serde_json::value::RawValue;

use crate::model::untidy::json::{Object, entries, whole_text};
use crate::model::{ApplicationId, Group, Permission, RecordId, Role, Tenant};
use crate::text::shortened;

const OMISSIONS: &str = "this is the input of the provisioning script, which says nothing of \
    members, mappings or the roles of groups. The files leave members and undeclared records \
    alone, but would remove the mappings and roles that these groups have in a tenant. If they \
    have any, import the tenant instead";

/// An old export can have `applications` too, but its records have ids.
pub fn is_input(file: &Object) -> bool {
    let listed = |key| file.get(key).and_then(entries).unwrap_or_default();
    let mut records =
        listed("applications").into_iter().chain(listed("groups")).filter_map(Object::of);
    file.get("applications").is_some()
        && ["permissions", "roles", "configuration"].iter().all(|key| file.get(key).is_none())
        && records.all(|record| record.get("_id").is_none())
}

/// The records that the script would make in an empty tenant, and what to warn of.
pub fn read(file: &Object) -> Result<(Tenant, Vec<String>), String> {
    let mut script = Script::default();
    script.note_unknown_keys(file, &["applications", "groups"], "the file");
    for application in objects(file, "applications", "the file")? {
        script.add_application(&application)?;
    }
    let groups = objects(file, "groups", "the file")?;
    // A group may nest one that comes after it.
    groups.iter().try_for_each(|group| script.add_group(group))?;
    groups.iter().try_for_each(|group| script.nest(group))?;

    let mut warnings = vec![OMISSIONS.to_owned()];
    if !script.unknown_keys.is_empty() {
        let keys = shortened(&script.unknown_keys, 5);
        warnings.push(format!("the script has no such keys, so they were not imported: {keys}"));
    }
    let tenant = Tenant {
        permissions: script.permissions.into_values().collect(),
        roles: script.roles.into_values().collect(),
        groups: script.groups.into_values().collect(),
    };
    Ok((tenant, warnings))
}

/// Records by name. As in the script, a name that comes twice is one record.
#[derive(Default)]
struct Script {
    permissions: IndexMap<(ApplicationId, String), Permission>,
    roles: IndexMap<(ApplicationId, String), Role>,
    groups: IndexMap<String, Group>,
    unknown_keys: BTreeSet<String>,
}

impl Script {
    fn add_application(&mut self, fields: &Object) -> Result<(), String> {
        let application = ApplicationId::from(required(fields, "id", "an application")?);
        let title = format!("application \"{application}\"");
        self.note_unknown_keys(fields, &["id", "permissions", "roles"], &title);
        for name in names(fields, "permissions", &title)? {
            let (id, application) = (new_id(self.permissions.len()), application.clone());
            let key = (application.clone(), name.clone());
            let permission = Permission { id, name, application, ..Permission::default() };
            self.permissions.entry(key).or_insert(permission);
        }
        for role in objects(fields, "roles", &title)? {
            self.add_role(&application, &role)?;
        }
        Ok(())
    }

    fn add_role(&mut self, application: &ApplicationId, fields: &Object) -> Result<(), String> {
        let name = required(fields, "name", &format!("a role of \"{application}\""))?;
        let title = format!("role \"{application}/{name}\"");
        self.note_unknown_keys(fields, &["name", "description", "permissions"], &title);
        let mut permissions = BTreeSet::new();
        for name in names(fields, "permissions", &title)? {
            let held =
                self.permissions.get(&(application.clone(), name.clone())).ok_or_else(|| {
                    format!("{title} holds \"{name}\", which its application does not list")
                })?;
            permissions.insert(held.id.clone());
        }
        let new = Role {
            id: new_id(self.roles.len()),
            name: name.clone(),
            description: optional(fields, "description", &title)?.unwrap_or_default(),
            application: application.clone(),
            ..Role::default()
        };
        let role = self.roles.entry((application.clone(), name)).or_insert(new);
        // The script replaces a role's permissions, unless the list is empty.
        if !permissions.is_empty() {
            role.permissions = permissions.into_iter().collect();
        }
        Ok(())
    }

    fn add_group(&mut self, fields: &Object) -> Result<(), String> {
        let name = required(fields, "name", "a group")?;
        let title = format!("group \"{name}\"");
        self.note_unknown_keys(fields, &["name", "description", "nested"], &title);
        let description = optional(fields, "description", &title)?.unwrap_or_default();
        let id = new_id(self.groups.len());
        self.groups.entry(name.clone()).or_insert(Group {
            id,
            name,
            description,
            ..Group::default()
        });
        Ok(())
    }

    fn nest(&mut self, fields: &Object) -> Result<(), String> {
        let parent = required(fields, "name", "a group")?;
        let title = format!("group \"{parent}\"");
        let mut nested = BTreeSet::from_iter(std::mem::take(&mut self.groups[&parent].nested));
        for name in names(fields, "nested", &title)? {
            let child = self.groups.get(&name);
            let child = child
                .ok_or_else(|| format!("{title} nests \"{name}\", which the file does not list"))?;
            nested.insert(child.id.clone());
        }
        self.groups[&parent].nested = nested.into_iter().collect();
        Ok(())
    }

    /// Teams have added keys to their copies of the script, and only they know what those mean.
    fn note_unknown_keys(&mut self, fields: &Object, known: &[&str], title: &str) {
        let unknown = fields.keys().filter(|key| !known.contains(&&**key));
        self.unknown_keys.extend(unknown.map(|key| format!("`{key}` of {title}")));
    }
}

fn new_id(number: usize) -> RecordId {
    RecordId::offline(&number.to_string())
}

fn required(fields: &Object, key: &str, title: &str) -> Result<String, String> {
    optional(fields, key, title)?.ok_or_else(|| format!("{title} has no `{key}`"))
}

fn optional(fields: &Object, key: &str, title: &str) -> Result<Option<String>, String> {
    let text =
        |value| whole_text(value).ok_or_else(|| format!("the `{key}` of {title} is no whole text"));
    fields.non_null(key).map(text).transpose()
}

fn names(fields: &Object, key: &str, title: &str) -> Result<Vec<String>, String> {
    list(fields, key, whole_text)
        .ok_or_else(|| format!("the `{key}` of {title} is no list of names"))
}

fn objects<'a>(fields: &Object<'a>, key: &str, title: &str) -> Result<Vec<Object<'a>>, String> {
    list(fields, key, Object::of)
        .ok_or_else(|| format!("the `{key}` of {title} is no list of objects"))
}

/// An absent list is an empty one.
fn list<'a, T>(
    fields: &Object<'a>,
    key: &str,
    read: fn(&'a RawValue) -> Option<T>,
) -> Option<Vec<T>> {
    fields.non_null(key).map_or(Some(Vec::new()), entries)?.into_iter().map(read).collect()
}
