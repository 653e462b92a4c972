//! Finding the profiles of many users of a Core tenant.

use std::collections::{BTreeMap, BTreeSet};

use super::{Client, role_path};
use crate::api::{Profiles, User};
use crate::auth0::Error;
use crate::backend::core::wire::Listed;
use crate::model::{End, State, UserId};

impl Listed for User {
    fn key(&self) -> impl Ord {
        &self.id
    }
}

impl Client {
    /// The profiles of everyone who holds a role in `state`. A role's list of users has them, a
    /// hundred to a call, so no user takes a call of their own.
    pub async fn profiles_of_holders(&self, state: &State) -> Result<Profiles, Error> {
        let (mut wanted, mut found) = (state.users(), Vec::new());
        let mut holders = BTreeMap::<_, Vec<&UserId>>::new();
        for link in state.links.keys() {
            if let End::User(user) = &link.to {
                holders.entry(&link.owner).or_default().push(user);
            }
        }
        for (role, users) in holders {
            if users.iter().any(|user| wanted.contains(user)) {
                let path = role_path(role, "/users?include_totals=true")?;
                let listed: Vec<User> = self.list(&path, "read:users").by_checkpoint().await?;
                found.extend(listed.into_iter().filter(|user| wanted.remove(&user.id)));
            }
        }
        Ok(Profiles { found, unknown: Vec::new(), untested: wanted.len() })
    }

    /// Looks among the tenant's first hundred users, then asks for at most `most_calls` of those
    /// that are left, one at a time.
    pub async fn profiles(
        &self,
        mut wanted: BTreeSet<&UserId>,
        most_calls: usize,
    ) -> Result<Profiles, Error> {
        let mut profiles = Profiles::default();
        if wanted.len() > 1 {
            let listed = self.first_users().await?.items.into_iter();
            profiles.found.extend(listed.filter(|user| wanted.remove(&user.id)));
        }
        profiles.untested = wanted.len();
        for id in wanted.into_iter().filter(|id| id.is_valid()).take(most_calls) {
            match self.user(id).await {
                Ok(Some(user)) => profiles.found.push(user),
                Ok(None) => profiles.unknown.push(id.clone()),
                // Auth0 refuses an id that has not the form of one.
                Err(error) if error.status() == Some(400) => profiles.unknown.push(id.clone()),
                Err(error) => return Err(error),
            }
            profiles.untested -= 1;
        }
        Ok(profiles)
    }
}
