//! The records that `pull NAME...` asks for.

use rustc_hash::FxHashSet;

use super::Pairing;
use crate::edit::draft::EditError;
use crate::edit::outline::{Outline, RecordName};
use crate::model::{BackendKind, Desired, Key, Kind, State};
use crate::text::nearest;

/// Absent where no name was given, which asks for everything.
pub struct Names(Option<FxHashSet<Key>>);

impl Names {
    /// A name is a record's, as the files or the tenant have it, or an application's alias. On
    /// Core, which has no groups, a group stands for the roles that it gives.
    pub fn resolve(
        names: &[String],
        live: &State,
        desired: &Desired,
        pairing: &Pairing,
    ) -> Result<Self, EditError> {
        if names.is_empty() {
            return Ok(Self(None));
        }
        let (labels, outline) = (desired.labels(), Outline::of(desired));
        let in_tenant = live.records.iter().map(|(key, it)| {
            (key, RecordName::new(it.kind, it.application.as_ref(), &it.name, &labels))
        });
        let in_files = pairing.declared.iter().map(|(key, name)| (key, name.clone()));
        let known: Vec<(&Key, RecordName)> = in_tenant.chain(in_files).collect();
        let (flow, mut keys) = (outline.flow(), FxHashSet::default());
        for name in names {
            let group = RecordName { kind: Kind::Group, alias: None, name: name.clone() };
            let is_core_group =
                desired.backend == BackendKind::Core && outline.records.contains_key(&group);
            let given = if is_core_group { flow.given_by(&group) } else { <_>::default() };
            let is_named = |it: &RecordName| {
                it.reference() == *name
                    || it.alias.as_ref() == Some(name)
                    || (it.kind == Kind::Role && given.contains(it))
            };
            let named: Vec<&Key> =
                known.iter().filter(|(_, it)| is_named(it)).map(|it| it.0).collect();
            if named.is_empty() && !is_core_group {
                let mut references: Vec<_> = known.iter().map(|(_, it)| it.reference()).collect();
                references.sort();
                let help = match nearest(name, references.iter().map(String::as_str)) {
                    Some(near) => format!("did you mean {near}?"),
                    None => {
                        "give a group, ALIAS/NAME for a role or a permission, or an alias".into()
                    }
                };
                let message = format!("neither the files nor the tenant have a record {name}");
                return Err(EditError::request(message, help));
            }
            if !named.is_empty() && named.iter().all(|key| pairing.goal.ignored.contains(key)) {
                let help = "narrow settings.ignore, so that the files may declare it";
                return Err(EditError::request(format!("{name} is ignored"), help));
            }
            keys.extend(named.into_iter().cloned());
        }
        Ok(Self(Some(keys)))
    }

    pub fn is_everything(&self) -> bool {
        self.0.is_none()
    }

    pub fn covers(&self, key: &Key) -> bool {
        self.0.as_ref().is_none_or(|keys| keys.contains(key))
    }
}
