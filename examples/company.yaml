# yaml-language-server: $schema=../schema/rolecall.schema.json
#
# A small company. To see what one line can do, add Engineering to the `nested`
# list of Accounts Payable and run `rolecall plan --sandbox` on this file.
version: 1

settings:
  prune: true
  max_removals: 25%
  protect:
    groups: [Admins]
  ignore:
    groups: ["customer-*"] # the sign-up service makes these

people:
  ada: auth0|64f1c0de01
  ben: auth0|64f1c0de02
  chloe: auth0|64f1c0de03
  dev: auth0|64f1c0de04
  elif: auth0|64f1c0de05
  farid: auth0|64f1c0de06
  grace: google-oauth2|10290001
  hiro: google-oauth2|10290002
  ines: google-oauth2|10290003
  jonas: google-oauth2|10290004
  kemi: google-oauth2|10290005
  luis: auth0|64f1c0de07
  mei: auth0|64f1c0de08

applications:
  billing:
    id: Zk3xR7nWc2YtHq9Ld4VbMs8GpA5fJu6E # the client id, for the extension
    api: https://billing.acme.example # the API's identifier, for Core
    permissions:
      read:invoices: See invoices
      create:invoices: Enter a supplier's invoice
      approve:invoices:
        description: Approve an invoice for payment
        previously: [sign:invoices]
      pay:invoices: Send the money
    roles:
      Viewer:
        description: Reads the books
        permissions: [read:invoices]
        users: [mei] # the external auditor
      Approver:
        description: Decides what gets paid
        permissions: [read:invoices, approve:invoices]
        users: []
      Payer:
        description: Enters and pays invoices
        permissions: [read:invoices, create:invoices, pay:invoices]
        users: []

  deploys:
    id: Qm7dT2vLx9RcWp4Ks8NfYb3HgZ6uJe1A
    api: https://deploys.acme.example
    permissions: [read:logs, deploy:staging, deploy:production]
    roles:
      Developer:
        description: Ships to staging
        permissions: [read:logs, deploy:staging]
        users: []
      Operator:
        description: Ships to production
        permissions: [read:logs, deploy:staging, deploy:production]
        users: []

  timesheets:
    id: Vb5nC8yPq2XsLd7Mt4GhRk9WzE3aUf6J
    api: https://timesheets.acme.example
    permissions:
      submit:timesheets: Submit your own hours
      read:timesheets: Read anyone's timesheets
      approve:timesheets: Approve a timesheet
    roles:
      Employee:
        description: Records their hours
        permissions: [submit:timesheets]
        users: []
      Manager:
        description: Signs off a team's hours
        permissions: [read:timesheets, approve:timesheets]
        users: []

groups:
  Staff:
    description: Everyone on the payroll
    roles: [timesheets/Employee]
    nested: [Engineering, Finance, Sales]
    members: []

  Finance:
    description: The finance department
    roles: [billing/Viewer]
    nested: [Accounts Payable, Controllers, Payroll]
    members: []

  Accounts Payable:
    description: Pays the suppliers
    roles: [billing/Payer]
    nested: [Treasury]
    members: [ben]

  Treasury:
    description: Runs the bank accounts
    members: [chloe]

  Controllers:
    description: Approve what is spent
    roles: [billing/Approver]
    members: [dev, elif]

  Payroll:
    description: Pays the staff
    previously: [Salaries]
    roles: [timesheets/Manager]
    members: [ada]

  Engineering:
    description: The engineering department
    roles: [deploys/Developer]
    nested: [Platform]
    members: [grace, hiro, ines]
    mappings:
      - {connection: acme-google, group: Engineering}

  Platform:
    description: Keeps production running
    roles: [deploys/Operator]
    members: [jonas, kemi]

  Sales:
    description: The sales department
    members: [luis]
    mappings:
      - {connection: acme-ad, group: Sales EMEA}

  Admins:
    description: For emergencies
    roles: [deploys/Operator]
    members: [farid]

  Contractors:
    description: The HR system manages the members, so none are listed here

checks:
  - name: Payroll approves hours but pays no invoices
    group: Payroll
    can: [timesheets/approve:timesheets]
    cannot: [billing/pay:invoices]

  - name: Only Platform and Admins deploy to production
    permission: deploys/deploy:production
    only_through: [Platform, Admins]

  - name: Nobody both approves and pays an invoice
    exclusive: [billing/approve:invoices, billing/pay:invoices]

  - name: Two people can approve invoices
    permission: billing/approve:invoices
    at_least: 2
