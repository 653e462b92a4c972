//! The plan as a pull-request comment, which always fits GitHub's limit.

use similar::ChangeTag;

use super::comment::{BUDGET, Comment, Section, Share};
use super::markdown_text::{code, sentence};
use super::wording::{self, DRIFT, ENTRIES, Fate, Wording};
use crate::access::{AccessDiff, CheckStatus, Direction, Row};
use crate::model::Kind;
use crate::plan::{Action, Change, Plan, Shift, TextChange};
use crate::text::{count, path_segment};

/// How many items of a section show before the rest is folded away.
const UNFOLDED: usize = 10;
/// The same for warnings, unless more of them must be seen.
const UNFOLDED_WARNINGS: usize = 5;
/// How many rows of a section come with a chain. More would take the room of further rows.
const ROWS_WITH_CHAINS: usize = 20;
/// How many chains explain a failed check.
const CHAINS_OF_A_CHECK: usize = 5;
/// How many runs of words a changed description shows.
const RUNS_OF_WORDS: usize = 60;

const WORDS: Wording = Wording(code);

/// How one plan stands in a comment, which may hold those of other environments too.
#[derive(Clone, Copy)]
pub(super) struct Part<'a> {
    /// The environments that the heading names, as Markdown. May be empty.
    pub environments: &'a str,
    /// False if another part is not green. The comment then has no ✅ anywhere.
    pub may_be_green: bool,
    /// How many bytes it may take.
    pub budget: usize,
}

/// The comment for one plan.
pub fn render(plan: &Plan) -> String {
    let environment = plan.environment.as_deref();
    let environments = &environment.map(code).unwrap_or_default();
    marker(environment)
        + &render_part(plan, Part { environments, may_be_green: true, budget: BUDGET })
}

/// The first line, by which a workflow finds its own comment.
pub(super) fn marker(environment: Option<&str>) -> String {
    let name =
        environment.map(|name| format!(":{:.200}", path_segment(name).replace("--", "%2D%2D")));
    format!("<!-- rolecall{} -->\n", name.unwrap_or_default())
}

/// The sections come in the order of their importance, and the later ones are cut first.
pub(super) fn render_part(plan: &Plan, part: Part<'_>) -> String {
    let mut comment = Comment::new(heading(plan, part)).within(part.budget);
    objections(&mut comment, plan);
    access(&mut comment, plan);
    changes(&mut comment, plan);
    details(&mut comment, plan);
    comment.finish()
}

fn heading(plan: &Plan, Part { environments, may_be_green, .. }: Part<'_>) -> String {
    let sign = match (plan.verdict().green, plan.is_refused()) {
        (true, _) if may_be_green => "✅ ",
        (true, _) => "",
        (false, true) => "⛔ ",
        (false, false) => "⚠️ ",
    };
    let place = if environments.is_empty() { "" } else { " in " };
    let mut text = format!("## rolecall{place}{environments}: {sign}{}\n", wording::verdict(plan));
    let people = wording::people_affected(plan);
    if plan.has_changes() {
        text += &format!("\n**{people}** {}.\n", wording::counts(plan));
    } else if !people.is_empty() {
        text += &format!("\n**{people}**\n");
    }
    let giving = plan.kept.iter().filter(|kept| !kept.gives.is_empty()).count();
    if giving > 0 {
        text += &format!(
            "\n`prune` is off, so access still comes from {} that the files do not declare.\n",
            count(giving, "record")
        );
    }
    if let Some(base) = &plan.base {
        let remark = if plan.tenant_read {
            wording::drift(plan)
        } else {
            Some("No tenant was read.".into())
        };
        let remark = remark.map(|it| format!(" {it}")).unwrap_or_default();
        text += &format!("\nThe files compared with {}.{remark}\n", code(base));
    }
    text.extend(super::unseen::sentence(plan.backend).map(|sentence| format!("\n{sentence}\n")));
    text
}

/// These come before the gains, so each may take only a little of the room.
pub(super) fn objections(comment: &mut Comment, plan: &Plan) {
    let section = |title, noun, unfolded| Section { title, noun, unfolded, share: Share::Little };
    let refusals = plan.refusals.iter().map(|refusal| {
        let (message, help) = (sentence(&refusal.message), sentence(&refusal.help));
        format!("**Guard `{}`:** {message}. To proceed: {help}.", refusal.guard)
    });
    let checks = plan.failed_checks().map(|check| {
        let chains = check.chains.iter().take(CHAINS_OF_A_CHECK);
        let chains: String = chains.map(|it| format!("\n  - via {}", sentence(it))).collect();
        let (name, place) = (code(&check.name), code(&check.place));
        format!("**Check {name}** ({place}): {}{chains}", sentence(&check.message))
    });
    let failures: Vec<String> = refusals.chain(checks).collect();
    comment.add(section("Failed checks and guards", "failed check", UNFOLDED), failures);

    let retained = plan.not_revoked.rows();
    let item = |row| access_item(&plan.not_revoked, row, "still held by", true);
    let title = "Not revoked, because a change is held back";
    comment.add(section(title, "failed revocation", usize::MAX), retained.iter().map(item));

    let gaps = plan.gaps.rows();
    let gaps = gaps.iter().map(|row| access_item(&plan.gaps, row, "briefly lost by", false));
    comment.add(section("Gaps during the apply", "gap", UNFOLDED), gaps);

    let unjudged = plan.checks.iter().filter(|check| check.status == CheckStatus::Unjudged);
    let unjudged = unjudged.map(|it| {
        format!("Check {} cannot be judged offline: {}", code(&it.name), sentence(&it.message))
    });
    let warnings = wording::warnings(plan);
    let unfolded =
        warnings.iter().filter(|it| it.code.must_be_seen()).count().max(UNFOLDED_WARNINGS);
    let warnings = warnings.iter().map(|warning| format!("⚠️ {}", sentence(&warning.message)));
    comment.add(
        section("Warnings", "warning", unfolded),
        warnings.chain(unjudged).collect::<Vec<_>>(),
    );
}

