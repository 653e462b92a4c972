//! The tenant or sandbox that a command talks to.

mod read_progress;
mod settings;

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use self::settings::{Settings, token_variable};
use super::{Failure, output};
use crate::api;
use crate::auth0::{Address, Credentials, Transport};
use crate::backend::{Connection, core};
use crate::model::{BackendKind, Desired};
use crate::reconcile::{self, Issuer};
use crate::sandbox::{self, Options, Sandbox};
use crate::text::visible;

pub const DEFAULT_SANDBOX: &str = ".rolecall/sandbox.json";

#[derive(clap::Args)]
pub struct TargetArgs {
    /// The extension's API [env: AUTHZ_API_URL]
    #[arg(long, value_name = "URL", help_heading = "Target")]
    url: Option<String>,

    /// The tenant that issues the token, and serves Core [env: AUTH0_DOMAIN]
    ///
    /// The machine client is read from AUTH0_CLIENT_ID, and AUTH0_CLIENT_SECRET or
    /// AUTH0_CLIENT_SIGNING_KEY_PATH. A ready-made token takes its place: AUTHZ_ACCESS_TOKEN for
    /// the extension, and AUTH0_ACCESS_TOKEN for Core.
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

/// One back end of a tenant, ready for calls.
pub struct Target {
    pub connection: Connection,
    /// The identity that saved plans and receipts hold: the API's URL, or `sandbox:FILE`.
    pub name: String,
    /// The host that the token comes from, if that is known.
    issuer: Option<String>,
    /// The tenant's own host, where the issuer is a custom domain and the audience names it.
    own_host: Option<String>,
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

    /// The file that `--sandbox` names.
    pub fn sandbox_file(&self) -> Option<&Path> {
        self.sandbox.as_deref()
    }

    /// Opens the back end that `desired` is for: checks the settings, and starts the sandbox if it
    /// was asked for. Makes no call. Without files, pass a `Desired` that has only its `backend`.
    pub async fn connect(&self, desired: &Desired) -> Result<Target, Failure> {
        self.open(desired).await.map_err(Failure::from)
    }

    /// Like [`TargetArgs::connect`], for a command that reports an obstacle and goes on.
    pub async fn open(&self, desired: &Desired) -> Result<Target, Obstacle> {
        if desired.backend == BackendKind::Core && self.url.is_some() && self.domain.is_none() {
            // Going on would reach whichever tenant AUTH0_DOMAIN names, not the one that was meant.
            return Err(Obstacle {
                message: "--url names the extension's API, but the back end is Core".to_owned(),
                help: Some("name the tenant with --domain".to_owned()),
            });
        }
        self.open_back_end(desired).await
    }

    /// Opens the extension and Core, which must be of one tenant: the one that `desired` is for.
    pub async fn connect_both(&self, desired: &Desired) -> Result<[Target; 2], Failure> {
        let on = |backend| Desired { backend, ..desired.clone() };
        let extension = self.open_back_end(&on(BackendKind::Extension)).await?;
        let core = self.open_back_end(&on(BackendKind::Core)).await?;
        extension.check_tenant(desired.tenant.as_deref())?;
        core.check_tenant(desired.tenant.as_deref())?;
        if let (Some(first), Some(second)) = (&extension.issuer, &core.issuer)
            && first != second
            && core.own_host.as_ref() != Some(first)
        {
            let message =
                format!("the extension's token is from {first}, but Core's is from {second}");
            return Err(Failure::refused(message)
                .help("use the credentials of one tenant, from its own domain"));
        }
        Ok([extension, core])
    }

    async fn open_back_end(&self, desired: &Desired) -> Result<Target, Obstacle> {
        match &self.sandbox {
            Some(state_file) => self.start_sandbox(state_file, desired).await,
            None => self.tenant(desired.backend),
        }
    }

