//! The reviews of several environments as one text or one comment. The plans come gravest first.

use anstyle::Style;
use indexmap::IndexMap;

use super::comment::BUDGET;
use super::markdown_text::code;
use super::plan_markdown::{self, Part};
use super::plan_text::{self, Calls};
use super::wording::{self, Wording};
use super::wrap;
use crate::plan::Plan;
use crate::text::visible;

/// How many environments a heading names.
const NAMED: usize = 10;
/// How many different reviews one comment has room for.
const MOST_PARTS: usize = 10;

/// Each review, and then each verdict again, since the end of a log is what people read.
pub fn text(plans: &[Plan], width: Option<usize>) -> String {
    let bold = Style::new().bold();
    let (mut reviews, mut verdicts) = (String::new(), String::new());
    for (review, alike) in by_review(plans, |plan| plan_text::render(plan, Calls::Listed, width)) {
        let names = names(&alike, Wording(visible));
        reviews += &format!("{bold}=== In {names} ==={bold:#}\n\n{review}\n");
        verdicts += &wrap(&format!("In {names}: {}.", wording::verdict(alike[0])), "  ", width);
        verdicts.push('\n');
    }
    reviews + &verdicts
}

/// One comment. It has ✅ only if every environment is green.
pub fn markdown(plans: &[Plan]) -> String {
    let may_be_green = plans.iter().all(|plan| plan.verdict().green);
    let part = |plan: &Plan, environments: &str, budget| {
        plan_markdown::render_part(plan, Part { environments, may_be_green, budget })
    };
    let groups: Vec<Vec<&Plan>> =
        by_review(plans, |it| part(it, "", BUDGET)).into_values().collect();
    let (shown, cut) = groups.split_at(groups.len().min(MOST_PARTS));

    // The mildest goes first, so that the room which it does not need is left for the graver ones.
    let (mut text, mut room) = (String::new(), BUDGET);
    for (graver, alike) in shown.iter().enumerate().rev() {
        let review = part(alike[0], &names(alike, Wording(code)), room / (graver + 1));
        room = room.saturating_sub(review.len());
        text.insert_str(0, &format!("{}{review}", if graver == 0 { "" } else { "\n" }));
    }
    if !cut.is_empty() {
        let names = names(&cut.concat(), Wording(code));
        text +=
            &format!("\n**Cut to fit a comment:** the reviews of {names}. `--env` shows each.\n");
    }
    plan_markdown::marker(None) + &text
}

/// Gathers the plans that read the same.
fn by_review(plans: &[Plan], render: impl Fn(&Plan) -> String) -> IndexMap<String, Vec<&Plan>> {
    let mut groups = IndexMap::<_, Vec<_>>::new();
    plans.iter().for_each(|plan| groups.entry(render(plan)).or_default().push(plan));
    groups
}

fn names(plans: &[&Plan], words: Wording) -> String {
    words.names(plans.iter().filter_map(|plan| plan.environment.as_ref()), NAMED)
}
