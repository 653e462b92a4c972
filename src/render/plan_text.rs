//! The plan for a terminal or a log. Its colours are stripped where they are not wanted.

use anstyle::{AnsiColor, Style};
use similar::ChangeTag;

use super::wording::{self, DRIFT, ENTRIES, Fate, Wording};
use super::wrap;
use crate::access::{AccessDiff, CheckStatus, Direction, Row};
use crate::model::Kind;
use crate::plan::{Action, Change, Plan, Shift, Step, TextChange};
use crate::text::{awaits_command_bracket, count, visible};

/// How many rows of access, kept records or warnings are shown.
const ROWS: usize = 50;

const WORDS: Wording = Wording(visible);
const GREEN: Style = AnsiColor::Green.on_default();
const YELLOW: Style = AnsiColor::Yellow.on_default();
const RED: Style = AnsiColor::Red.on_default();
const BOLD: Style = Style::new().bold();
const DIM: Style = Style::new().dimmed();

/// Whether a plan is printed with its calls.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Calls {
    Listed,
    /// For an apply, which reports each of them anyway.
    Omitted,
}

/// The whole plan, wrapped at `width` if there is one.
pub fn render(plan: &Plan, calls: Calls, width: Option<usize>) -> String {
    let mut page = Page { text: String::new(), width };
    page.access(plan);
    page.not_revoked(plan);
    page.changes(plan);
    page.people(plan);
    if calls == Calls::Listed && !plan.steps.is_empty() {
        page.heading("Calls, in order");
        for (number, step) in plan.steps.iter().enumerate() {
            page.line(2, &step_line(number, step, plan.steps.len()));
        }
    }
    if !plan.gaps.is_empty() {
        page.heading("Gaps: lost for a moment, between two calls");
        page.rows(&plan.gaps, &plan.gaps.rows(), |_| "briefly lost by");
    }
    page.left_alone(plan);
    if let Some(sentence) = super::unseen::sentence(plan.backend) {
        page.paragraph(&paint(DIM, sentence));
    }
    page.objections(plan);
    page.verdict(plan);
    page.text
}

/// Who gains and loses what, alone, for a command that edits the files.
pub fn render_access(plan: &Plan, width: Option<usize>) -> String {
    let mut page = Page { text: String::new(), width };
    page.access(plan);
    page.paragraph(&wording::people_affected(plan));
    page.text
}

/// The changes alone, for saying what still differs.
pub fn render_changes(plan: &Plan, width: Option<usize>) -> String {
    let mut page = Page { text: String::new(), width };
    plan.changes.iter().for_each(|change| page.change(change, plan));
    page.text
}

/// Who keeps what although the files revoke it, for the end of an apply.
pub fn render_not_revoked(plan: &Plan, width: Option<usize>) -> String {
    let mut page = Page { text: String::new(), width };
    page.not_revoked(plan);
    page.text
}

/// A call with its number, padded so that `total` of them line up.
pub fn step_line(number: usize, step: &Step, total: usize) -> String {
    let digits = total.to_string().len();
    format!("{:>digits$}. {}", number + 1, visible(&step.summary))
}

fn paint(style: Style, text: &str) -> String {
    format!("{style}{text}{style:#}")
}

/// What stands between a row's items and its audience.
type Verb = fn(Direction) -> &'static str;

struct Page {
    text: String,
    width: Option<usize>,
}

impl Page {
    fn line(&mut self, indent: usize, line: &str) {
        let hanging = " ".repeat(if indent == 0 { 0 } else { indent + 2 });
        self.text += &wrap(&format!("{:indent$}{line}", ""), &hanging, self.width);
        self.text.push('\n');
    }

    fn paragraph(&mut self, line: &str) {
        if !self.text.is_empty() {
            self.text.push('\n');
        }
        self.line(0, line);
    }

    fn heading(&mut self, heading: &str) {
        self.paragraph(&paint(BOLD, heading));
    }

    fn more(&mut self, total: usize, noun: &str) {
        if total > ROWS {
            self.line(
                2,
                &format!("… and {} (--format json has them all)", count(total - ROWS, noun)),
            );
        }
    }

