//! The format as editors see it. These types only describe; `shape` does the reading, and a test
//! holds the two to the same keys.

use crate::backend::extension::limits::LIMITS;
use std::borrow::Cow;
use std::collections::BTreeMap;

use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};

/// The JSON Schema of a desired-state file, in the draft that most editors understand.
pub fn schema() -> Schema {
    SchemaSettings::draft07().into_generator().into_root_schema_for::<File>()
}

/// The groups, roles and permissions that an Auth0 Authorization Extension should have.
#[derive(Serialize, Deserialize, JsonSchema)]
#[schemars(title = "rolecall desired state", deny_unknown_fields)]
struct File {
    /// The version of the format. Required, so that an empty file never means "delete everything".
    #[schemars(extend("const" = 1))]
    version: u8,
    /// What the files own, and how much one apply may remove. In one file only.
    settings: Option<Settings>,
    /// The tenants that these files serve, chosen with --env.
    environments: Option<BTreeMap<String, Option<Environment>>>,
    /// User ids by readable name, for `members`, `users` and checks.
    people: Option<BTreeMap<String, Text>>,
    /// Applications by alias. An alias has no "/".
    applications: Option<BTreeMap<String, Option<Application>>>,
    /// Groups by name, of at most 50 characters.
    groups: Option<BTreeMap<String, Option<Group>>>,
    /// Promises about access that every change must keep.
    checks: Option<Vec<Check>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Settings {
    /// Delete the records that the files do not declare. The default is false.
    prune: Option<OrVariable<bool>>,
    /// The most records and links that one apply may remove: a count, or a share such as "25%".
    /// The default stops a plan that removes more than 25% and more than 10.
    max_removals: Option<OrVariable<MaxRemovals>>,
    /// Records that may never be deleted.
    protect: Option<Patterns>,
    /// Records that something else owns. They are never changed, and cannot be declared.
    ignore: Option<Patterns>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
enum MaxRemovals {
    Count(usize),
    Share(#[schemars(pattern(r"^[0-9]+(\.[0-9]+)? ?%$"))] String),
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Patterns {
    /// Glob patterns for group names, such as "customer-*".
    groups: Option<Vec<Text>>,
    /// Glob patterns for roles, as "alias/name" or "id/name".
    roles: Option<Vec<Text>>,
    /// Glob patterns for permissions, as "alias/name" or "id/name".
    permissions: Option<Vec<Text>>,
    /// Glob patterns for aliases or ids. Each covers the application's roles and permissions.
    applications: Option<Vec<Text>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Environment {
    /// The tenant's domain. A run stops unless it equals the domain in use.
    tenant: Option<String>,
    /// Values for ${NAME} in the files.
    vars: Option<BTreeMap<String, Text>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Application {
    /// The client id, or the API's identifier. The default is the alias.
    id: Option<Text>,
    /// "client", the default, or "resource_server" for an API.
    r#type: Option<OrVariable<ApplicationType>>,
    /// Permissions by name, of at most 100 characters; or a plain list of names.
    permissions: Option<Permissions>,
    /// Roles by name, of at most 50 characters.
    roles: Option<BTreeMap<String, Option<Role>>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(inline)]
enum ApplicationType {
    Client,
    ResourceServer,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
enum Permissions {
    Names(Vec<Text>),
    Described(BTreeMap<String, DescribedPermission>),
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
enum DescribedPermission {
    Description(Text),
    Full(Permission),
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Permission {
    /// Left out: the name on create, and untouched afterwards.
    #[schemars(length(min = 1, max = LIMITS.description))]
    description: Option<Text>,
    /// Earlier names. A live permission with one of them is renamed, and stays in its roles.
    previously: Option<Vec<Text>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Role {
    /// Left out: the name on create, and untouched afterwards.
    #[schemars(length(min = 1, max = LIMITS.description))]
    description: Option<Text>,
    /// Earlier names. A live role with one of them is renamed, and keeps its holders.
    previously: Option<Vec<Text>>,
    /// Permissions of this application, without its alias. Left out means none.
    permissions: Option<Vec<Text>>,
    /// Direct holders, as names from `people` or ids. Left out means managed elsewhere.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    users: Vec<Text>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Group {
    /// Left out: the name on create, and untouched afterwards.
    #[schemars(length(min = 1, max = LIMITS.description))]
    description: Option<Text>,
    /// Earlier names. A live group with one of them is renamed, and keeps its members and links.
    previously: Option<Vec<Text>>,
    /// Roles, as "alias/name". Left out means none.
    roles: Option<Vec<Text>>,
    /// Groups whose members are members of this one too, and get its roles. Left out means none.
    nested: Option<Vec<Text>>,
    /// Names from `people`, or user ids. Left out means managed elsewhere; [] means nobody.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    members: Vec<Text>,
    /// Groups of identity providers whose members join this one at login. Left out means none.
    mappings: Option<Vec<Mapping>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Mapping {
    /// The name of the Auth0 connection.
    connection: Text,
    /// The group's name at the identity provider, in its exact letter case.
    group: Text,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields, extend("oneOf" = [
    {"required": ["group"], "anyOf": [{"required": ["can"]}, {"required": ["cannot"]}]},
    {"required": ["user"], "anyOf": [{"required": ["can"]}, {"required": ["cannot"]}]},
    {"required": ["permission", "only_through"]},
    {"required": ["permission", "at_least"]},
    {"required": ["exclusive"]},
]))]
struct Check {
    /// What the check promises, in a few words.
    name: Text,
    /// The group that `can` and `cannot` speak of.
    group: Option<Text>,
    /// The user that `can` and `cannot` speak of: a name from `people`, or an id.
    user: Option<Text>,
    /// Permissions, as "alias/name", that the group or user must have.
    can: Option<Vec<Text>>,
    /// Permissions, as "alias/name", that the group or user must not have.
    cannot: Option<Vec<Text>>,
    /// The permission, as "alias/name", that `only_through` or `at_least` speaks of.
    permission: Option<Text>,
    /// Whoever holds the permission must be in one of these groups.
    only_through: Option<Vec<Text>>,
    /// Permissions, as "alias/name", of which nobody may hold more than one.
    #[schemars(length(min = 2))]
    exclusive: Option<Vec<Text>>,
    /// The fewest known users who must hold the permission.
    at_least: Option<OrVariable<std::num::NonZeroUsize>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
enum OrVariable<T> {
    Value(T),
    Variable(#[schemars(pattern(r"\$\{"))] String),
}

/// Any scalar: an editor takes `007`, `no` or `null` for another type, but they are kept as typed.
#[derive(Serialize, Deserialize)]
struct Text(serde_json::Value);

impl JsonSchema for Text {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        "Text".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"type": ["string", "number", "boolean", "null"]})
    }
}

#[cfg(test)]
mod tests {
    use super::super::shape::keys;

    #[test]
    fn the_schema_and_the_loader_have_the_same_keys_and_each_is_described() {
        let schema = super::schema().to_value();
        let definitions = schema["definitions"].as_object().unwrap();
        let tables = [
            (&schema, keys::FILE),
            (&definitions["Settings"], keys::SETTINGS),
            (&definitions["Patterns"], keys::PATTERNS),
            (&definitions["Environment"], keys::ENVIRONMENT),
            (&definitions["Application"], keys::APPLICATION),
            (&definitions["Permission"], keys::PERMISSION),
            (&definitions["Role"], keys::ROLE),
            (&definitions["Group"], keys::GROUP),
            (&definitions["Mapping"], keys::MAPPING),
            (&definitions["Check"], keys::CHECK),
        ];
        assert_eq!(tables.len(), definitions.len() + 1);
        for (table, keys) in tables {
            let properties = table["properties"].as_object().unwrap();
            let mut sorted = keys.to_vec();
            sorted.sort_unstable();
            let mut described: Vec<_> = properties.keys().map(String::as_str).collect();
            described.sort_unstable();
            assert_eq!(described, sorted);
            assert!(properties.values().all(|property| property["description"].is_string()));
            assert_eq!(table["additionalProperties"], false);
        }
    }
}
