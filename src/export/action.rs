//! The post-login Action: `action.js`, with its settings filled in.

use clap::ValueEnum;
use serde_json::Value;

use super::Namespace;
use crate::model::Kind;

const SOURCE: &str = include_str!("action.js");

/// One of the three lists that a login gets.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum List {
    Groups,
    Roles,
    Permissions,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Token {
    Id,
    Access,
}

/// How the Action proves itself to the extension.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Auth {
    /// The extension's API key
    Key,
    /// A machine client, whose token is cached
    Client,
}

/// Everything that differs between one Action and another. It holds no secret.
pub struct Settings {
    pub auth: Auth,
    pub namespace: Namespace,
    pub claims: Vec<List>,
    pub tokens: Vec<Token>,
    /// The lists to write to `app_metadata.authorization`.
    pub persist: Vec<List>,
    /// The lists to unite with those in the user's own profile.
    pub passthrough: Vec<List>,
    /// The key of the user's profile that holds the identity provider's groups.
    pub groups_attribute: String,
}

impl List {
    /// Its name in a policy, in a claim and in a flag.
    pub fn name(&self) -> &'static str {
        match self {
            List::Groups => "groups",
            List::Roles => "roles",
            List::Permissions => "permissions",
        }
    }
}

impl From<Kind> for List {
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::Group => List::Groups,
            Kind::Role => List::Roles,
            Kind::Permission => List::Permissions,
        }
    }
}

/// The Action's JavaScript, ready to be pasted into Auth0.
pub fn source(settings: &Settings) -> String {
    let string = |text: &str| Value::from(text).to_string();
    let auth = match settings.auth {
        Auth::Key => "key",
        Auth::Client => "client",
    };
    let tokens = array(&settings.tokens, |token| match token {
        Token::Id => "idToken",
        Token::Access => "accessToken",
    });
    let constants = [
        ("const AUTH = ", string(auth)),
        ("const NAMESPACE = ", string(settings.namespace.prefix())),
        ("const CLAIMS = ", array(&settings.claims, List::name)),
        ("const TOKENS = ", tokens),
        ("const PERSIST = ", array(&settings.persist, List::name)),
        ("const PASSTHROUGH = ", array(&settings.passthrough, List::name)),
        ("const GROUPS_ATTRIBUTE = ", string(&settings.groups_attribute)),
    ];
    let filled = |line: &str| match constants.iter().find(|(start, _)| line.starts_with(start)) {
        Some((start, value)) => format!("{start}{value};\n"),
        None => format!("{line}\n"),
    };
    SOURCE.lines().map(filled).collect()
}

/// The chosen values as a JavaScript array, once each and in a fixed order.
fn array<T: ValueEnum + PartialEq>(chosen: &[T], name: impl Fn(&T) -> &'static str) -> String {
    let values = T::value_variants().iter().filter(|value| chosen.contains(value));
    let names: Vec<String> = values.map(|value| format!("\"{}\"", name(value))).collect();
    format!("[{}]", names.join(", "))
}