    fn access(&mut self, plan: &Plan) {
        let rows = wording::access_rows(plan);
        if plan.summary.changes_rights || !plan.expiry_changes.is_empty() {
            self.heading("Access");
        } else if !rows.is_empty() {
            self.heading("Group claims");
        }
        let gravest = rows.iter().map(|row| row.kind).min();
        let shown = &rows[..rows.len().min(ROWS)];
        let (gains, others) =
            shown.split_at(shown.partition_point(|row| row.direction == Direction::Gain));
        for (rows, shift) in [(gains, Shift::Extended), (others, Shift::Shortened)] {
            rows.iter().for_each(|row| self.row(&plan.access, row, wording::verb, gravest));
            self.expiry_changes(plan, shift);
        }
        self.more(rows.len(), "other change");
        if !plan.unknown_access.is_empty() {
            self.heading("Access that only a plan against the tenant can show");
        }
        for unknown in &plan.unknown_access {
            self.line(2, &format!("{} {}", paint(YELLOW, "?"), visible(&unknown.cause)));
        }
        self.terms(plan);
    }

    fn not_revoked(&mut self, plan: &Plan) {
        if !plan.not_revoked.is_empty() {
            self.heading("NOT REVOKED, because a change is held back");
            self.rows(&plan.not_revoked, &plan.not_revoked.rows(), |_| "still held by");
        }
    }

    fn people(&mut self, plan: &Plan) {
        if !plan.looked_up.is_empty() {
            self.heading("People who are added");
            plan.looked_up.iter().for_each(|person| self.line(2, &WORDS.person(person, plan)));
        }
    }

    fn expiry_changes(&mut self, plan: &Plan, shift: Shift) {
        let (style, sign) = if shift == Shift::Extended { (GREEN, '+') } else { (RED, '-') };
        for change in plan.expiry_changes.iter().filter(|change| change.shift == shift) {
            let [what, how] = WORDS.expiry_change(change, plan);
            self.line(2, &paint(style, &format!("{sign} {what}")));
            self.line(6, &how);
        }
    }

    fn terms(&mut self, plan: &Plan) {
        if !plan.terms.is_empty() {
            self.heading(wording::TERMS);
            plan.terms.iter().take(ROWS).for_each(|terms| self.line(2, &WORDS.terms(terms, plan)));
            self.more(plan.terms.len(), "other line");
        }
    }

    fn rows(&mut self, diff: &AccessDiff, rows: &[Row], verb: Verb) {
        let gravest = rows.iter().map(|row| row.kind).min();
        rows.iter().take(ROWS).for_each(|row| self.row(diff, row, verb, gravest));
        self.more(rows.len(), "other change");
    }

    fn row(&mut self, diff: &AccessDiff, row: &Row, verb: Verb, gravest: Option<Kind>) {
        let (style, sign) = match row.direction {
            Direction::Gain => (GREEN, '+'),
            Direction::Loss => (RED, '-'),
            Direction::Rename => (YELLOW, '~'),
        };
        let audience = diff.audience(row);
        let style = if row.kind == Kind::Permission { style.bold() } else { style };
        self.line(2, &paint(style, &format!("{sign} {}", WORDS.items(diff, row))));
        self.line(6, &format!("{} {}", verb(row.direction), WORDS.audience(&audience)));
        if wording::has_chain(row, gravest) {
            self.line(6, &paint(DIM, &format!("via {}", WORDS.chain(&audience.chain))));
        }
    }

    fn changes(&mut self, plan: &Plan) {
        let (deletions, others): (Vec<_>, Vec<_>) =
            plan.changes.iter().partition(|change| change.action == Action::Delete);
        for (heading, changes) in [("Changes", others), ("DELETIONS", deletions)] {
            if !changes.is_empty() {
                self.heading(heading);
                changes.into_iter().for_each(|change| self.change(change, plan));
            }
        }
    }

