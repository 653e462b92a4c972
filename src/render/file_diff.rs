//! How an edit changes a file, as a unified diff for a terminal or a log.

use std::time::Duration;

use anstyle::{AnsiColor, Style};
use similar::{ChangeTag, TextDiff};

use crate::text::visible;

const CONTEXT_LINES: usize = 3;

/// After this long the search stops, and the diff is still right but may be longer than it need be.
const MOST_SEARCH_TIME: Duration = Duration::from_secs(1);

/// The changed lines of a file, with those around them.
pub fn render(name: &str, before: &str, after: &str) -> String {
    let (name, bold) = (visible(name), Style::new().bold());
    let mut text = format!("{bold}--- {name}{bold:#}\n{bold}+++ {name}{bold:#}\n");
    let diff = TextDiff::configure().timeout(MOST_SEARCH_TIME).diff_lines(before, after);
    for hunk in diff.unified_diff().context_radius(CONTEXT_LINES).iter_hunks() {
        text += &format!("{}\n", hunk.header());
        for change in hunk.iter_changes() {
            let (style, sign) = match change.tag() {
                ChangeTag::Equal => (Style::new(), ' '),
                ChangeTag::Delete => (AnsiColor::Red.on_default(), '-'),
                ChangeTag::Insert => (AnsiColor::Green.on_default(), '+'),
            };
            let line = visible(change.value().trim_end_matches(['\r', '\n']));
            text += &format!("{style}{sign}{line}{style:#}\n");
        }
    }
    text
}
