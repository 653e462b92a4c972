//! `settings`.

use super::values::Field;
use super::{Reader, keys};
use crate::config::declared::{Patterns, Settings};
use crate::config::diagnostic::quoted;
use crate::config::{Code, Diagnostic, Severity};
use crate::model::{BackendKind, MaxRemovals};

impl Reader<'_> {
    pub(super) fn settings<'a>(&mut self, field: Field<'a>) -> Settings<'a> {
        let table = self.table(field, keys::SETTINGS);
        let prune = table.get("prune").and_then(|field| self.parsed(field, "true or false", flag));
        let max_removals = table.get("max_removals").and_then(|field| {
            self.parsed(field, "a count such as 10, or a share from 0% to 100%", max_removals)
        });
        Settings {
            span: field.span,
            backend: table.get("backend").and_then(|field| self.backend(field)),
            prune: prune.unwrap_or_default(),
            max_removals,
            protect: self.patterns(table.get("protect")),
            ignore: self.patterns(table.get("ignore")),
            silence: self.silence(table.get("silence")),
        }
    }

    pub(super) fn backend(&mut self, field: Field<'_>) -> Option<BackendKind> {
        let backend = self.parsed(field, "extension or core", |text| {
            [BackendKind::Extension, BackendKind::Core].into_iter().find(|it| it.name() == text)
        });
        self.is_backend_unreadable |= backend.is_none();
        backend
    }

    fn silence(&mut self, field: Option<Field<'_>>) -> Vec<Code> {
        let warnings = || Code::ALL.iter().filter(|code| code.severity() == Severity::Warning);
        let mut codes = Vec::new();
        for text in self.texts(field) {
            if let Some(&code) = warnings().find(|code| code.name() == text.value) {
                codes.push(code);
                continue;
            }
            let help = if Code::ALL.iter().any(|code| code.name() == text.value) {
                Some("that is an error, and errors cannot be silenced".to_owned())
            } else {
                self.suggester.help(text.as_str(), warnings().map(|code| code.name()))
            };
            let message = format!("{} is not the code of a warning", quoted(text.as_str()));
            self.found.push(
                Diagnostic::new(Code::InvalidValue, message)
                    .at(text.span, "listed in `silence`")
                    .help(help.unwrap_or("`validate --format json` shows each code".to_owned())),
            );
        }
        codes
    }

    fn patterns<'a>(&mut self, field: Option<Field<'a>>) -> Patterns<'a> {
        let Some(field) = field else {
            return Patterns::default();
        };
        let table = self.table(field, keys::PATTERNS);
        Patterns {
            span: Some(field.span),
            groups: self.texts(table.get("groups")),
            roles: self.texts(table.get("roles")),
            permissions: self.texts(table.get("permissions")),
            applications: self.texts(table.get("applications")),
        }
    }
}

fn flag(text: &str) -> Option<bool> {
    text.to_ascii_lowercase().parse().ok()
}

/// A whole number, which TOML lets people group with `_`.
pub(super) fn count(text: &str) -> Option<usize> {
    text.replace('_', "").parse().ok()
}

fn max_removals(text: &str) -> Option<MaxRemovals> {
    let Some(share) = text.strip_suffix('%') else {
        return count(text).map(MaxRemovals::Count);
    };
    let share = share.trim_end().parse().ok().filter(|share| (0.0..=100.0).contains(share));
    share.map(MaxRemovals::Percent)
}
