//! Names that are unique across a tenant, as Core needs them.

use rustc_hash::FxHashMap;

use crate::model::{Desired, Labels, Record, fold_case};
use crate::text::appearance;

/// auth0-deploy-cli looks for repeats with a plain JavaScript object, and crashes on these.
const OBJECT_PROPERTIES: [&str; 12] = [
    "__defineGetter__",
    "__defineSetter__",
    "__lookupGetter__",
    "__lookupSetter__",
    "__proto__",
    "constructor",
    "hasOwnProperty",
    "isPrototypeOf",
    "propertyIsEnumerable",
    "toLocaleString",
    "toString",
    "valueOf",
];

pub fn trips_deploy_cli(name: &str) -> bool {
    OBJECT_PROPERTIES.contains(&name)
}

/// The name that a role should have in Core.
pub struct Wish<'a> {
    pub role: &'a Record,
    pub name: &'a str,
    /// Whether the files chose it for Core: as a `core_name`, or for a tenant-wide role.
    is_chosen: bool,
}

/// A wish for each role, in order.
pub fn wishes<'a>(roles: &[&'a Record], desired: &'a Desired) -> Vec<Wish<'a>> {
    let core_names = desired.applications.iter().flat_map(|application| {
        let roles = application.roles.iter();
        roles.filter_map(|role| Some(((&application.id, &role.name), role.core_name.as_deref()?)))
    });
    let core_names: FxHashMap<_, &str> = core_names.collect();
    let wish = |&role: &&'a Record| {
        let chosen = match &role.application {
            Some(application) => core_names.get(&(application, &role.name)).copied(),
            None => Some(role.name.as_str()),
        };
        Wish { role, name: chosen.unwrap_or(&role.name), is_chosen: chosen.is_some() }
    };
    roles.iter().map(wish).collect()
}

/// A name for each role, in order. A role gets its wish if that was chosen for it or is shared with
/// no other; the rest are prefixed with their application's alias.
pub fn of_roles(wishes: &[Wish<'_>], labels: &Labels) -> Vec<String> {
    let mut uses = FxHashMap::<String, usize>::default();
    for wish in wishes {
        *uses.entry(likeness(wish.name)).or_default() += 1;
    }
    let is_granted = |wish: &Wish<'_>| {
        let likeness = likeness(wish.name);
        (wish.is_chosen || uses[&likeness] == 1)
            && !likeness.is_empty()
            && !trips_deploy_cli(wish.name)
    };
    let prefixed = |wish: &Wish<'_>| match &wish.role.application {
        Some(application) => labels.record(Some(application), wish.name),
        None => format!("{} role", wish.name),
    };
    // Granted names are claimed first, as one of them may look like a prefixed name.
    let mut taken = Taken::default();
    let granted: Vec<Option<String>> = wishes
        .iter()
        .map(|wish| is_granted(wish).then(|| taken.claim(wish.name.to_owned())))
        .collect();
    let named = granted.into_iter().zip(wishes);
    named.map(|(granted, wish)| granted.unwrap_or_else(|| taken.claim(prefixed(wish)))).collect()
}

/// The names in use, each with the last number that was tried after it.
#[derive(Default)]
pub struct Taken(FxHashMap<String, usize>);

impl Taken {
    /// `wanted`, or if that is in use `wanted (2)` and so on.
    pub fn claim(&mut self, wanted: String) -> String {
        let first_choice = likeness(&wanted);
        let mut name = wanted.clone();
        while self.0.contains_key(&likeness(&name)) {
            let number = self.0.entry(first_choice.clone()).or_default();
            *number += 1;
            name = format!("{wanted} ({number})");
        }
        self.0.insert(likeness(&name), 1);
        name
    }
}

/// Equal for names that whoever assigns a role could take for one another.
fn likeness(name: &str) -> String {
    fold_case(&appearance(name))
}
