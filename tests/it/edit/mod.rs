//! `grant`, `revoke` and `pull`.

mod grant;
mod pull;
mod random;
mod revoke;

use crate::support::Project;

const FILES: &str = "\
version: 1
settings: {prune: true}

people:
  ada: auth0|1    # the founder
  ben: auth0|2
  eve: auth0|3

applications:
  billing:
    permissions: [read, pay]
    roles:
      Viewer: {permissions: [read], users: []}
      Payer:
        permissions: [read, pay]  # everything
        users: []

groups:
  # Pays the bills.
  Finance:
    description: 'Money'
    roles: [billing/Payer]
    nested: [Treasury]
    members:
      - ada   # since 2019

  Treasury:
    members: [ben]

  Customers:
    roles: [billing/Viewer]
";

/// Two environments, for the top of [`FILES`].
const ENVIRONMENTS: &str = "version: 1\nenvironments: {staging: {}, production: {}}";

/// [`FILES`] with some of its text replaced.
fn files(replacements: &[(&str, &str)]) -> String {
    replacements.iter().fold(FILES.to_owned(), |text, (old, new)| {
        assert_eq!(text.matches(old).count(), 1, "{old}");
        text.replace(old, new)
    })
}

/// [`files`] for Core, where every group needs its members.
fn core_files(replacements: &[(&str, &str)]) -> String {
    let core = [
        ("{prune: true}", "{prune: true, backend: core}"),
        ("  billing:\n", "  billing:\n    api: https://billing.example\n"),
        ("[billing/Viewer]\n", "[billing/Viewer]\n    members: []\n"),
    ];
    files(&[&core, replacements].concat())
}

/// A project with the files `own`, whose sandbox holds what the files `tenant` declare.
fn drifted(own: &str, tenant: &str) -> Project {
    let project = Project::new(own);
    project.write("tenant.yaml", tenant);
    project.run(&["apply", "-f", "tenant.yaml", "--sandbox", "--yes"]).exits(0);
    project
}

#[track_caller]
fn assert_files(project: &Project, expected: &str) {
    let actual = project.read("rolecall.yaml");
    assert!(actual == expected, "expected:\n{expected}\nfound:\n{actual}");
}