    fn change(&mut self, change: &Change, plan: &Plan) {
        let title = WORDS.title(change, plan);
        let line = match change.action {
            Action::Create => paint(GREEN, &format!("+ {title}")),
            Action::Update if change.previous_name.is_some() => {
                paint(YELLOW, &format!("~ {title} (renamed)"))
            }
            Action::Update => paint(YELLOW, &format!("~ {title}")),
            Action::Delete => paint(RED.bold(), &format!("- {title} will be DELETED")),
        };
        self.line(2, &format!("{line}{}", if change.drift { DRIFT } else { "" }));
        match &change.description {
            Some(text) if change.action == Action::Update => {
                self.line(6, &format!("description: {}", word_diff(text)))
            }
            Some(text) if text.after != change.name => {
                self.line(6, &format!("description: {}", visible(&text.after)))
            }
            _ => {}
        }
        if let Some(TextChange { before, after }) = &change.application_type {
            self.line(6, &format!("type: {before} → {after}"));
        }
        for (list, entries) in &change.lists {
            for (fate, drift, names) in wording::list_parts(change, entries) {
                // What is added can give access, so none of it is left out.
                let (style, sign, remark, most) = match fate {
                    Fate::Added => (GREEN, "+", "", usize::MAX),
                    Fate::Removed => (RED, "-", "", ENTRIES),
                    Fate::Tidied => (YELLOW, "~", ", repeated or dangling", ENTRIES),
                };
                let (list, names) = (list.name(), WORDS.names(names, most));
                self.line(6, &paint(style, &format!("{sign} {list}{remark}{drift}: {names}")));
            }
        }
    }

    fn left_alone(&mut self, plan: &Plan) {
        if !plan.kept.is_empty() {
            self.heading("Not declared, and kept (`prune` is off)");
            plan.kept.iter().take(ROWS).for_each(|kept| self.line(2, &WORDS.kept(kept, plan)));
            self.more(plan.kept.len(), "other record");
        }
        if let Some(sentence) = WORDS.unmanaged(plan) {
            self.paragraph(&paint(DIM, &sentence));
        }
    }

    fn objections(&mut self, plan: &Plan) {
        let unjudged: Vec<_> =
            plan.checks.iter().filter(|it| it.status == CheckStatus::Unjudged).collect();
        if !plan.warnings.is_empty() || !unjudged.is_empty() {
            self.heading("Warnings");
        }
        let mark = paint(YELLOW, "!");
        for warning in wording::warnings(plan).into_iter().take(ROWS) {
            self.line(2, &format!("{mark} {}", visible(&warning.message)));
        }
        self.more(plan.warnings.len(), "other warning");
        for check in unjudged {
            let (name, message) = (visible(&check.name), visible(&check.message));
            self.line(
                2,
                &format!("{mark} the check \"{name}\" cannot be judged offline: {message}"),
            );
        }
        if plan.is_refused() {
            self.paragraph(&paint(RED.bold(), "Refused"));
        }
        let mark = paint(RED.bold(), "x");
        for check in plan.failed_checks() {
            self.line(
                2,
                &format!("{mark} check \"{}\" ({})", visible(&check.name), visible(&check.place)),
            );
            self.line(6, &format!("fails: {}", visible(&check.message)));
            check.chains.iter().for_each(|chain| self.line(6, &format!("via {}", visible(chain))));
        }
        for refusal in &plan.refusals {
            self.line(2, &format!("{mark} {}: {}", refusal.guard, visible(&refusal.message)));
            self.line(6, &format!("help: {}", refusal.help));
        }
    }

    fn verdict(&mut self, plan: &Plan) {
        let people = wording::people_affected(plan);
        let counts = match (plan.has_changes(), people.is_empty()) {
            (true, _) => format!("Plan: {}.", wording::counts(plan)),
            (false, true) => "No changes.".to_owned(),
            // A later `until`, for one, takes no call and is a change all the same.
            (false, false) => "Plan: no calls.".to_owned(),
        };
        self.paragraph(&paint(BOLD, &counts));
        let sentences = wording::drift(plan).into_iter().chain([people]);
        sentences.filter(|it| !it.is_empty()).for_each(|sentence| self.line(0, &sentence));
    }
}

fn word_diff(change: &TextChange) -> String {
    let run = |(tag, words): (ChangeTag, String)| match tag {
        ChangeTag::Equal => visible(&words),
        ChangeTag::Delete => paint(RED, &format!("[-{}-]", visible(&words))),
        ChangeTag::Insert => paint(GREEN, &format!("{{+{}+}}", visible(&words))),
    };
    // A run that ends in `##` and a deletion's bracket would spell a CI runner's command.
    let runs = wording::word_diff(change).into_iter().map(run);
    runs.map(|run| if awaits_command_bracket(&run) { run + " " } else { run }).collect()
}
