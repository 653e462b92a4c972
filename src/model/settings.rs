//! What the files own, and how much one apply may take away.

use globset::{GlobBuilder, GlobSet, GlobSetBuilder};
use rustc_hash::FxHashSet;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{ApplicationId, Key, Kind, Labels, Record, State};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    pub prune: bool,
    /// Absent for the default limit.
    pub max_removals: Option<MaxRemovals>,
    pub protect: Patterns,
    pub ignore: Patterns,
    /// The codes of warnings that are not to be shown.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub silence: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum MaxRemovals {
    Count(usize),
    Percent(f64),
}

impl MaxRemovals {
    /// The count and the percentage that a plan must both pass to be stopped.
    pub fn bounds(limit: Option<Self>) -> (usize, f64) {
        match limit {
            Some(Self::Count(count)) => (count, 0.0),
            Some(Self::Percent(percent)) => (0, percent),
            None => (10, 25.0),
        }
    }
}

/// Glob patterns. Those for roles and permissions match `alias/name` or `id/name`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Patterns {
    pub groups: Vec<String>,
    pub roles: Vec<String>,
    pub permissions: Vec<String>,
    /// Aliases or ids; each covers the application's roles and permissions.
    pub applications: Vec<String>,
}

impl Patterns {
    /// Whether the text has no wildcard and no escape, and so matches only itself.
    pub fn is_literal(pattern: &str) -> bool {
        !pattern.contains(['*', '?', '[', '{', '\\'])
    }
}

/// [`Patterns`], compiled.
pub struct Matcher {
    groups: Globs,
    roles: Globs,
    permissions: Globs,
    applications: Globs,
}

impl Matcher {
    pub fn new(patterns: &Patterns) -> Result<Self, globset::Error> {
        Ok(Self {
            groups: Globs::new(&patterns.groups)?,
            roles: Globs::new(&patterns.roles)?,
            permissions: Globs::new(&patterns.permissions)?,
            applications: Globs::new(&patterns.applications)?,
        })
    }

    /// The records of a state that a pattern covers: by their bare name if they have no
    /// application, and under each one that [`State::in_applications`] gives them.
    pub fn covered(&self, state: &State, labels: &Labels) -> FxHashSet<Key> {
        let bare =
            state.records.values().filter(|it| it.application.is_none()).map(|it| (it, None));
        let qualified = state.in_applications(labels).into_iter().map(|(it, id)| (it, Some(id)));
        let covered =
            bare.chain(qualified).filter(|(it, id)| self.matches(it.kind, *id, &it.name, labels));
        covered.map(|(record, _)| record.key()).collect()
    }

    /// Whether a pattern matches the record by its own application and name.
    pub fn covers(&self, record: &Record, labels: &Labels) -> bool {
        self.matches(record.kind, record.application.as_ref(), &record.name, labels)
    }

    pub fn matches(
        &self,
        kind: Kind,
        application: Option<&ApplicationId>,
        name: &str,
        labels: &Labels,
    ) -> bool {
        let patterns = match kind {
            Kind::Group => &self.groups,
            Kind::Role => &self.roles,
            Kind::Permission => &self.permissions,
        };
        let Some(id) = application else {
            return patterns.is_match(name);
        };
        [id.as_str(), labels.application(id)].iter().any(|application| {
            self.applications.is_match(application)
                || (!patterns.0.is_empty() && patterns.is_match(&format!("{application}/{name}")))
        })
    }
}

/// One set of thousands of patterns takes gigabytes to match, so there are many small ones.
struct Globs(Vec<GlobSet>);

impl Globs {
    fn new(patterns: &[String]) -> Result<Self, globset::Error> {
        let compile = |patterns: &[String]| {
            let mut set = GlobSetBuilder::new();
            for pattern in patterns {
                set.add(GlobBuilder::new(pattern).backslash_escape(true).build()?);
            }
            set.build()
        };
        patterns.chunks(64).map(compile).collect::<Result<_, _>>().map(Self)
    }

    fn is_match(&self, text: &str) -> bool {
        self.0.iter().any(|set| set.is_match(text))
    }
}
