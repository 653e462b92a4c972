//! The sentences that the text and the Markdown plan share.

use std::collections::BTreeSet;

use similar::{ChangeTag, TextDiff};

use crate::access::{AccessDiff, Audience, Direction, Item, Row, chain_text};
use crate::model::{Kind, Until};
use crate::plan::{
    Change, EntryStatus, EntryTerms, ExpiryChange, Kept, ListChange, Notice, Person, Plan, Reason,
    Shift, TextChange,
};
use crate::text::{count, shortened};

/// How many names stand for a list of people or groups.
const PEOPLE: usize = 5;
/// How many stand for a list that is itself the change.
pub const ENTRIES: usize = 20;

/// The title of the section that shows `until` and `reason`.
pub const TERMS: &str = "Until when, and why";
/// Marks what the base would change too.
pub const DRIFT: &str = " (drift)";
/// How many stand for the records whose people are managed elsewhere.
const UNMANAGED: usize = 3;

/// Each format has its own way to keep a user's text inert.
#[derive(Clone, Copy)]
pub struct Wording(pub fn(&str) -> String);

impl Wording {
    /// The first `most` names, and a count of the rest.
    pub fn names<T: AsRef<str>>(self, names: impl IntoIterator<Item = T>, most: usize) -> String {
        let mut names = names.into_iter();
        let shown: Vec<String> =
            names.by_ref().take(most).map(|name| self.0(name.as_ref())).collect();
        shortened(shown.into_iter().chain(names.map(|_| String::new())), most)
    }

    /// Such as `roles billing/Payer, billing/Clerk`. Permissions need no introduction.
    pub fn items(self, diff: &AccessDiff, row: &Row) -> String {
        let name = |(old, new): (Option<&str>, &str)| match old {
            Some(old) => format!("{} → {}", self.0(old), self.0(new)),
            None => self.0(new),
        };
        let list = shortened(diff.items(row).map(name), ENTRIES);
        match (row.kind, diff.items(row).nth(1)) {
            (Kind::Permission, _) => list,
            (kind, None) => format!("{kind} {list}"),
            (kind, Some(_)) => format!("{} {list}", kind.plural()),
        }
    }

    /// Such as `2 users: ada, ben; members of Finance`.
    pub fn audience(self, audience: &Audience<'_>) -> String {
        let Audience { users, idp_groups, members_of, users_of, other_holders_of, .. } = audience;
        let parts = [
            (users, format!("{}:", count(users.len(), "user"))),
            (idp_groups, "everyone in".to_owned()),
            (members_of, "members of".to_owned()),
            (users_of, "direct users of".to_owned()),
            (other_holders_of, "any undeclared group with".to_owned()),
        ];
        let parts = parts.into_iter().filter(|(names, _)| !names.is_empty());
        let parts = parts.map(|(names, lead)| format!("{lead} {}", self.names(names, PEOPLE)));
        parts.collect::<Vec<_>>().join("; ")
    }

    /// Such as `ada → Finance → billing/Payer → pay`.
    pub fn chain(self, chain: &[&str]) -> String {
        chain_text(&chain.iter().map(|hop| self.0(hop)).collect::<Vec<_>>())
    }

    /// Such as `role timesheets/Manager`, with the old name first if it is renamed.
    pub fn title(self, change: &Change, plan: &Plan) -> String {
        let name = self.0(&plan.labels.record(change.application.as_ref(), &change.name));
        match &change.previous_name {
            Some(old) => {
                let old = self.0(&plan.labels.record(change.application.as_ref(), old));
                format!("{} {old} → {name}", change.kind)
            }
            None => format!("{} {name}", change.kind),
        }
    }

    /// Such as `group Interns: 2 holders, gives billing/Reader`.
    pub fn kept(self, kept: &Kept, plan: &Plan) -> String {
        let holders = count(kept.holders, "holder");
        let gives = match kept.gives.as_slice() {
            [] => String::new(),
            gives => format!(", gives {}", self.names(gives, ENTRIES)),
        };
        format!("{}: {holders}{gives}", self.item(&kept.record, plan))
    }

    /// Such as `ada (auth0|1): Ada Lovelace, ada@example.com`.
    pub fn person(self, person: &Person, plan: &Plan) -> String {
        let (id, label) = (person.user.as_str(), plan.labels.user(&person.user));
        let shows_id = label == id || label.ends_with(&format!("({id})"));
        let who =
            if shows_id { self.0(label) } else { format!("{} ({})", self.0(label), self.0(id)) };
        match self.names(person.name.iter().chain(&person.email), usize::MAX) {
            details if details.is_empty() => format!("{who}: no name or email"),
            details => format!("{who}: {details}"),
        }
    }

