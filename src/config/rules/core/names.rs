//! The names of roles, scopes and APIs in Core.

use rustc_hash::FxHashMap;

use crate::config::declared::{Application, Declared, Role};
use crate::config::diagnostic::quoted;
use crate::config::rules::scope::Scope;
use crate::config::rules::{look_alikes, names};
use crate::config::{Code, Diagnostic, Diagnostics};
use crate::model::{ApplicationId, fold_case};

/// Reports roles that would share a name, and APIs and scopes that cannot be as declared.
pub fn check(declared: &Declared<'_>, found: &mut Diagnostics) {
    roles(declared, found);
    declared.applications.iter().for_each(|application| api(application, found));
}

/// Names that differ only in letter case clash too: Auth0 does not say whether it takes them.
fn roles(declared: &Declared<'_>, found: &mut Diagnostics) {
    let mut taken = FxHashMap::default();
    let mut distinct = Vec::new();
    for this @ (application, role) in declared.present_roles() {
        let first = *taken.entry(fold_case(role.name_in_core().as_str())).or_insert(this);
        let is_declared_twice =
            first.0 == application && first.1.record.name.value == role.record.name.value;
        if std::ptr::eq(first.1, role) {
            distinct.push(role);
        } else if !is_declared_twice {
            found.push(clash(declared, first, this));
        }
    }
    let renames =
        distinct.iter().map(|it| (it.name_in_core(), it.record.previously.iter().collect()));
    names::previous_names("role", renames, found);
    let scope = Scope::new("role", distinct.iter().map(|role| role.name_in_core()), found);
    look_alikes::check_scope(&scope, found);
}

/// A role, with the position of its application if it has one.
type Placed<'d, 'a> = (Option<usize>, &'d Role<'a>);

fn clash<'d, 'a>(
    declared: &Declared<'_>,
    first: Placed<'d, 'a>,
    again: Placed<'d, 'a>,
) -> Diagnostic {
    let shown = |(application, role): Placed<'_, '_>| {
        quoted(&declared.reference(application, &role.record.name))
    };
    let name = again.1.name_in_core();
    let message = format!(
        "roles {} and {} would share the name {} in Core",
        shown(first),
        shown(again),
        quoted(name.as_str())
    );
    let owned =
        [again, first].into_iter().find_map(|(application, role)| Some((application?, role)));
    let help = match owned {
        Some((position, role)) if role.core_name.is_none() => {
            let alias = &declared.applications[position].alias;
            let example = quoted(&format!("core_name: {alias} {}", role.record.name));
            format!("give one a name of its own there, such as {example}")
        }
        Some(_) => "choose another `core_name`".to_owned(),
        None => "rename one, or merge the two".to_owned(),
    };
    Diagnostic::new(Code::CoreNameClash, message)
        .at(name.span, "Core's role names are tenant-wide")
        .at(first.1.name_in_core().span, "and this one is taken, in any letter case")
        .help(help)
}

fn api(Application { alias, api, permissions, .. }: &Application<'_>, found: &mut Diagnostics) {
    if alias.value.contains(['<', '>']) {
        let message = format!("the alias {} holds `<` or `>`", quoted(alias.as_str()));
        found.push(
            Diagnostic::new(Code::InvalidValue, message)
                .at(alias.span, "a new API is named after this, and Core refuses such a name")
                .help("choose another alias"),
        );
    }
    if let Some(api) = api.as_ref().filter(|api| ApplicationId::from(api.as_str()).is_auth0s_own())
    {
        let message = format!("the API {} is Auth0's own", quoted(api.as_str()));
        found.push(
            Diagnostic::new(Code::InvalidValue, message)
                .at(api.span, "its scopes are never written")
                .help("give the identifier of one of your APIs"),
        );
    }
    let names = permissions.iter().filter(|it| it.is_present).map(|it| &it.name);
    for name in names.filter(|name| name.value.trim().contains(' ')) {
        let message = format!("permission {} holds a space", quoted(name.as_str()));
        found.push(
            Diagnostic::new(Code::SpaceInScope, message)
                .at(name.span, "an API will take each word for a scope of its own")
                .help(
                    "a token lists scopes with spaces between them: rename it, with `previously`",
                ),
        );
    }
}
