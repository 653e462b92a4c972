//! Rollbacks on Core's kind of state, in memory. `tests/it/recovery` covers the extension.

use super::history::Creation;
use super::*;
use crate::model::{ApplicationType, End, IdpGroup, Kind};

fn record(kind: Kind, id: RecordId, name: &str) -> Record {
    Record {
        kind,
        id,
        application: (kind == Kind::Permission).then(|| "https://api".into()),
        application_type: ApplicationType::default(),
        name: name.to_owned(),
        description: String::new(),
    }
}

fn scope(name: &str) -> Record {
    record(Kind::Permission, RecordId::of_scope(&"https://api".into(), name), name)
}

fn role() -> Record {
    record(Kind::Role, "rol_1".into(), "Payer")
}

fn grant(role: &RecordId, name: &str) -> Link {
    Link::new(List::Permissions, role, End::Record(scope(name).id))
}

fn provisioned(role: &RecordId) -> Link {
    let group = IdpGroup { connection: "okta".into(), group: "Treasury".into() };
    Link::new(List::Groups, role, End::IdpGroup(group))
}

fn core(records: &[Record], links: &[Link]) -> State {
    let mut state = State { backend: BackendKind::Core, ..State::default() };
    state.core.provisioned_groups = Some(<_>::default());
    records.iter().cloned().for_each(|record| state.insert(record));
    state.links.extend(links.iter().map(|link| (link.clone(), 1)));
    state
}

fn undone(live: &State, records: Vec<Record>, write: Write) -> (State, Restoration) {
    let history = History { records, writes: vec![write], ..History::default() };
    let rules = Desired { backend: BackendKind::Core, ..Desired::default() };
    let (goal, restoration) = undo(live, &history, &rules).unwrap();
    (goal.state, restoration)
}

#[test]
fn a_scope_returns_under_its_id_and_a_role_with_its_grants_and_groups() {
    let before = vec![role(), scope("pay")];
    let links = |role: &RecordId| vec![grant(role, "pay"), provisioned(role)];
    let write = Write {
        is_confirmed: true,
        deleted: before.clone(),
        removed: links(&role().id),
        ..Write::default()
    };
    let live = core(&[], &[]);
    let (goal, restoration) = undone(&live, before, write);

    assert_eq!(goal.records[&scope("pay").key()], scope("pay"));
    let returned = goal.namesake(&role()).unwrap();
    assert!(returned.id.is_placeholder() && returned.description.is_empty());
    assert_eq!(Vec::from_iter(goal.links.keys().cloned()), links(&returned.id));

    let new_role = Record { id: "rol_2".into(), ..role() };
    let differences = |links: &[Link]| {
        let now = core(&[new_role.clone(), scope("pay")], links);
        restoration.differences(&live, &now, &Labels::default())
    };
    assert_eq!(differences(&links(&new_role.id)), [""; 0]);
    assert_eq!(
        differences(&[provisioned(&new_role.id)]),
        ["https://api/pay is missing from the permissions of role Payer"]
    );
}

#[test]
fn a_scope_whose_create_got_no_answer_stays_if_a_role_holds_it() {
    for (links, stays) in [(vec![], false), (vec![grant(&role().id, "pay")], true)] {
        let created = vec![Creation { record: scope("pay"), replaces: None }];
        let live = core(&[role(), scope("pay")], &links);
        let (goal, restoration) = undone(&live, vec![], Write { created, ..Write::default() });
        assert_eq!(goal.records.contains_key(&scope("pay").key()), stays);
        assert_eq!(restoration.exceptions.len(), usize::from(stays));
    }
}

#[test]
fn links_that_were_not_read_are_never_verified() {
    let mut without_groups = core(&[role()], &[]);
    without_groups.core.provisioned_groups = None;
    let mut without_role = core(&[role()], &[]);
    without_role.core.unread_roles.insert(role().id);
    for (live, reason) in [
        (without_groups, "the token cannot read the provisioned groups"),
        (without_role, "role Payer is ignored, so it was not read"),
    ] {
        let added = vec![provisioned(&role().id)];
        let write = Write { is_confirmed: true, added, ..Write::default() };
        let (_, restoration) = undone(&live, vec![role()], write);
        assert_eq!(restoration.differences(&live, &live, &Labels::default()), [reason]);
    }
}
