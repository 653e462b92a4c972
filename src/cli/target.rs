//! The tenant or sandbox that a command talks to.

use std::env::{self, VarError};
use std::path::{Component, Path, PathBuf};
use std::time::Duration;

use super::{Failure, output};
use crate::api::{self, Client, Credentials};
use crate::auth0::Address;
use crate::reconcile::{self, Issuer};
use crate::sandbox::{Options, Sandbox};
use crate::text::visible;

pub const DEFAULT_SANDBOX: &str = ".rolecall/sandbox.json";

const URL: &str = "AUTHZ_API_URL";
const DOMAIN: &str = "AUTH0_DOMAIN";
const CLIENT_ID: &str = "AUTH0_CLIENT_ID";
const CLIENT_SECRET: &str = "AUTH0_CLIENT_SECRET";
const ACCESS_TOKEN: &str = "AUTHZ_ACCESS_TOKEN";

#[derive(clap::Args)]
pub struct TargetArgs {
    /// The extension's API [env: AUTHZ_API_URL]
    #[arg(long, value_name = "URL", help_heading = "Target")]
    url: Option<String>,

    /// The tenant that issues the token [env: AUTH0_DOMAIN]
    ///
    /// The machine client is read from AUTH0_CLIENT_ID and AUTH0_CLIENT_SECRET. A ready-made
    /// token in AUTHZ_ACCESS_TOKEN takes the place of all three.
    #[arg(long, value_name = "HOST", help_heading = "Target")]
    domain: Option<String>,

    /// Use the embedded sandbox, stored in FILE [default: .rolecall/sandbox.json]
    #[arg(long, value_name = "FILE", help_heading = "Target")]
    #[arg(num_args = 0..=1, require_equals = true, conflicts_with_all = ["url", "domain"])]
    #[arg(default_missing_value = DEFAULT_SANDBOX)]
    sandbox: Option<PathBuf>,

    /// How long one call may take
    #[arg(long, value_name = "SECONDS", help_heading = "Target")]
    #[arg(default_value = "30", value_parser = seconds)]
    timeout: Duration,

    /// Log each call to standard error, without secrets
    #[arg(short, long, help_heading = "Target")]
    verbose: bool,
}

pub struct Target {
    pub client: Client,
    /// The identity that saved plans and receipts hold: the API's URL, or `sandbox:FILE`.
    pub name: String,
    /// The host that the token comes from, if that is known.
    issuer: Option<String>,
    /// Serves for as long as it is held.
    sandbox: Option<Sandbox>,
}

/// Why a target cannot be used. It ends every command but `doctor`, which reports it.
pub struct Obstacle {
    pub message: String,
    pub help: Option<String>,
}

impl TargetArgs {
    /// Whether a flag names a target.
    pub fn is_given(&self) -> bool {
        self.url.is_some() || self.domain.is_some() || self.sandbox.is_some()
    }

    pub fn sandbox_file(&self) -> Option<&Path> {
        self.sandbox.as_deref()
    }

    /// Checks the settings, and starts the sandbox if it was asked for. Makes no call.
    pub async fn connect(&self) -> Result<Target, Failure> {
        self.open().await.map_err(|obstacle| obstacle.ending(Failure::new))
    }

    pub async fn open(&self) -> Result<Target, Obstacle> {
        match &self.sandbox {
            Some(state_file) => self.start_sandbox(state_file).await,
            None => self.tenant(),
        }
    }

    async fn start_sandbox(&self, state_file: &Path) -> Result<Target, Obstacle> {
        if !state_file.exists() {
            output::note(&format!(
                "there is no {} yet, so the sandbox is empty",
                state_file.display()
            ));
        }
        let options = Options { state_file: Some(state_file.to_owned()), ..Options::default() };
        let sandbox = Sandbox::start(options).await;
        let sandbox =
            sandbox.map_err(|error| Obstacle { message: error.to_string(), help: None })?;
        let address = sandbox.address();
        // The sandbox takes any client.
        let credentials = Credentials::machine(&address, "rolecall", "-")?;
        Ok(Target {
            client: self.client(&address, credentials)?,
            name: format!("sandbox:{}", normalised(state_file)),
            issuer: None,
            sandbox: Some(sandbox),
        })
    }

