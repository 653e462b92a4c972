//! Calls to the Management API of one tenant, paced by its rate limit.

mod profiles;

use std::sync::Arc;

use reqwest::Method;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::paging::{Listing, PAGE_SIZE};
use super::progress::ProgressReport;
use super::wire::{Api, Connection, Grant, Group, Holder, Page, Role, StoredScopes, UserGrant};
use crate::api::User;
use crate::auth0::{
    Address, Credentials, Error, Pacer, Reply, Service, Session, Token, Transport, segment,
};
use crate::model::{ApplicationId, RecordId, UserId};
use crate::text::path_segment;

const CHECK_DOMAIN: &str = "check that the domain (--domain or AUTH0_DOMAIN) is the tenant's, \
                            such as acme.us.auth0.com";

/// Clones share connections, the token and the rate limit's allowance.
///
/// Reads are retried after a fault. A write is repeated only when it cannot have happened.
#[derive(Clone)]
pub struct Client {
    session: Arc<Session>,
    pub(super) progress: Option<ProgressReport>,
}

impl Client {
    /// A client for the tenant at `domain`, which is a host or a URL. Makes no call.
    ///
    /// `audience` is needed with a custom domain, since it keeps the tenant's own.
    pub fn new(
        transport: Transport,
        domain: &str,
        audience: Option<&str>,
        credentials: Credentials,
    ) -> Result<Self, Error> {
        let base = Address::management_api(domain)?;
        let service = Service {
            audience: audience.map_or_else(|| format!("{}/", base.as_str()), str::to_owned),
            base,
            address_help: CHECK_DOMAIN,
            authorization_help: "with a custom domain, set AUTH0_AUDIENCE to the Management API's \
                                 identifier, such as https://acme.us.auth0.com/api/v2/",
            refusal_help,
            pacer: Some(Pacer::default()),
        };
        let session = Arc::new(Session::new(service, credentials, transport)?);
        Ok(Self { session, progress: None })
    }

    /// The same client, which tells `report` how far each read of a state has come.
    pub fn reporting_to(self, report: ProgressReport) -> Self {
        Self { progress: Some(report), ..self }
    }

    /// The base URL, which ends in `/api/v2`.
    pub fn url(&self) -> &str {
        self.session.service.base.as_str()
    }

    /// The Management API's identifier.
    pub fn audience(&self) -> &str {
        &self.session.service.audience
    }

    /// The scopes that the token claims, or `None` if it cannot be decoded.
    pub async fn scopes(&self) -> Result<Option<Vec<String>>, Error> {
        Ok(self.session.token().await?.scopes())
    }

    /// Makes one write, and gives the JSON of any 2xx reply: null if there is none. `path` is
    /// relative to `/api/v2` and already encoded.
    ///
    /// After an error for which [`Error::is_unclear`] holds, the write may have happened. Any
    /// other is a refusal, with its [`Error::status`] and the server's message.
    pub async fn send(
        &self,
        method: &str,
        path: &str,
        body: Option<&Value>,
    ) -> Result<Value, Error> {
        let request = self.session.write_request(method, path, body)?;
        let mut reply = self.session.call_for_json(&request, "").await?;
        if let Some(fields) = reply.as_object_mut() {
            fields.remove("signing_secret");
        }
        Ok(reply)
    }

    /// Every API with its scopes, the system's too.
    pub async fn apis(&self) -> Result<Vec<Api>, Error> {
        self.list("/resource-servers", "read:resource_servers").by_number().await
    }

    /// One API with its scopes, if it exists.
    pub async fn api(&self, identifier: &ApplicationId) -> Result<Option<Api>, Error> {
        Ok(self.stored_api(identifier).await?.map(|(api, _)| api))
    }

    /// Like [`Client::api`], for a call that replaces the whole list of scopes. It is an error if
    /// those that stay could not be written back as they are.
    pub async fn api_to_edit(&self, identifier: &ApplicationId) -> Result<Option<Api>, Error> {
        let Some((api, stored)) = self.stored_api(identifier).await? else { return Ok(None) };
        if stored.is_damaged() {
            return Err(Error::usage(
                format!(
                    "a scope of {identifier} holds half a character, such as a cut emoji, which a write would change"
                ),
                "correct that scope's name or description in the Auth0 dashboard",
            ));
        }
        Ok(Some(api))
    }

    /// Every role but those of organizations.
    pub async fn roles(&self) -> Result<Vec<Role>, Error> {
        let mut roles: Vec<Role> = self.list("/roles", "read:roles").by_number().await?;
        roles.retain(Role::is_tenant_wide);
        Ok(roles)
    }

    /// One role, if it exists.
    pub async fn role(&self, id: &RecordId) -> Result<Option<Role>, Error> {
        let role = self.find(&role_path(id, "")?, "read:roles").await?;
        Ok(role.filter(Role::is_tenant_wide))
    }

    /// The role with exactly this name, if there is one.
    pub async fn role_named(&self, name: &str) -> Result<Option<Role>, Error> {
        // How the route's own filter treats wildcards and spaces is not documented.
        Ok(self.roles().await?.into_iter().find(|role| role.name == name))
    }

