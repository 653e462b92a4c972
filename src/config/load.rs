//! The stages of loading, in order.

use std::collections::BTreeMap;

use super::diagnostic::AcrossEnvironments;
use super::limits::{self, Budget, MOST_FILE_BYTES};
use super::place::Document;
use super::shape::{Environments, Reader, Table};
use super::syntax::Node;
use super::{Code, Diagnostic, Diagnostics, Place, Selection, Sources, decode, rules, syntax};
use crate::model::{ApplicationId, Desired};

#[derive(Debug)]
pub struct Loaded {
    pub desired: Desired,
    pub warnings: Diagnostics,
    /// Each application's id on the extension, by alias, whichever back end was chosen.
    pub extension_ids: BTreeMap<String, ApplicationId>,
    /// One for each of the desired state's checks.
    check_places: Vec<Place>,
}

/// What is wrong with a check.
#[derive(Clone, Copy, Debug)]
pub enum CheckTrouble {
    Fails,
    /// It depends on members who are managed elsewhere.
    Unjudged,
    /// It holds now, but not once an entry has expired.
    WillFail,
}

impl Loaded {
    /// Points at a check that does not simply hold.
    pub fn check_diagnostic(
        &self,
        check_index: usize,
        trouble: CheckTrouble,
        message: String,
        chains: Vec<String>,
    ) -> Diagnostic {
        let (code, label, help) = match trouble {
            CheckTrouble::Fails => {
                let help =
                    "undo the change that breaks it, or edit the check if the rule has changed";
                (Code::CheckFailed, "this check fails", help)
            }
            CheckTrouble::Unjudged => {
                let help = "`rolecall plan` judges it with the tenant's members";
                (Code::CheckUnjudged, "this check cannot be judged from the files", help)
            }
            CheckTrouble::WillFail => {
                let help = "before then, extend an `until` or list someone else: \
                            a failing check stops every other change";
                (Code::CheckWillFail, "this check holds only until an entry expires", help)
            }
        };
        let diagnostic = Diagnostic { notes: chains, ..Diagnostic::new(code, message).help(help) };
        match self.check_places.get(check_index) {
            Some(place) => diagnostic.at(place.clone(), label),
            None => diagnostic,
        }
    }
}

/// The names of the declared environments, in the order of the files.
pub fn environments(sources: &Sources) -> Result<Vec<String>, Diagnostics> {
    with_parsed(sources, |parsed| {
        if parsed.found.has_errors() {
            return Err(parsed.found.clone());
        }
        Ok(parsed.environments.names().map(str::to_owned).collect())
    })
}

/// Merges the files, and checks everything that needs no tenant.
pub fn load(sources: &Sources, selection: &Selection) -> Result<Loaded, Diagnostics> {
    with_parsed(sources, |parsed| parsed.load(selection))
}

/// Like [`load`], but with no environment chosen it loads each one. `review` adds what it finds in
/// those that load.
pub fn load_each(
    sources: &Sources,
    selection: &Selection,
    mut review: impl FnMut(Loaded) -> Diagnostics,
) -> Diagnostics {
    with_parsed(sources, |parsed| {
        let mut run =
            |selection: &Selection| parsed.load(selection).map_or_else(|it| it, &mut review);
        if selection.environment.is_some() || parsed.environments.names().len() == 0 {
            return run(selection);
        }
        let findings = parsed.found.iter().count();
        if let Err(fault) =
            limits::check_work(parsed.roots, parsed.environments.names().len(), findings)
        {
            let mut found = parsed.found.clone();
            found.push(fault);
            return found;
        }
        let mut all = AcrossEnvironments::default();
        for name in parsed.environments.names() {
            all.add(name, &run(&Selection { environment: Some(name.into()), ..selection.clone() }));
        }
        all.joined()
    })
}

/// What is the same whichever environment is chosen.
struct Parsed<'a> {
    roots: &'a [Node<'a>],
    files: Vec<Table<'a>>,
    environments: Environments<'a>,
    /// Whether every file could be read.
    is_complete: bool,
    found: Diagnostics,
}

/// The trees borrow from the decoded files, so both live only as long as this call.
fn with_parsed<T>(sources: &Sources, work: impl FnOnce(&Parsed<'_>) -> T) -> T {
    let mut found = Diagnostics::default();
    let documents = documents(sources, &mut found);
    let roots = roots(&documents, &mut found);
    let mut reader = Reader::new(&mut found);
    let files = reader.files(&roots);
    let environments = reader.environments(&files);
    let is_complete = files.len() == sources.files.len();
    work(&Parsed { roots: &roots, files, environments, is_complete, found })
}

impl Parsed<'_> {
    fn load(&self, selection: &Selection) -> Result<Loaded, Diagnostics> {
        let mut found = self.found.clone();
        let reader = Reader::new(&mut found);
        let declared =
            reader.declared(&self.files, &self.environments, selection, self.is_complete);
        let Some(declared) = declared else {
            return Err(found);
        };
        if let Err(fault) = limits::check_declared(&declared) {
            found.push(fault);
            return Err(found);
        }
        let (desired, check_places) = rules::resolve(&declared, selection, &mut found);
        if found.has_errors() {
            return Err(found);
        }
        let extension_ids = (declared.applications.iter())
            .map(|it| {
                (
                    it.alias.to_string(),
                    it.extension_id.as_ref().unwrap_or(&it.alias).as_str().into(),
                )
            })
            .collect();
        Ok(Loaded { desired, warnings: found, extension_ids, check_places })
    }
}

fn documents(sources: &Sources, found: &mut Diagnostics) -> Vec<Document> {
    if sources.files.is_empty() {
        found.push(Diagnostic::new(Code::NoFiles, "there is no desired-state file"));
    }
    let bytes = sources.files.iter().map(|(_, bytes)| bytes.len()).sum();
    if let Err(fault) = limits::check_files(sources.files.len(), bytes) {
        found.push(fault);
        return Vec::new();
    }
    let documents = sources.files.iter().map(|(name, bytes)| document(name, bytes));
    documents.filter_map(|document| document.map_err(|fault| found.push(fault)).ok()).collect()
}

fn document(name: &str, bytes: &[u8]) -> Result<Document, Diagnostic> {
    if bytes.len() > MOST_FILE_BYTES {
        let message = format!("the file is larger than {} MiB", MOST_FILE_BYTES >> 20);
        return Err(Diagnostic::new(Code::TooLarge, message)
            .at(Place::unseen(name, 1, 1), "")
            .help("if it is the right file, divide it into several in a folder"));
    }
    let text = decode(bytes).map_err(|error| {
        Diagnostic::new(Code::Encoding, error.cause.to_string())
            .at(Place::unseen(name, error.line, error.column), "")
            .help("save the file as UTF-8")
    })?;
    Ok(Document::new(name.to_owned(), text))
}

fn roots<'a>(documents: &'a [Document], found: &mut Diagnostics) -> Vec<Node<'a>> {
    let (mut roots, mut budget) = (Vec::new(), Budget::default());
    for document in documents {
        match syntax::parse(document, &mut budget, found) {
            Ok(root) => roots.push(root),
            Err(fault) => found.push(fault),
        }
        if budget.is_spent() {
            break;
        }
    }
    roots
}
