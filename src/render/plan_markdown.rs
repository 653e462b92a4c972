//! The plan as a pull-request comment, which always fits GitHub's limit.

use similar::ChangeTag;

use super::markdown_text::{code, sentence};
use super::wording::{self, ENTRIES, Wording};
use crate::access::{AccessDiff, CheckStatus, Direction, Row};
use crate::model::Kind;
use crate::plan::{Action, Change, Plan, TextChange, Warning};
use crate::text::{count, path_segment};

/// Bytes, which are never fewer than characters. It leaves room under 65,536 for the headings and
/// for what a workflow adds.
const BUDGET: usize = 58_000;
/// How many items of a section show before the rest is folded away.
const OPEN_ITEMS: usize = 10;

const WORDS: Wording = Wording(code);

pub fn render(plan: &Plan) -> String {
    let mut comment = Comment { text: heading(plan), cuts: Vec::new() };
    comment.objections(plan);
    comment.access(plan);
    comment.changes(plan);
    comment.details(plan);
    if !comment.cuts.is_empty() {
        let cuts = comment.cuts.join(", ");
        comment.text +=
            &format!("\n**Cut to fit a comment:** {cuts}. `--format json` has everything.\n");
    }
    comment.text
}

/// The first line is the marker by which a workflow finds its own comment.
fn heading(plan: &Plan) -> String {
    let environment = plan.environment.as_deref();
    let marker =
        environment.map(|name| format!(":{:.200}", path_segment(name).replace("--", "%2D%2D")));
    let verdict = verdict(plan);
    let place = environment.map(|name| format!(" in {}", code(name))).unwrap_or_default();
    let mut text =
        format!("<!-- rolecall{} -->\n## rolecall{place}: {verdict}\n", marker.unwrap_or_default());
    if plan.has_changes() {
        text += &format!("\n**{}** {}.\n", wording::people_affected(plan), wording::counts(plan));
    }
    let giving = plan.kept.iter().filter(|kept| !kept.gives.is_empty()).count();
    if giving > 0 {
        text += &format!(
            "\n`prune` is off, so access still comes from {} that the files do not declare.\n",
            count(giving, "record")
        );
    }
    if let Some(base) = &plan.base {
        text += &format!("\nThe files compared with {}. No tenant was read.\n", code(base));
    }
    text
}

/// It is green only if there is nothing to read. The size of the state is no news of this change.
fn verdict(plan: &Plan) -> String {
    let words = match (plan.is_refused(), plan.has_changes()) {
        (true, _) => return "⛔ Refused".to_owned(),
        (false, true) if plan.summary.changes_rights => return "⚠️ Access changes".to_owned(),
        (false, true) => "Changes, but to nobody's rights",
        (false, false) => "No changes",
    };
    match plan.warnings.iter().filter(|warning| warning.code != Warning::Storage).count() {
        0 => format!("✅ {words}"),
        warnings => format!("⚠️ {words}; {}", count(warnings, "warning")),
    }
}

struct Comment {
    text: String,
    cuts: Vec<String>,
}

impl Comment {
    /// A section may fill only part of the room left, so the next in importance always gets some.
    fn section(
        &mut self,
        title: &str,
        noun: &str,
        open: usize,
        items: impl ExactSizeIterator<Item = String>,
    ) {
        let total = items.len();
        let mut room = BUDGET.saturating_sub(self.text.len()) * 2 / 3;
        let fits =
            |item: &String| room.checked_sub(item.len() + 3).map(|left| room = left).is_some();
        let shown: Vec<String> = items.take_while(fits).collect();
        if shown.len() < total {
            self.cuts.push(format!("{} of {}", total - shown.len(), count(total, noun)));
        }
        let list =
            |items: &[String]| items.iter().map(|item| format!("- {item}\n")).collect::<String>();
        let (plain, folded) = shown.split_at(open.min(shown.len()));
        if !plain.is_empty() {
            self.text += &format!("\n### {title}\n\n{}", list(plain));
        }
        if !folded.is_empty() {
            let summary = if open == 0 {
                format!("{title} ({total})")
            } else {
                format!("{} more", total - open)
            };
            self.text += &format!(
                "\n<details><summary>{summary}</summary>\n\n{}\n</details>\n",
                list(folded)
            );
        }
    }