    /// What lasts longer or ends sooner, and for whom. Such as `group On-call (billing/pay)` and
    /// `lasts longer for ada: without an end, was until 2027-01-31; reason: Incident 4711`.
    pub fn expiry_change(self, change: &ExpiryChange, plan: &Plan) -> [String; 2] {
        let gives = change.gives.iter();
        let gives = gives.map(|it| plan.labels.record(it.application.as_ref(), &it.name));
        let what = match (self.item(&change.record, plan), self.names(gives, ENTRIES)) {
            (record, gives) if gives.is_empty() => record,
            (record, gives) => format!("{record} ({gives})"),
        };
        let verb = if change.shift == Shift::Extended { "lasts longer" } else { "ends sooner" };
        let lasting = |until: Option<Until>| {
            until.map_or("without an end".to_owned(), |until| format!("until {until}"))
        };
        let how = format!(
            "{verb} for {}: {}, was {}{}",
            self.0(plan.labels.user(&change.user)),
            lasting(change.until),
            lasting(change.previous_until),
            self.reason(change.reason.as_deref())
        );
        [what, how]
    }

    /// Such as `ada is added to group On-call until 2027-01-31; reason: Incident 4711`.
    pub fn terms(self, terms: &EntryTerms, plan: &Plan) -> String {
        let (verb, before_the_time) = match terms.status {
            EntryStatus::Added => ("is added to", " until"),
            EntryStatus::Expired => ("is removed from", ", as the entry lasted until"),
            EntryStatus::Excluded => ("is excluded from", ""),
        };
        format!(
            "{} {verb} {}{}{}",
            self.0(plan.labels.user(&terms.user)),
            self.item(&terms.record, plan),
            terms.until.map(|until| format!("{before_the_time} {until}")).unwrap_or_default(),
            self.reason(terms.reason.as_deref())
        )
    }

    fn reason(self, reason: Option<&str>) -> String {
        reason.map(|reason| format!("; reason: {}", self.0(reason))).unwrap_or_default()
    }

    /// Such as `role billing/Payer`.
    fn item(self, item: &Item, plan: &Plan) -> String {
        let name = plan.labels.record(item.application.as_ref(), &item.name);
        format!("{} {}", item.kind, self.0(&name))
    }

    /// The records whose people are managed elsewhere, as one sentence.
    pub fn unmanaged(self, plan: &Plan) -> Option<String> {
        let parts =
            [(Kind::Group, "members"), (Kind::Role, "direct users")].map(|(kind, people)| {
                let records = plan.unmanaged.iter().filter(|item| item.kind == kind);
                let names = self.names(
                    records.map(|it| plan.labels.record(it.application.as_ref(), &it.name)),
                    UNMANAGED,
                );
                (!names.is_empty()).then(|| format!("the {people} of {names}"))
            });
        let parts: Vec<String> = parts.into_iter().flatten().collect();
        let exception = if plan.has_partial_lists { " unless the files name them" } else { "" };
        (!parts.is_empty())
            .then(|| format!("Managed elsewhere, and untouched{exception}: {}.", parts.join("; ")))
    }
}

/// The rows that matter. Where no rights change, those left are about group claims alone.
///
/// A long row of gains is divided rather than shortened, so that every gain is named.
pub fn access_rows(plan: &Plan) -> Vec<Row> {
    let rows = plan.access.rows();
    let changes_rights = plan.access.changes_rights();
    let shown = rows.iter().filter(|row| changes_rights || row.kind == Kind::Group);
    let most = |row: &Row| if row.direction == Direction::Gain { ENTRIES } else { usize::MAX };
    shown.flat_map(|row| row.divided(most(row))).collect()
}

/// Whether a row comes with a chain: those of the gravest kind do, but for renames.
pub fn has_chain(row: &Row, gravest: Option<Kind>) -> bool {
    Some(row.kind) == gravest && row.direction != Direction::Rename
}

/// The plan's warnings, with those that must be seen first.
pub fn warnings(plan: &Plan) -> Vec<&Notice> {
    let mut warnings: Vec<&Notice> = plan.warnings.iter().collect();
    warnings.sort_by_key(|warning| !warning.code.must_be_seen());
    warnings
}

/// What happens to the entries of a list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    Added,
    Removed,
    Tidied,
}

/// The parts of a list's change that are not empty, each with [`DRIFT`] or an empty remark. Where
/// the whole record is marked as drift, its parts are not.
pub fn list_parts<'a>(
    change: &Change,
    list: &'a ListChange,
) -> Vec<(Fate, &'static str, Vec<&'a String>)> {
    let fates =
        [(Fate::Added, &list.added), (Fate::Removed, &list.removed), (Fate::Tidied, &list.tidied)];
    let parts = fates.into_iter().flat_map(|(fate, names)| {
        let (drift, caused) =
            names.iter().partition(|it| !change.drift && list.drift.contains(*it));
        [(fate, "", caused), (fate, DRIFT, drift)]
    });
    parts.filter(|(_, _, names): &(_, _, Vec<_>)| !names.is_empty()).collect()
}