    /// What a role grants. A role that is gone gives an error with the status 404.
    pub async fn role_permissions(&self, id: &RecordId) -> Result<Vec<Grant>, Error> {
        self.list(&role_path(id, "/permissions")?, "read:roles").by_number().await
    }

    /// The users who are assigned a role.
    pub async fn role_users(&self, id: &RecordId) -> Result<Vec<UserId>, Error> {
        let path = role_path(id, "/users?include_totals=true")?;
        let scopes = "read:role_members, with read:roles and read:users";
        let holders: Vec<Holder> = self.list(&path, scopes).by_checkpoint().await?;
        Ok(holders.into_iter().map(|holder| holder.user_id).collect())
    }

    /// The provisioned groups that are assigned a role.
    pub async fn role_groups(&self, id: &RecordId) -> Result<Vec<Group>, Error> {
        self.list(&role_path(id, "/groups")?, "read:group_roles").by_checkpoint().await
    }

    /// Every provisioned group.
    pub async fn groups(&self) -> Result<Vec<Group>, Error> {
        self.list("/groups?include_totals=true", "read:groups").by_checkpoint().await
    }

    /// The roles of a provisioned group, by Auth0's id of it.
    pub async fn group_roles(&self, id: &str) -> Result<Vec<Role>, Error> {
        let path = format!("/groups/{}/roles", segment(id)?);
        self.list(&path, "read:group_roles").by_checkpoint().await
    }

    /// Every connection. The server is asked to leave out their settings, which hold secrets.
    pub async fn connections(&self) -> Result<Vec<Connection>, Error> {
        self.list("/connections?fields=id,name", "read:connections").by_number().await
    }

    /// The tenant's first hundred users, in one call.
    pub async fn first_users(&self) -> Result<Page<User>, Error> {
        let path = format!("/users?per_page={PAGE_SIZE}&page=0&include_totals=true");
        self.session.get(&path, "read:users").await
    }

    /// One user, if they exist.
    pub async fn user(&self, id: &UserId) -> Result<Option<User>, Error> {
        self.find(&user_path(id, "")?, "read:users").await
    }

    /// The users with exactly this address, letter case included. Several can share one.
    pub async fn users_by_email(&self, email: &str) -> Result<Vec<User>, Error> {
        let path = format!("/users-by-email?email={}", path_segment(email));
        self.session.get(&path, "read:users").await
    }

    /// The roles that a user is assigned. A user who is gone gives an error with the status 404.
    pub async fn user_roles(&self, id: &UserId) -> Result<Vec<Role>, Error> {
        let scopes = "read:role_members, with read:roles and read:users";
        self.list(&user_path(id, "/roles")?, scopes).by_number().await
    }

    /// The permissions that a user was given without a role.
    pub async fn direct_permissions(&self, id: &UserId) -> Result<Vec<Grant>, Error> {
        let path = user_path(id, "/permissions")?;
        let held: Vec<UserGrant> = self.list(&path, "read:users").by_number().await?;
        Ok(held.into_iter().filter(UserGrant::is_direct).map(|held| held.grant).collect())
    }

    async fn stored_api(
        &self,
        identifier: &ApplicationId,
    ) -> Result<Option<(Api, StoredScopes)>, Error> {
        let path = format!("/resource-servers/{}", segment(identifier.as_str())?);
        let request = self.session.request(Method::GET, &path, None);
        let Some(reply) = if_found(self.session.call(&request, "read:resource_servers").await)?
        else {
            return Ok(None);
        };
        let http = &self.session.http;
        let (api, stored): (Api, _) =
            (http.decode(&request, &reply)?, http.decode(&request, &reply)?);
        // The route also takes Auth0's own ids.
        Ok((api.identifier == *identifier).then_some((api, stored)))
    }

    fn list<'a>(&'a self, path: &'a str, scope: &'a str) -> Listing<'a> {
        Listing { session: &self.session, path, scope }
    }

    async fn find<T: DeserializeOwned>(&self, path: &str, scope: &str) -> Result<Option<T>, Error> {
        if_found(self.session.get(path, scope).await)
    }
}

fn if_found<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    match result {
        Err(error) if error.status() == Some(404) => Ok(None),
        found => found.map(Some),
    }
}

fn role_path(id: &RecordId, rest: &str) -> Result<String, Error> {
    Ok(format!("/roles/{}{rest}", segment(id.as_str())?))
}

fn user_path(id: &UserId, rest: &str) -> Result<String, Error> {
    Ok(format!("/users/{}{rest}", segment(id.as_str())?))
}

fn refusal_help(reply: &Reply, _: &Token) -> Option<String> {
    let names_a_record = || String::from_utf8_lossy(&reply.body).contains("exist");
    let is_unknown_route = matches!(reply.status.as_u16(), 404 | 405) && !names_a_record();
    is_unknown_route.then(|| CHECK_DOMAIN.to_owned())
}
