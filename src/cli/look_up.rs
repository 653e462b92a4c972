//! `--look-up-users`: asks the tenant who the users are that a plan adds.

use crate::api;
use crate::backend::Connection;
use crate::model::UserId;
use crate::plan::{Notice, Person, Plan, Warning};
use crate::text::count;

/// Each user costs the tenant a call to its rate-limited Management API.
const MOST_LOOKUPS: usize = 50;
const FORBIDDEN: u16 = 403;
const NOT_FOUND: u16 = 404;

/// Adds each user's profile to the plan, or a warning. A lookup that fails never fails the plan.
pub async fn added_users(plan: &mut Plan, connection: &Connection) {
    let mut obstacle = format!("a plan looks up at most {MOST_LOOKUPS}");
    let mut left = plan.added_users.len();
    for id in plan.added_users.iter().take(MOST_LOOKUPS) {
        match find_user(connection, id).await {
            Ok(Some(person)) => plan.looked_up.push(person),
            Ok(None) => {
                let label = plan.labels.user(id);
                let name =
                    if label == id.as_str() { String::new() } else { format!(", called {label}") };
                let message = format!("the tenant has no user {id}{name}");
                plan.warnings.push(Notice::new(Warning::NoSuchUser, message));
            }
            Err(error) => {
                obstacle = match error.status() {
                    Some(FORBIDDEN) => "the token lacks the scope read:users".to_owned(),
                    _ => error.to_string(),
                };
                break;
            }
        }
        left -= 1;
    }
    if left > 0 {
        let message = format!("{} not looked up: {obstacle}", count(left, "added user"));
        plan.warnings.push(Notice::new(Warning::LookupIncomplete, message));
    }
}

/// One user's profile, or nothing if the tenant has no such user.
async fn find_user(connection: &Connection, id: &UserId) -> Result<Option<Person>, api::Error> {
    let person = |name, email| Person { user: id.clone(), name, email };
    match connection {
        Connection::Core(client) => Ok(client.user(id).await?.map(|it| person(it.name, it.email))),
        Connection::Extension(client) => match client.reader().user(id).await {
            Ok(user) => Ok(Some(person(user.name, user.email))),
            Err(error) if error.status() == Some(NOT_FOUND) => Ok(None),
            Err(error) => Err(error),
        },
    }
}