    fn objections(&mut self, plan: &Plan) {
        let refusals = plan.refusals.iter().map(|refusal| {
            format!(
                "**Guard `{}`:** {}. To proceed: {}.",
                refusal.guard,
                sentence(&refusal.message),
                sentence(&refusal.help)
            )
        });
        let checks = plan.failed_checks().map(|check| {
            let chains: String = check
                .chains
                .iter()
                .take(5)
                .map(|it| format!("\n  - via {}", sentence(it)))
                .collect();
            format!(
                "**Check {}** ({}): {}{chains}",
                code(&check.name),
                code(&check.place),
                sentence(&check.message)
            )
        });
        let objections: Vec<String> = refusals.chain(checks).collect();
        self.section(
            "Failed checks and guards",
            "failed check",
            OPEN_ITEMS,
            objections.into_iter(),
        );

        let gaps = plan.gaps.rows();
        let gaps = gaps.iter().map(|row| access_item(&plan.gaps, row, "briefly lost by", false));
        self.section("Gaps during the apply", "gap", OPEN_ITEMS, gaps);

        let unjudged = plan.checks.iter().filter(|check| check.status == CheckStatus::Unjudged);
        let unjudged = unjudged.map(|it| {
            format!("Check {} cannot be judged offline: {}", code(&it.name), sentence(&it.message))
        });
        let warnings =
            plan.warnings.iter().map(|warning| format!("⚠️ {}", sentence(&warning.message)));
        self.section(
            "Warnings",
            "warning",
            5,
            warnings.chain(unjudged).collect::<Vec<_>>().into_iter(),
        );
    }

    fn access(&mut self, plan: &Plan) {
        let rows = wording::access_rows(plan);
        let leading = rows.iter().take_while(|row| row.kind == rows[0].kind).count();
        let item = |row: &Row| {
            access_item(&plan.access, row, wording::verb(row.direction), row.kind == rows[0].kind)
        };
        match plan.summary.changes_rights {
            true => self.section(
                "Access",
                "access change",
                leading.min(OPEN_ITEMS),
                rows.iter().map(item),
            ),
            false => self.section("Group claims", "group claim", 0, rows.iter().map(item)),
        }
    }

    fn changes(&mut self, plan: &Plan) {
        let (deletions, others): (Vec<_>, Vec<_>) =
            plan.changes.iter().partition(|change| change.action == Action::Delete);
        let item = |change| change_item(change, plan);
        self.section("Deletions", "deletion", OPEN_ITEMS, deletions.into_iter().map(item));
        self.section("Changes", "record change", OPEN_ITEMS, others.into_iter().map(item));
    }

    fn details(&mut self, plan: &Plan) {
        let kept = plan.kept.iter().map(|kept| WORDS.kept(kept, plan));
        self.section("Not declared, and kept", "kept record", 0, kept);
        let calls =
            plan.steps.iter().map(|step| format!("{} {}", step.method, code(&step.summary)));
        self.section("Calls, in order", "call", 0, calls);
        if let Some(sentence) =
            WORDS.unmanaged(plan).filter(|it| self.text.len() + it.len() < BUDGET)
        {
            self.text += &format!("\n{sentence}\n");
        }
    }
}

fn access_item(diff: &AccessDiff, row: &Row, verb: &str, with_chain: bool) -> String {
    let sign = match row.direction {
        Direction::Gain => "➕",
        Direction::Loss => "➖",
        Direction::Rename => "✏️",
    };
    let audience = diff.audience(row);
    let emphasis = if row.kind == Kind::Permission { "**" } else { "" };
    let mut item = format!(
        "{sign} {} {emphasis}{verb}{emphasis} {}",
        WORDS.items(diff, row),
        WORDS.audience(&audience)
    );
    if with_chain && row.direction != Direction::Rename {
        item += &format!("\n  - via {}", WORDS.chain(&audience.chain));
    }
    item
}

fn change_item(change: &Change, plan: &Plan) -> String {
    let verb = match change.action {
        Action::Create => "Create",
        Action::Update if change.previous_name.is_some() => "Rename",
        Action::Update => "Update",
        Action::Delete => "🗑️ **Delete**",
    };
    let mut item = format!("{verb} {}", WORDS.title(change, plan));
    if let Some(text) = change.description.as_ref().filter(|_| change.action == Action::Update) {
        item += &format!("\n  - description: {}", word_diff(text));
    }
    if let Some(TextChange { before, after }) = &change.application_type {
        item += &format!("\n  - type: `{before}` → `{after}`");
    }
    for (list, entries) in &change.lists {
        let parts =
            [("added", &entries.added), ("removed", &entries.removed), ("tidied", &entries.tidied)];
        for (verb, names) in parts.into_iter().filter(|(_, names)| !names.is_empty()) {
            item += &format!("\n  - {} {verb}: {}", list.name(), WORDS.names(names, ENTRIES));
        }
    }
    item
}

fn word_diff(change: &TextChange) -> String {
    let run = |(tag, words): (ChangeTag, String)| match tag {
        _ if words.trim().is_empty() && tag == ChangeTag::Equal => None,
        ChangeTag::Equal => Some(code(words.trim())),
        ChangeTag::Delete => Some(format!("<del>{}</del>", code(&words))),
        ChangeTag::Insert => Some(format!("<ins>{}</ins>", code(&words))),
    };
    wording::word_diff(change).into_iter().filter_map(run).take(60).collect::<Vec<_>>().join(" ")
}
