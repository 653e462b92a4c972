//! What `import` reads: a file, or a tenant on either back end.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::Path;

use crate::api::{Reader, User};
use crate::backend::Connection;
use crate::cli::{Failure, output};
use crate::import::{self, Input, MOST_EXPORT_BYTES, Options};
use crate::model::{ApplicationId, State};
use crate::storage;
use crate::text::{count, shortened};

/// The state in an export or in the provisioning script's input. `-` is standard input.
pub fn file(path: &Path, options: &mut Options) -> Result<State, Failure> {
    let (name, bytes) = if path == "-" {
        let (mut bytes, mut limited) = (Vec::new(), io::stdin().take(MOST_EXPORT_BYTES as u64 + 1));
        (Path::new("standard input"), limited.read_to_end(&mut bytes).map(|_| bytes))
    } else {
        (path, storage::read_at_most(path, MOST_EXPORT_BYTES))
    };
    let input = match bytes {
        Ok(bytes) => import::read_export(&bytes),
        Err(error) if error.kind() == io::ErrorKind::FileTooLarge => Err(import::too_large()),
        Err(error) => return Err(Failure::file("read", name, &error)),
    };
    let Input { state, is_partial, warnings } = input.map_err(|problem| {
        Failure::new(format!("cannot import {}: {problem}", name.display())).help(
            "--from takes the JSON that the extension's dashboard exports, unchanged, or the \
             data.json of Auth0's provisioning script",
        )
    })?;
    warnings.iter().for_each(|warning| output::warning(warning));
    options.without_members |= is_partial;
    options.without_prune = is_partial;
    Ok(state)
}

/// The tenant's state. The names of its applications go into `options`.
pub async fn tenant(connection: &Connection, options: &mut Options) -> Result<State, Failure> {
    let state = connection.read().await?;
    match connection {
        Connection::Extension(client) => {
            if state.records.values().any(|record| record.application.is_some()) {
                options.application_names = application_names(&client.reader()).await;
            }
        }
        Connection::Core(_) => {
            let apis = state.core.apis.iter();
            options.application_names =
                apis.map(|(id, api)| (id.clone(), api.name.clone())).collect();
            if state.core.provisioned_groups.is_none() && !options.without_members {
                output::warning(
                    "the token cannot read provisioned groups, so the files give them no roles, \
                     and an apply with a token that can would revoke any that they have. Grant \
                     read:groups, read:group_roles and read:connections, and import again",
                );
            }
            output::note(
                "permissions given without a role, and roles assigned within organizations, are \
                 not imported; `rolecall doctor --backend core` looks for the former",
            );
        }
    }
    Ok(state)
}

/// Aliases are a nicety, so the import goes on without them.
async fn application_names(reader: &Reader) -> BTreeMap<ApplicationId, String> {
    let listed = reader.applications().await.unwrap_or_else(|error| {
        match error.status() {
            Some(403) => output::note("without the scope read:applications, aliases come from ids"),
            _ => output::warning(&format!("aliases come from ids, because {error}")),
        }
        Vec::new()
    });
    listed.into_iter().filter_map(|application| Some((application.id, application.name?))).collect()
}

/// The profiles of the users whom the state names.
pub async fn profiles(connection: &Connection, state: &State) -> Result<Vec<User>, Failure> {
    let users = state.users();
    output::note(&format!("looking up {}", count(users.len(), "user")));
    let profiles = match connection {
        Connection::Extension(client) => client.reader().profiles(users, usize::MAX).await?,
        Connection::Core(client) => client.profiles_of_holders(state).await?,
    };
    if !profiles.unknown.is_empty() {
        let users = count(profiles.unknown.len(), "user");
        let ids = shortened(profiles.unknown.iter().map(|id| id.as_str()), 10);
        output::warning(&format!("the tenant does not know {users}: {ids}. They keep their ids."));
    }
    if profiles.untested > 0 {
        output::warning(&format!("{} could not be looked up", count(profiles.untested, "user")));
    }
    Ok(profiles.found)
}
