# Who may do what in Auth0's Core RBAC. To try it with no account:
#
#   rolecall apply --sandbox
#   rolecall access ada
#
# To start from a tenant that you have: rolecall import --backend core --out rolecall.yaml --force
version: 1

settings:
  backend: core
  # Roles and permissions that are not declared here are kept. With `true` they are deleted.
  prune: false

# Readable names for Auth0 user ids.
people:
  ada: auth0|ada
  grace: auth0|grace

applications:
  timesheets:
    api: https://timesheets.example # the API's identifier in Auth0
    permissions:
      submit:timesheets: Submit your own hours
      approve:timesheets: Approve a team's hours
    roles:
      # `users: []` says that only the groups below give the role. Anyone else who holds it loses it.
      Employee:
        permissions: [submit:timesheets]
        users: []
      Manager:
        permissions: [approve:timesheets]
        users: []

# Core has no such groups, so rolecall assigns each member every role that reaches them.
groups:
  Staff:
    roles: [timesheets/Employee]
    # Members of Managers are members of Staff too, and get its roles.
    nested: [Managers]
    members: [grace]
  Managers:
    roles: [timesheets/Manager]
    members: [ada]
    # Or give the roles to a group that your identity provider provisions in Auth0:
    # mappings: [{connection: corp-okta, group: Team Leads}]

# A change that breaks a check is refused before anything is written.
checks:
  - name: Only managers approve
    permission: timesheets/approve:timesheets
    only_through: [Managers]
