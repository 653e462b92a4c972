//! Fills a pull-request comment section by section, and says at the end what did not fit.

use std::collections::BTreeSet;

use crate::text::count;

/// Bytes, which are never fewer than characters. It leaves room under GitHub's 65,536 for the
/// headings and for what a workflow adds.
pub const BUDGET: usize = 58_000;
/// One huge item must not push out the small ones after it. But items take time to write, so a
/// section gives up once this many have not fitted.
const MOST_MISFITS: usize = 10;

/// How much of the room that is left a section may fill.
#[derive(Clone, Copy)]
pub enum Share {
    /// A sixth.
    Little,
    /// Two thirds, so that the next in importance always gets some.
    Most,
    All,
}

/// A list under a heading.
#[derive(Clone, Copy)]
pub struct Section {
    pub title: &'static str,
    /// What one item is called, for saying how many were cut.
    pub noun: &'static str,
    /// How many items show before the rest is folded away.
    pub unfolded: usize,
    pub share: Share,
}

impl Section {
    /// A section that may fill most of the room.
    pub fn new(title: &'static str, noun: &'static str, unfolded: usize) -> Self {
        Self { title, noun, unfolded, share: Share::Most }
    }
}

/// A comment while it is written.
pub struct Comment {
    text: String,
    budget: usize,
    cuts: Vec<String>,
}

impl Comment {
    /// A comment that starts with `heading`.
    pub fn new(heading: String) -> Self {
        Self { text: heading, budget: BUDGET, cuts: Vec::new() }
    }

    /// The same with room for only `budget` bytes, because it is one part of a comment.
    pub fn within(self, budget: usize) -> Self {
        Self { budget, ..self }
    }

    /// Adds the items that fit, and gives their positions. Without items it adds nothing.
    pub fn add(
        &mut self,
        Section { title, noun, unfolded, share }: Section,
        items: impl IntoIterator<Item = String, IntoIter: ExactSizeIterator>,
    ) -> BTreeSet<usize> {
        let (items, left) = (items.into_iter(), self.budget.saturating_sub(self.text.len()));
        let mut room = match share {
            Share::Little => left / 6,
            Share::Most => left * 2 / 3,
            Share::All => left,
        };
        let (total, mut lines, mut shown) = (items.len(), Vec::new(), BTreeSet::new());
        for (at, item) in items.enumerate() {
            let line = format!("- {item}\n");
            if line.len() <= room {
                room -= line.len();
                lines.push(line);
                shown.insert(at);
            } else if at - shown.len() >= MOST_MISFITS {
                break;
            }
        }
        if shown.len() < total {
            self.cuts.push(format!("{} of {}", total - shown.len(), count(total, noun)));
        }
        let (plain, folded) = lines.split_at(unfolded.min(lines.len()));
        if !plain.is_empty() {
            self.text += &format!("\n### {title}\n\n{}", plain.concat());
        }
        if !folded.is_empty() {
            let summary = match unfolded {
                0 => format!("{title} ({total})"),
                _ => format!("{} more", total - unfolded),
            };
            self.text += &format!(
                "\n<details><summary>{summary}</summary>\n\n{}\n</details>\n",
                folded.concat()
            );
        }
        shown
    }

    /// Adds a paragraph that a reviewer can do without.
    pub fn add_if_it_fits(&mut self, paragraph: &str) {
        if self.text.len() + paragraph.len() < self.budget {
            self.text += &format!("\n{paragraph}\n");
        }
    }

    /// The text, with a last line on what was cut.
    pub fn finish(mut self) -> String {
        if !self.cuts.is_empty() {
            let cuts = self.cuts.join(", ");
            self.text +=
                &format!("\n**Cut to fit a comment:** {cuts}. `--format json` has everything.\n");
        }
        self.text
    }
}
