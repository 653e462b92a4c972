//! `rolecall who-can`

use std::collections::BTreeMap;
use std::io;

use serde::Serialize;

use super::access::Format;
use super::source::{Source, SourceArgs, print_caveats};
use super::{Exit, Failure, Outcome, output};
use crate::access::{Explainer, Graph, Holder, Item, NodeId, Side};
use crate::model::{BackendKind, Kind};
use crate::render;
use crate::report::caveats::{self, Caveat, Question};
use crate::text::nearest;

/// Show everyone who holds a permission or a role, or is in a group, with the chain
#[derive(clap::Args)]
#[command(override_usage = "\
rolecall who-can [OPTIONS] <APP/PERMISSION>
       rolecall who-can [OPTIONS] --role <APP/ROLE>
       rolecall who-can [OPTIONS] --group <GROUP>")]
#[command(after_help = "\
Examples:
  rolecall who-can billing/pay:invoices
  rolecall who-can --role billing/Payer --live --format json
  rolecall who-can --group Finance --at 2027-02-01")]
pub struct Args {
    #[command(flatten)]
    wanted: Wanted,

    /// How to print the holders
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    #[command(flatten)]
    source: SourceArgs,
}

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
struct Wanted {
    /// An application's alias or id, a slash, and the permission's name
    #[arg(value_name = "APP/PERMISSION")]
    permission: Option<String>,

    /// A role, in place of a permission. On Core, its name there will do too
    #[arg(long, value_name = "APP/ROLE")]
    role: Option<String>,

    /// A group, in place of a permission
    #[arg(long, value_name = "GROUP")]
    group: Option<String>,
}

impl Wanted {
    fn kind_and_name(self) -> (Kind, String) {
        match self {
            Self { role: Some(name), .. } => (Kind::Role, name),
            Self { group: Some(name), .. } => (Kind::Group, name),
            Self { permission, .. } => (Kind::Permission, permission.unwrap_or_default()),
        }
    }
}

#[derive(Serialize)]
struct Answer<'a> {
    format_version: u32,
    /// One key: `permission`, `role` or `group`.
    #[serde(flatten)]
    item: BTreeMap<Kind, &'a Item>,
    holders: Vec<Holder<'a>>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    caveats: &'a [Caveat],
}

pub async fn run(args: Args) -> Outcome {
    let source = args.source.read().await?;
    let graph = Graph::of(&source.state, &source.labels);
    let (kind, name) = args.wanted.kind_and_name();
    let node = find(kind, &name, &graph, &source);
    let node = node.ok_or_else(|| not_found(kind, &name, &graph, &source))?;
    let item = &graph.items()[node];

    let mut explainer = Explainer::new(&graph, &source.entries);
    let holders = explainer.holders(node);
    let caveats =
        caveats::of(&source, &Question::WhoCan { item, givers: explainer.givers([node]) });
    match args.format {
        Format::Text => {
            let width = output::width(&io::stdout());
            output::print(&render::access::holders(&holders, !caveats.is_empty(), width))?
        }
        Format::Json => output::print_json(&Answer {
            format_version: 1,
            item: [(kind, item)].into(),
            holders,
            caveats: caveats::for_json(&caveats, &source),
        })?,
    }
    print_caveats(&caveats);
    Ok(Exit::Done)
}

/// The item that a name means. An exact name without an application wins.
fn find(kind: Kind, wanted: &str, graph: &Graph, source: &Source) -> Option<NodeId> {
    let item =
        |application, name: &str| graph.item_id(&Item { kind, application, name: name.into() });
    // An id can be a URL, so any slash may be the one that ends the application.
    let mut splits = wanted.match_indices('/').map(|(at, _)| (&wanted[..at], &wanted[at + 1..]));
    item(None, wanted).or_else(|| {
        splits.find_map(|(application, name)| {
            let application = source.application(application).ok()?;
            if kind != Kind::Role || source.state.backend != BackendKind::Core {
                return item(Some(application), name);
            }
            let mut roles = source.desired.all_roles();
            let role = roles.find(|it| it.application == Some(&application) && it.name == name)?;
            item(None, role.core_name)
        })
    })
}

fn not_found(kind: Kind, wanted: &str, graph: &Graph, source: &Source) -> Failure {
    let other_kind = [Kind::Permission, Kind::Role, Kind::Group]
        .into_iter()
        .find(|&other| find(other, wanted, graph, source).is_some());
    let references = source.references_to_core_roles();
    let labels = graph.items_of(kind).map(|item| graph.label(item, Side::After));
    let names = labels.flat_map(|label| {
        let reference = references.get(label).filter(|_| kind == Kind::Role);
        [Some(label), reference.map(String::as_str)].into_iter().flatten()
    });
    let lacks_application = kind != Kind::Group
        && !wanted.contains('/')
        && (kind, source.state.backend) != (Kind::Role, BackendKind::Core);
    let help = match (other_kind, nearest(wanted, names)) {
        (Some(Kind::Permission), _) => format!("that is a permission; leave out --{kind}"),
        (Some(other), _) => format!("that is a {other}; ask with --{other}"),
        (_, Some(near)) => format!("did you mean {near}?"),
        _ if lacks_application => {
            format!("write the application's alias or id, a slash, and the {kind}'s name")
        }
        _ if !source.is_live => "the files do not declare it; --live reads the tenant".to_owned(),
        _ if kind == Kind::Group && !source.state.backend.has_group_claims() => {
            "Core stores no groups, so only those of the files are known".to_owned()
        }
        _ => {
            "the tenant does not have it; without --live or a target, the files are read".to_owned()
        }
    };
    Failure::new(format!("there is no {kind} {wanted}")).help(help)
}
