//! Finds the live record behind each declared one. There is no state file, so names decide.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Notice, PlanError, Warning};
use crate::backend;
use crate::model::{
    ApplicationId, ApplicationType, Desired, Key, Kind, Labels, Record, RecordId, State, fold_case,
};
use crate::text::{appearance, nearest};

/// How many records are searched for a typo. Each search reads every unclaimed live name.
const MOST_TYPO_SEARCHES: usize = 20;

/// A record as the files declare it, before it is known whether the tenant has it.
pub struct Declared<'a> {
    /// The record as it would be created.
    pub record: Record,
    pub previously: &'a [String],
    has_description: bool,
}

impl Declared<'_> {
    /// The record to aim for. A live one keeps its id, and its description if the files give none.
    pub fn applied_to(&self, live: Option<&Record>) -> Record {
        let mut record = self.record.clone();
        if let Some(live) = live {
            record.id = live.id.clone();
            if !self.has_description {
                record.description.clone_from(&live.description);
            }
        }
        record
    }
}

/// Every record of the files: each application's permissions and roles, the tenant-wide roles, and
/// then the groups.
pub fn declared_records<'a>(desired: &'a Desired, labels: &Labels) -> Vec<Declared<'a>> {
    type Owner<'a> = Option<(&'a ApplicationId, ApplicationType)>;
    let declare =
        |kind, owner: Owner<'_>, name: &String, description: &Option<String>, previously| {
            let mut record = Record {
                kind,
                id: RecordId::default(),
                application: owner.map(|(id, _)| id.clone()),
                application_type: owner
                    .map(|(_, application_type)| application_type)
                    .unwrap_or_default(),
                name: name.clone(),
                description: description.as_ref().unwrap_or(name).clone(),
            };
            record.id = RecordId::placeholder(&record.title(labels));
            Declared { record, previously, has_description: description.is_some() }
        };
    let mut declared = Vec::new();
    for application in &desired.applications {
        let owner = Some((&application.id, application.application_type));
        for it in &application.permissions {
            declared.push(declare(
                Kind::Permission,
                owner,
                &it.name,
                &it.description,
                &it.previously,
            ));
        }
        for it in &application.roles {
            declared.push(declare(Kind::Role, owner, &it.name, &it.description, &it.previously));
        }
    }
    for it in &desired.roles {
        declared.push(declare(Kind::Role, None, &it.name, &it.description, &it.previously));
    }
    for it in &desired.groups {
        declared.push(declare(Kind::Group, None, &it.name, &it.description, &it.previously));
    }
    declared
}

/// The outcome of [`pair`].
pub struct Pairs<'a> {
    /// For each declared record, its live one.
    pub live: Vec<Option<&'a Record>>,
    pub warnings: Vec<Notice>,
}

/// Finds the live record behind each declared one.
///
/// A name is matched exactly, then in any letter case, then as a previous name. A live name that
/// one record lists as previous goes to that one rather than to another that differs in case.
pub fn pair<'a>(
    declared: &[Declared<'_>],
    live: &'a State,
    ignored: &FxHashSet<Key>,
    labels: &Labels,
) -> Result<Pairs<'a>, PlanError> {
    let mut unclaimed = Unclaimed::new(live);
    let previous: FxHashSet<_> = declared
        .iter()
        .flat_map(|it| {
            it.previously.iter().map(|name| (it.record.kind, &it.record.application, name))
        })
        .collect();
    let is_free = |live: &Record| !ignored.contains(&live.key());
    let by_name = |Declared { record, previously, .. }: &Declared<'_>| {
        let is_anothers = |live: &Record| {
            previous.contains(&(live.kind, &live.application, &live.name))
                && !previously.contains(&live.name)
        };
        let exact =
            unclaimed.claim(record, &record.name, |it| is_free(it) && it.name == record.name);
        exact
            .or_else(|| unclaimed.claim(record, &record.name, |it| is_free(it) && !is_anothers(it)))
    };
    let mut found: Vec<Option<&Record>> = declared.iter().map(by_name).collect();
    let mut warnings = Vec::new();
    for (Declared { record, previously, .. }, found) in declared.iter().zip(&mut found) {
        for name in *previously {
            let is_old = |live: &Record| live.name == *name && is_free(live);
            if found.is_none() {
                *found = unclaimed.claim(record, name, is_old);
            } else if let Some(old) =
                unclaimed.find(record, name, is_old).filter(|old| old.kind != Kind::Permission)
            {
                let (old, new) = (old.title(labels), record.label(labels));
                let message =
                    format!("{old} is not renamed to {new}, which another record becomes");
                warnings.push(Notice::new(Warning::PreviousNameIsLive, message));
            }
        }
    }
    for (Declared { record, .. }, found) in
        declared.iter().zip(&mut found).filter(|it| it.1.is_none())
    {
        *found = unclaimed.claim(record, &record.name, is_free);
        if let (None, Some(other)) = (found, unclaimed.find(record, &record.name, |_| true)) {
            let (record, ignored) = (record.title(labels), other.title(labels));
            return Err(PlanError::NameOfIgnored { record, ignored });
        }
    }
    let missing = declared.iter().zip(&found).filter(|(_, found)| found.is_none());
    let missing: Vec<_> = missing.map(|(declared, _)| declared).collect();
    warnings.extend(unclaimed.look_alikes(missing.iter().map(|it| &it.record), labels));
    let renamed = missing.iter().filter(|it| !it.previously.is_empty()).take(MOST_TYPO_SEARCHES);
    warnings
        .extend(renamed.filter_map(|declared| unclaimed.mistyped_previous_name(declared, labels)));
    Ok(Pairs { live: found, warnings })
}

