//! The files while a command edits them: as they were, and as they are now.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::document::{Document, DocumentError};
use super::editor::Editor;
use super::outline::Outline;
use crate::config::{self, Code, Diagnostics, Selection, Sources};
use crate::model::Desired;
use crate::plan::PlanError;

/// The name of an environment, or nothing for files that declare none.
pub type Environment = Option<String>;

pub struct Draft {
    original: Sources,
    current: Sources,
    selection: Selection,
    /// Those that were chosen: the one of `--env`, or else all.
    chosen: Vec<Environment>,
    all: Vec<Environment>,
    /// For each environment that loads.
    before: BTreeMap<Environment, Reading>,
    /// For the environments that were loaded since the last edit.
    now: BTreeMap<Environment, Reading>,
}

/// What the files say in one environment.
#[derive(Clone)]
struct Reading {
    desired: Rc<Desired>,
    /// The messages of `validate`.
    warnings: BTreeSet<String>,
}

pub struct ChangedFile<'a> {
    pub name: &'a str,
    pub before: &'a [u8],
    pub after: &'a [u8],
}

/// Why a command changes no file at all.
#[derive(Debug, thiserror::Error)]
pub enum EditError {
    #[error("the files are not valid")]
    InvalidFiles(Diagnostics),
    #[error("the edited files would not be valid")]
    InvalidResult(Diagnostics),
    #[error("the edited files would not say what was meant")]
    WrongResult,
    #[error(transparent)]
    Document(#[from] DocumentError),
    #[error(transparent)]
    Plan(#[from] PlanError),
    /// The command asks for something that cannot be done.
    #[error("{message}")]
    Request { message: String, help: String },
    #[error("the tenant holds none of the records that the files declare")]
    UnrelatedTenant,
}

impl EditError {
    pub(super) fn request(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self::Request { message: message.into(), help: help.into() }
    }
}

impl Draft {
    /// Loads every environment. Those that the selection chooses must be valid.
    pub fn open(sources: Sources, selection: Selection) -> Result<Self, EditError> {
        let names = config::environments(&sources).map_err(EditError::InvalidFiles)?;
        let all = if names.is_empty() { vec![None] } else { names.into_iter().map(Some).collect() };
        let chosen = match &selection.environment {
            Some(_) => vec![selection.environment.clone()],
            None => all.clone(),
        };
        let mut before = BTreeMap::new();
        for environment in chosen.iter().chain(all.iter().filter(|it| !chosen.contains(it))) {
            match load(&sources, &selection, environment) {
                Ok(reading) => drop(before.insert(environment.clone(), reading)),
                Err(found) if chosen.contains(environment) => {
                    return Err(EditError::InvalidFiles(found));
                }
                Err(_) => {}
            }
        }
        let (original, now) = (sources.clone(), before.clone());
        Ok(Self { original, current: sources, selection, chosen, all, before, now })
    }

    /// The environment of `--env`, or else all of them. There is at least one.
    pub fn chosen(&self) -> Vec<Environment> {
        self.chosen.clone()
    }

    /// The environments that load, with the chosen ones first.
    pub fn loadable(&self) -> Vec<Environment> {
        let others = self.all.iter().filter(|it| !self.chosen.contains(it));
        let others = others.filter(|it| self.before.contains_key(*it));
        self.chosen.iter().chain(others).cloned().collect()
    }

    /// The environments that do not load, perhaps for want of a `--var`.
    pub fn unloadable(&self) -> impl Iterator<Item = &String> {
        self.all.iter().filter(|it| !self.before.contains_key(*it)).flatten()
    }

    pub(super) fn selection(&self) -> &Selection {
        &self.selection
    }

    /// What the files said in one of the [`loadable`](Self::loadable) environments.
    pub fn before(&self, environment: &Environment) -> Rc<Desired> {
        self.before.get(environment).map(|it| Rc::clone(&it.desired)).unwrap_or_default()
    }

    /// What the files say now.
    pub fn now(&mut self, environment: &Environment) -> Result<Rc<Desired>, EditError> {
        if !self.now.contains_key(environment) {
            let reading = load(&self.current, &self.selection, environment);
            self.now.insert(environment.clone(), reading.map_err(EditError::InvalidResult)?);
        }
        Ok(Rc::clone(&self.now[environment].desired))
    }

    /// What `validate` warns of now, and did not before the edits.
    pub fn new_warnings(&mut self) -> Result<BTreeSet<String>, EditError> {
        let mut new = BTreeSet::new();
        for environment in self.loadable() {
            self.now(&environment)?;
            let (before, now) = (&self.before[&environment], &self.now[&environment]);
            new.extend(now.warnings.difference(&before.warnings).cloned());
        }
        Ok(new)
    }

    /// The environments in which the edits change anything. Fails if they break one.
    pub fn changed_environments(&mut self) -> Result<Vec<Environment>, EditError> {
        let mut changed = Vec::new();
        for environment in self.loadable() {
            let (before, now) = (self.before(&environment), self.now(&environment)?);
            // A check's place moves with the lines above it, so the checks are not compared.
            let is_same = (&before.applications, &before.roles, &before.groups)
                == (&now.applications, &now.roles, &now.groups);
            changed.extend((!is_same).then_some(environment));
        }
        Ok(changed)
    }

    pub fn changed_files(&self) -> Vec<ChangedFile<'_>> {
        let pairs = self.original.files().iter().zip(self.current.files());
        let files = pairs.map(|((name, before), (_, after))| ChangedFile { name, before, after });
        files.filter(|file| file.before != file.after).collect()
    }

    /// Makes a batch of edits, as seen from one environment. The new files are loaded, and must
    /// say there exactly what the edits meant.
    pub(super) fn edit<T>(
        &mut self,
        environment: &Environment,
        work: impl FnOnce(&mut Editor) -> Result<T, EditError>,
    ) -> Result<T, EditError> {
        let desired = self.now(environment)?;
        let mut files = self.current.files().to_vec();
        let documents = files.iter().map(|(name, bytes)| Document::open(name, bytes));
        let documents = documents.collect::<Result<_, _>>()?;
        let all = self.all.iter().flatten().cloned().collect();
        let mut editor = Editor::new(documents, &desired, all);
        let outcome = work(&mut editor)?;

        let (documents, meant) = editor.finish();
        for (document, (_, bytes)) in documents.iter().zip(&mut files) {
            if let Some(printed) = document.print()? {
                *bytes = printed;
            }
        }
        if files != self.current.files() {
            self.current = Sources::from_files(files);
            self.now.clear();
        }
        if Outline::of(&*self.now(environment)?) != meant {
            return Err(EditError::WrongResult);
        }
        Ok(outcome)
    }
}

fn load(
    sources: &Sources,
    selection: &Selection,
    environment: &Environment,
) -> Result<Reading, Diagnostics> {
    let selection = Selection { environment: environment.clone(), ..selection.clone() };
    let loaded = config::load(sources, &selection)?;
    // The commands judge the checks themselves, with the tenant if they have it.
    let warnings = loaded.warnings.iter().filter(|it| it.code != Code::CheckUnjudged);
    let warnings = warnings.map(|it| it.message.clone()).collect();
    Ok(Reading { desired: Rc::new(loaded.desired), warnings })
}
