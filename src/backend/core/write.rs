//! Makes one call take effect on Core. Adding what is there and removing what is not both succeed,
//! so most calls can simply be sent again after a fault.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::Client;
use super::request::{edited_scopes, request, scopes_request};
use crate::auth0::Error;
use crate::backend::connection::{ATTEMPTS, pause_before_retry};
use crate::backend::{Call, Request, WriteError};
use crate::model::{ApplicationId, End, Link, Record, RecordId, State, UserId};

const NOT_FOUND: Option<u16> = Some(404);
const CONFLICT: Option<u16> = Some(409);

/// Sends the calls of one apply.
pub struct Writer<'a> {
    client: &'a Client,
    /// The tenant as it was read for the plan.
    live: &'a State,
    /// This apply's changes to each API so far. A read may not show them yet.
    scope_changes: RefCell<BTreeMap<ApplicationId, Vec<Call>>>,
    unknown_users: RefCell<BTreeSet<UserId>>,
}

impl<'a> Writer<'a> {
    pub fn new(client: &'a Client, live: &'a State) -> Self {
        Self { client, live, scope_changes: RefCell::default(), unknown_users: RefCell::default() }
    }

    /// The users who were left out of a call because the tenant does not have them.
    pub fn unknown_users(&self) -> Vec<UserId> {
        self.unknown_users.borrow().iter().cloned().collect()
    }

    /// Gives the id of the role that the call creates.
    pub async fn write(&self, call: &Call) -> Result<Option<RecordId>, WriteError> {
        let mut attempts = 0;
        loop {
            match self.attempt(call, attempts > 0).await {
                Err(WriteError::Unclear(_)) if attempts + 1 < ATTEMPTS => {}
                // An earlier attempt may still land, whatever the server says to this one.
                Err(WriteError::Refused(error) | WriteError::Partial(error)) if attempts > 0 => {
                    return Err(WriteError::Unclear(error));
                }
                outcome => return outcome,
            }
            tokio::time::sleep(pause_before_retry(attempts)).await;
            attempts += 1;
        }
    }

    async fn attempt(&self, call: &Call, is_retry: bool) -> Result<Option<RecordId>, WriteError> {
        match call {
            Call::Create { record, .. } => {
                return self.create_role(call, record, is_retry).await.map(Some);
            }
            Call::Update { .. } | Call::Delete { .. } => match self.send(call).await {
                Err(error) if error.status() != NOT_FOUND => return Err(failure(error)),
                Err(_) if matches!(call, Call::Update { .. }) => return Err(WriteError::Gone),
                _ => {}
            },
            Call::Add { links } => self.change_links(links, |links| Call::Add { links }).await?,
            Call::Remove { links, .. } => {
                let remove =
                    |links| Call::Remove { links, copies_left: 0, mapping_ids: Vec::new() };
                self.change_links(links, remove).await?
            }
            Call::Scopes { create_as: Some(_), .. } if !is_retry => {
                self.create(call, is_retry).await?;
                self.remember_scopes(call);
            }
            Call::Scopes { api, create_as, changes } => {
                match self.client.api_to_edit(api).await.map_err(WriteError::Refused)? {
                    Some(current) => self.replace_scopes(&current, changes).await?,
                    None if create_as.is_some() => drop(self.create(call, is_retry).await?),
                    None => return Err(WriteError::Gone),
                }
                self.remember_scopes(call);
            }
        }
        Ok(None)
    }

    async fn create_role(
        &self,
        call: &Call,
        role: &Record,
        is_retry: bool,
    ) -> Result<RecordId, WriteError> {
        if is_retry
            && let Some(made) =
                self.client.role_named(&role.name).await.map_err(WriteError::Unclear)?
        {
            return Ok(made.id);
        }
        self.create(call, is_retry).await?["id"].as_str().map(RecordId::from).ok_or_else(|| {
            WriteError::Unclear(Error::new("the reply to a new role does not give its id"))
        })
    }

    /// Sends the call that makes a role or an API.
    async fn create(&self, call: &Call, is_retry: bool) -> Result<Value, WriteError> {
        self.send(call).await.map_err(|error| match error.status() {
            // The first attempt has landed after all, so the next look will find it.
            CONFLICT if is_retry => WriteError::Unclear(error),
            _ => failure(error),
        })
    }

