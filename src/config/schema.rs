//! The format as editors see it. These types only describe; `shape` does the reading, and a test
//! holds the two to the same keys.
#![allow(dead_code, reason = "no value of these types is ever made")]

use crate::backend::extension::limits::LIMITS;
use std::borrow::Cow;
use std::collections::BTreeMap;

use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};

/// The JSON Schema of a desired-state file, in the draft that most editors understand.
pub fn schema() -> Schema {
    SchemaSettings::draft07().into_generator().into_root_schema_for::<File>()
}

/// The groups, roles and permissions that an Auth0 tenant should have.
#[derive(JsonSchema)]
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
    /// Tenant-wide roles by name, which may span APIs. Only Core has them.
    roles: Option<BTreeMap<String, Option<TenantRole>>>,
    /// Groups by name.
    groups: Option<BTreeMap<String, Option<Group>>>,
    /// Promises about access that every change must keep.
    checks: Option<List<Check>>,
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct Settings {
    /// Where the tenant keeps authorization. The default is "extension".
    backend: Option<OrVariable<Backend>>,
    /// Delete the records that the files do not declare. The default is false.
    prune: Option<OrVariable<bool>>,
    /// The most records and links that one apply may remove: a count, or a share such as "25%".
    /// The default stops a plan that removes more than 25% and more than 10.
    max_removals: Option<OrVariable<MaxRemovals>>,
    /// Records that may never be deleted.
    protect: Option<Patterns>,
    /// Records that something else owns. They are never changed, and cannot be declared.
    ignore: Option<Patterns>,
    /// The codes of warnings not to show, such as "empty-role".
    silence: Option<List<Text>>,
}

#[derive(JsonSchema)]
#[schemars(rename_all = "snake_case")]
#[schemars(inline)]
enum Backend {
    Extension,
    Core,
}

