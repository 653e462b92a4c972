//! The answers of `access` and `who-can` as text.

use anstyle::{AnsiColor, Style};

use super::wrap;
use crate::access::{Holder, Holding, ListEntry, Subject, chain_text};
use crate::model::{BackendKind, Kind};
use crate::text::visible;

/// A name, its chain, and the entry with which that starts.
type Line<'a> = (&'a str, &'a [&'a str], Option<&'a ListEntry>);

/// What a login gets: its permissions, roles and groups, each with a chain. Where no token names
/// groups, they show only in the chains.
pub fn holdings(holdings: &[Holding<'_>], backend: BackendKind, width: Option<usize>) -> String {
    let mut sections = vec![("Permissions", Kind::Permission), ("Roles", Kind::Role)];
    sections.extend(backend.has_group_claims().then_some(("Groups", Kind::Group)));
    let sections = sections.into_iter().map(|(heading, kind)| {
        let held = holdings.iter().filter(|holding| holding.item.kind == kind);
        section(heading, held.map(|it| (it.label, &*it.chain, it.entry)).collect(), width)
    });
    sections.collect::<Vec<_>>().join("\n")
}

/// Who has something: users, mapped groups and groups, each with a chain. `has_caveats` keeps an
/// empty list from claiming more than is known.
pub fn holders(holders: &[Holder<'_>], has_caveats: bool, width: Option<usize>) -> String {
    let heading_of = |subject: Subject<'_>| match subject {
        Subject::User { .. } | Subject::Login { .. } => "Users",
        Subject::IdpGroup { .. } => "Groups of identity providers",
        Subject::MemberOf { .. } | Subject::MemberLogin { .. } => "Whoever is a member of",
        Subject::HolderOf { .. } => "Whoever holds",
    };
    let sections =
        holders.chunk_by(|a, b| heading_of(a.subject) == heading_of(b.subject)).map(|same| {
            let mut lines: Vec<_> =
                same.iter().map(|it| (it.label, &*it.chain, it.entry)).collect();
            lines.sort_by_key(|&(label, chain, _)| (label, chain));
            section(heading_of(same[0].subject), lines, width)
        });
    match holders {
        [] if has_caveats => "Nobody whom rolecall can see.\n".to_owned(),
        [] => "Nobody.\n".to_owned(),
        _ => sections.collect::<Vec<_>>().join("\n"),
    }
}

fn section(heading: &str, lines: Vec<Line<'_>>, width: Option<usize>) -> String {
    let (bold, dim) = (Style::new().bold(), Style::new().dimmed());
    let mut text = format!("{bold}{heading} ({}){bold:#}\n", lines.len());
    for (label, chain, entry) in lines {
        let via = format!("      {dim}via {}{dim:#}", visible(&chain_text(chain)));
        text += &format!("  {}\n{}\n", visible(label), wrap(&via, "        ", width));
        if let Some(entry) = entry {
            let colour =
                if entry.expired { AnsiColor::Red } else { AnsiColor::Yellow }.on_default();
            let terms = format!("      {colour}{}{colour:#}", visible(&entry.to_string()));
            text += &format!("{}\n", wrap(&terms, "        ", width));
        }
    }
    text
}
