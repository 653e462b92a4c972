//! How much the desired-state files may hold. Each limit is far above real use, and keeps a hostile
//! or generated file from exhausting memory or time. docs/file-format.md states them.

use super::declared::Declared;
use super::place::Span;
use super::syntax::{Entry, Node, Value};
use super::{Code, Diagnostic};

pub const MOST_FILES: usize = 10_000;
pub const MOST_FILE_BYTES: usize = 16 << 20;
pub const MOST_TOTAL_BYTES: usize = 64 << 20;
/// The format needs eight levels. Trees are dropped recursively, so there has to be a limit.
pub const MOST_DEPTH: usize = 32;
/// Keys, scalars, lists and tables, as they are written in all files together.
const MOST_VALUES: usize = 2_000_000;
/// What YAML aliases may add to all files together, in bytes of text plus [`VALUE_WEIGHT`] a value.
const MOST_ALIASED: usize = 64 << 20;
/// What a value counts for besides its text, so that 64 MiB are 2 million short values.
pub const VALUE_WEIGHT: usize = 32;
/// What variables may add to the files, in bytes.
pub const MOST_SUBSTITUTED_BYTES: usize = 64 << 20;

const MOST_RECORDS: usize = 50_000;
const MOST_APPLICATIONS: usize = 10_000;
const MOST_CHECKS: usize = 10_000;
const MOST_PATTERNS: usize = 10_000;
const MOST_PATTERN_BYTES: usize = 512 << 10;

/// The values that one run may load, summed over the environments that it goes through.
const MOST_VALUES_LOADED: usize = 5_000_000;
/// How many plain values take as long as one in `settings`, where patterns are compiled.
const SETTING_COST: usize = 50;
/// The same for a value in `checks`, which are judged.
const CHECK_COST: usize = 10;
/// The same for a diagnostic that every environment repeats, and for a run on empty files.
const FIXED_COST: usize = 20;

/// Refuses the files if they are too many, or too large together.
pub fn check_files(files: usize, bytes: usize) -> Result<(), Diagnostic> {
    let message = if files > MOST_FILES {
        format!("there are more than {MOST_FILES} desired-state files")
    } else if bytes > MOST_TOTAL_BYTES {
        format!("the desired-state files hold more than {} MiB", MOST_TOTAL_BYTES >> 20)
    } else {
        return Ok(());
    };
    Err(Diagnostic::new(Code::TooLarge, message).help("check that -f names the right folder"))
}

/// What the files that are parsed so far have used of the limits that they share.
#[derive(Default)]
pub struct Budget {
    values: usize,
    aliased: usize,
}

impl Budget {
    /// Whether a limit has been passed, so that parsing more files would only report it again.
    pub fn is_spent(&self) -> bool {
        self.values > MOST_VALUES || self.aliased > MOST_ALIASED
    }

    /// Counts `values` written values, of which the last stands at `span`.
    pub fn spend_values(&mut self, values: usize, span: Span<'_>) -> Result<(), Diagnostic> {
        self.values += values;
        if self.values <= MOST_VALUES {
            return Ok(());
        }
        Err(Diagnostic::new(Code::TooLarge, "the files hold more than 2 million values")
            .at(span, "this passes the limit")
            .help("leave the longest lists of members to be managed elsewhere"))
    }

    /// Counts what the alias at `span` adds.
    pub fn spend_alias(&mut self, weight: usize, span: Span<'_>) -> Result<(), Diagnostic> {
        self.aliased += weight;
        if self.aliased <= MOST_ALIASED {
            return Ok(());
        }
        Err(Diagnostic::new(Code::TooLarge, "aliases expand the files too far")
            .at(span, "this alias passes the limit of 2 million values or 64 MiB")
            .help("to give many groups the same members, nest one group in them"))
    }
}

/// Refuses declarations that are too many to compare with each other.
pub fn check_declared(declared: &Declared<'_>) -> Result<(), Diagnostic> {
    let records = declared.records().map(|(.., record)| record.name.span);
    at_most(MOST_RECORDS, "permissions, roles and groups", records)?;
    at_most(
        MOST_APPLICATIONS,
        "applications",
        declared.applications.iter().map(|it| it.alias.span),
    )?;
    at_most(MOST_CHECKS, "checks", declared.checks.iter().map(|check| check.name.span))?;
    let settings = declared.settings.iter();
    let patterns = settings.flat_map(|settings| [&settings.protect, &settings.ignore]);
    let patterns =
        patterns.flat_map(|it| [&it.groups, &it.roles, &it.permissions, &it.applications]);
    let patterns = patterns.flatten();
    at_most(MOST_PATTERNS, "patterns", patterns.clone().map(|pattern| pattern.span))?;
    let bytes = patterns.flat_map(|pattern| std::iter::repeat_n(pattern.span, pattern.value.len()));
    at_most(MOST_PATTERN_BYTES, "bytes of patterns", bytes)
}

fn at_most<'a>(
    most: usize,
    things: &str,
    mut spans: impl Iterator<Item = Span<'a>>,
) -> Result<(), Diagnostic> {
    let Some(span) = spans.nth(most) else { return Ok(()) };
    Err(Diagnostic::new(Code::TooLarge, format!("the files declare more than {most} {things}"))
        .at(span, "this passes the limit"))
}

/// Refuses to load the files once for each of `environments`, if that would take long. `findings`
/// counts the diagnostics that all of them share.
pub fn check_work(
    roots: &[Node<'_>],
    environments: usize,
    findings: usize,
) -> Result<(), Diagnostic> {
    let sections = || roots.iter().flat_map(entries);
    let declared =
        sections().filter(|it| it.key.value == "environments").flat_map(|it| entries(&it.node));
    let variables = declared.flat_map(|it| entries(&it.node)).flat_map(|it| entries(&it.node));
    let longest_variable = variables.map(|it| weight(&it.node, 0)).max().unwrap_or_default();
    let cost = |section: &Entry<'_>| {
        let factor = match section.key.as_str() {
            "environments" => return 0,
            "settings" => SETTING_COST,
            "checks" => CHECK_COST,
            _ => 1,
        };
        (weight(&section.node, longest_variable) / VALUE_WEIGHT).saturating_mul(factor)
    };
    let each = sections().map(cost).fold(FIXED_COST * (findings + 1), usize::saturating_add);
    // A few environments are always checked, as the limits on one bound them too.
    if environments <= 5 || each.saturating_mul(environments) <= MOST_VALUES_LOADED {
        return Ok(());
    }
    let message = format!(
        "{environments} environments are too many to load in one run, for files of this size"
    );
    Err(Diagnostic::new(Code::TooLarge, message).help("choose one at a time with --env"))
}

fn entries<'n, 'a>(node: &'n Node<'a>) -> &'n [Entry<'a>] {
    match &node.value {
        Value::Table(entries) => entries,
        _ => &[],
    }
}

/// The size of a node with its aliases written out, and each variable weighing `variable`.
fn weight(node: &Node<'_>, variable: usize) -> usize {
    let within = match &node.value {
        Value::Scalar { text, .. } => text.len() + text.matches("${").count() * variable,
        Value::List(items) => items.iter().map(|item| weight(item, variable)).sum(),
        Value::Table(entries) => {
            entries.iter().map(|it| it.key.value.len() + weight(&it.node, variable)).sum()
        }
    };
    VALUE_WEIGHT + within
}
