//! `diff` against the policy route, on random tenants that hold more than the files show.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use serde_json::{Value, json};

use super::{assert_changes_are_green, reasons};
use crate::support::world::{APPLICATIONS, CONNECTIONS, Record, USERS, World, items, seeds};
use crate::support::{Project, Server};

/// The names of records outside the files start like this.
const IGNORED: &str = "ignored";
const UNDECLARED: &str = "undeclared";

/// Files, and a tenant on which they would change nothing.
struct Fit {
    files: Value,
    tenant: World,
    /// Whether the tenant has records that the files do not declare.
    has_outside_records: bool,
}

impl Fit {
    fn random(rng: &mut Rng) -> Self {
        let mut tenant = World::random_pair(rng.u64(..)).0;
        // Where few people are known, it is the unknown ones that a change reaches.
        let crowd = [0.0, 0.3, 1.0][rng.usize(..3)];
        for record in tenant.groups.values_mut().chain(tenant.roles.values_mut()) {
            for list in [&mut record.people, &mut record.mappings] {
                list.retain(|_| rng.f64() < crowd);
            }
        }
        tenant.groups.values_mut().for_each(|group| group.holds.retain(|_| rng.f64() < crowd));
        let mut files: Value = serde_json::from_str(&tenant.files()).unwrap();
        for (name, record) in tenant.groups.iter_mut().chain(&mut tenant.roles) {
            if rng.u8(..3) == 0 {
                declaration(&mut files, name).as_object_mut().unwrap().remove(people_key(name));
                record.people.insert(format!("hidden|{name}"));
            }
        }
        let mut fit = Self { files, tenant, has_outside_records: false };
        if rng.u8(..3) == 0 {
            fit.files["settings"]["prune"] = false.into();
            fit.add_outside_records(UNDECLARED, rng);
        }
        if rng.u8(..3) == 0 {
            fit.files["settings"]["ignore"] =
                json!({"groups": ["ignored*"], "roles": ["*/ignored*"]});
            fit.add_outside_records(IGNORED, rng);
        }
        fit
    }

    /// A group and a role, each with a holder of its own and with links to declared records.
    fn add_outside_records(&mut self, name: &str, rng: &mut Rng) {
        self.has_outside_records = true;
        let World { permissions, roles, groups } = &mut self.tenant;
        let mut some = |names: Vec<&String>| -> BTreeSet<String> {
            names.into_iter().filter(|it| !is_outside(it) && rng.u8(..3) == 0).cloned().collect()
        };
        let record = |person: &str| Record {
            description: "first".into(),
            people: [format!("hidden|{name} {person}")].into(),
            ..Record::default()
        };
        let held = some(permissions.keys().filter(|it| it.starts_with("app1/")).collect());
        let role = Record { holds: held, ..record("holder") };
        let mut group = Record { holds: some(roles.keys().collect()), ..record("member") };
        group.mappings =
            some(groups.keys().collect()).iter().map(|it| format!("google/{it}")).collect();
        // A declared record's lists are exact, but for its links to ignored records.
        if name == IGNORED {
            for parent in some(groups.keys().collect()) {
                groups.get_mut(&parent).unwrap().nested.insert(name.to_owned());
            }
        } else {
            group.nested = some(groups.keys().collect());
        }
        roles.insert(format!("app1/{name}"), role);
        groups.insert(name.to_owned(), group);
    }

    /// The files with one small edit. Small edits are those that could pass for harmless.
    fn edited(&self, rng: &mut Rng) -> Value {
        let mut files = self.files.clone();
        let mut pick = |records: &BTreeMap<String, Record>| {
            let declared: Vec<&String> = records.keys().filter(|it| !is_outside(it)).collect();
            declared[rng.usize(..declared.len())].clone()
        };
        let World { permissions, roles, groups } = &self.tenant;
        let (permission, role, group, other) =
            (pick(permissions), pick(roles), pick(groups), pick(groups));
        let (application, permission) = permission.split_once('/').unwrap();
        let either = if rng.bool() { &role } else { &group };
        let user = json!(USERS[rng.usize(..USERS.len())]);
        match rng.u8(..14) {
            0..=2 => toggle(&mut declaration(&mut files, &role)["permissions"], json!(permission)),
            3 => toggle(&mut declaration(&mut files, &group)["roles"], json!(role)),
            4 => toggle(&mut declaration(&mut files, &group)["nested"], json!(other)),
            5 => {
                let mapping = json!({"connection": "google", "group": other});
                toggle(&mut declaration(&mut files, &group)["mappings"], mapping);
            }
            6 => toggle(&mut declaration(&mut files, either)[people_key(either)], user),
            7 => declaration(&mut files, either)[people_key(either)] = json!([]),
            8 => {
                let old = [permission, either.rsplit('/').next().unwrap()][rng.usize(..2)];
                files = renamed(&files, old);
            }
            9 => remove(&mut files, either),
            10 => {
                let name = [UNDECLARED.to_owned(), format!("app1/{UNDECLARED}")];
                let bodies = [json!({}), json!({people_key(&name[0]): []})];
                let at = rng.usize(..2);
                *declaration(&mut files, &name[at]) =
                    bodies[if at == 0 { rng.usize(..2) } else { 0 }].clone();
            }
            11 => files["settings"]["prune"] = true.into(),
            12 => files["settings"]["ignore"] = json!({}),
            _ => files["applications"][application]["id"] = "moved".into(),
        }
        files
    }
}