    async fn start_sandbox(
        &self,
        state_file: &Path,
        desired: &Desired,
    ) -> Result<Target, Obstacle> {
        let stored = match desired.backend {
            BackendKind::Extension => state_file.to_owned(),
            BackendKind::Core => sandbox::core_state_file(state_file),
        };
        if !stored.exists() {
            output::note(&format!("there is no {} yet, so the sandbox is empty", stored.display()));
        }
        let options = Options { state_file: Some(state_file.to_owned()), ..Options::default() };
        let sandbox = Sandbox::start(options).await;
        let sandbox =
            sandbox.map_err(|error| Obstacle { message: error.to_string(), help: None })?;
        if desired.backend == BackendKind::Core {
            for source in desired.groups.iter().flat_map(|group| &group.mappings) {
                sandbox.provision_group(&source.connection, &source.group);
            }
        }
        let address = sandbox.address();
        // The sandbox takes any client.
        let credentials = Credentials::machine(&address, "rolecall", "-")?;
        let settings = Settings { address, domain: None, audience: None, credentials };
        Ok(Target {
            connection: self.connection(desired.backend, settings)?,
            name: format!("sandbox:{}", normalised(state_file)),
            issuer: None,
            own_host: None,
            sandbox: Some(sandbox),
        })
    }

    fn tenant(&self, backend: BackendKind) -> Result<Target, Obstacle> {
        let settings = Settings::read(backend, self.url.as_deref(), self.domain.as_deref())?;
        let issuer = settings.credentials.issuer().or_else(|| host(settings.domain.as_deref()?));
        let own_host = settings.audience.as_deref().and_then(host);
        let connection = self.connection(backend, settings)?;
        Ok(Target {
            name: connection.url().to_owned(),
            connection,
            issuer,
            own_host,
            sandbox: None,
        })
    }

    fn connection(
        &self,
        backend: BackendKind,
        settings: Settings,
    ) -> Result<Connection, api::Error> {
        let Settings { address, audience, credentials, .. } = settings;
        let mut transport = Transport { timeout: self.timeout, log: None };
        if self.verbose {
            transport.log = Some(Arc::new(|line| output::eprint(&format!("{}\n", visible(line)))));
        }
        Ok(match backend {
            BackendKind::Extension => {
                Connection::Extension(api::Client::over(transport, &address, credentials)?)
            }
            BackendKind::Core => {
                let client =
                    core::Client::new(transport, &address, audience.as_deref(), credentials)?;
                Connection::Core(client.reporting_to(read_progress::report(self.verbose)))
            }
        })
    }
}

impl Target {
    /// The guard that keeps one environment's files away from another's tenant.
    pub fn check_tenant(&self, expected: Option<&str>) -> Result<(), Failure> {
        Ok(self.judge_tenant(expected)?)
    }

    /// Like [`Target::check_tenant`], for a command that reports an obstacle and goes on.
    pub fn tenant_mismatch(&self, expected: Option<&str>) -> Option<Obstacle> {
        let refused = self.judge_tenant(expected).err()?;
        Some(Obstacle { message: refused.message, help: Some(refused.help) })
    }

    /// A tenant with a custom domain has two hosts, and the files may name either.
    fn judge_tenant(&self, expected: Option<&str>) -> Result<(), reconcile::Refused> {
        let issuer = match &self.issuer {
            _ if self.sandbox.is_some() => Issuer::Sandbox,
            Some(host) => Issuer::Host(host),
            None => Issuer::Unknown { variable: token_variable(self.connection.backend()) },
        };
        reconcile::check_tenant(expected, issuer).or_else(|refused| match &self.own_host {
            Some(host) => reconcile::check_tenant(expected, Issuer::Host(host)),
            None => Err(refused),
        })
    }
}

impl From<Obstacle> for Failure {
    fn from(obstacle: Obstacle) -> Self {
        obstacle.help.into_iter().fold(Self::new(obstacle.message), Self::help)
    }
}

impl From<api::Error> for Obstacle {
    fn from(error: api::Error) -> Self {
        Self { message: error.to_string(), help: error.help() }
    }
}

impl From<api::Error> for Failure {
    fn from(error: api::Error) -> Self {
        Obstacle::from(error).into()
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