pub(super) fn access(comment: &mut Comment, plan: &Plan) {
    let rows = wording::access_rows(plan);
    let gravest = rows.iter().map(|row| row.kind).min();
    let item = |(at, row): (usize, &Row)| {
        let with_chain = at < ROWS_WITH_CHAINS && wording::has_chain(row, gravest);
        access_item(&plan.access, row, wording::verb(row.direction), with_chain)
    };
    let (gains, others) = rows.split_at(rows.partition_point(|it| it.direction == Direction::Gain));
    let [gained, lost] = match plan.access.changes_rights() {
        true => ["Access gained", "Access lost or renamed"],
        false => ["Group claims gained", "Group claims lost or renamed"],
    };
    comment.add(Section::new(gained, "gain", usize::MAX), gains.iter().enumerate().map(item));

    let shifted = |shift, sign| {
        let changes = plan.expiry_changes.iter().filter(|change| change.shift == shift);
        let item = |change| {
            let [what, how] = WORDS.expiry_change(change, plan);
            format!("{sign} {what} {how}")
        };
        changes.map(item).collect::<Vec<_>>()
    };
    let section = Section::new("Access that lasts longer", "extension", usize::MAX);
    comment.add(section, shifted(Shift::Extended, "➕"));

    let title = "Access that only a plan against the tenant can show";
    let unknown = plan.unknown_access.iter().map(|it| format!("❓ {}", sentence(&it.cause)));
    comment.add(Section::new(title, "unknown effect", usize::MAX), unknown);

    let people = plan.looked_up.iter().map(|person| WORDS.person(person, plan));
    comment.add(Section::new("People who are added", "user's profile", usize::MAX), people);

    let terms = plan.terms.iter().map(|terms| WORDS.terms(terms, plan));
    comment.add(Section::new(wording::TERMS, "membership note", UNFOLDED), terms);

    comment.add(
        Section::new(lost, "other access change", UNFOLDED),
        others.iter().enumerate().map(item),
    );
    let section = Section::new("Access that ends sooner", "later removal", UNFOLDED);
    comment.add(section, shifted(Shift::Shortened, "➖"));
}

fn changes(comment: &mut Comment, plan: &Plan) {
    let (deletions, others): (Vec<_>, Vec<_>) =
        plan.changes.iter().partition(|change| change.action == Action::Delete);
    let item = |change: &&Change| change_item(change, plan);
    comment.add(Section::new("Deletions", "deletion", UNFOLDED), deletions.iter().map(item));
    let shown =
        comment.add(Section::new("Changes", "record change", UNFOLDED), others.iter().map(item));

    // What is added can give access, so whatever was shortened or cut above gets all the room left.
    let mut additions = Vec::new();
    for (at, change) in others.iter().enumerate() {
        let named = if shown.contains(&at) { ENTRIES } else { 0 };
        for (list, entries) in &change.lists {
            let parts = wording::list_parts(change, entries).into_iter();
            for (_, _, names) in parts.filter(|(fate, ..)| *fate == Fate::Added) {
                let chunks = names.get(named..).unwrap_or_default().chunks(ENTRIES);
                additions.extend(chunks.map(|names| (change, list, names.to_vec())));
            }
        }
    }
    let additions = additions.into_iter().map(|(change, list, names)| {
        format!(
            "{}, {} added: {}",
            WORDS.title(change, plan),
            list.name(),
            WORDS.names(names, ENTRIES)
        )
    });
    let section = Section::new("Also added", "further addition", 0);
    comment.add(Section { share: Share::All, ..section }, additions);
}

fn details(comment: &mut Comment, plan: &Plan) {
    let kept = plan.kept.iter().map(|kept| WORDS.kept(kept, plan));
    comment.add(Section::new("Not declared, and kept", "kept record", 0), kept);
    let calls = plan.steps.iter().map(|step| format!("{} {}", step.method, code(&step.summary)));
    comment.add(Section::new("Calls, in order", "call", 0), calls);
    if let Some(sentence) = WORDS.unmanaged(plan) {
        comment.add_if_it_fits(&sentence);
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
    if with_chain {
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
    let drift = if change.drift { DRIFT } else { "" };
    let mut item = format!("{verb} {}{drift}", WORDS.title(change, plan));
    if let Some(text) = change.description.as_ref().filter(|_| change.action == Action::Update) {
        item += &format!("\n  - description: {}", word_diff(text));
    }
    if let Some(TextChange { before, after }) = &change.application_type {
        item += &format!("\n  - type: `{before}` → `{after}`");
    }
    for (list, entries) in &change.lists {
        for (fate, drift, names) in wording::list_parts(change, entries) {
            let verb = match fate {
                Fate::Added => "added",
                Fate::Removed => "removed",
                Fate::Tidied => "tidied",
            };
            item +=
                &format!("\n  - {} {verb}{drift}: {}", list.name(), WORDS.names(names, ENTRIES));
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
    wording::word_diff(change)
        .into_iter()
        .filter_map(run)
        .take(RUNS_OF_WORDS)
        .collect::<Vec<_>>()
        .join(" ")
}