fn is_outside(name: &str) -> bool {
    name.ends_with(IGNORED) || name.ends_with(UNDECLARED)
}

/// A role is called `application/name`, and a group has no slash.
fn declaration<'a>(files: &'a mut Value, name: &str) -> &'a mut Value {
    match name.split_once('/') {
        Some((application, role)) => &mut files["applications"][application]["roles"][role],
        None => &mut files["groups"][name],
    }
}

fn people_key(name: &str) -> &'static str {
    if name.contains('/') { "users" } else { "members" }
}

fn toggle(list: &mut Value, entry: Value) {
    let mut entries = items(list).to_vec();
    match entries.iter().position(|it| *it == entry) {
        Some(at) => drop(entries.remove(at)),
        None => entries.push(entry),
    }
    *list = entries.into();
}

fn remove(files: &mut Value, name: &str) {
    let (records, key) = match name.split_once('/') {
        Some((application, role)) => (&mut files["applications"][application]["roles"], role),
        None => (&mut files["groups"], name),
    };
    records.as_object_mut().unwrap().remove(key);
    for group in files["groups"].as_object_mut().unwrap().values_mut() {
        for list in ["roles", "nested"] {
            group[list].as_array_mut().unwrap().retain(|it| it != name);
        }
    }
}

/// Each record's short name, such as `r2`, occurs only where that record is meant.
fn renamed(files: &Value, old: &str) -> Value {
    let declared = format!(r#""{old}":{{"description":"first","previously":[]"#);
    let text = files.to_string().replace(&declared, r#""renamed":{"previously":["OLD"]"#);
    serde_json::from_str(&text.replace(&format!("{old}\""), "renamed\"").replace("OLD", old))
        .unwrap()
}

#[derive(Debug)]
struct Login {
    user: String,
    connection: &'static str,
    idp_group: Option<String>,
}

impl Login {
    fn all(tenant: &World) -> Vec<Self> {
        let records = tenant.groups.values().chain(tenant.roles.values());
        let users: BTreeSet<String> =
            records.flat_map(|it| it.people.clone()).chain(USERS.map(str::to_owned)).collect();
        let mut logins = Vec::new();
        for connection in CONNECTIONS {
            logins.extend(users.iter().map(|it| Self {
                user: it.clone(),
                connection,
                idp_group: None,
            }));
        }
        for group in tenant.groups.keys().cloned().chain(["idp0".to_owned()]) {
            logins.push(Self {
                user: "x|stranger".into(),
                connection: "google",
                idp_group: Some(group),
            });
        }
        logins
    }

    /// The policy route's answers for every application, as `kind application name`.
    fn claims(&self, server: &Server, applications: &[&str]) -> BTreeSet<String> {
        let mut claims = BTreeSet::new();
        for &application in applications {
            let groups = Vec::from_iter(self.idp_group.as_deref());
            let answer = server.policy(&self.user, application, self.connection, &groups);
            for (kind, owner) in
                [("group", "-"), ("role", application), ("permission", application)]
            {
                let names = items(&answer[format!("{kind}s")]).iter();
                claims
                    .extend(names.map(|name| format!("{kind} {owner} {}", name.as_str().unwrap())));
            }
        }
        claims
    }

    /// Whether a subject stands for this login, which has the claims `held` before or after.
    fn is(&self, subject: &Value, held: &BTreeSet<String>) -> bool {
        let text = |key: &str| subject[key].as_str();
        let is_in = |group: &str| held.contains(&format!("group - {group}"));
        text("connection").is_none_or(|it| it == self.connection)
            && (text("user") == Some(&self.user)
                || text("member_of").is_some_and(is_in)
                || text("idp_group")
                    .is_some_and(|it| Some(it) == self.idp_group.as_deref() || is_in(it))
                || text("holder_of").is_some_and(|role| {
                    held.contains(&format!("role {} {role}", text("application").unwrap()))
                })
                || text("holder_of_any")
                    .is_some_and(|sort| held.iter().any(|it| it.ends_with(sort))))
    }
}

/// The entries of `access` or `unknown_access` that speak for a login.
fn entries_for<'a>(entries: &'a Value, login: &Login, held: &BTreeSet<String>) -> Vec<&'a Value> {
    let speaks = |entry: &&Value| items(&entry["subjects"]).iter().any(|it| login.is(it, held));
    items(entries).iter().filter(speaks).collect()
}

