//! What the keys for Core, memberships and environments mean.

use super::super::*;
use crate::model::{BackendKind, Desired, DesiredGroup, Effective, UserId};

pub const FILE: &str = include_str!("../../../tests/fixtures/every-key.yaml");

fn sources() -> Sources {
    Sources::from_files(vec![("every-key.yaml".into(), FILE.into())])
}

fn selection(environment: &str) -> Selection {
    let at = "2027-01-01T00:00:00Z".parse().ok();
    Selection { environment: Some(environment.into()), at, ..Selection::default() }
}

fn loaded(environment: &str) -> Desired {
    let loaded = load(&sources(), &selection(environment)).unwrap();
    assert_eq!(loaded.warnings.iter().collect::<Vec<_>>(), [] as [&Diagnostic; 0]);
    loaded.desired
}

fn group<'a>(desired: &'a Desired, name: &str) -> &'a DesiredGroup {
    desired.groups.iter().find(|group| group.name == name).unwrap()
}

fn roles_of(desired: &Desired, name: &str) -> Vec<String> {
    group(desired, name).roles.iter().map(|role| desired.labels().role(role)).collect()
}

#[test]
fn the_stored_form_keeps_its_meaning_and_holds_no_clock() {
    let stored = include_str!("../../../tests/fixtures/every-key.json");
    let desired = loaded("production");
    assert_eq!(serde_json::to_string_pretty(&desired).unwrap(), stored.trim_end());
    assert_eq!(serde_json::from_str::<Desired>(stored).unwrap(), Desired { at: None, ..desired });
}

#[test]
fn the_flag_wins_over_the_environment_and_that_over_the_settings() {
    assert_eq!(loaded("staging").backend, BackendKind::Extension);
    assert_eq!(loaded("production").backend, BackendKind::Core);
    let flagged = Selection { backend: Some(BackendKind::Core), ..selection("staging") };
    assert_eq!(load(&sources(), &flagged).unwrap().desired.backend, BackendKind::Core);
    let flagged = Selection { backend: Some(BackendKind::Extension), ..selection("production") };
    let found = load(&sources(), &flagged).unwrap_err();
    assert!(found.iter().any(|fault| fault.code == Code::CoreOnly));
}

#[test]
fn each_back_end_has_its_own_id_and_previous_names() {
    let [extension, core] = ["staging", "production"].map(|it| loaded(it).applications.remove(0));
    assert_eq!((extension.id.as_str(), core.id.as_str()), ("a1b2c3", "https://billing.example"));
    assert_eq!(extension.roles[0].previously, [] as [&str; 0]);
    assert_eq!(core.roles[0].previously, ["Manager"]);
}

#[test]
fn a_link_or_a_check_exists_only_where_all_that_it_names_does() {
    let [staging, production] = ["staging", "production"].map(loaded);
    assert_eq!(roles_of(&staging, "On-call"), ["billing/Payer", "billing/Tester"]);
    assert_eq!(roles_of(&production, "On-call"), ["Auditor", "billing/Payer"]);
    assert_eq!(group(&staging, "On-call").nested, ["QA"]);
    assert!(group(&production, "On-call").nested.is_empty());
    assert_eq!(staging.applications[0].roles[0].permissions, ["pay", "read", "reset"]);
    assert_eq!(production.applications[0].roles[0].permissions, ["pay", "read"]);
    let checks = |it: &Desired| it.checks.iter().map(|it| it.name.clone()).collect::<Vec<_>>();
    assert_eq!(checks(&staging), ["Testers reset", "Only on call"]);
    assert_eq!(checks(&production), ["Only on call", "An auditor"]);
}

#[test]
fn entries_count_by_environment_and_by_time() {
    let [ada, grace, mallory, tester] =
        ["auth0|1", "auth0|3", "auth0|4", "auth0|9"].map(UserId::from);
    let [staging, production] = ["staging", "production"].map(loaded);
    let later = "2027-02-01T00:00:00Z".parse().unwrap();
    let on_call = group(&staging, "On-call").user_list();
    assert_eq!(on_call.at(staging.time()), Effective::Exact(vec![&ada, &grace, &tester]));
    assert_eq!(group(&production, "On-call").user_list().at(later), Effective::Exact(vec![&ada]));
    assert_eq!(
        group(&production, "Customers").user_list().at(later),
        Effective::Partial { included: vec![&ada], excluded: vec![&mallory] }
    );
    assert_eq!(production.coming_expiries(), ["2027-01-31T16:00:00Z".parse().unwrap(), later]);
}

#[test]
fn toml_dates_and_times_need_no_quotes() {
    let file = "version = 1\n[groups.A]\nmembers = [{user = 'a|1', until = 2027-01-31}, \
                {user = 'b|2', until = 2027-01-31 18:00:00+02:00}]";
    let terms = super::desired("a.toml", file).groups.remove(0).membership.terms;
    let ends: Vec<String> = terms.values().map(|it| it.until.unwrap().to_string()).collect();
    assert_eq!(ends, ["2027-01-31", "2027-01-31T16:00:00Z"]);
}