    fn tenant(&self) -> Result<Target, Obstacle> {
        let url = setting(self.url.as_deref().map(|url| ("--url", url)), URL);
        let domain = setting(self.domain.as_deref().map(|domain| ("--domain", domain)), DOMAIN);
        let (id, secret) = (setting(None, CLIENT_ID), setting(None, CLIENT_SECRET));
        let token = setting(None, ACCESS_TOKEN);
        let (url, credentials) = match (&url, &token, &domain, &id, &secret) {
            (Ok(url), Ok(token), ..) => (url, Credentials::token(token)),
            (Ok(url), _, Ok(domain), Ok(id), Ok(secret)) => {
                (url, Credentials::machine(domain, id, secret)?)
            }
            (_, Ok(_), ..) => return Err(incomplete(&[&url])),
            _ if env::var_os(ACCESS_TOKEN).is_some() && id.is_err() && secret.is_err() => {
                return Err(incomplete(&[&url, &token, &domain, &id, &secret]));
            }
            _ => return Err(incomplete(&[&url, &domain, &id, &secret])),
        };
        let issuer = credentials.issuer().or_else(|| host(domain.as_deref().ok()?));
        let client = self.client(url, credentials)?;
        Ok(Target { name: client.url().to_owned(), client, issuer, sandbox: None })
    }

    fn client(&self, url: &str, credentials: Credentials) -> Result<Client, api::Error> {
        let mut builder = Client::builder(url, credentials).timeout(self.timeout);
        if self.verbose {
            builder = builder.log(|line| output::eprint(&format!("{}\n", visible(line))));
        }
        builder.build()
    }
}

impl Target {
    /// The guard that keeps one environment's files away from another's tenant.
    pub fn check_tenant(&self, expected: Option<&str>) -> Result<(), Failure> {
        Ok(reconcile::check_tenant(expected, self.issuer())?)
    }

    pub fn tenant_mismatch(&self, expected: Option<&str>) -> Option<Obstacle> {
        let refused = reconcile::check_tenant(expected, self.issuer()).err()?;
        Some(Obstacle { message: refused.message, help: Some(refused.help) })
    }

    fn issuer(&self) -> Issuer<'_> {
        match &self.issuer {
            _ if self.sandbox.is_some() => Issuer::Sandbox,
            Some(host) => Issuer::Host(host),
            None => Issuer::Unknown { variable: ACCESS_TOKEN },
        }
    }
}

impl Obstacle {
    fn ending(self, failure: fn(String) -> Failure) -> Failure {
        self.help.into_iter().fold(failure(self.message), Failure::help)
    }
}

impl From<api::Error> for Obstacle {
    fn from(error: api::Error) -> Self {
        Self { message: error.to_string(), help: error.help() }
    }
}

impl From<api::Error> for Failure {
    fn from(error: api::Error) -> Self {
        Obstacle::from(error).ending(Self::new)
    }
}

/// The value of a flag, else of its variable, or what is wrong with it. Secret stores often add
/// a newline, so values are trimmed.
fn setting(flag: Option<(&str, &str)>, variable: &str) -> Result<String, String> {
    let (name, value) = match flag {
        Some((flag, value)) => (flag, Ok(value.to_owned())),
        None => (variable, env::var(variable)),
    };
    match value {
        Ok(value) if value.trim().is_empty() => Err(format!("{name} is empty")),
        Ok(value) => Ok(value.trim().to_owned()),
        Err(VarError::NotPresent) => Err(format!("{name} is not set")),
        Err(VarError::NotUnicode(_)) => Err(format!("{name} is not valid Unicode")),
    }
}

fn incomplete(settings: &[&Result<String, String>]) -> Obstacle {
    let problems: Vec<&str> =
        settings.iter().filter_map(|setting| Some(setting.as_ref().err()?.as_str())).collect();
    let help = format!(
        "set {URL} (or --url), and either {DOMAIN} (or --domain), {CLIENT_ID} and \
         {CLIENT_SECRET}, or {ACCESS_TOKEN}; to try rolecall without a tenant, pass --sandbox"
    );
    Obstacle {
        message: format!("cannot reach a tenant: {}", problems.join(", ")),
        help: Some(help),
    }
}

fn host(domain: &str) -> Option<String> {
    Some(Address::issuer(domain).ok()?.authority().to_owned())
}

/// The path without `.` and doubled separators, spelled alike on every system.
fn normalised(path: &Path) -> String {
    let path: PathBuf = path.components().filter(|part| *part != Component::CurDir).collect();
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

fn seconds(text: &str) -> Result<Duration, String> {
    match text.parse::<f64>() {
        Ok(seconds) if (0.001..=86_400.0).contains(&seconds) => {
            Ok(Duration::from_secs_f64(seconds))
        }
        _ => Err("expected a number of seconds above 0 and up to 86400".to_owned()),
    }
}
