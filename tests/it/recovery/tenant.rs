//! One small tenant on either back end, for tests that must hold on both.

use serde_json::{Value, json};

use crate::support::core_world::as_export;
use crate::support::world::items;
use crate::support::{Project, Proxy, Run, Server};

/// An `until` that has not passed, and one that has.
pub const FUTURE: &str = "2999-01-01";
pub const PAST: &str = "2001-01-01";

pub struct Tenant {
    pub proxy: Proxy,
    pub project: Project,
    pub is_core: bool,
}

/// Files with the roles `a/A` and `a/B`, which hold a permission each, and then `rest`.
pub fn files(rest: &str) -> String {
    let role = |held| format!("{{permissions: [{held}], users: []}}");
    format!(
        "version: 1\nsettings: {{backend: BACKEND, prune: true}}\n\
         applications: {{a: {{api: a, permissions: [pa, pb], roles: {{A: {}, B: {}}}}}}}\n{rest}\n",
        role("pa"),
        role("pb"),
    )
}

impl Tenant {
    /// A tenant on each back end, to which these files were applied.
    pub fn both(files: &str) -> [Self; 2] {
        [false, true].map(|is_core| {
            let proxy = Proxy::new(Server::empty());
            let tenant = Self { project: proxy.project(""), proxy, is_core };
            tenant.apply(files, &[]).exits(0);
            tenant.proxy.heal();
            tenant
        })
    }

    pub fn write(&self, files: &str) {
        let backend = if self.is_core { "core" } else { "extension" };
        self.project.write("rolecall.yaml", files.replace("BACKEND", backend));
    }

    pub fn apply(&self, files: &str, flags: &[&str]) -> Run {
        self.write(files);
        self.project.run(&[&["apply", "--yes"], flags].concat())
    }

    pub fn roll_back_newest(&self) -> Run {
        self.project.run(&["rollback", &self.project.receipts().pop().unwrap(), "--yes"])
    }

    /// Lets [`FUTURE`] pass, by turning it into [`PAST`] wherever it is written.
    pub fn let_time_pass(&self) {
        let others = ["rolecall.yaml", "plan.json"].map(str::to_owned);
        for name in self.project.receipts().into_iter().chain(others) {
            if self.project.path(&name).exists() {
                self.project.write(&name, self.project.read(&name).replace(FUTURE, PAST));
            }
        }
    }

    /// All that it holds, in the form of the extension's export.
    pub fn export(&self) -> Value {
        let server = &self.proxy.server;
        if self.is_core { as_export(&server.core_state()) } else { server.export() }
    }

    /// The names of the roles that a user's token gets, sorted.
    pub fn roles_of(&self, user: &str) -> Vec<String> {
        let mut roles: Vec<Value> = if self.is_core {
            let export = self.export();
            let held = |role: &&Value| items(&role["users"]).contains(&json!(user));
            items(&export["roles"]).iter().filter(held).map(|role| role["name"].clone()).collect()
        } else {
            items(&self.proxy.server.policy(user, "a", "database", &[])["roles"]).to_vec()
        };
        roles.sort_by_key(Value::to_string);
        roles.iter().map(|name| name.as_str().unwrap().to_owned()).collect()
    }
}
