//! What files mean. What is wrong with them is tested through the binary.

mod every_key;
mod mangled;

use super::*;
use crate::model::{Desired, MaxRemovals, UserId};

const COMPANY: &str = include_str!("../../examples/company.yaml");

fn try_load(name: &str, bytes: &[u8], selection: &Selection) -> Result<Loaded, Diagnostics> {
    load(&Sources::from_files(vec![(name.into(), bytes.into())]), selection)
}

/// Without the places of checks, which differ between spellings of one state.
fn desired(name: &str, content: impl AsRef<[u8]>) -> Desired {
    let mut desired = try_load(name, content.as_ref(), &Selection::default()).unwrap().desired;
    desired.checks.iter_mut().for_each(|check| check.place.clear());
    desired
}

fn yaml(body: &str) -> Desired {
    desired("a.yaml", format!("version: 1\n{body}"))
}

fn ids(ids: &[&str]) -> Option<Vec<UserId>> {
    Some(ids.iter().map(|&id| id.into()).collect())
}

#[test]
fn the_company_and_its_toml_twin_are_equal() {
    let twin = desired("a.TOML", include_str!("../../examples/company.toml"));
    assert_eq!(desired("a.yaml", COMPANY), twin);
}

#[test]
fn version_1_keeps_its_meaning() {
    let expected: Desired =
        serde_json::from_str(include_str!("../../tests/fixtures/desired-v1.json")).unwrap();
    let selection = Selection { environment: Some("staging".into()), ..Selection::default() };
    let file = include_bytes!("../../tests/fixtures/desired-v1.yaml");
    assert_eq!(try_load("desired-v1.yaml", file, &selection).unwrap().desired, expected);
}

#[test]
fn files_as_people_save_them_equal_the_clean_one() {
    let marked = format!("\u{feff}{}", COMPANY.replace('\n', "\r\n"));
    for bytes in [
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.into_bytes(),
        format!("%YAML 1.2\n---\n{COMPANY}...\n").into_bytes(),
        format!("{COMPANY}---\n# nothing\n").into_bytes(),
        COMPANY.trim_end().into(),
    ] {
        assert_eq!(desired("a.YML", bytes), desired("a.yaml", COMPANY));
    }
}

#[test]
fn text_is_kept_as_typed() {
    let state = yaml(
        "groups: {null: , ~: , no: , 007: , 1.10: , '<<': , all: {nested: [null, ~, no, 007, 1.10, <<]}}",
    );
    let all = state.groups.iter().find(|group| group.name == "all").unwrap();
    assert_eq!(all.nested, ["007", "1.10", "<<", "no", "null", "~"]);
    let toml = "version = 1\n[groups]\n'1.10' = {}\n2024 = {nested = [1.10]}";
    assert_eq!(desired("a.toml", toml).groups[1].nested, ["1.10"]);
}

#[test]
fn own_keys_win_over_merged_ones_and_earlier_merges_over_later() {
    let state = yaml(
        "groups:\n  A: &a {description: first, members: [a|1]}\n  B: &b {description: second, nested: [A]}\n  \
         C: {members: [c|1], <<: [*a, *b]}",
    );
    let merged = &state.groups[2];
    assert_eq!(merged.description.as_deref(), Some("first"));
    assert_eq!((&merged.members, merged.nested.as_slice()), (&ids(&["c|1"]), &["A".into()][..]));
}

#[test]
fn members_left_out_differ_from_none_and_people_come_before_ids() {
    let state =
        yaml("people: {ada: z|1}\ngroups: {A: , B: {members: []}, C: {members: [ada, b|2, z|1]}}");
    let members: Vec<_> = state.groups.into_iter().map(|group| group.members).collect();
    assert_eq!(members, [None, ids(&[]), ids(&["b|2", "z|1"])]);
}

#[test]
fn variables_fill_values_once_and_never_keys() {
    let file = "version: 1\nsettings: {prune: '${P}', max_removals: '${N}%'}\n\
                environments: {e: {tenant: '${T}.auth0.com', vars: {P: true, N: 5, T: lost, D: '$${N}'}}}\n\
                groups: {'${X}': {description: '$1 ${D} $$ $${T}'}, A: {nested: ['$${X}']}}";
    let selection = Selection {
        environment: Some("e".into()),
        vars: vec![("T".into(), "acme".into())],
        ..Selection::default()
    };
    let state = try_load("a.yaml", file.as_bytes(), &selection).unwrap().desired;
    assert_eq!(state.tenant.as_deref(), Some("acme.auth0.com"));
    assert!(state.settings.prune);
    assert_eq!(state.settings.max_removals, Some(MaxRemovals::Percent(5.0)));
    assert_eq!(state.groups[0].description.as_deref(), Some("$1 ${N} $$ ${T}"));
    assert_eq!(state.groups[1].nested, ["${X}"]);
}

#[test]
fn a_previous_name_may_differ_in_case_only() {
    assert_eq!(yaml("groups: {Admins: {previously: [admins]}}").groups[0].previously, ["admins"]);
}

#[test]
fn declared_environments_must_be_chosen_from() {
    let file = b"version: 1\nenvironments: {staging: , production: }";
    let sources = Sources::from_files(vec![("a.yaml".into(), file.into())]);
    assert_eq!(environments(&sources).unwrap(), ["staging", "production"]);
    let found = load(&sources, &Selection::default()).unwrap_err();
    let fault = found.iter().next().unwrap();
    assert_eq!(fault.code, Code::EnvironmentNeeded);
    assert!(fault.help.as_ref().unwrap().contains("`staging`, `production`"));
}

#[test]
fn the_manual_lists_every_code() {
    let manual = include_str!("../../docs/file-format.md");
    for code in Code::ALL {
        let row =
            format!("| `{}` | {} | {} |", code.name(), code.severity().name(), code.summary());
        assert!(manual.contains(&row), "{row}");
    }
}
