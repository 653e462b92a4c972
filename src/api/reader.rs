//! The calls that change nothing.

use std::sync::Arc;

use reqwest::Method;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::json;
use serde_json::value::RawValue;

use super::{
    Application, Connection, Error, InheritedRole, NestedMember, Page, Policy, RuleOptions, Status,
    Summary, User, segment,
};
use crate::auth0::{Request, Session};
use crate::model::untidy::check_shared_ids;
use crate::model::{
    ApplicationId, Group, Kind, Mapping, Permission, RecordId, Role, StoredRecord, Tenant, UserId,
};

pub(super) const USERS_PER_PAGE: usize = 100;

/// Reads a tenant. Pages count from 1.
#[derive(Clone, Debug)]
pub struct Reader(pub(super) Arc<Session>);

/// The reply of one of the three lists that hold the whole state.
#[derive(Deserialize)]
#[serde(expecting = "an object with a list of records")]
struct Listing {
    permissions: Option<Vec<Box<RawValue>>>,
    roles: Option<Vec<Box<RawValue>>>,
    groups: Option<Vec<Box<RawValue>>>,
    total: Option<usize>,
}

impl Reader {
    /// The whole state, in three concurrent calls.
    pub async fn tenant(&self) -> Result<Tenant, Error> {
        let (permissions, roles, groups) =
            tokio::try_join!(self.permissions(), self.roles(), self.groups())?;
        let tenant = Tenant { permissions, roles, groups };
        check_shared_ids(&tenant).map_err(past_a_limit)?;
        Ok(tenant)
    }

    /// Every permission.
    pub async fn permissions(&self) -> Result<Vec<Permission>, Error> {
        self.list().await
    }

    /// Every role, with its permissions and direct users.
    pub async fn roles(&self) -> Result<Vec<Role>, Error> {
        self.list().await
    }

    /// Every group, with its members, nesting, roles and mappings.
    pub async fn groups(&self) -> Result<Vec<Group>, Error> {
        self.list().await
    }

    /// The scopes that the token claims, or `None` if it cannot be decoded.
    pub async fn scopes(&self) -> Result<Option<Vec<String>>, Error> {
        Ok(self.0.token().await?.scopes())
    }

    /// One permission.
    pub async fn permission(&self, id: &RecordId) -> Result<Summary, Error> {
        self.get(&format!("/permissions/{}", segment(id.as_str())?), "read:permissions").await
    }

    /// One role, without its permissions.
    pub async fn role(&self, id: &RecordId) -> Result<Summary, Error> {
        self.get(&format!("/roles/{}", segment(id.as_str())?), "read:roles").await
    }

    /// One group, without its links.
    pub async fn group(&self, id: &RecordId) -> Result<Summary, Error> {
        self.of_group(id, "").await
    }

    /// The profiles of 25 of a group's members. Each costs the tenant a Management API call;
    /// [`Reader::groups`] has the ids for free.
    pub async fn members(&self, group: &RecordId, page: usize) -> Result<Page<User>, Error> {
        self.of_group(group, &format!("/members?per_page=25&page={page}")).await
    }

    /// Like [`Reader::members`], with the members of nested groups.
    pub async fn nested_members(
        &self,
        group: &RecordId,
        page: usize,
    ) -> Result<Page<NestedMember>, Error> {
        self.of_group(group, &format!("/members/nested?per_page=25&page={page}")).await
    }

    /// The groups that a group nests directly.
    pub async fn nested_groups(&self, group: &RecordId) -> Result<Vec<Group>, Error> {
        self.of_group(group, "/nested").await
    }

    /// The roles that a group holds itself.
    pub async fn group_roles(&self, group: &RecordId) -> Result<Vec<Role>, Error> {
        self.of_group(group, "/roles").await
    }

    /// The roles that a group's members get, with those of the groups that nest it.
    pub async fn inherited_roles(&self, group: &RecordId) -> Result<Vec<InheritedRole>, Error> {
        self.of_group(group, "/roles/nested").await
    }

    /// A group's mappings as the dashboard shows them: the server adds the strategy to each
    /// connection's name and hides unknown connections. [`Reader::groups`] has the stored ones.
    pub async fn displayed_mappings(&self, group: &RecordId) -> Result<Vec<Mapping>, Error> {
        self.of_group(group, "/mappings").await
    }

    /// A hundred of the tenant's users.
    pub async fn users(&self, page: usize) -> Result<Page<User>, Error> {
        self.get(&format!("/users?per_page={USERS_PER_PAGE}&page={page}"), "read:users").await
    }

