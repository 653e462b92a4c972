//! Makes one call take effect exactly once, on a server that fails at random.

use std::time::{Duration, Instant};

use indexmap::IndexSet;

use super::calls::removal;
use super::request::{write_request, written_kind};
use crate::api::{self, Client};
use crate::backend::connection::{ATTEMPTS, pause_before_retry};
use crate::backend::{Call, WriteError};
use crate::model::{End, Kind, List, Record, RecordId, State, Tenant};

/// What a fresh read says about a call.
enum Progress {
    Done(Option<RecordId>),
    Left(Box<Call>),
    Gone,
}

/// Gives the id of the record that the call creates.
pub async fn write(client: &Client, call: &Call) -> Result<Option<RecordId>, WriteError> {
    // A role's update replaces its whole list, so it is built on the newest one there is.
    let mut progress = match call {
        Call::Update { now, .. } if now.kind == Kind::Role => {
            look(client, call).await.map_err(WriteError::Refused)?
        }
        _ => Progress::Left(Box::new(call.clone())),
    };
    let mut attempts = 0;
    loop {
        let left = match progress {
            Progress::Done(id) => return Ok(id),
            Progress::Gone => return Err(WriteError::Gone),
            Progress::Left(left) => left,
        };
        let (request, started) = (write_request(&left), Instant::now());
        let error = match client.writer().send(&request).await {
            Ok(id) => return Ok(id.filter(|_| matches!(call, Call::Create { .. }))),
            Err(error) if attempts == 0 && !error.is_unclear() => {
                return Err(refusal(call, error));
            }
            Err(error) => error,
        };
        let pause = pause_before_retry(attempts);
        attempts += 1;
        // The server may still be at work, so it gets as long again as the call took.
        let Ok(seen) = watch(client, call, pause, started.elapsed()).await else {
            return Err(WriteError::Unclear(error));
        };
        if matches!(seen, Progress::Left(_)) && (attempts == ATTEMPTS || !error.is_unclear()) {
            return Err(WriteError::Unclear(error));
        }
        progress = seen;
    }
}

/// A user's roles are removed one by one, so a refusal can leave some of them removed.
fn refusal(call: &Call, error: api::Error) -> WriteError {
    match call {
        Call::Remove { links, .. } if links.iter().any(|link| link.list == List::Users) => {
            WriteError::Partial(error)
        }
        _ => WriteError::Refused(error),
    }
}

/// Reads until the call shows, or until `patience` is used up.
async fn watch(
    client: &Client,
    call: &Call,
    pause: Duration,
    patience: Duration,
) -> Result<Progress, api::Error> {
    let deadline = Instant::now() + patience;
    loop {
        tokio::time::sleep(pause.max(patience / 4)).await;
        let is_last = Instant::now() >= deadline;
        match look(client, call).await? {
            Progress::Left(_) if !is_last => {}
            progress => return Ok(progress),
        }
    }
}

async fn look(client: &Client, call: &Call) -> Result<Progress, api::Error> {
    let (reader, mut tenant) = (client.reader(), Tenant::default());
    match written_kind(call) {
        Kind::Permission => tenant.permissions = reader.permissions().await?,
        Kind::Role => tenant.roles = reader.roles().await?,
        Kind::Group => tenant.groups = reader.groups().await?,
    }
    Ok(progress(call, &tenant.into()))
}

fn progress(call: &Call, live: &State) -> Progress {
    let left = match call {
        Call::Create { record, .. } => match live.namesake(record) {
            Some(created) => return Progress::Done(Some(created.id.clone())),
            None => Some(call.clone()),
        },
        Call::Delete { record, .. } => live.records.get(&record.key()).map(|_| call.clone()),
        Call::Update { was, now, added, removed, .. } => match live.records.get(&now.key()) {
            Some(current) => update_on(live, current, [was, now], added, removed),
            None => return Progress::Gone,
        },
        Call::Scopes { .. } => None,
        Call::Add { links } => {
            let links: Vec<_> =
                links.iter().filter(|link| live.copies(link) == 0).cloned().collect();
            (!links.is_empty()).then_some(Call::Add { links })
        }
        &Call::Remove { ref links, copies_left, .. } => {
            let links =
                links.iter().filter(|link| live.copies(link) > copies_left).cloned().collect();
            Some(removal(links, copies_left, live)).filter(|call| !call.rewrites().is_empty())
        }
    };
    left.map_or(Progress::Done(None), |left| Progress::Left(Box::new(left)))
}

/// The planned edits, made on the record as it is now. Nothing if it has them all.
fn update_on(
    live: &State,
    current: &Record,
    [was, planned]: [&Record; 2],
    added: &[RecordId],
    removed: &[RecordId],
) -> Option<Call> {
    fn edited<T: Clone + PartialEq>(current: &T, was: &T, planned: &T) -> T {
        if was == planned { current.clone() } else { planned.clone() }
    }
    let now = Record {
        name: edited(&current.name, &was.name, &planned.name),
        description: edited(&current.description, &was.description, &planned.description),
        application_type: edited(
            &current.application_type,
            &was.application_type,
            &planned.application_type,
        ),
        ..current.clone()
    };
    let mut stored = Vec::new();
    for (link, &copies) in &live.links {
        if let (List::Permissions, End::Record(id), true) =
            (link.list, &link.to, link.owner == now.id)
        {
            stored.extend(std::iter::repeat_n(id, copies));
        }
    }
    let staying = stored.iter().copied().filter(|id| !removed.contains(id));
    let permissions: IndexSet<&RecordId> = staying.chain(added).collect();
    (now != *current || !permissions.iter().eq(&stored)).then(|| Call::Update {
        was: current.clone(),
        now,
        permissions: permissions.into_iter().cloned().collect(),
        added: added.to_vec(),
        removed: removed.to_vec(),
    })
}
