//! Random edits to every form of list, on both back ends, held to what applies do now and later.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::{Value, json};

use super::reasons;
use crate::support::core_world::as_export;
use crate::support::oracle::{Access, access};
use crate::support::world::{items, seeds};
use crate::support::{Project, Server};

const KNOWN: [&str; 2] = ["x|ada", "x|ben"];
const GROUPS: [&str; 3] = ["G0", "G1", "G2"];
const ROLES: [&str; 2] = ["R0", "R1"];
/// The years that an `until` can have. The first has passed.
const YEARS: [&str; 3] = ["2001", "2101", "2102"];

fn pick<'a>(rng: &mut Rng, names: &[&'a str]) -> &'a str {
    names[rng.usize(..names.len())]
}

fn random_entry(user: &str, rng: &mut Rng) -> Value {
    match rng.bool() {
        true => json!(user),
        false => json!({"user": user, "until": format!("{}-01-31", pick(rng, &YEARS))}),
    }
}

/// One of the forms of `members` and `users`. Null stands for a key that is left out.
fn random_list(rng: &mut Rng) -> Value {
    let (mut listed, mut excluded) = (Vec::new(), Vec::new());
    for user in KNOWN {
        match rng.u8(..5) {
            0..=2 => listed.push(random_entry(user, rng)),
            3 => excluded.push(user),
            _ => {}
        }
    }
    match rng.u8(..9) {
        0 => Value::Null,
        1..=4 => json!(listed),
        _ => json!({"include": listed, "exclude": excluded}),
    }
}

fn random_files(backend: &str, rng: &mut Rng) -> Value {
    let mut files = json!({
        "version": 1,
        "settings": {"backend": backend, "prune": rng.u8(..4) > 0, "max_removals": "100%"},
        "applications": {"a": {"api": "a", "permissions": ["p0", "p1"]}},
    });
    for (role, permission) in ROLES.into_iter().zip(["p0", "p1"]) {
        files["applications"]["a"]["roles"][role] =
            json!({"permissions": [permission], "users": random_list(rng)});
    }
    for group in GROUPS {
        let roles = ROLES.iter().filter(|_| rng.bool()).map(|role| format!("a/{role}"));
        files["groups"][group] =
            json!({"roles": roles.collect::<Value>(), "members": random_list(rng)});
    }
    for (key, entry) in [("nested", json!("G1")), ("mappings", mapping())] {
        files["groups"]["G0"][key] = Vec::from_iter(rng.bool().then_some(entry)).into();
    }
    files
}

fn mapping() -> Value {
    json!({"connection": "corp", "group": "Staff"})
}

fn toggle(list: &mut Value, entry: Value) {
    let mut entries = items(list).to_vec();
    let had_it = entries.contains(&entry);
    entries.retain(|it| *it != entry);
    entries.extend((!had_it).then_some(entry));
    *list = entries.into();
}

/// The files with one small edit, most often to one user's entry.
fn edited(base: &Value, rng: &mut Rng) -> Value {
    let mut files = base.clone();
    let (group, role, user) = (pick(rng, &GROUPS), pick(rng, &ROLES), pick(rng, &KNOWN));
    let list = match rng.u8(..3) {
        0 => &mut files["applications"]["a"]["roles"][role]["users"],
        _ => &mut files["groups"][group]["members"],
    };
    match rng.u8(..20) {
        0..=10 => {
            let is_other = |entry: &&Value| **entry != user && entry["user"] != user;
            let others = |list: &Value| items(list).iter().filter(is_other).cloned().collect();
            let own = rng.bool().then(|| random_entry(user, rng));
            let with_own = |list: &Value| [others(list), Vec::from_iter(own.clone())].concat();
            *list = match list.is_array() {
                true => json!(with_own(list)),
                false => {
                    let mut excluded: Vec<Value> = others(&list["exclude"]);
                    excluded.extend((own.is_none() && rng.bool()).then(|| json!(user)));
                    json!({"include": with_own(&list["include"]), "exclude": excluded})
                }
            };
        }
        11 if list.is_array() => *list = json!({"include": list}),
        11 => *list = json!(items(&list["include"])),
        12 => *list = Value::Null,
        13 => *list = random_list(rng),
        14 => toggle(&mut files["groups"][group]["roles"], json!(format!("a/{role}"))),
        15 => toggle(&mut files["groups"]["G0"]["nested"], json!("G1")),
        16 => toggle(&mut files["groups"]["G0"]["mappings"], mapping()),
        17 => toggle(&mut files["applications"]["a"]["roles"][role]["permissions"], json!("p0")),
        18 => files["applications"]["a"]["roles"][role]["core_name"] = json!("Other"),
        _ => drop(files["groups"].as_object_mut().unwrap().remove("G2")),
    }
    files
}

/// Files whose apply puts a hidden user, and some known ones, in every list.
fn with_more_people(base: &Value, rng: &mut Rng) -> Value {
    let mut files = base.clone();
    let mut people = |record: &str| -> Value {
        let known = KNOWN.iter().filter(|_| rng.u8(..3) == 0).map(|it| it.to_string());
        known.chain([format!("hidden|{record}")]).collect()
    };
    for role in ROLES {
        files["applications"]["a"]["roles"][role]["users"] = people(role);
    }
    for group in GROUPS {
        files["groups"][group]["members"] = people(group);
    }
    files
}

