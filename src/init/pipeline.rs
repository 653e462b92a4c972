//! The pipelines for GitHub and GitLab, made from the Jinja templates beside this file.
//!
//! Both services use `{{` and `[[` themselves, so the templates write a statement as `[% … %]`, a
//! value as `[= … =]` and a comment as `[# … #]`.

use std::collections::HashMap;

use minijinja::syntax::SyntaxConfig;
use minijinja::{AutoEscape, Environment, UndefinedBehavior, Value, context};

use crate::model::BackendKind;

/// The setting that every pipeline of ours has, whichever release wrote it.
pub const SOURCE_SETTING: &str = "ROLECALL_SOURCE";

/// GitLab and GitHub both limit the length of a job's name, which ends with the environment's.
const LONGEST_ENVIRONMENT_NAME: usize = 60;

const COMMENT_WIDTH: usize = 100;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Service {
    Github,
    Gitlab,
}

/// Everything that one pipeline differs from another by.
pub struct Options {
    pub service: Service,
    /// In the order in which they are applied. There is at least one.
    pub tenants: Vec<Tenant>,
    /// GitLab reads one file, so a project that has its own must include ours.
    pub is_included: bool,
    /// A merge is only planned, and a manual run applies it.
    pub manual_apply: bool,
    /// The machine clients sign in with a private key, in place of a secret.
    pub private_key: bool,
    /// A scheduled job removes expired memberships, with a client of its own.
    pub expiry: bool,
}

/// A tenant that the pipeline serves, with jobs and variables of its own.
pub struct Tenant {
    /// Absent when the pipeline serves one tenant, whose environment is a setting in the pipeline.
    pub environment: Option<String>,
    pub backend: BackendKind,
}

impl Options {
    /// Where the pipeline belongs, from the root of the repository.
    pub fn path(&self) -> &'static str {
        match self.service {
            Service::Github => ".github/workflows/rolecall.yml",
            Service::Gitlab if self.is_included => ".gitlab/rolecall.yml",
            Service::Gitlab => ".gitlab-ci.yml",
        }
    }

    /// The pipeline's text. It fails only if a template is faulty.
    pub fn render(&self) -> Result<String, minijinja::Error> {
        let template = match self.service {
            Service::Github => include_str!("templates/github.yml"),
            Service::Gitlab => include_str!("templates/gitlab.yml"),
        };
        let values = context! {
            tenants => self.tenants.iter().map(Tenant::values).collect::<Vec<_>>(),
            is_included => self.is_included,
            manual_apply => self.manual_apply,
            private_key => self.private_key,
            expiry => self.expiry,
            credential => if self.private_key { "KEY" } else { "SECRET" },
            rust_version => env!("CARGO_PKG_RUST_VERSION"),
        };
        engine()?.render_str(template, values)
    }
}

impl Tenant {
    fn values(&self) -> Value {
        let name = self.environment.as_deref();
        let scopes = Scopes::of(self.backend);
        context! {
            environment => name.unwrap_or_default(),
            job_suffix => name.map(|name| format!("-{name}")).unwrap_or_default(),
            variable_suffix => name.map(variable_suffix).unwrap_or_default(),
            manual_choice => name.map_or("everything".to_owned(), |name| format!("up to {name}")),
            is_core => self.backend == BackendKind::Core,
            read_scopes => comment_lines(scopes.read),
            write_scopes => comment_lines(scopes.write),
            expiry_scopes => comment_lines(scopes.expiry),
        }
    }
}

/// The scopes that the top of the pipeline lists for its machine clients.
struct Scopes {
    read: &'static str,
    /// What an apply needs besides.
    write: &'static str,
    /// What removing a membership needs besides `read`.
    expiry: &'static str,
}

impl Scopes {
    fn of(backend: BackendKind) -> Self {
        match backend {
            BackendKind::Extension => Self {
                read: "read:permissions read:roles read:groups",
                write: "create:permissions update:permissions delete:permissions create:roles \
                        update:roles delete:roles create:groups update:groups delete:groups",
                expiry: "update:roles update:groups",
            },
            BackendKind::Core => Self {
                read: "read:resource_servers read:roles read:users read:role_members \
                       read:connections read:groups read:group_roles",
                write: "create:resource_servers update:resource_servers create:roles update:roles \
                        delete:roles update:users create:role_members delete:role_members \
                        create:group_roles delete:group_roles",
                expiry: "update:users delete:role_members",
            },
        }
    }
}

fn comment_lines(text: &str) -> String {
    const INDENT: &str = "#     ";
    let layout = textwrap::Options::new(COMMENT_WIDTH)
        .word_separator(textwrap::WordSeparator::AsciiSpace)
        .initial_indent(INDENT)
        .subsequent_indent(INDENT);
    textwrap::fill(text, layout)
}

/// Checks that each name can end the names of jobs and variables, and that no two end them alike.
/// That also keeps a name from being read as YAML or as shell.
pub fn check_environment_names(names: &[String]) -> Result<(), String> {
    let mut names_by_suffix = HashMap::new();
    for name in names {
        let is_plain = |it: char| it.is_ascii_alphanumeric() || it == '-' || it == '_';
        if !(1..=LONGEST_ENVIRONMENT_NAME).contains(&name.len()) || !name.chars().all(is_plain) {
            return Err(format!(
                "`{name}` cannot name a job, which takes up to {LONGEST_ENVIRONMENT_NAME} ASCII \
                 letters, digits, `-` and `_`"
            ));
        }
        if let Some(earlier) = names_by_suffix.insert(variable_suffix(name), name) {
            return Err(format!("`{earlier}` and `{name}` would share their variables"));
        }
    }
    Ok(())
}

/// For `eu-staging`, the domain is in `AUTH0_DOMAIN_EU_STAGING`.
fn variable_suffix(environment: &str) -> String {
    format!("_{}", environment.to_ascii_uppercase().replace('-', "_"))
}

fn engine() -> Result<Environment<'static>, minijinja::Error> {
    let mut engine = Environment::new();
    engine.set_syntax(
        SyntaxConfig::builder()
            .block_delimiters("[%", "%]")
            .variable_delimiters("[=", "=]")
            .comment_delimiters("[#", "#]")
            .trim_blocks(true)
            .keep_trailing_newline(true)
            .build()?,
    );
    engine.set_undefined_behavior(UndefinedBehavior::Strict);
    engine.set_auto_escape_callback(|_| AutoEscape::None);
    engine.add_template("install.sh", include_str!("templates/install.sh"))?;
    engine.add_template("settings.yml", include_str!("templates/settings.yml"))?;
    Ok(engine)
}
