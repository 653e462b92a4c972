//! One page that holds its own style, script and data, and can load nothing else.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::Serialize;
use sha2::{Digest, Sha256};

use super::Source;
use super::caveats::Caveat;
use super::network::Network;
use crate::model::BackendKind;
use crate::text::visible;

const STYLE: &str = include_str!("page/style.css");

/// Each after those that it imports.
const MODULES: [&str; 9] = [
    include_str!("page/network.js"),
    include_str!("page/elements.js"),
    include_str!("page/paging.js"),
    include_str!("page/layout.js"),
    include_str!("page/nesting.js"),
    include_str!("page/matrix.js"),
    include_str!("page/entries.js"),
    include_str!("page/views.js"),
    include_str!("page/main.js"),
];

/// Read only by the script in the same page.
#[derive(Serialize)]
struct Data {
    format_version: u32,
    backend: BackendKind,
    live: bool,
    environment: Option<String>,
    /// The time given with `--at`. The present is never written, so the page's bytes do not vary.
    at: Option<String>,
    caveats: Vec<Notice>,
    #[serde(flatten)]
    network: Network,
}

#[derive(Serialize)]
struct Notice {
    message: String,
    warning: bool,
}

pub fn page(source: &Source, caveats: &[Caveat]) -> serde_json::Result<String> {
    let notice =
        |it: &Caveat| Notice { message: visible(&it.message), warning: it.code.is_warning() };
    let data = Data {
        format_version: 1,
        backend: source.state.backend,
        live: source.is_live,
        environment: source.desired.environment.as_deref().map(visible),
        at: source.desired.at.map(|time| time.to_string()),
        caveats: caveats.iter().map(notice).collect(),
        network: Network::of(source),
    };
    // This is the only place for users' text, and without `<` it cannot end its element.
    let data = serde_json::to_string(&data)?.replace('<', r"\u003c");
    let script = script();
    Ok(format!(
        include_str!("page/page.html"),
        script_hash = hash(&script),
        style_hash = hash(STYLE),
        style = STYLE,
        data = data,
        script = script,
    ))
}

/// The modules as one. They import only from each other, each import on one line.
fn script() -> String {
    let lines = MODULES.iter().flat_map(|module| module.lines());
    lines.filter(|line| !line.starts_with("import ")).flat_map(|line| [line, "\n"]).collect()
}

/// The form in which a Content-Security-Policy names what it allows.
fn hash(text: &str) -> String {
    format!("sha256-{}", STANDARD.encode(Sha256::digest(text)))
}
