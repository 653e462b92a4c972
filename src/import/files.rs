//! How a desired state is laid out in files.

use std::path::{Path, PathBuf};

use super::document::{self, Entry};
use super::naming::{Names, slug};
use super::{toml, yaml};
use crate::config::{self, Selection, Sources};
use crate::model::Desired;
use crate::text::shortened;

/// Where the files tell editors to look for the schema: beside the file, or beside the folder.
pub const SCHEMA: &str = "rolecall.schema.json";

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Yaml,
    Toml,
}

pub struct File {
    /// Relative to the folder, if there is one.
    pub path: PathBuf,
    pub text: String,
}

impl Format {
    /// The format that the loader would read this file in.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "yaml" | "yml" => Some(Self::Yaml),
            "toml" => Some(Self::Toml),
            _ => None,
        }
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::Yaml => "yaml",
            Self::Toml => "toml",
        }
    }

    /// `up` leads from the file to the folder that the schema is expected in.
    fn file(self, stem: &str, up: &str, sections: impl IntoIterator<Item = Entry>) -> File {
        let sections: Vec<Entry> = [document::version()].into_iter().chain(sections).collect();
        let mut text = match self {
            Self::Yaml => format!("# yaml-language-server: $schema={up}{SCHEMA}\n"),
            Self::Toml => format!("#:schema {up}{SCHEMA}\n"),
        };
        match self {
            Self::Yaml => yaml::write(&sections, &mut text),
            Self::Toml => toml::write(&sections, &mut text),
        }
        File { path: format!("{stem}.{}", self.extension()).into(), text }
    }
}

pub fn single_file(desired: &Desired, format: Format) -> File {
    let labels = desired.labels();
    let sections = [
        Some(document::settings(desired)),
        document::people(desired),
        document::applications(&desired.applications, &labels),
        document::roles(&desired.roles, &labels),
        document::groups(&desired.groups, &labels),
    ];
    format.file("rolecall", "./", sections.into_iter().flatten())
}

/// A file for each part that different people may own.
pub fn folder(desired: &Desired, format: Format) -> Vec<File> {
    let labels = desired.labels();
    let mut files = vec![
        format.file("settings", "../", [document::settings(desired)]),
        format.file("groups", "../", document::groups(&desired.groups, &labels)),
    ];
    files.extend(document::people(desired).map(|people| format.file("people", "../", [people])));
    let roles = document::roles(&desired.roles, &labels);
    files.extend(roles.map(|roles| format.file("roles", "../", [roles])));
    let mut stems = Names::default();
    for application in &desired.applications {
        let stem = format!("applications/{}", stems.take(&file_stem(&application.alias)));
        let section = document::applications(std::slice::from_ref(application), &labels);
        files.push(format.file(&stem, "../../", section));
    }
    files
}

/// A name that is not hidden, and that Windows does not take for a device.
fn file_stem(alias: &str) -> String {
    let stem = slug(alias).unwrap_or_else(|| "application".to_owned());
    let first = stem.split('.').next().unwrap_or_default();
    let is_port = matches!(
        first.as_bytes(),
        [b'c', b'o', b'm', b'0'..=b'9'] | [b'l', b'p', b't', b'0'..=b'9']
    );
    if is_port || ["con", "prn", "aux", "nul"].contains(&first) { format!("_{stem}") } else { stem }
}

/// Loads the files as any command would. A difference would be a change in the first plan.
pub fn verify(files: &[File], desired: &Desired) -> Result<(), String> {
    let source = |file: &File| (file.path.display().to_string(), file.text.clone().into_bytes());
    let sources = Sources::from_files(files.iter().map(source).collect());
    let problem = match config::load(&sources, &Selection::default()) {
        Ok(loaded) if loaded.desired == *desired => return Ok(()),
        Ok(_) => "they would be read as a different state".to_owned(),
        Err(diagnostics) => shortened(diagnostics.iter().map(|found| &found.message), 3),
    };
    Err(format!("nothing was written, because the files would not describe the tenant: {problem}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_that_read_back_differently_or_not_at_all_are_refused() {
        let desired = Desired::default();
        let altered = |from, to| {
            let file = single_file(&desired, Format::Yaml);
            verify(&[File { text: file.text.replace(from, to), ..file }], &desired)
        };
        assert_eq!(altered("false", "false"), Ok(()));
        assert!(altered("false", "true").unwrap_err().ends_with("a different state"));
        assert!(altered("prune", "prone").unwrap_err().contains("prone"));
    }
}
