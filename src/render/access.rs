//! The answers of `access` and `who-can` as text.

use anstyle::Style;

use super::wrap;
use crate::access::{Holder, Holding, Subject, chain_text};
use crate::model::Kind;
use crate::text::visible;

/// What a login gets: its permissions, roles and groups, each with a chain.
pub fn holdings(holdings: &[Holding<'_>], width: Option<usize>) -> String {
    let sections =
        [("Permissions", Kind::Permission), ("Roles", Kind::Role), ("Groups", Kind::Group)];
    let sections = sections.map(|(heading, kind)| {
        let held = holdings.iter().filter(|holding| holding.item.kind == kind);
        section(heading, held.map(|holding| (holding.label, &holding.chain)).collect(), width)
    });
    sections.join("\n")
}

/// Who has something: users, mapped groups and groups, each with a chain.
pub fn holders(holders: &[Holder<'_>], width: Option<usize>) -> String {
    let heading_of = |subject: Subject<'_>| match subject {
        Subject::User { .. } | Subject::Login { .. } => "Users",
        Subject::IdpGroup { .. } => "Groups of identity providers",
        Subject::MemberOf { .. } | Subject::MemberLogin { .. } => "Whoever is a member of",
        Subject::HolderOf { .. } => "Whoever holds",
    };
    let sections =
        holders.chunk_by(|a, b| heading_of(a.subject) == heading_of(b.subject)).map(|same| {
            let mut lines: Vec<_> =
                same.iter().map(|holder| (holder.label, &holder.chain)).collect();
            lines.sort_unstable();
            section(heading_of(same[0].subject), lines, width)
        });
    if holders.is_empty() {
        "Nobody.\n".to_owned()
    } else {
        sections.collect::<Vec<_>>().join("\n")
    }
}

fn section(heading: &str, lines: Vec<(&str, &Vec<&str>)>, width: Option<usize>) -> String {
    let (bold, dim) = (Style::new().bold(), Style::new().dimmed());
    let mut text = format!("{bold}{heading} ({}){bold:#}\n", lines.len());
    for (label, chain) in lines {
        let via = format!("      {dim}via {}{dim:#}", visible(&chain_text(chain)));
        text += &format!("  {}\n{}\n", visible(label), wrap(&via, "        ", width));
    }
    text
}
