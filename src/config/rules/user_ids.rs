//! Text that is taken as a user id.

use super::look_alikes;
use crate::config::diagnostic::quoted;
use crate::config::syntax::Text;
use crate::config::{Code, Diagnostic, Diagnostics};

/// The advice for a value that names several users.
pub const ONE_EACH: &str = "make each user an item of the list; a variable holds one user only, \
    and `{user: ada, environments: [staging]}` lists one for some environments";

/// Providers whose ids have the form `provider|connection|subject`. The subject comes from another
/// system, so it may be a directory name with commas, or itself an Auth0 id.
const WITH_CONNECTION: [&str; 8] =
    ["ad", "adfs", "oauth2", "oidc", "okta", "pingfederate", "samlp", "waad"];

/// Providers that no connection's name or subject is likely to end in by chance.
const DISTINCTIVE: [&str; 6] = ["auth0", "google-oauth2", "google-apps", "github", "samlp", "waad"];

/// Reports what is wrong with an id, and says whether a call can name the user: in a URL, `.` and
/// `..` would lead to another route.
pub fn check(id: &Text<'_>, found: &mut Diagnostics) -> bool {
    if matches!(id.as_str(), "" | "." | "..") {
        let shown = if id.value.is_empty() { "empty text".into() } else { quoted(id.as_str()) };
        found.push(
            Diagnostic::new(Code::InvalidValue, format!("{shown} cannot be a user id"))
                .at(id.span, "not an id")
                .help("an id looks like `auth0|64f1c0de`"),
        );
        return false;
    }
    if holds_several(id.as_str()) {
        let message = format!("{} looks like several users in one value", quoted(id.as_str()));
        found.push(
            Diagnostic::new(Code::DoubtfulUser, message)
                .at(id.span, "taken as one id, which nobody has")
                .help(ONE_EACH),
        );
    } else {
        look_alikes::check_text("user id", id, found);
    }
    true
}

/// One id can have several `|` too, so this looks at what stands between them.
fn holds_several(id: &str) -> bool {
    let Some((provider, rest)) = id.trim().split_once('|') else {
        return false;
    };
    let has_separator = |text: &str| {
        text.contains(|it: char| it.is_ascii() && !it.is_alphanumeric() && it != '-' && it != '_')
    };
    let has_connection = WITH_CONNECTION.contains(&provider);
    let Some((middle, _)) = rest.rsplit_once('|') else {
        return has_separator(provider)
            || (!has_connection && rest.contains([',', ';', ' ', '\n']));
    };
    let ends_in_provider = |part: &str| DISTINCTIVE.iter().any(|it| part.ends_with(it));
    let starts_another = |(position, part): (usize, &str)| match position {
        _ if has_separator(part)
            || part.chars().any(|it| !it.is_ascii() && !it.is_alphanumeric()) =>
        {
            true
        }
        0 if has_connection => false,
        1 if has_connection && DISTINCTIVE.contains(&part) => false,
        _ => ends_in_provider(part) || part == provider,
    };
    has_separator(provider) || middle.split('|').enumerate().any(starts_another)
}

#[cfg(test)]
mod tests {
    use super::holds_several;

    #[test]
    fn ids_are_told_apart_whatever_joins_them() {
        for joint in [",", ", ", ";", " ", "\n", "\t", "/", "+", "&", " and ", "|", "-", "", "、"]
        {
            for [one, other] in [["auth0|ann", "auth0|bob"], ["samlp|corp|a@x.example", "github|7"]]
            {
                assert!(holds_several(&format!("{one}{joint}{other}")), "{one}{joint}{other}");
            }
        }
        assert!(holds_several("ada,auth0|bob") && holds_several("auth0|ann, ben"));
    }

    #[test]
    fn one_id_may_have_bars_commas_and_spaces() {
        for id in [
            "auth0|64f1c0de",
            "auth0|legacy-db|1042",
            "auth0|ann.lee+qa@x.example",
            "samlp|corp-auth0|ann@x.example",
            "oidc|partner|auth0|64f1c0de",
            "ad|corp-ad|CN=Ann Lee,OU=Staff",
            "auth0|ann ",
        ] {
            assert!(!holds_several(id), "{id}");
        }
    }
}