/// As text. Moving the first `years_passed` future years back is the same as waiting for them.
fn text(files: &Value, years_passed: usize) -> String {
    let text = files.to_string().replace(r#""users":null"#, r#""description":null"#);
    let text = text.replace(r#""members":null"#, r#""description":null"#);
    YEARS[1..=years_passed].iter().fold(text, |text, year| text.replace(year, YEARS[0]))
}

struct Tenant<'a> {
    server: &'a Server,
    project: Project,
    is_core: bool,
}

impl Tenant<'_> {
    fn state(&self) -> Value {
        if self.is_core { self.server.core_state() } else { self.server.export() }
    }

    fn load(&self, state: &Value) {
        if self.is_core { self.server.load_core(state) } else { self.server.load(state) }
    }

    fn apply(&self, files: &str) {
        self.project.write("applied.yaml", files);
        self.project.run(&["apply", "-f", "applied.yaml", "--yes", "--allow-gap"]).exits(0);
    }

    /// What each login has if the files are applied now, and again after each year has passed.
    fn future(&self, start: &Value, files: &Value) -> Vec<Vec<Access>> {
        self.load(start);
        let after = |years_passed| {
            self.apply(&text(files, years_passed));
            let state = if self.is_core { as_export(&self.state()) } else { self.state() };
            logins().iter().map(|login| access(&state, login)).collect()
        };
        (0..YEARS.len()).map(after).collect()
    }
}

fn logins() -> Vec<Value> {
    let hidden = GROUPS.iter().chain(&ROLES).map(|record| format!("hidden|{record}"));
    let users = KNOWN.map(str::to_owned).into_iter().chain(hidden).map(|it| json!({"user": it}));
    users.chain([json!({"connection": "corp", "idp_group": "Staff"})]).collect()
}

/// Whether the review has a subject for a login that has the items `held` before or after.
fn names(review: &Value, login: &Value, held: &Access) -> bool {
    let holds = |name: &Value| {
        name.as_str().is_some_and(|name| held.iter().any(|it| it.ends_with(&format!(" {name}"))))
    };
    let entries = items(&review["access"]).iter().chain(items(&review["unknown_access"]));
    entries
        .flat_map(|entry| items(&entry["subjects"]))
        .any(|it| it == login || holds(&it["member_of"]) || holds(&it["holder_of"]))
}

fn has_shift(review: &Value, login: &Value, shift: &str) -> bool {
    let mut changes = items(&review["expiry_changes"]).iter();
    changes.any(|change| change["user"] == login["user"] && change["shift"] == shift)
}

fn no_edit_that_alters_a_token_is_green(backend: &str) {
    let server = Server::empty();
    let (mut at_once, mut only_later) = (0, 0);
    let range = seeds(80);
    let total = range.clone().count();
    for seed in range {
        println!("seed {seed}");
        let rng = &mut Rng::with_seed(seed);
        let project = Project::empty().against(&server.address());
        let tenant = Tenant { server: &server, project, is_core: backend == "core" };
        let review = |command: &[&str]| {
            tenant.project.run(&[command, &["--format", "json", "--allow-gap"]].concat())
        };
        // Core refuses some of the lists that are left out.
        let (base, head, offline) = loop {
            let base = random_files(backend, rng);
            let head = edited(&base, rng);
            tenant.project.write("base.yaml", text(&base, 0));
            tenant.project.write("rolecall.yaml", text(&head, 0));
            let run = review(&["diff", "base.yaml"]);
            if run.code != Some(1) {
                break (base, head, run.exits(0).json());
            }
            run.says("Core");
        };
        let provisioned = json!({"groups": [{"connection": "corp", "name": "Staff"}]});
        tenant.load(&if tenant.is_core { provisioned } else { json!({}) });
        tenant.apply(&text(&with_more_people(&base, rng), 0));
        tenant.apply(&text(&base, 0));
        let start = tenant.state();
        let live = review(&["plan", "--base", "base.yaml"]).exits(0).json();

        let [of_base, of_head] = [&base, &head].map(|files| tenant.future(&start, files));
        let mut years_that_differ = BTreeSet::new();
        for (year, (at, login)) in (0..YEARS.len())
            .flat_map(|year| logins().into_iter().enumerate().map(move |login| (year, login)))
        {
            let (had, has) = (&of_base[year][at], &of_head[year][at]);
            if had == has {
                continue;
            }
            years_that_differ.insert(year);
            let held = &of_base[0][at] | &of_head[0][at];
            for review in [&offline, &live] {
                let is_shown = names(review, &login, &held)
                    || ((has.is_subset(had) || has_shift(review, &login, "extended"))
                        && (had.is_subset(has) || has_shift(review, &login, "shortened")));
                assert!(
                    is_shown,
                    "{login} in year {year}: {had:?}, {has:?}\n{base}\n{head}\n{review:#}"
                );
                assert!(reasons(review).iter().any(|&it| it != "warnings"), "{review:#}");
            }
        }
        at_once += usize::from(years_that_differ.contains(&0));
        only_later += usize::from(years_that_differ.first().is_some_and(|&year| year > 0));
    }
    println!("of {total} edits, {at_once} changed a token at once and {only_later} only later");
    assert!(total < 80 || (at_once * 10 > total && only_later * 25 > total));
}

#[test]
fn on_the_extension_no_random_edit_that_alters_a_token_now_or_later_is_green() {
    no_edit_that_alters_a_token_is_green("extension");
}

#[test]
fn on_core_no_random_edit_that_alters_a_token_now_or_later_is_green() {
    no_edit_that_alters_a_token_is_green("core");
}
