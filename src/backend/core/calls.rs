//! Turns ordered edits into Core's calls.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::is_missing_api;
use super::limits::ITEMS_PER_CALL;
use super::route::{Direction, Route, Router};
use crate::backend::{Call, Edit, Transition};
use crate::model::{ApplicationId, Key, Kind, Link, RecordId};

/// Follows the tenant through the calls, to know which one creates an API.
pub struct CallWriter<'a> {
    change: Transition<'a>,
    router: Router<'a>,
    predecessors: FxHashMap<&'a RecordId, &'a RecordId>,
    written_apis: BTreeSet<ApplicationId>,
}

impl<'a> CallWriter<'a> {
    pub fn new(change: Transition<'a>) -> Self {
        let predecessors = change.successors.iter().map(|(old, new)| (new, old)).collect();
        Self { change, router: Router::new(change), predecessors, written_apis: BTreeSet::new() }
    }

    /// The calls that make the next edits, which are of one batch.
    pub fn calls(&mut self, edits: &[&Edit]) -> Vec<Call> {
        let links = |edits: &[&Edit]| -> Vec<Link> {
            edits.iter().filter_map(|edit| edit.link().cloned()).collect()
        };
        if let Some(Edit::Delete(key @ Key { kind: Kind::Role, .. })) = edits.first() {
            let record = self.change.live.records[key].clone();
            return vec![Call::Delete { record, links: links(edits) }];
        }
        let mut by_route = BTreeMap::<_, Vec<&Edit>>::new();
        for &edit in edits {
            by_route.entry(self.router.route(edit)).or_default().push(edit);
        }
        let mut calls = Vec::new();
        for (route, edits) in by_route {
            match route {
                Route::Scopes(api, _) => calls.push(self.scopes_call(api, &edits)),
                Route::Role(_) => calls.extend(edits.iter().filter_map(|it| self.record_call(it))),
                Route::RoleList(_, _, direction) | Route::UserRoles(_, direction) => {
                    let chunks = edits.chunks(ITEMS_PER_CALL).map(links);
                    calls.extend(chunks.map(|links| match direction {
                        Direction::Add => Call::Add { links },
                        Direction::Remove => {
                            Call::Remove { links, copies_left: 0, mapping_ids: Vec::new() }
                        }
                    }));
                }
            }
        }
        calls
    }

    fn scopes_call(&mut self, api: ApplicationId, edits: &[&Edit]) -> Call {
        let is_new =
            self.written_apis.insert(api.clone()) && is_missing_api(&api, self.change.live);
        Call::Scopes {
            create_as: is_new.then(|| self.change.labels.application(&api).to_owned()),
            changes: edits.iter().filter_map(|edit| self.record_call(edit)).collect(),
            api,
        }
    }

    fn record_call(&self, edit: &Edit) -> Option<Call> {
        let Transition { live, goal, .. } = self.change;
        match edit {
            Edit::Create(key) => Some(Call::Create {
                record: goal.records[key].clone(),
                permissions: Vec::new(),
                replaces: self.predecessors.get(&key.id).map(|&old| old.clone()),
            }),
            Edit::Update(key) => Some(Call::Update {
                was: live.records[key].clone(),
                now: goal.records[key].clone(),
                permissions: Vec::new(),
                added: Vec::new(),
                removed: Vec::new(),
            }),
            Edit::Delete(key) => {
                Some(Call::Delete { record: live.records[key].clone(), links: Vec::new() })
            }
            Edit::Add(_) | Edit::Remove { .. } => None,
        }
    }
}

/// An API is created with its first scopes. One that has none takes a call of its own.
pub fn empty_apis(apis: &[ApplicationId], change: Transition<'_>) -> Vec<Call> {
    let Transition { live, goal, labels, .. } = change;
    let has_scopes = |api| goal.records.values().any(|it| it.application.as_ref() == Some(api));
    let is_missing = |api: &ApplicationId| !live.core.is_from_files && is_missing_api(api, live);
    let create = |api: &ApplicationId| Call::Scopes {
        api: api.clone(),
        create_as: Some(labels.application(api).to_owned()),
        changes: Vec::new(),
    };
    apis.iter().filter(|&api| is_missing(api) && !has_scopes(api)).map(create).collect()
}
