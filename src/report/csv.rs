//! A row per subject and permission, for a spreadsheet.

use std::io::{self, Write};

use crate::access::{Graph, Heading, Subject, Walk, chain_text};
use crate::model::{Kind, Labels, State};
use crate::text::csv_cell::inert;
use crate::text::visible;

const COLUMNS: [&str; 8] = [
    "subject_type",
    "subject",
    "user_id",
    "connection",
    "application",
    "application_id",
    "permission",
    "chain",
];

/// Rows go out a permission at a time: there can be far more of them than there are links.
pub fn write(out: &mut dyn Write, state: &State, labels: &Labels) -> io::Result<()> {
    let graph = Graph::of(state, labels);
    let mut walk = Walk::new(&graph, Heading::ToSubjects);
    let mut table = csv::Writer::from_writer(out);
    table.write_record(COLUMNS).map_err(io_error)?;
    for (node, item) in graph.items().iter().enumerate() {
        let (Kind::Permission, Some(application)) = (item.kind, &item.application) else {
            continue;
        };
        for holder in graph.holders(node, &mut walk) {
            let (kind, name, user, connection) = match holder.subject {
                Subject::User { user } => ("user", labels.user(user), user.as_str(), ""),
                Subject::Login { user, connection } => {
                    ("user", labels.user(user), user.as_str(), connection)
                }
                Subject::IdpGroup { connection, idp_group } => {
                    ("idp_group", idp_group, "", connection)
                }
                Subject::HolderOf { holder_of, .. } => ("role", holder_of, "", ""),
                Subject::MemberOf { member_of } => ("group", member_of, "", ""),
                Subject::MemberLogin { member_of, connection } => {
                    ("group", member_of, "", connection)
                }
            };
            let (alias, id) = (labels.application(application), application.as_str());
            let chain = chain_text(&holder.chain);
            for text in [kind, name, user, connection, alias, id, &item.name, &chain] {
                table.write_field(inert(&visible(text)).as_bytes()).map_err(io_error)?;
            }
            table.write_record(None::<&[u8]>).map_err(io_error)?;
        }
    }
    table.flush()
}

/// The crate's own conversion hides the error's kind, and with it a closed pipe.
fn io_error(error: csv::Error) -> io::Error {
    match error.kind() {
        csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
        _ => error.into(),
    }
}
