//! What is wrong with the files, and where.

use indexmap::{IndexMap, IndexSet};

use super::{Code, Place, Severity};
use crate::text::shortened;

/// Of each severity; the rest are only counted, so that no file can exhaust the memory.
const MOST_KEPT: usize = 10_000;
const MOST_QUOTED: usize = 120;
const MOST_ENVIRONMENTS_NAMED: usize = 20;

/// Its strings quote users' text as typed; a renderer makes them safe.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagnostic {
    pub code: Code,
    pub message: String,
    /// The first is where the fault is; the others explain it.
    pub labels: Vec<Label>,
    pub notes: Vec<String>,
    pub help: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    pub place: Place,
    pub message: String,
}

impl Diagnostic {
    pub(super) fn new(code: Code, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), labels: Vec::new(), notes: Vec::new(), help: None }
    }

    /// `subject` is a phrase such as "group `Finance`".
    pub(super) fn twice(subject: &str, first: impl Into<Place>, again: impl Into<Place>) -> Self {
        Self::new(Code::Duplicate, format!("{subject} is declared twice"))
            .at(again, "declared again here")
            .at(first, "first declared here")
            .help("keep one of the two, with everything that both should hold")
    }

    pub(super) fn at(mut self, place: impl Into<Place>, message: impl Into<String>) -> Self {
        self.labels.push(Label { place: place.into(), message: message.into() });
        self
    }

    pub(super) fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn severity(&self) -> Severity {
        self.code.severity()
    }

    pub fn place(&self) -> Option<&Place> {
        self.labels.first().map(|label| &label.place)
    }
}

/// Diagnostics without repeats: an anchor that is used ten times has its fault reported once.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics {
    // Boxed to keep a `Result` that fails with diagnostics small.
    errors: Box<Kept>,
    warnings: Box<Kept>,
    /// The codes of warnings that are not kept.
    silenced: Box<[String]>,
}

#[derive(Clone, Debug, Default)]
struct Kept {
    diagnostics: IndexSet<Diagnostic>,
    dropped: usize,
}

impl Diagnostics {
    pub fn push(&mut self, diagnostic: Diagnostic) {
        let kept = match diagnostic.severity() {
            Severity::Warning if self.silenced.iter().any(|it| it == diagnostic.code.name()) => {
                return;
            }
            Severity::Error => &mut self.errors,
            Severity::Warning => &mut self.warnings,
        };
        if kept.diagnostics.len() < MOST_KEPT {
            kept.diagnostics.insert(diagnostic);
        } else if !kept.diagnostics.contains(&diagnostic) {
            kept.dropped += 1;
        }
    }

    /// Drops the warnings that have one of these codes, now and from now on.
    pub fn silence(&mut self, codes: &[String]) {
        self.silenced = codes.into();
        self.warnings.diagnostics.retain(|it| !codes.iter().any(|code| code == it.code.name()));
    }

    fn unsorted(&self) -> impl Iterator<Item = &Diagnostic> {
        self.errors.diagnostics.iter().chain(&self.warnings.diagnostics)
    }

    /// Errors, then warnings, each in the order of the files.
    pub fn iter(&self) -> impl Iterator<Item = &Diagnostic> {
        let mut all: Vec<_> = self.unsorted().collect();
        all.sort_by_key(|diagnostic| (diagnostic.severity(), diagnostic.place()));
        all.into_iter()
    }

    /// Counts also those that were too many to keep.
    pub fn count(&self, severity: Severity) -> usize {
        let kept = match severity {
            Severity::Error => &self.errors,
            Severity::Warning => &self.warnings,
        };
        kept.diagnostics.len() + kept.dropped
    }

    pub fn has_errors(&self) -> bool {
        self.count(Severity::Error) > 0
    }
}

/// Joins what is found in several environments. What only some of them have says which.
#[derive(Default)]
pub(super) struct AcrossEnvironments<'a> {
    runs: usize,
    kept: Diagnostics,
    /// For each diagnostic that is kept, the environments that have it.
    finders: IndexMap<Diagnostic, Finders<'a>>,
}

#[derive(Default)]
struct Finders<'a> {
    first: Vec<&'a str>,
    count: usize,
}

impl<'a> AcrossEnvironments<'a> {
    pub fn add(&mut self, environment: &'a str, found: &Diagnostics) {
        self.runs += 1;
        for diagnostic in found.unsorted() {
            if !self.finders.contains_key(diagnostic) && self.finders.len() < 2 * MOST_KEPT {
                self.finders.insert(diagnostic.clone(), Finders::default());
            }
            let Some(finders) = self.finders.get_mut(diagnostic) else {
                self.kept.push(diagnostic.clone());
                continue;
            };
            finders.count += 1;
            if finders.first.len() < MOST_ENVIRONMENTS_NAMED {
                finders.first.push(environment);
            }
        }
        self.kept.errors.dropped = self.kept.errors.dropped.max(found.errors.dropped);
        self.kept.warnings.dropped = self.kept.warnings.dropped.max(found.warnings.dropped);
    }

    pub fn joined(mut self) -> Diagnostics {
        for (diagnostic, Finders { first, count }) in self.finders {
            let unnamed = std::iter::repeat_n(String::new(), count - first.len());
            let names = first.into_iter().map(quoted).chain(unnamed);
            let names = shortened(names, MOST_ENVIRONMENTS_NAMED);
            self.kept.push(match count {
                all if all == self.runs => diagnostic,
                1 => diagnostic.note(format!("in environment {names}")),
                _ => diagnostic.note(format!("in environments {names}")),
            });
        }
        self.kept
    }
}

impl Extend<Diagnostic> for Diagnostics {
    fn extend<T: IntoIterator<Item = Diagnostic>>(&mut self, diagnostics: T) {
        diagnostics.into_iter().for_each(|diagnostic| self.push(diagnostic));
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Self {
        let mut diagnostics = Self::default();
        diagnostics.push(diagnostic);
        diagnostics
    }
}

/// Users' text as a message quotes it.
pub(super) fn quoted(text: &str) -> String {
    match text.char_indices().nth(MOST_QUOTED) {
        Some((cut, _)) => format!("`{}…`", &text[..cut]),
        None => format!("`{text}`"),
    }
}
