//! A row per subject and permission, role or group, for a spreadsheet.

use std::collections::BTreeSet;
use std::io::{self, Write};

use super::{NAMED, Source};
use crate::access::{Explainer, Graph, ListEntry, Subject, chain_text};
use crate::model::{Key, Kind, Labels, Link, List};
use crate::text::csv_cell::inert;
use crate::text::{count, shortened, visible};

const SUBJECT_COLUMNS: [&str; 4] = ["subject_type", "subject", "user_id", "connection"];
/// These come last, and only if the files have an `until` or a `reason`, so that a script which
/// knows neither reads the table that it always has.
const ENTRY_COLUMNS: [&str; 3] = ["until", "expired", "reason"];

/// Rows go out an item at a time: there can be far more of them than there are links.
pub fn write(out: &mut dyn Write, source: &Source, graph: &Graph, kind: Kind) -> io::Result<()> {
    let labels = &source.labels;
    let entry_columns = if source.files_have_terms() { ENTRY_COLUMNS.len() } else { 0 };
    let mut table = csv::Writer::from_writer(out);
    let item_columns = ["application", "application_id", &kind.to_string(), "chain"];
    let header = [&SUBJECT_COLUMNS[..], &item_columns, &ENTRY_COLUMNS[..entry_columns]].concat();
    table.write_record(header).map_err(io_error)?;

    let mut explainer = Explainer::new(graph, &source.entries);
    for node in graph.items_of(kind) {
        let item = &graph.items()[node];
        let application = item.application.as_ref();
        let (alias, id) = application.map_or(("", ""), |id| (labels.application(id), id.as_str()));
        for holder in explainer.holders(node) {
            let (chain, terms) = (chain_text(&holder.chain), entry_cells(holder.entry));
            let cells = subject_cells(holder.subject, labels).into_iter();
            let cells = cells.chain([alias, id, &item.name, &chain]);
            for text in cells.chain(terms[..entry_columns].iter().map(String::as_str)) {
                table.write_field(inert(&visible(text)).as_bytes()).map_err(io_error)?;
            }
            table.write_record(None::<&[u8]>).map_err(io_error)?;
        }
    }
    table.flush()
}

fn subject_cells<'a>(subject: Subject<'a>, labels: &'a Labels) -> [&'a str; 4] {
    match subject {
        Subject::User { user } => ["user", labels.user(user), user.as_str(), ""],
        Subject::Login { user, connection } => {
            ["user", labels.user(user), user.as_str(), connection]
        }
        Subject::IdpGroup { connection, idp_group } => ["idp_group", idp_group, "", connection],
        Subject::HolderOf { holder_of, .. } => ["role", holder_of, "", ""],
        Subject::MemberOf { member_of } => ["group", member_of, "", ""],
        Subject::MemberLogin { member_of, connection } => ["group", member_of, "", connection],
    }
}

fn entry_cells(entry: Option<&ListEntry>) -> [String; 3] {
    let Some(ListEntry { until, expired, reason, .. }) = entry else { return <_>::default() };
    [
        until.map(|until| until.to_string()).unwrap_or_default(),
        if *expired { "yes" } else { "" }.to_owned(),
        reason.clone().unwrap_or_default(),
    ]
}

/// A sentence for the roles, and one for the groups, that somebody is in but that lead to no row.
/// An application may read such a name from the token, so it is access all the same.
pub fn left_out(source: &Source, graph: &Graph, rows: Kind) -> Vec<String> {
    let Source { state, labels, .. } = source;
    let givers = Explainer::new(graph, &[]).givers(graph.items_of(rows));
    let held: BTreeSet<Key> = state.links.keys().filter_map(held_record).collect();
    let sentence = |kind: Kind| {
        let keys = held.iter().filter(|key| key.kind == kind && !givers.contains(key));
        let records = keys.filter_map(|key| state.records.get(key));
        let names: BTreeSet<String> = records.map(|record| record.label(labels)).collect();
        (!names.is_empty()).then(|| {
            format!(
                "the table leaves out {} with no {rows} ({}); --rows {} shows who is in each",
                count(names.len(), &kind.to_string()),
                shortened(&names, NAMED),
                kind.plural()
            )
        })
    };
    [Kind::Role, Kind::Group].into_iter().filter(|&kind| kind > rows).filter_map(sentence).collect()
}

/// The role or group that a link gives to somebody.
fn held_record(link: &Link) -> Option<Key> {
    match link.list {
        List::Permissions => None,
        List::Roles => link.held_key(),
        _ => Some(link.owner_key()),
    }
}

/// The crate's own conversion hides the error's kind, and with it a closed pipe.
fn io_error(error: csv::Error) -> io::Error {
    match error.kind() {
        csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
        _ => error.into(),
    }
}
