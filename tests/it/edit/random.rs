//! Random changes to a tenant, pulled into commented files in random styles.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use serde_json::{Value, json};

use crate::support::Project;
use crate::support::world::seeds;

const USERS: [&str; 6] = ["ada", "ben", "auth0|3", "auth0|4", "ad|corp|CN=A, B", "auth0|6"];
const DESCRIPTIONS: [&str; 3] = ["Plain", "Needs: quotes # here", "it's 100%"];

/// The lists of each record, by its section and name. A description is a list of one.
type Records = BTreeMap<(&'static str, String), BTreeMap<&'static str, BTreeSet<String>>>;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Backend {
    Extension,
    Core,
}

#[test]
fn random_changes_to_the_extension_are_pulled_with_every_other_line_untouched() {
    seeds(12).for_each(|seed| pull_random_changes(seed, Backend::Extension));
}

fn pull_random_changes(seed: u64, backend: Backend) {
    let rng = &mut Rng::with_seed(seed);
    let before = changed(&Records::new(), 1.0, backend, rng);
    let tenant = changed(&before, [0.05, 0.2, 0.5][rng.usize(..3)], backend, rng);
    let expected = match backend {
        Backend::Extension => tenant.clone(),
        Backend::Core => expected_on_core(&before, &tenant),
    };
    let (name, ending) =
        (["rolecall.yaml", "rolecall.toml"][seed as usize % 2], ["\n", "\r\n"][rng.usize(..2)]);
    let mut file = File { lines: Vec::new(), is_toml: name.ends_with("toml"), rng };
    file.write(&before, &expected, backend);
    let text: String = file.lines.iter().map(|(line, _)| format!("{line}{ending}")).collect();

    let project = Project::empty();
    project.write("tenant.yaml", as_json(&tenant, backend).to_string());
    project.run(&["apply", "-f", "tenant.yaml", "--sandbox", "--yes"]).exits(0);
    project.write(name, &text);
    let run = project.run(&["pull", "--sandbox"]);
    assert_eq!(run.code, Some(0), "seed {seed}\n{text}\n{}", run.all());
    project.run(&["plan", "--sandbox", "--detailed-exitcode"]).exits(0);

    let pulled = project.read(name);
    let mut lines = pulled.split_inclusive('\n');
    assert!(lines.clone().all(|line| line.ends_with(ending)), "seed {seed}");
    for (line, _) in file.lines.iter().filter(|(_, stays)| *stays) {
        let line = format!("{line}{ending}");
        assert!(lines.any(|it| it == line), "seed {seed} lost {line}\n{}", run.all());
    }
    project.write("expected.yaml", as_json(&expected, backend).to_string());
    let diff = project.run(&["diff", "./expected.yaml", "--format", "json"]).json();
    assert_eq!(diff["access"], json!([]), "seed {seed}\n{}", run.all());
}

/// Draws each record, description and entry anew with the chance `churn`.
fn changed(old: &Records, churn: f64, backend: Backend, rng: &mut Rng) -> Records {
    let mut new = Records::new();
    for (section, stem) in [("permissions", "do:"), ("roles", "Role "), ("groups", "Group ")] {
        for number in 0..6 {
            let key = (section, format!("{stem}{number}"));
            // The first of each kind always exists, so that the tenant is recognisably the same.
            if !(number == 0
                || if rng.f64() < churn { rng.f64() < 0.7 } else { old.contains_key(&key) })
            {
                continue;
            }
            let names = |section, prefix: &str| -> Vec<String> {
                new.keys()
                    .filter(|it| it.0 == section)
                    .map(|it| format!("{prefix}{}", it.1))
                    .collect()
            };
            let users = USERS.map(String::from).to_vec();
            let mut candidates = match section {
                "permissions" => vec![],
                "roles" => vec![("permissions", names("permissions", "")), ("users", users)],
                _ => vec![
                    ("roles", names("roles", "app/")),
                    ("nested", names("groups", "")),
                    ("members", users),
                ],
            };
            if section == "groups" && backend == Backend::Extension {
                candidates.push(("mappings", vec!["idp 1".into(), "idp 2".into()]));
            }
            let mut record = BTreeMap::new();
            for (list, mut items) in candidates {
                let had = |item: &String| old.get(&key).is_some_and(|it| it[list].contains(item));
                items.retain(|item| if rng.f64() < churn { rng.f64() < 0.35 } else { had(item) });
                record.insert(list, items.into_iter().collect());
            }
            let drawn = BTreeSet::from([DESCRIPTIONS[rng.usize(..3)].to_owned()]);
            let kept =
                old.get(&key).filter(|_| rng.f64() >= churn).map(|it| it["description"].clone());
            record.insert("description", kept.unwrap_or(drawn));
            new.insert(key, record);
        }
    }
    new
}

/// The roles that a group's members get, as the roles' own names.
fn roles_of(group: &str, records: &Records) -> BTreeSet<String> {
    let own = records[&("groups", group.to_owned())]["roles"].iter().map(|it| it[4..].to_owned());
    let parents =
        records.iter().filter(|(_, it)| it.get("nested").is_some_and(|it| it.contains(group)));
    own.chain(parents.flat_map(|((_, parent), _)| roles_of(parent, records))).collect()
}

/// Who holds a role through groups.
fn members_with(role: &str, records: &Records) -> BTreeSet<String> {
    let groups = records.iter().filter(|((section, _), _)| *section == "groups");
    let groups = groups.filter(|((_, name), _)| roles_of(name, records).contains(role));
    groups.flat_map(|(_, group)| group["members"].clone()).collect()
}

/// Core has no groups, so the files keep theirs, less the members who lack one of the roles. Every
/// holder whom no group explains is listed in the role.
fn expected_on_core(before: &Records, tenant: &Records) -> Records {
    let holders =
        |role: &str| &tenant[&("roles", role.to_owned())]["users"] | &members_with(role, tenant);
    let mut expected = tenant.clone();
    expected.retain(|(section, _), _| *section != "groups");
    for (key, group) in before.iter().filter(|((section, _), _)| *section == "groups") {
        let (mut group, mut roles) = (group.clone(), roles_of(&key.1, before));
        roles.retain(|role| tenant.contains_key(&("roles", role.clone())));
        group.get_mut("roles").unwrap().retain(|role| roles.contains(&role[4..]));
        group
            .get_mut("members")
            .unwrap()
            .retain(|it| roles.iter().all(|role| holders(role).contains(it)));
        expected.insert(key.clone(), group);
    }
    for key in tenant.keys().filter(|(section, _)| *section == "roles") {
        let (explained, mut direct) = (members_with(&key.1, &expected), holders(&key.1));
        direct.retain(|it| {
            !explained.contains(it)
                || before.get(key).is_some_and(|role| role["users"].contains(it))
        });
        expected.get_mut(key).unwrap().insert("users", direct);
    }
    expected
}

fn backend_name(backend: Backend) -> String {
    format!("{backend:?}").to_lowercase()
}

fn as_json(records: &Records, backend: Backend) -> Value {
    let mut files = json!({
        "version": 1,
        "settings": {"prune": true, "backend": backend_name(backend)},
        "people": {"ada": "auth0|1", "ben": "auth0|2"},
        "applications": {"app": {"api": "https://app.example"}},
    });
    for ((section, name), record) in records {
        let owner =
            if *section == "groups" { &mut files } else { &mut files["applications"]["app"] };
        for (list, items) in record {
            owner[section][name][list] = match *list {
                "description" => json!(items.first()),
                "mappings" => {
                    items.iter().map(|it| json!({"connection": "okta", "group": it})).collect()
                }
                _ => json!(items),
            };
        }
    }
    files
}

/// Lines, each with whether a pull must leave it as it is.
struct File<'a> {
    lines: Vec<(String, bool)>,
    is_toml: bool,
    rng: &'a mut Rng,
}

impl File<'_> {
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

    fn write(&mut self, records: &Records, expected: &Records, backend: Backend) {
        let backend = backend_name(backend);
        self.line("version: 1", "version = 1", true);
        let toml = format!("settings = {{ prune = true, backend = '{backend}' }}");
        self.line(&format!("settings: {{prune: true, backend: {backend}}}"), &toml, true);
        self.line(
            "people: {ada: auth0|1, ben: auth0|2}",
            "people = {ada = 'auth0|1', ben = 'auth0|2'}",
            true,
        );
        self.line("applications:", "", true);
        self.line("  app:", "[applications.app]", true);
        self.line("    api: https://app.example", "api = 'https://app.example'", true);
        for (section, indent, owner) in [
            ("permissions", "    ", "applications.app."),
            ("roles", "    ", "applications.app."),
            ("groups", "", ""),
        ] {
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
