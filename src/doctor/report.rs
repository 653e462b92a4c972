//! What doctor found, as JSON and as text.

use std::fmt::Display;

use anstyle::{AnsiColor, Style};
use serde::Serialize;

use crate::model::BackendKind;
use crate::render::wrap;
use crate::text::{count, visible};

const FORMAT_VERSION: u32 = 1;
/// The JSON form has them all.
const MOST_DETAILS_SHOWN: usize = 20;

#[derive(Serialize)]
pub struct Report {
    format_version: u32,
    pub plan_can_work: bool,
    tests: Vec<Finding>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Test {
    Files,
    Target,
    Token,
    Address,
    PlanScopes,
    ApplyScopes,
    Storage,
    Data,
    Applications,
    Connections,
    Members,
    Rule,
    Rbac,
    Limits,
    ProvisionedGroups,
    DirectPermissions,
    Organizations,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Status {
    Ok,
    Warning,
    /// Plan could not work.
    Failed,
    Skipped,
}

/// The result of one test.
#[derive(Serialize)]
pub struct Finding {
    name: Test,
    status: Status,
    summary: String,
    details: Vec<String>,
    help: Vec<String>,
}

impl Test {
    /// The tests of a back end, in the order in which they are shown.
    fn all(backend: BackendKind) -> Vec<Self> {
        use Test::*;
        let own: &[Self] = match backend {
            BackendKind::Extension => &[Storage, Data, Applications, Connections, Members, Rule],
            BackendKind::Core => {
                &[Rbac, Limits, Data, ProvisionedGroups, Members, DirectPermissions, Organizations]
            }
        };
        [&[Files, Target, Token, Address, PlanScopes, ApplyScopes], own].concat()
    }

    /// Its name in JSON, with spaces.
    fn title(self) -> String {
        serde_json::json!(self).as_str().unwrap_or_default().replace('_', " ")
    }

    pub fn ok(self, summary: impl Display) -> Finding {
        self.finding(Status::Ok, summary)
    }

    pub fn warning(self, summary: impl Display) -> Finding {
        self.finding(Status::Warning, summary)
    }

    pub fn failed(self, summary: impl Display) -> Finding {
        self.finding(Status::Failed, summary)
    }

    pub fn skipped(self, summary: impl Display) -> Finding {
        self.finding(Status::Skipped, summary)
    }

    fn finding(self, status: Status, summary: impl Display) -> Finding {
        let summary = summary.to_string();
        Finding { name: self, status, summary, details: Vec::new(), help: Vec::new() }
    }
}

impl Finding {
    /// Adds a clause to the summary.
    pub fn and(self, clause: impl Display) -> Self {
        Self { summary: format!("{}; {clause}", self.summary), ..self }
    }

    pub fn details(self, details: impl IntoIterator<Item = String>) -> Self {
        Self { details: details.into_iter().collect(), ..self }
    }

    pub fn help(self, help: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { help: help.into_iter().map(Into::into).collect(), ..self }
    }
}

impl Report {
    /// Lists every test, in a fixed order; those without a finding were not reached.
    pub fn new(backend: BackendKind, mut findings: Vec<Finding>) -> Self {
        let finding_of = |test: Test| match findings.iter().position(|f| f.name == test) {
            Some(at) => findings.swap_remove(at),
            None => test.skipped("not reached"),
        };
        let tests: Vec<Finding> = Test::all(backend).into_iter().map(finding_of).collect();
        let plan_can_work = tests.iter().all(|finding| finding.status != Status::Failed);
        Self { format_version: FORMAT_VERSION, plan_can_work, tests }
    }

    pub fn text(&self, width: Option<usize>) -> String {
        let indent = " ".repeat(9);
        let mut lines = Vec::new();
        for finding in &self.tests {
            let title = finding.name.title();
            let (word, style) = match finding.status {
                Status::Ok => ("ok", AnsiColor::Green.on_default()),
                Status::Warning => ("warning", AnsiColor::Yellow.on_default()),
                Status::Failed => ("failed", AnsiColor::Red.on_default().bold()),
                Status::Skipped => ("skipped", Style::new().dimmed()),
            };
            let line = format!("{style}{word:<8}{style:#} {title}: {}", visible(&finding.summary));
            lines.push(wrap(&line, &indent, width));

            let shown = finding.details.iter().take(MOST_DETAILS_SHOWN);
            let hidden = finding.details.len() - shown.len();
            let rest = (hidden > 0).then(|| format!("- and {hidden} more; --format json has all"));
            let help = finding.help.iter().map(|help| format!("help: {help}"));
            for line in shown.map(|detail| format!("- {detail}")).chain(rest).chain(help) {
                let line = format!("{indent}{}", visible(&line));
                lines.push(wrap(&line, &format!("{indent}  "), width));
            }
        }
        format!("{}\n\n{}\n", lines.join("\n"), self.verdict())
    }

    fn verdict(&self) -> String {
        let tally = |status| self.tests.iter().filter(|test| test.status == status).count();
        if !self.plan_can_work {
            return format!("Plan cannot work: {} failed.", count(tally(Status::Failed), "test"));
        }
        let (warnings, skipped) = (tally(Status::Warning), tally(Status::Skipped));
        format!(
            "Plan can work: {}, {} skipped.",
            count(warnings, "warning"),
            count(skipped, "test")
        )
    }
}