#[derive(JsonSchema)]
#[schemars(untagged)]
#[schemars(inline)]
enum MaxRemovals {
    Count(usize),
    Share(#[schemars(pattern(r"^[0-9]+(\.[0-9]+)? ?%$"))] String),
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct Patterns {
    /// Glob patterns for group names, such as "customer-*".
    groups: Option<List<Text>>,
    /// Glob patterns for roles, as "alias/name" or "id/name".
    roles: Option<List<Text>>,
    /// Glob patterns for permissions, as "alias/name" or "id/name".
    permissions: Option<List<Text>>,
    /// Glob patterns for aliases or ids. Each covers the application's roles and permissions.
    applications: Option<List<Text>>,
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct Environment {
    /// Wins over the `backend` in `settings`.
    backend: Option<OrVariable<Backend>>,
    /// The tenant's domain. A run stops unless it equals the domain in use.
    tenant: Option<String>,
    /// Values for ${NAME} in the files.
    vars: Option<BTreeMap<String, Text>>,
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct Application {
    /// The client id, which only the extension uses. The default is the alias.
    id: Option<Text>,
    /// The API's identifier, which only Core uses, and needs.
    api: Option<Text>,
    /// "client", the default, or "resource_server" for an API.
    r#type: Option<OrVariable<ApplicationType>>,
    /// Permissions by name, or a plain list of names.
    permissions: Option<Permissions>,
    /// Roles by name.
    roles: Option<BTreeMap<String, Option<Role>>>,
}

#[derive(JsonSchema)]
#[schemars(rename_all = "snake_case")]
#[schemars(inline)]
enum ApplicationType {
    Client,
    ResourceServer,
}

#[derive(JsonSchema)]
#[schemars(untagged)]
#[schemars(inline)]
enum Permissions {
    Names(List<Text>),
    Described(BTreeMap<String, DescribedPermission>),
}

#[derive(JsonSchema)]
#[schemars(untagged)]
#[schemars(inline)]
enum DescribedPermission {
    Description(Text),
    Full(Permission),
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct Permission {
    /// Left out: the name on create, and untouched afterwards.
    #[schemars(length(max = LIMITS.description))]
    description: Option<Text>,
    /// Earlier names. A live permission with one of them is renamed, and stays in its roles.
    previously: Option<List<Text>>,
    /// The only environments in which this exists. Left out means all.
    environments: Option<List<Text>>,
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct Role {
    /// Left out: the name on create, and untouched afterwards.
    #[schemars(length(max = LIMITS.description))]
    description: Option<Text>,
    /// Earlier names. A live role with one of them is renamed, and keeps its holders.
    previously: Option<List<Text>>,
    /// Permissions of this application, without its alias. Left out means none.
    permissions: Option<List<Text>>,
    /// Direct holders, as names from `people` or ids. Left out means managed elsewhere.
    #[schemars(default, skip_serializing_if = "never_shown")]
    users: Users,
    /// Its name in Core, where names are tenant-wide. The default is its own.
    core_name: Option<Text>,
    /// The only environments in which this exists. Left out means all.
    environments: Option<List<Text>>,
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct TenantRole {
    /// Left out: the name on create, and untouched afterwards.
    description: Option<Text>,
    /// Earlier names. A live role with one of them is renamed, and keeps its holders.
    previously: Option<List<Text>>,
    /// Permissions, as "alias/name". Left out means none.
    permissions: Option<List<Text>>,
    /// Direct holders, as names from `people` or ids. Left out means managed elsewhere.
    #[schemars(default, skip_serializing_if = "never_shown")]
    users: Users,
    /// The only environments in which this exists. Left out means all.
    environments: Option<List<Text>>,
}

/// For a key that may be left out but may not be null, and whose absence equals no value.
fn never_shown<T>(_: &T) -> bool {
    true
}

#[derive(Default, JsonSchema)]
#[schemars(untagged, inline)]
enum Users {
    Exact(List<OrText<Member>>),
    Partial(PartialList),
    #[default]
    #[schemars(skip)]
    LeftOut,
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields, extend("minProperties" = 1))]
struct PartialList {
    /// Users to add. Everyone whom the files do not name is managed elsewhere.
    include: Option<List<OrText<Member>>>,
    /// Users to remove.
    exclude: Option<List<OrText<ExcludedMember>>>,
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct Member {
    /// A name from `people`, or a user id.
    user: Text,
    /// A date, which lasts to the end of that day in UTC, or an RFC 3339 time with an offset.
    #[schemars(pattern(r"^[0-9]{4}-[0-9]{2}-[0-9]{2}([Tt ].+)?$|\$\{"))]
    #[schemars(default, skip_serializing_if = "never_shown")]
    until: String,
    /// Why the user is listed. Reviews show it.
    reason: Option<Text>,
    /// The only environments in which this exists. Left out means all.
    environments: Option<List<Text>>,
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct ExcludedMember {
    /// A name from `people`, or a user id.
    user: Text,
    /// Why the user is excluded.
    reason: Option<Text>,
    /// The only environments in which this exists. Left out means all.
    environments: Option<List<Text>>,
}

#[derive(JsonSchema)]
#[schemars(untagged)]
#[schemars(inline)]
enum OrText<T> {
    Text(Text),
    Table(T),
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct Group {
    /// Left out: the name on create, and untouched afterwards.
    #[schemars(length(max = LIMITS.description))]
    description: Option<Text>,
    /// Earlier names. A live group with one of them is renamed, and keeps its members and links.
    previously: Option<List<Text>>,
    /// Roles, as "alias/name" or a tenant-wide role's name. Left out means none.
    roles: Option<List<Text>>,
    /// Groups whose members are members of this one too, and get its roles. Left out means none.
    nested: Option<List<Text>>,
    /// Names from `people`, or user ids. Left out means managed elsewhere; [] means nobody.
    #[schemars(default, skip_serializing_if = "never_shown")]
    members: Users,
    /// Groups of identity providers whose members join this one at login. Left out means none.
    mappings: Option<List<Mapping>>,
    /// The only environments in which this exists. Left out means all.
    environments: Option<List<Text>>,
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct Mapping {
    /// The name of the Auth0 connection.
    connection: Text,
    /// The group's name at the identity provider, in its exact letter case.
    group: Text,
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields, extend("oneOf" = [
    {"required": ["group"], "anyOf": [{"required": ["can"]}, {"required": ["cannot"]}]},
    {"required": ["user"], "anyOf": [{"required": ["can"]}, {"required": ["cannot"]}]},
    {"required": ["permission", "only_through"]},
    {"required": ["permission", "at_least"]},
    {"required": ["role", "only_through"]},
    {"required": ["role", "at_least"]},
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
    can: Option<List<Text>>,
    /// Permissions, as "alias/name", that the group or user must not have.
    cannot: Option<List<Text>>,
    /// The permission, as "alias/name", that `only_through` or `at_least` speaks of.
    permission: Option<Text>,
    /// A role, in place of `permission`.
    role: Option<Text>,
    /// Whoever holds the permission or role must be in one of these groups.
    only_through: Option<List<Text>>,
    /// Permissions, as "alias/name", of which nobody may hold more than one.
    exclusive: Option<List<Text>>,
    /// The fewest known users who must hold the permission or role.
    at_least: Option<OrVariable<std::num::NonZeroUsize>>,
}

#[derive(JsonSchema)]
#[schemars(untagged)]
#[schemars(inline)]
enum OrVariable<T> {
    Value(T),
    Variable(#[schemars(pattern(r"\$\{"))] String),
}

/// Any scalar: an editor takes `007`, `no` or `null` for another type, but they are kept as typed.
struct Text;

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

/// A list. One within it, as a YAML alias gives, is spliced in.
struct List<T>(T);

impl<T: JsonSchema> JsonSchema for List<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        format!("ListOf{}", T::schema_name()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let item = generator.subschema_for::<T>();
        json_schema!({"type": "array", "items": {"anyOf": [item, {"type": "array"}]}})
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
            (&definitions["TenantRole"], keys::TENANT_ROLE),
            (&definitions["PartialList"], keys::PARTIAL_LIST),
            (&definitions["Member"], keys::MEMBER),
            (&definitions["ExcludedMember"], keys::EXCLUDED_MEMBER),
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
