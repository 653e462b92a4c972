# Who may do what in Auth0's Authorization Extension. To try it with no account:
#
#   rolecall apply --sandbox
#   rolecall access ada
#
# To start from a tenant that you have: rolecall import --out rolecall.yaml --force
version: 1

settings:
  # Records that are not declared here are kept. With `true` they are deleted.
  prune: false

# Readable names for Auth0 user ids.
people:
  ada: auth0|ada
  grace: auth0|grace

applications:
  timesheets:
    id: your-client-id # the application's client id in Auth0
    permissions:
      submit:timesheets: Submit your own hours
      approve:timesheets: Approve a team's hours
    roles:
      Employee:
        permissions: [submit:timesheets]
        users: [] # nobody holds it directly, only through a group
      Manager:
        permissions: [approve:timesheets]
        users: []

groups:
  Staff:
    roles: [timesheets/Employee]
    # Members of Managers are members of Staff too, and get its roles.
    nested: [Managers]
    # The list is exact. Leave the key out to manage members elsewhere.
    members: [grace]
  Managers:
    roles: [timesheets/Manager]
    members: [ada]
    # Or take members from a group at your identity provider:
    # mappings: [{connection: corp-ad, group: Team Leads}]

# A change that breaks a check is refused before anything is written.
checks:
  - name: Only managers approve
    permission: timesheets/approve:timesheets
    only_through: [Managers]