/// Live records by unique name. Where several share one, the first is the one to keep: one that
/// the API can address, and among those the one with the most links.
struct Unclaimed<'a>(FxHashMap<(Kind, Option<ApplicationId>, String), Vec<&'a Record>>);

impl<'a> Unclaimed<'a> {
    fn new(live: &'a State) -> Self {
        let mut by_name = FxHashMap::<_, Vec<&Record>>::default();
        for record in live.records.values() {
            by_name.entry(record.unique_name()).or_default().push(record);
        }
        if by_name.len() < live.records.len() {
            let mut links = FxHashMap::<Key, usize>::default();
            for key in live.links.keys().flat_map(|link| link.keys()) {
                *links.entry(key).or_default() += 1;
            }
            for namesakes in by_name.values_mut() {
                namesakes.sort_by_key(|namesake| {
                    (
                        !backend::of(live.backend).can_address(&namesake.id),
                        Reverse(links.get(&namesake.key()).copied()),
                        namesake.rank(),
                    )
                });
            }
        }
        Self(by_name)
    }

    fn find(
        &self,
        like: &Record,
        name: &str,
        fits: impl Fn(&Record) -> bool,
    ) -> Option<&'a Record> {
        let namesakes = self.0.get(&(like.kind, like.application.clone(), fold_case(name)))?;
        namesakes.iter().copied().find(|namesake| fits(namesake))
    }

    fn claim(
        &mut self,
        like: &Record,
        name: &str,
        fits: impl Fn(&Record) -> bool,
    ) -> Option<&'a Record> {
        let namesakes = self.0.get_mut(&(like.kind, like.application.clone(), fold_case(name)))?;
        Some(namesakes.remove(namesakes.iter().position(|namesake| fits(namesake))?))
    }

    /// A typo in `previously` turns a rename into a create, and with `prune` a delete.
    fn mistyped_previous_name(&self, declared: &Declared<'_>, labels: &Labels) -> Option<Notice> {
        let Record { kind, application, .. } = &declared.record;
        let peers = self.0.values().flatten();
        let peers = peers.filter(|it| it.kind == *kind && it.application == *application);
        let names: BTreeSet<&str> = peers.map(|it| it.name.as_str()).collect();
        let near =
            declared.previously.iter().find_map(|old| nearest(old, names.iter().copied()))?;
        let message = format!(
            "{} will be created, not renamed: none of its previous names is live. The nearest \
             live name is \"{near}\"",
            declared.record.title(labels)
        );
        Some(Notice::new(Warning::PreviousNameNotLive, message))
    }

    /// Warns of each new name that looks like a live one. Without that, a plan would seem to delete
    /// a record and create the very same one.
    fn look_alikes<'b>(
        &self,
        new: impl Iterator<Item = &'b Record>,
        labels: &Labels,
    ) -> Vec<Notice> {
        let look =
            |it: &Record| (it.kind, it.application.clone(), fold_case(&appearance(&it.name)));
        let live: FxHashMap<_, _> =
            self.0.values().flatten().map(|&old| (look(old), old)).collect();
        let notice = |new: &Record| {
            let (old, title) = (live.get(&look(new))?, new.title(labels));
            let (ours, theirs) = (new.name.escape_default(), old.name.escape_default());
            let message = format!(
                "{title} will be created, although a live one looks the same: \"{ours}\" and \
                 \"{theirs}\" differ only by Unicode normalisation, padding or invisible \
                 characters. To rename the live one, list its exact name under `previously`"
            );
            Some(Notice::new(Warning::LookAlike, message))
        };
        new.take_while(|_| !live.is_empty()).filter_map(notice).collect()
    }
}
