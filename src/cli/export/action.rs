//! `rolecall export action`

use std::io::Write;

use clap::builder::NonEmptyStringValueParser;

use crate::backend::Connection;
use crate::cli::target::TargetArgs;
use crate::cli::{Exit, Failure, Outcome, output};
use crate::export::Namespace;
use crate::export::action::{self, Auth, List, Settings, Token};
use crate::model::{BackendKind, Desired, Kind};

/// Print a post-login Action that replaces the extension's Rule
#[derive(clap::Args)]
#[command(after_help = "\
The Action reads secrets of its own, which are listed on standard error. It
denies the login when a call gets no answer within 5 seconds.

Examples:
  rolecall export action --namespace https://acme.example/ > action.js
  rolecall export action --namespace https://acme.example/ --auth client --live
      With a machine client, and with the Rule's options as the tenant has them
  rolecall export action --namespace https://acme.example/ \\
      --claims roles,permissions --tokens access --persist groups")]
pub struct Args {
    /// A URL of yours that starts each claim's name; it is never called
    #[arg(long, value_name = "URL")]
    namespace: String,

    /// The claims to set
    #[arg(long, value_name = "LIST", value_enum, value_delimiter = ',')]
    #[arg(default_value = "groups,roles,permissions", alias = "claim")]
    claims: Vec<List>,

    /// The tokens to set them in
    #[arg(long, value_name = "LIST", value_enum, value_delimiter = ',')]
    #[arg(default_value = "id,access", alias = "token")]
    tokens: Vec<Token>,

    /// How the Action proves itself to the extension
    #[arg(long, value_name = "HOW", value_enum, default_value = "key")]
    auth: Auth,

    /// The lists to write to app_metadata.authorization at each login
    #[arg(long, value_name = "LIST", value_enum, value_delimiter = ',')]
    persist: Option<Vec<List>>,

    /// The lists to unite with those in the user's own profile
    #[arg(long, value_name = "LIST", value_enum, value_delimiter = ',')]
    passthrough: Option<Vec<List>>,

    /// The profile's attribute that holds the identity provider's groups
    ///
    /// Entra ID through SAML or OIDC uses group_ids. A key of the same name in a user's
    /// app_metadata can override the attribute.
    #[arg(long, value_name = "NAME", default_value = "groups")]
    #[arg(value_parser = NonEmptyStringValueParser::new())]
    groups_attribute: String,

    /// Take --persist and --passthrough, unless they are given, from the Rule's options
    ///
    /// It needs the scope read:configuration. --sandbox, --url and --domain imply it.
    #[arg(long)]
    live: bool,

    #[command(flatten)]
    target: TargetArgs,
}

/// The Rule's options that the Action can take over.
#[derive(Default)]
struct RuleLists {
    persist: Vec<List>,
    passthrough: Vec<List>,
}

pub async fn run(args: Args) -> Outcome {
    let namespace: Namespace = args.namespace.parse().map_err(|error| {
        Failure::new(error)
            .help("give --namespace a URL of your own, such as https://acme.example/")
    })?;
    let is_live = args.live || args.target.is_given();
    let rule = if is_live { read_rule(&args.target).await? } else { RuleLists::default() };
    let settings = Settings {
        auth: args.auth,
        namespace,
        claims: args.claims,
        tokens: args.tokens,
        persist: args.persist.unwrap_or(rule.persist),
        passthrough: args.passthrough.unwrap_or(rule.passthrough),
        groups_attribute: args.groups_attribute,
    };
    output::stream(|out| out.write_all(action::source(&settings).as_bytes()))?;
    explain_setup(settings.auth);
    if !is_live && settings.persist.is_empty() {
        output::note(
            "the Action does not write app_metadata.authorization; if applications read it, \
             pass --persist, or --live for the Rule's own options",
        );
    }
    Ok(Exit::Done)
}

async fn read_rule(target: &TargetArgs) -> Result<RuleLists, Failure> {
    let extension = Desired { backend: BackendKind::Extension, ..Desired::default() };
    let target = target.connect(&extension).await?;
    let Connection::Extension(client) = &target.connection else {
        return Err(Failure::new("only the extension has a Rule"));
    };
    let options = client.reader().rule_options().await?;
    let lists = |kinds: Vec<Kind>| kinds.into_iter().map(List::from).collect();
    let rule =
        RuleLists { persist: lists(options.persisted), passthrough: lists(options.passed_through) };
    let (persist, passthrough) = (names(&rule.persist), names(&rule.passthrough));
    output::note(&format!("the Rule persists {persist}, and passes through {passthrough}"));
    Ok(rule)
}

fn names(lists: &[List]) -> String {
    let names: Vec<_> = lists.iter().map(List::name).collect();
    if names.is_empty() { "nothing".to_owned() } else { names.join(" and ") }
}

fn explain_setup(auth: Auth) {
    let (secrets, advice) = match auth {
        Auth::Key => (
            "AUTHZ_API_URL and AUTHZ_API_KEY",
            "the key is shown once, when you press Rotate on the extension's Configuration page; \
             the apikey in an export is not it. If rotating fails, use --auth client",
        ),
        Auth::Client => (
            "AUTHZ_API_URL, AUTH0_DOMAIN, AUTH0_CLIENT_ID and AUTH0_CLIENT_SECRET",
            "each machine token counts against the tenant's monthly quota: the Action takes one \
             a day while Auth0 keeps its cache, and one for each login that finds the cache empty",
        ),
    };
    output::note(&format!(
        "give the Action the secrets {secrets} before you add it to the post-login trigger: \
         without them it denies every login"
    ));
    output::note(advice);
}