    /// The users who have an email address, in any letter case. Several may share one.
    pub(crate) async fn users_with_email(&self, email: &str) -> Result<Vec<User>, Error> {
        let phrase = email.replace('\\', r"\\").replace('"', r#"\""#);
        let query = crate::text::path_segment(&format!("email:\"{phrase}\""));
        let path = format!("/users?per_page={USERS_PER_PAGE}&q={query}");
        let mut users = self.get::<Page<User>>(&path, "read:users").await?.items;
        // The search is not exact, and a near miss must never get the access.
        users.retain(|user| user.email.as_ref().is_some_and(|it| it.eq_ignore_ascii_case(email)));
        Ok(users)
    }

    /// One user.
    pub async fn user(&self, id: &UserId) -> Result<User, Error> {
        self.of_user(id, "", "read:users").await
    }

    /// The groups that list a user as a member.
    pub async fn user_groups(&self, user: &UserId) -> Result<Vec<Summary>, Error> {
        self.of_user(user, "/groups", "read:groups").await
    }

    /// A user's groups, with those that nest them. The server caches this for 10 seconds.
    pub async fn calculated_groups(&self, user: &UserId) -> Result<Vec<Summary>, Error> {
        self.of_user(user, "/groups/calculate", "read:groups").await
    }

    /// The roles that a user holds directly.
    pub async fn user_roles(&self, user: &UserId) -> Result<Vec<Summary>, Error> {
        self.of_user(user, "/roles", "read:roles").await
    }

    /// A user's roles, with those of their groups. The server caches this for 10 seconds.
    pub async fn calculated_roles(&self, user: &UserId) -> Result<Vec<Summary>, Error> {
        self.of_user(user, "/roles/calculate", "read:roles").await
    }

    /// What a user gets by logging in through `connection` as a member of `idp_groups`.
    pub async fn policy(
        &self,
        user: &UserId,
        application: &ApplicationId,
        connection: &str,
        idp_groups: &[&str],
    ) -> Result<Policy, Error> {
        let (user, application) = (segment(user.as_str())?, segment(application.as_str())?);
        let path = format!("/users/{user}/policy/{application}");
        let body = json!({"connectionName": connection, "groups": idp_groups});
        let request =
            Request { is_write: false, ..self.0.request(Method::POST, &path, Some(&body)) };
        self.fetch(&request, "").await
    }

    /// The tenant's applications, without machine-to-machine clients.
    pub async fn applications(&self) -> Result<Vec<Application>, Error> {
        self.get("/applications", "read:applications").await
    }

    /// The tenant's connections.
    pub async fn connections(&self) -> Result<Vec<Connection>, Error> {
        self.get("/connections", "read:connections").await
    }

    /// The storage in use.
    pub async fn status(&self) -> Result<Status, Error> {
        self.get("/configuration/status", "read:configuration").await
    }

    /// What the extension's Rule is set to do at a login.
    pub(crate) async fn rule_options(&self) -> Result<RuleOptions, Error> {
        let request = self.0.request(Method::GET, "/configuration", None);
        let reply = self.0.call(&request, "read:configuration").await?;
        // A tenant that has never saved its options has no record of them.
        if reply.status == reqwest::StatusCode::NO_CONTENT {
            return Ok(RuleOptions::default());
        }
        self.0.http.decode(&request, &reply)
    }

    /// Whatever is missing from a list would be planned as absent, so any doubt that the list is
    /// whole is an error. Nothing within a record is one.
    async fn list<T: StoredRecord>(&self) -> Result<Vec<T>, Error> {
        let plural = T::KIND.plural();
        let request = self.0.request(Method::GET, plural, None);
        let reply = self.0.call(&request, &format!("read:{plural}")).await?;
        let listing: Listing = self.0.http.decode(&request, &reply)?;
        let unreadable = |problem: String| self.0.http.unreadable(&request, &problem);
        let records = match T::KIND {
            Kind::Permission => listing.permissions,
            Kind::Role => listing.roles,
            Kind::Group => listing.groups,
        };
        let records = records.ok_or_else(|| unreadable(format!("it has no list `{plural}`")))?;
        if let Some(total) = listing.total.filter(|&total| total != records.len()) {
            return Err(unreadable(format!("it lists {} of {total} {plural}", records.len())));
        }
        T::read_all(records.iter().map(Box::as_ref)).map_err(past_a_limit)
    }

    async fn of_group<T: DeserializeOwned>(&self, id: &RecordId, rest: &str) -> Result<T, Error> {
        self.get(&format!("/groups/{}{rest}", segment(id.as_str())?), "read:groups").await
    }

    async fn of_user<T: DeserializeOwned>(
        &self,
        id: &UserId,
        rest: &str,
        scope: &str,
    ) -> Result<T, Error> {
        self.get(&format!("/users/{}{rest}", segment(id.as_str())?), scope).await
    }

    async fn get<T: DeserializeOwned>(&self, path: &str, scope: &str) -> Result<T, Error> {
        self.fetch(&self.0.request(Method::GET, path, None), scope).await
    }

    async fn fetch<T: DeserializeOwned>(
        &self,
        request: &Request<'_>,
        scope: &str,
    ) -> Result<T, Error> {
        self.0.http.decode(request, &self.0.call(request, scope).await?)
    }
}

/// The records are at fault, so the help does not doubt the URL.
fn past_a_limit(problem: String) -> Error {
    let help =
        "export the tenant in the extension's dashboard, correct the file, and import it there";
    Error::usage(format!("cannot read the tenant: {problem}"), help)
}
