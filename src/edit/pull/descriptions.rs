//! Pulling the descriptions of records, and the types of their applications.

use std::collections::BTreeMap;

use super::Pull;
use crate::backend::{self, Limits};
use crate::model::{BackendKind, Record};

impl Pull<'_> {
    /// Takes over descriptions and applications' types. A description that the files leave out is
    /// not theirs to keep up.
    pub(super) fn update_records(&mut self) {
        let mut types = BTreeMap::<_, Vec<_>>::new();
        for (key, wanted) in &self.pairing.goal.state.records {
            let Some((name, live)) = self.pairing.declared.get(key).zip(self.live.records.get(key))
            else {
                continue;
            };
            if !self.names.covers(key) {
                continue;
            }
            if wanted.name != live.name {
                let old = &live.name;
                self.leave(format!("{name} is called {old} in the tenant: an apply renames it"));
            }
            if wanted.description != live.description {
                let outcome = self.editor.set_description(name, self.description_of(live));
                self.attempt(outcome, || format!("{name} has another description in the tenant"));
            }
            if let (Some(alias), BackendKind::Extension) = (&name.alias, self.desired.backend) {
                types.entry(alias).or_default().push(live.application_type);
            }
        }
        for (alias, mut types) in types {
            let declared = self.editor.outline().applications[alias].1;
            types.dedup();
            match types.pop().filter(|_| types.is_empty()) {
                Some(live) if live == declared => {}
                Some(live) => {
                    let outcome = self.editor.set_application_type(alias, live);
                    self.attempt(outcome, || format!("{alias} has another `type` in the tenant"));
                }
                None => self.leave(format!("{alias} has records of both types in the tenant")),
            }
        }
    }

    /// The record's description, if the files can hold it.
    pub(super) fn description_of<'r>(&self, record: &'r Record) -> Option<&'r str> {
        Some(record.description.as_str()).filter(|it| Limits::fits(it, self.limits().description))
    }

    pub(super) fn limits(&self) -> &'static Limits {
        backend::of(self.desired.backend).limits()
    }
}