/// For `plan --base`, how much of the plan the change under review is not the cause of.
pub fn drift(plan: &Plan) -> Option<String> {
    let drifted = plan.changes.iter().filter(|change| change.has_drift()).count();
    (plan.tenant_read && plan.base.is_some() && plan.has_changes()).then(|| match drifted {
        0 => "None of this is drift.".to_owned(),
        _ => format!(
            "The base would change {} too. That is marked as drift, and the apply undoes it as well.",
            count(drifted, "record")
        ),
    })
}

/// What stands between a row's items and its audience.
pub fn verb(direction: Direction) -> &'static str {
    match direction {
        Direction::Gain => "gained by",
        Direction::Loss => "lost by",
        Direction::Rename => "renamed in the tokens of",
    }
}

/// How many records and calls the plan has.
pub fn counts(plan: &Plan) -> String {
    let summary = &plan.summary;
    let (create, update, delete) = (summary.create, summary.update, summary.delete);
    format!(
        "{create} to create, {update} to update, {delete} to delete, in {}",
        count(summary.calls, "call")
    )
}

/// The verdict in a few words: its gravest reason, and how many warnings there are.
pub fn verdict(plan: &Plan) -> String {
    match plan.warnings_that_count() {
        warnings if warnings == 0 || plan.is_refused() => headline(plan).to_owned(),
        warnings => format!("{}; {}", headline(plan), count(warnings, "warning")),
    }
}

fn headline(plan: &Plan) -> &'static str {
    let mut named = plan.verdict().reasons.into_iter().filter_map(|reason| match reason {
        Reason::Refused => Some("Refused"),
        Reason::RightsChange => Some("Access changes"),
        Reason::LastsLonger => Some("Access lasts longer"),
        Reason::NotRevoked => Some("Access cannot be revoked"),
        Reason::UnknownAccess => Some("Access may change"),
        Reason::Gaps => Some("Access is lost for a moment"),
        Reason::EndsSooner => Some("Access ends sooner"),
        Reason::GroupClaimsChange => Some("Group claims change"),
        Reason::Warnings => None,
    });
    named.next().unwrap_or(match plan.has_changes() {
        true => "Changes, but to nobody's rights",
        false => "No changes",
    })
}

/// What the plan means for people, a sentence for each reason of the verdict. It is empty for a
/// plan that has nothing to say about them.
pub fn people_affected(plan: &Plan) -> String {
    let reasons = plan.verdict().reasons;
    let has = |reason| reasons.contains(&reason);
    let mut sentences = Vec::new();
    if has(Reason::RightsChange) {
        sentences.push(users_affected(plan));
    } else if has(Reason::UnknownAccess) {
        let source = if plan.tenant_read { "a plan cannot" } else { "the files do not" };
        sentences.push(format!("Access may change in ways that {source} show."));
    } else if !plan.expiry_changes.is_empty() {
        sentences.extend(has(Reason::GroupClaimsChange).then(|| "Group claims change.".to_owned()));
    } else if has(Reason::GroupClaimsChange) {
        sentences.push("Nobody's roles or permissions change. Group claims do.".to_owned());
    } else if plan.has_changes() {
        sentences.push("Nobody's roles or permissions change.".to_owned());
    }
    for (shift, verb) in [(Shift::Extended, "lasts longer"), (Shift::Shortened, "ends sooner")] {
        let changes = plan.expiry_changes.iter().filter(|change| change.shift == shift);
        let users = changes.map(|change| &change.user).collect::<BTreeSet<_>>().len();
        sentences
            .extend((users > 0).then(|| format!("Access {verb} for {}.", count(users, "user"))));
    }
    if has(Reason::NotRevoked) {
        sentences.push("Somebody keeps access that the files revoke.".to_owned());
    }
    sentences.join(" ")
}

fn users_affected(plan: &Plan) -> String {
    let users = |number, verb| {
        format!("{} {verb}{}", count(number, "user"), if number == 1 { "s" } else { "" })
    };
    match (plan.summary.users_gaining, plan.summary.users_losing) {
        (0, 0) if plan.access.has_renames() => {
            "Names in tokens change. No known user gains or loses anything else.".to_owned()
        }
        (0, 0) => "Access changes, though no known user gains or loses any.".to_owned(),
        (gaining, 0) => format!("{} access.", users(gaining, "gain")),
        (0, losing) => format!("{} access.", users(losing, "lose")),
        (gaining, losing) => {
            format!("{} and {} access.", users(gaining, "gain"), users(losing, "lose"))
        }
    }
}

/// The runs of words that stay, go and come.
pub fn word_diff(change: &TextChange) -> Vec<(ChangeTag, String)> {
    let mut runs: Vec<(ChangeTag, String)> = Vec::new();
    for word in TextDiff::from_words(&change.before, &change.after).iter_all_changes() {
        match runs.last_mut() {
            Some((tag, run)) if *tag == word.tag() => run.push_str(word.value()),
            _ => runs.push((word.tag(), word.value().to_owned())),
        }
    }
    runs
}