fn claim(change: &Value) -> String {
    let text = |key: &str| change[key].as_str().unwrap_or("-");
    format!("{} {} {}", text("kind"), text("application"), text("name"))
}

fn project(server: &Server, base: &Value, head: &Value) -> Project {
    let project = Project::new(&head.to_string()).against(&server.address());
    project.write("base.yaml", base.to_string());
    project
}

#[test]
fn random_edits_that_change_a_token_are_covered_by_a_subject_and_are_not_green() {
    let server = Server::empty();
    let (mut effective, mut only_hidden) = (0, 0);
    let range = seeds(100);
    let total = range.clone().count();
    for seed in range {
        println!("seed {seed}");
        let rng = &mut Rng::with_seed(seed);
        let fit = Fit::random(rng);
        let head = fit.edited(rng);
        let project = project(&server, &fit.files, &head);
        let mut applications = APPLICATIONS.to_vec();
        applications.extend(head.to_string().contains("moved").then_some("moved"));
        let review = project.run(&["diff", "base.yaml", "--format", "json", "--allow-gap"]);
        // An edit can make a cycle, or name another application's permission.
        if review.code == Some(1) {
            review.says("rolecall.yaml:1:");
            continue;
        }
        let plan = review.json();
        server.load(&fit.tenant.export());
        project.run(&["plan", "-f", "base.yaml", "--detailed-exitcode"]).exits(0);
        let logins = Login::all(&fit.tenant);
        let before: Vec<_> =
            logins.iter().map(|login| login.claims(&server, &applications)).collect();
        project.run(&["apply", "--yes", "--allow-gap"]);

        let mut changed = Vec::new();
        for (login, had) in logins.iter().zip(before) {
            let has = login.claims(&server, &applications);
            if has == had {
                continue;
            }
            changed.push(login);
            let (held, difference) = (&had | &has, &had ^ &has);
            let known = entries_for(&plan["access"], login, &held);
            let is_unknown = !entries_for(&plan["unknown_access"], login, &held).is_empty();
            assert!(is_unknown || !known.is_empty(), "{login:?}: {difference:?}\n{plan:#}");
            // What comes through a record outside the files has no name that `diff` could give.
            if !is_unknown && !fit.has_outside_records {
                let listed = known
                    .iter()
                    .flat_map(|it| items(&it["gains"]).iter().chain(items(&it["loses"])));
                assert!(
                    difference.is_subset(&listed.map(claim).collect()),
                    "{login:?}: {difference:?}\n{plan:#}"
                );
            }
        }
        if !changed.is_empty() {
            assert!(reasons(&plan).iter().any(|&reason| reason != "warnings"), "{plan:#}");
            project
                .run(&["diff", "base.yaml", "--format", "markdown", "--allow-gap"])
                .never_says("✅");
            effective += 1;
            only_hidden +=
                usize::from(changed.iter().all(|login| login.user.starts_with("hidden|")));
        }
    }
    println!("{effective} of {total} edits changed a token, {only_hidden} only of hidden people");
    assert!(total < 100 || (effective * 4 > total && only_hidden * 10 > total));
}

#[test]
fn random_changes_of_descriptions_alone_are_green() {
    let server = Server::empty();
    for seed in seeds(30) {
        println!("seed {seed}");
        let rng = &mut Rng::with_seed(seed);
        let Fit { files, tenant, .. } = Fit::random(rng);
        let mut head = files.clone();
        // A permission that roles hold cannot be described anew without a gap, so those stay.
        let names = tenant.groups.keys().chain(tenant.roles.keys()).filter(|it| !is_outside(it));
        for (_, name) in names.enumerate().filter(|&(at, _)| at == 0 || rng.bool()) {
            declaration(&mut head, name)["description"] = "second".into();
        }
        server.load(&tenant.export());
        let project = project(&server, &files, &head);
        assert_changes_are_green(&project);
    }
}
