//! `rolecall access`

use std::collections::BTreeSet;
use std::io;

use serde::Serialize;

use super::source::{Source, SourceArgs, print_caveats};
use super::{Exit, Failure, Outcome, output};
use crate::access::{Explainer, Graph, Holding, ListEntry, Login};
use crate::model::{ApplicationId, End, Kind, UserId};
use crate::render;
use crate::report::caveats::{self, Caveat, Question};
use crate::text::nearest;

/// Show what a login gets, and through which chain
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rolecall access ada
  rolecall access 'auth0|64f1c0de' --live --app timesheets --format json
  rolecall access new --connection corp-ad --idp-group 'Finance EMEA'")]
pub struct Args {
    /// A name from `people`, or a user id
    user: String,

    /// The application logged in to; without it, all of them
    #[arg(long, value_name = "ALIAS_OR_ID")]
    app: Option<String>,

    /// The connection logged in through; without it, no mapping applies
    #[arg(long, value_name = "NAME")]
    connection: Option<String>,

    /// A group that the identity provider reports; may be repeated
    #[arg(long, value_name = "NAME", requires = "connection")]
    idp_group: Vec<String>,

    /// JSON gives {groups, roles, permissions}: with --app, as in a token
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    #[command(flatten)]
    source: SourceArgs,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
}

pub async fn run(args: Args) -> Outcome {
    let source = args.source.read().await?;
    if let Some(connection) = &args.connection {
        warn_if_unmapped(connection, &source);
    }
    let login = Login {
        user: user(&args.user, &source),
        connection: args.connection,
        idp_groups: args.idp_group,
        application: args.app.map(|app| application(&app, &source)).transpose()?,
    };
    let graph = Graph::of(&source.state, &source.labels);
    let holdings = Explainer::new(&graph, &source.entries).holdings(&login);
    let caveats = caveats::of(&source, &Question::Access(&login));
    match args.format {
        Format::Text => {
            let width = output::width(&io::stdout());
            output::print(&render::access::holdings(&holdings, source.state.backend, width))?
        }
        Format::Json => {
            let caveats = caveats::for_json(&caveats, &source);
            output::print_json(&Answer::new(&holdings, &login, caveats))?
        }
    }
    print_caveats(&caveats);
    Ok(Exit::Done)
}

/// The policy route's answer, and then what that route has no word for.
#[derive(Serialize)]
struct Answer<'a> {
    groups: Vec<&'a str>,
    roles: Vec<&'a str>,
    permissions: Vec<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    terms: Vec<Terms<'a>>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    caveats: &'a [Caveat],
}

/// The `until` and `reason` of one name in the answer.
#[derive(Serialize)]
struct Terms<'a> {
    kind: Kind,
    name: &'a str,
    #[serde(flatten)]
    entry: &'a ListEntry,
}

impl<'a> Answer<'a> {
    fn new(holdings: &[Holding<'a>], login: &Login, caveats: &'a [Caveat]) -> Self {
        let name = |it: &Holding<'a>| match login.application {
            Some(_) => it.item.name.as_str(),
            None => it.label,
        };
        let names = |kind| holdings.iter().filter(|it| it.item.kind == kind).map(name).collect();
        let terms =
            |it: &Holding<'a>| Some(Terms { kind: it.item.kind, name: name(it), entry: it.entry? });
        Self {
            groups: names(Kind::Group),
            roles: names(Kind::Role),
            permissions: names(Kind::Permission),
            terms: holdings.iter().filter_map(terms).collect(),
            caveats,
        }
    }
}

/// A tenant's client need not have any role, and its logins still get their groups.
fn application(name: &str, source: &Source) -> Result<ApplicationId, Failure> {
    source.application(name).or_else(|failure| {
        if !source.is_live {
            return Err(failure);
        }
        output::warning(&format!(
            "the tenant has no role or permission for the application {name}"
        ));
        Ok(name.into())
    })
}

fn warn_if_unmapped(connection: &str, source: &Source) {
    let mapped = source.state.links.keys().filter_map(|link| match &link.to {
        End::IdpGroup(group) => Some(group.connection.as_str()),
        _ => None,
    });
    let mapped: BTreeSet<&str> = mapped.collect();
    if !mapped.contains(connection) {
        let hint = hint(nearest(connection, mapped));
        output::warning(&format!("no mapping uses the connection {connection}{hint}"));
    }
}

fn hint(near: Option<&str>) -> String {
    near.map(|near| format!("; did you mean {near}?")).unwrap_or_default()
}

fn user(name: &str, source: &Source) -> UserId {
    let people = &source.desired.people;
    people.get(name).cloned().unwrap_or_else(|| {
        if !name.contains('|') {
            let hint = hint(nearest(name, people.keys().map(String::as_str)));
            output::warning(&format!(
                "{name} is not in `people`, so it is taken as a user id{hint}"
            ));
        }
        name.into()
    })
}
