//! What `compare` found, for a terminal and as a pull-request comment.

use anstyle::{AnsiColor, Style};

use super::comment::Comment;
use super::markdown_text::code;
use super::{plan_markdown, plan_text, wording, wrap};
use crate::plan::Plan;
use crate::text::{count, visible};

const NOT_COMPARED: &str = "Not compared: the groups claim, which Core does not have; permissions \
                            that Core gives without a role; and logins through organizations.";

/// The comparison, wrapped at `width` if there is one.
pub fn text(switch: &Plan, width: Option<usize>) -> String {
    let (bold, yellow) = (Style::new().bold(), AnsiColor::Yellow.on_default());
    let mut paragraphs = Vec::new();
    if switch.summary.changes_rights {
        paragraphs.push(plan_text::render_access(switch, width).trim_end().to_owned());
    }
    if !switch.warnings.is_empty() {
        let lines = switch.warnings.iter().map(|warning| {
            wrap(&format!("  {yellow}!{yellow:#} {}", visible(&warning.message)), "    ", width)
        });
        paragraphs.push(format!("{bold}Warnings{bold:#}\n{}", Vec::from_iter(lines).join("\n")));
    }
    let verdict = wrap(&format!("{bold}{}.{bold:#}", headline(switch)), "", width);
    paragraphs.push(format!("{verdict}\n{}\n", wrap(NOT_COMPARED, "", width)));
    paragraphs.join("\n\n")
}

/// The comparison as a comment. It has no marker, so that it never replaces the comment of a plan.
pub fn markdown(switch: &Plan) -> String {
    let place = switch.environment.as_deref().map(|name| format!(" in {}", code(name)));
    let sign = if switch.verdict().green { "✅" } else { "⚠️" };
    let mut heading =
        format!("## rolecall compare{}: {sign} {}\n", place.unwrap_or_default(), headline(switch));
    if switch.summary.changes_rights {
        heading += &format!("\n**{}**\n", wording::people_affected(switch));
    }
    let mut comment = Comment::new(format!("{heading}\n{NOT_COMPARED}\n"));
    plan_markdown::objections(&mut comment, switch);
    plan_markdown::access(&mut comment, switch);
    comment.finish()
}

fn headline(switch: &Plan) -> String {
    match (switch.summary.changes_rights, switch.warnings.len()) {
        (true, _) => "Switching to Core would change access".to_owned(),
        (false, 0) => {
            "Nobody's roles or permissions differ between the extension and Core".to_owned()
        }
        (false, doubts) => {
            format!("Switching to Core may change access: {}", count(doubts, "warning"))
        }
    }
}
