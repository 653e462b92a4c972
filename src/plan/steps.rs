//! The steps of a plan: each call with its request, its stage and a summary for people.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use super::order::Order;
use super::stages::Stages;
use crate::access::Graph;
use crate::backend::{self, Backend, Call, Edit, Request, Transition};
use crate::model::{End, Key, Labels, Link, List, Record, State};
use crate::text::shortened;

/// How many names a step's summary lists.
const LISTED: usize = 4;

/// One call.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Step {
    pub method: &'static str,
    /// Relative to the API's base. `{new …}` stands for the id of a record that a step creates.
    pub path: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub body: Option<Value>,
    pub summary: String,
    /// A stage is safe in any order that respects `needs`, and only after all stages before it.
    pub stage: usize,
    /// Steps of the same stage that must have succeeded, counted from 0.
    pub needs: Vec<usize>,
    #[serde(skip)]
    pub call: Call,
    /// A token that has none of these cannot make the call.
    #[serde(skip)]
    pub scopes: Vec<String>,
}

/// Has the back end turn the ordered edits into calls, and puts those in stages.
pub fn steps(
    backend: &dyn Backend,
    change: Transition<'_>,
    order: &Order,
    graph: &Graph,
) -> Vec<Step> {
    let parts: Vec<Vec<&Edit>> =
        order.parts.iter().map(|part| part.iter().map(|&id| &order.edits[id]).collect()).collect();
    let mut summaries = Summaries::new(change);
    let mut stages = Stages::new(order, graph);
    let mut steps = Vec::new();
    for (part, calls) in order.parts.iter().zip(backend.calls(change, &parts)) {
        for (needs, call) in stages.place(part, &calls).into_iter().zip(calls) {
            let request = backend.request(&call, change.live);
            steps.push(Step::new(request, summaries.next(&call), stages.stage, needs, call));
        }
    }
    steps
}

/// Adds calls that change nobody's access, as a last stage.
pub fn append_harmless(steps: &mut Vec<Step>, calls: Vec<Call>, change: Transition<'_>) {
    let stage = steps.last().map_or(0, |step| step.stage) + 1;
    let mut summaries = Summaries::new(change);
    for call in calls {
        let request = backend::of(change.live.backend).request(&call, change.live);
        steps.push(Step::new(request, summaries.next(&call), stage, Vec::new(), call));
    }
}

impl Step {
    fn new(request: Request, summary: String, stage: usize, needs: Vec<usize>, call: Call) -> Self {
        let Request { method, path, body, scopes } = request;
        Self { method, path, body, summary, stage, needs, call, scopes }
    }
}

/// Follows the renames, so that each summary calls a record what it is called at that step.
struct Summaries<'a> {
    live: &'a State,
    goal: &'a State,
    labels: &'a Labels,
    written: FxHashMap<Key, Record>,
}

impl<'a> Summaries<'a> {
    fn new(Transition { live, goal, labels, .. }: Transition<'a>) -> Self {
        Self { live, goal, labels, written: FxHashMap::default() }
    }

    fn next(&mut self, call: &Call) -> String {
        if let Call::Update { now, .. } = call {
            self.written.insert(now.key(), now.clone());
        }
        self.summary(call)
    }

    fn current(&self, key: &Key) -> &Record {
        let known = self.written.get(key).or(self.live.records.get(key));
        known.unwrap_or_else(|| &self.goal.records[key])
    }

    fn summary(&self, call: &Call) -> String {
        let title = |record: &Record| record.title(self.labels);
        match call {
            Call::Create { record, .. } => format!("create {}", title(record)),
            Call::Delete { record, .. } => format!("delete {}", title(record)),
            Call::Update { was, now, .. } => {
                let (added, removed) = call.link_changes();
                let parts = [
                    (was.name != now.name).then(|| format!("rename to {}", now.name)),
                    (was.description != now.description)
                        .then(|| "change the description".to_owned()),
                    (was.application_type != now.application_type)
                        .then(|| "change the type".to_owned()),
                    (!added.is_empty()).then(|| format!("add {}", self.names(&added))),
                    (!removed.is_empty()).then(|| format!("remove {}", self.names(&removed))),
                ];
                let parts = parts.into_iter().flatten().collect::<Vec<_>>().join("; ");
                format!(
                    "{}: {}",
                    title(was),
                    if parts.is_empty() { "drop repeats" } else { &parts }
                )
            }
            Call::Scopes { api, create_as, changes } => {
                let verb = if create_as.is_some() { "create " } else { "" };
                let api = format!("{verb}API {}", self.labels.application(api));
                let changes = scope_changes(changes);
                if changes.is_empty() { api } else { format!("{api}: {changes}") }
            }
            Call::Add { links } => self.list_summary("add", links),
            Call::Remove { links, copies_left: 0, .. } => self.list_summary("remove", links),
            Call::Remove { links, .. } => self.list_summary("drop repeats of", links),
        }
    }

    fn list_summary(&self, verb: &str, links: &[Link]) -> String {
        match &links[0] {
            Link { list: List::Users, to: to @ End::User(user), .. }
                if links.iter().all(|it| it.to == *to) =>
            {
                let roles =
                    links.iter().map(|link| self.current(&link.owner_key()).label(self.labels));
                format!(
                    "user {}: {verb} roles {}",
                    self.labels.user(user),
                    shortened(roles, LISTED)
                )
            }
            link => {
                let owner = self.current(&link.owner_key()).title(self.labels);
                format!("{owner}: {verb} {} {}", link.list.name(), self.names(links))
            }
        }
    }

    fn names(&self, links: &[Link]) -> String {
        let name = |link: &Link| {
            let state = if self.goal.joins(link) { self.goal } else { self.live };
            state.end_label(link, self.labels)
        };
        shortened(links.iter().map(name), LISTED)
    }
}

/// Such as `add pay, read; remove audit`.
fn scope_changes(changes: &[Call]) -> String {
    let mut by_verb = BTreeMap::<&str, Vec<&str>>::new();
    for change in changes {
        let (verb, scope) = match change {
            Call::Create { record, .. } => ("add", record),
            Call::Update { now, .. } => ("change the description of", now),
            Call::Delete { record, .. } => ("remove", record),
            _ => continue,
        };
        by_verb.entry(verb).or_default().push(&scope.name);
    }
    let part = |(verb, names): (&str, Vec<&str>)| {
        format!("{verb} {}", shortened(names.into_iter(), LISTED))
    };
    by_verb.into_iter().map(part).collect::<Vec<_>>().join("; ")
}
