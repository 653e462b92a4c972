//! Records as commented files, in random styles.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::records::{Backend, Records, backend_name};

/// A file's lines, each with whether a pull must leave it as it is.
pub struct File {
    pub name: &'static str,
    pub lines: Vec<(String, bool)>,
    pub ending: &'static str,
    is_toml: bool,
    rng: Rng,
}

/// The records as one YAML file, one TOML file, or a folder that has both.
pub fn files(seed: u64, records: &Records, expected: &Records, backend: Backend) -> Vec<File> {
    let names: &[&str] = match seed % 4 {
        0 => &["rolecall.yaml"],
        1 => &["rolecall.toml"],
        2 => &["rolecall/app.yaml", "rolecall/teams/groups.toml"],
        _ => &["rolecall/app.toml", "rolecall/teams/groups.yaml"],
    };
    let mut rng = Rng::with_seed(seed);
    let mut files: Vec<File> = names.iter().map(|name| File::new(name, rng.fork())).collect();
    files[0].settings(backend);
    files[0].application(records, expected);
    files.last_mut().unwrap().section("groups", records, expected);
    files
}

impl File {
    fn new(name: &'static str, mut rng: Rng) -> Self {
        let ending = ["\n", "\r\n"][rng.usize(..2)];
        let mut file =
            Self { name, lines: Vec::new(), ending, is_toml: name.ends_with("toml"), rng };
        file.line("version: 1", "version = 1", true);
        file
    }

    pub fn text(&self) -> String {
        self.lines.iter().map(|(line, _)| format!("{line}{}", self.ending)).collect()
    }

    /// Adds a line in YAML or in TOML, often with a comment.
    fn line(&mut self, yaml: &str, toml: &str, stays: bool) {
        let text = if self.is_toml { toml } else { yaml };
        let comment =
            if self.rng.bool() { format!("  # line {}", self.lines.len()) } else { String::new() };
        self.lines.extend((!text.is_empty()).then(|| (format!("{text}{comment}"), stays)));
    }

    fn quoted(&mut self, text: &str) -> String {
        match self.rng.u8(..3) {
            0 if !self.is_toml && !text.contains([',', '#']) => text.to_owned(),
            1 if !text.contains('\'') => format!("'{text}'"),
            _ => format!("\"{text}\""),
        }
    }

    fn settings(&mut self, backend: Backend) {
        let backend = backend_name(backend);
        let toml = format!("settings = {{ prune = true, backend = '{backend}' }}");
        self.line(&format!("settings: {{prune: true, backend: {backend}}}"), &toml, true);
        self.line(
            "people: {ada: auth0|1, ben: auth0|2}",
            "people = {ada = 'auth0|1', ben = 'auth0|2'}",
            true,
        );
    }

    fn application(&mut self, records: &Records, expected: &Records) {
        self.line("applications:", "", true);
        self.line("  app:", "[applications.app]", true);
        self.line("    api: https://app.example", "api = 'https://app.example'", true);
        self.section("permissions", records, expected);
        self.section("roles", records, expected);
    }

    fn section(&mut self, section: &str, records: &Records, expected: &Records) {
        let (indent, owner) =
            if section == "groups" { ("", "") } else { ("    ", "applications.app.") };
        self.line(&format!("{indent}{section}:"), "", true);
        for (key, record) in records.iter().filter(|(key, _)| key.0 == section) {
            let (name, after) = (&key.1, expected.get(key));
            self.lines.push((String::new(), false));
            self.lines.push((format!("{indent}  # About {name}."), true));
            self.line(
                &format!("{indent}  {name}:"),
                &format!("[{owner}{section}.'{name}']"),
                after.is_some(),
            );
            for (list, items) in record {
                self.list(&format!("{indent}    "), list, items, after.map(|it| &it[list]));
            }
        }
    }

    fn list(
        &mut self,
        indent: &str,
        key: &str,
        items: &BTreeSet<String>,
        after: Option<&BTreeSet<String>>,
    ) {
        let mut written: Vec<(&String, String)> = Vec::new();
        for item in items {
            let text = match (key, self.quoted(item)) {
                ("mappings", text) if self.is_toml => {
                    format!("{{ connection = 'okta', group = {text} }}")
                }
                ("mappings", text) => format!("{{connection: okta, group: {text}}}"),
                (_, text) => text,
            };
            written.push((item, text));
        }
        if self.rng.bool() {
            self.rng.shuffle(&mut written);
        }
        if key == "description" || items.is_empty() || self.rng.bool() {
            let value = written.into_iter().map(|(_, text)| text).collect::<Vec<_>>().join(", ");
            let value = if key == "description" { value } else { format!("[{value}]") };
            return self.line(
                &format!("{indent}{key}: {value}"),
                &format!("{key} = {value}"),
                after == Some(items),
            );
        }
        self.line(
            &format!("{indent}{key}:"),
            &format!("{key} = ["),
            after.is_some_and(|it| !it.is_empty()),
        );
        let deeper = ["", "  "][self.rng.usize(..2)];
        for (item, text) in written {
            let stays = after.is_some_and(|it| it.contains(item));
            self.line(&format!("{indent}{deeper}- {text}"), &format!("  {text},"), stays);
        }
        self.line("", "]", after.is_some());
    }
}