    /// The call replaces the whole list, so it is built on the newest one there is.
    async fn replace_scopes(
        &self,
        api: &super::wire::Api,
        changes: &[Call],
    ) -> Result<(), WriteError> {
        let earlier = self.scope_changes.borrow().get(&api.identifier).cloned().unwrap_or_default();
        let current = api.scopes().iter().cloned();
        let current = current.map(|it| (it.value, it.description.unwrap_or_default())).collect();
        let scopes = edited_scopes(current, &[&earlier, changes].concat());
        self.send_request(scopes_request(&api.identifier, scopes)).await.map(drop).map_err(failure)
    }

    fn remember_scopes(&self, call: &Call) {
        if let Call::Scopes { api, changes, .. } = call {
            let mut by_api = self.scope_changes.borrow_mut();
            by_api.entry(api.clone()).or_default().extend(changes.iter().cloned());
        }
    }

    /// One missing user or role fails a whole call with a 404 that names nobody. So the call is
    /// halved until the link that caused it is alone.
    async fn change_links(
        &self,
        links: &[Link],
        call_of: impl Fn(Vec<Link>) -> Call,
    ) -> Result<(), WriteError> {
        let partly = |error| match failure(error) {
            WriteError::Refused(error) => WriteError::Partial(error),
            other => other,
        };
        let mut left = vec![links.to_vec()];
        while let Some(mut links) = left.pop() {
            links.retain(|link| !self.is_unknown(&link.to));
            if links.is_empty() {
                continue;
            }
            let call = call_of(links.clone());
            let error = match self.send(&call).await {
                Ok(_) => continue,
                Err(error) if error.status() == NOT_FOUND => error,
                Err(error) => return Err(partly(error)),
            };
            if links.len() > 1 {
                let second_half = links.split_off(links.len() / 2);
                left.extend([second_half, links]);
            } else if !self.is_needless(&call, &links[0]).await.map_err(partly)? {
                return Err(WriteError::Partial(error));
            }
        }
        Ok(())
    }

    fn is_unknown(&self, end: &End) -> bool {
        matches!(end, End::User(user) if self.unknown_users.borrow().contains(user))
    }

    /// Whether later steps are safe without a link's call: what is to go is gone already, or the
    /// user who is to be added does not exist, and so cannot log in.
    async fn is_needless(&self, call: &Call, link: &Link) -> Result<bool, Error> {
        match (call, &link.to) {
            (Call::Add { .. }, End::User(user)) => {
                let is_unknown = self.client.user(user).await?.is_none();
                self.unknown_users.borrow_mut().extend(is_unknown.then(|| user.clone()));
                Ok(is_unknown)
            }
            (Call::Add { .. }, _) => Ok(false),
            _ => match self.is_stored(link).await {
                Err(error) if error.status() == NOT_FOUND => Ok(true),
                is_stored => is_stored.map(|is_stored| !is_stored),
            },
        }
    }

    async fn is_stored(&self, link: &Link) -> Result<bool, Error> {
        let (client, role) = (self.client, &link.owner);
        Ok(match &link.to {
            End::User(user) => client.user_roles(user).await?.iter().any(|it| it.id == *role),
            End::Record(id) => {
                client.role_permissions(role).await?.iter().any(|it| it.permission_id() == *id)
            }
            End::IdpGroup(group) => {
                let id = self.live.core.provisioned_groups.as_ref().and_then(|ids| ids.get(group));
                client.role_groups(role).await?.iter().any(|it| Some(&it.id) == id)
            }
        })
    }

    async fn send(&self, call: &Call) -> Result<Value, Error> {
        self.send_request(request(call, self.live)).await
    }

    async fn send_request(&self, request: Request) -> Result<Value, Error> {
        self.client.send(request.method, &request.path, request.body.as_ref()).await
    }
}

fn failure(error: Error) -> WriteError {
    if error.is_unclear() { WriteError::Unclear(error) } else { WriteError::Refused(error) }
}
