//! `--api ALIAS=IDENTIFIER`, and the files' `api`, matched to the tenant's applications.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::cli::source::Source;
use crate::cli::{Failure, output};
use crate::export::rbac::{self, Identifiers};
use crate::model::{ApplicationId, ApplicationType, BackendKind, Kind};

/// An identifier for exactly the applications that have roles or permissions. A flag wins over the
/// files.
pub fn resolve(flags: &[String], source: &Source) -> Result<Identifiers, Failure> {
    let is_core = source.desired.backend == BackendKind::Core;
    let mut needed = rbac::applications(&source.state);
    needed.retain(|id| !(is_core && id.is_auth0s_own()));
    if needed.is_empty()
        && source.state.records.values().all(|it| it.kind != Kind::Role || it.application.is_some())
    {
        return Err(Failure::new("there are no roles or permissions to export"));
    }
    let mut identifiers = Identifiers::new();
    for flag in flags {
        let (application, identifier) = split(flag, source)?;
        check(identifier).map_err(|fault| Failure::new(format!("--api {flag}: {fault}")))?;
        let alias = source.labels.application(&application);
        if !needed.contains(&application) {
            // An API with no scopes would only wipe those that it has.
            output::warning(&format!("{alias} has no roles or permissions, so it is left out"));
        } else if let Some(other) = identifiers.insert(application.clone(), identifier.to_owned())
            && other != identifier
        {
            let message = format!("{alias} is given two APIs, {other} and {identifier}");
            return Err(Failure::new(message).help("pass one --api for each application"));
        }
    }
    let applications = source.desired.applications.iter();
    let declared: FxHashMap<_, _> = applications.map(|it| (&it.id, it.api.as_deref())).collect();
    for &id in &needed {
        // On Core, an application's id is its identifier already.
        let api = if is_core { Some(id.as_str()) } else { declared.get(id).copied().flatten() };
        if let Some(api) = api.filter(|_| !identifiers.contains_key(id)) {
            let alias = source.labels.application(id);
            check(api).map_err(|fault| Failure::new(format!("the `api` of {alias}: {fault}")))?;
            identifiers.insert(id.clone(), api.to_owned());
        }
    }
    let mut missing: Vec<_> =
        needed.into_iter().filter(|id| !identifiers.contains_key(id)).collect();
    missing.sort_by_key(|id| source.labels.application(id));
    if missing.is_empty() { Ok(identifiers) } else { Err(ask_for(&missing, source)) }
}

/// Both halves can be URLs that hold `=`, so the longest start that names an application wins.
fn split<'a>(flag: &'a str, source: &Source) -> Result<(ApplicationId, &'a str), Failure> {
    let mut failure = Failure::new(format!("--api {flag} names no identifier"))
        .help("write --api ALIAS=IDENTIFIER, such as --api billing=https://billing.example");
    for (at, _) in flag.rmatch_indices('=') {
        match source.application(&flag[..at]) {
            Ok(application) => return Ok((application, &flag[at + 1..])),
            Err(unknown) => failure = unknown,
        }
    }
    Err(failure)
}

fn check(identifier: &str) -> Result<(), &'static str> {
    if identifier.is_empty() {
        Err("the identifier is empty")
    } else if identifier.trim() != identifier {
        Err("the identifier starts or ends with a space")
    } else if identifier == PLACEHOLDER {
        Err("put the API's own identifier, its audience, in place of that word")
    } else if ApplicationId::from(identifier).is_auth0s_own() {
        Err("that API is Auth0's own, and an import would replace its scopes")
    } else {
        Ok(())
    }
}

const PLACEHOLDER: &str = "IDENTIFIER";

fn ask_for(missing: &[&ApplicationId], source: &Source) -> Failure {
    let records = source.state.records.values();
    let apis: FxHashSet<_> = records
        .filter(|record| record.application_type == ApplicationType::ResourceServer)
        .filter_map(|record| record.application.as_ref())
        .collect();
    let flag = |id: &&ApplicationId| {
        // A resource server's id is its identifier already.
        let identifier = if apis.contains(id) { id.as_str() } else { PLACEHOLDER };
        let value = format!("{}={identifier}", source.labels.application(id));
        format!("--api{}{}", if value.starts_with('-') { "=" } else { " " }, shell_word(&value))
    };
    let aliases: Vec<&str> = missing.iter().map(|id| source.labels.application(id)).collect();
    let flags: Vec<String> = missing.iter().map(flag).collect();
    let message =
        format!("Core keeps permissions on an API, and none is given for {}", aliases.join(", "));
    Failure::new(message)
        .help(format!("give each an `api` in the files, or pass {}", flags.join(" ")))
}

fn shell_word(text: &str) -> String {
    if text.chars().all(|it| it.is_ascii_alphanumeric() || "-_.:/=".contains(it)) {
        text.to_owned()
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}
